"""Which legacy code pages a text could be in, the likeliest first."""

import itertools
import re
from collections import Counter

import charset_normalizer

_WESTERN = (
    "àâæçéèêëîïôœùûüÿ",  # French
    "äöüßé",  # German
    "áéíñóúüºª",  # Spanish
    "áàâãçéêíóôõúºª",  # Portuguese
    "àèéìíïòóùúçü",  # Italian and Catalan
    "åäæöøéü",  # Scandinavian
    "äöõüšž",  # Finnish and Estonian
    "áðéíóúýþæö",  # Icelandic
)
_CENTRAL = (
    "ąćęłńóśźż",  # Polish
    "áäčďéěíĺľňóôŕřšťúůýž",  # Czech and Slovak
    "áéíóöőúüű",  # Hungarian
    "ăâîşţ",  # Romanian
    "čćđšž",  # Croatian and Slovene
)
_TURKISH = ("âçğıİîöşûü",)
_BALTIC = ("ąčęėįšųūž", "āčēģīķļņšūž")  # Lithuanian, Latvian

_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1254": _TURKISH,
    "cp1257": _BALTIC,
    "iso8859-2": _CENTRAL,
    "cp850": _WESTERN,  # Excel's "CSV (MS-DOS)"
    "cp852": _CENTRAL,
    "mac-roman": _WESTERN,  # Excel's "CSV (Macintosh)"
}
"""The pages of Latin script, the commonest first, with their languages' letters beyond ASCII."""
OTHER_SCRIPTS = (
    "cp932",  # Japanese
    "euc_jp",  # Japanese
    "gb18030",  # Simplified Chinese
    "cp950",  # Traditional Chinese
    "cp949",  # Korean
    "cp1251",  # Cyrillic
    "cp1253",  # Greek
    "cp1256",  # Arabic
    "cp874",  # Thai
)

_PUNCTUATION = "\xa0«»‘’“”„–—…°²€£§·"
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_NOT_A_WORD = re.compile(r"^[^A-Za-z]{4,}$|[^\x00-\x7f]{6}")
"""Latin script has plain letters among the accented ones."""
_MAY_BE_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){2}")
"""Three bytes beyond ASCII in a row, or two characters of Shift JIS."""
_MOST_MISFITS = 0.25
"""The share of odd characters up to which a text passes for Latin script. A guess."""
_SAMPLE_WORDS = 2000


def likely_pages(data: bytes) -> list[str]:
    """Those in which the bytes are text. Latin script is told by its letters."""
    sample = b" ".join(words_beyond_ascii(data))
    misfits = {page: _misfit_share(sample, page) for page in _ALPHABETS if can_decode(data, page)}
    latin = sorted(misfits, key=misfits.__getitem__)
    if misfits[latin[0]] <= _MOST_MISFITS or not _MAY_BE_OTHER_SCRIPT.search(data):
        return latin
    return by_statistics(data, list(OTHER_SCRIPTS)) + latin


def by_statistics(data: bytes, pages: list[str]) -> list[str]:
    """Those of these pages in which the bytes are text, the one most like a language first."""
    liked = [match.encoding for match in charset_normalizer.from_bytes(data, cp_isolation=pages)]
    return [page for page in dict.fromkeys(liked + pages) if can_decode(data, page)]


def words_beyond_ascii(data: bytes) -> list[bytes]:
    """The first different ones. No character of any code page is cut in two."""
    words = (word for word in re.split(rb"[\x00-\x2f;]+", data[:1_000_000]) if not word.isascii())
    return list(dict.fromkeys(words))[:_SAMPLE_WORDS]


def can_decode(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeDecodeError:
        return False
    return True


def _misfit_share(sample: bytes, page: str) -> float:
    """Of the characters beyond ASCII, those that the best fitting language would not write."""
    text = sample.decode(page)
    letters: Counter[str] = Counter()
    misplaced = 0
    for word in _WORD.findall(text.replace("\xa0", " ")):
        word = word.strip(_PUNCTUATION)
        special = re.findall(r"[^\x00-\x7f’–—]", word)
        if _NOT_A_WORD.search(word) or _has_capital_inside(word):
            misplaced += len(special)
        else:
            letters.update(special)
    foreign = min(
        sum(count for letter, count in letters.items() if letter not in alphabet + alphabet.upper())
        for alphabet in _ALPHABETS[page]
    )
    return (misplaced + foreign) / max(misplaced + letters.total(), 1)


def _has_capital_inside(word: str) -> bool:
    """Whether an accented capital follows a small letter, as in "CafÚ"."""
    return any(
        before.islower() and letter.isupper() and not letter.isascii()
        for before, letter in itertools.pairwise(word)
    )

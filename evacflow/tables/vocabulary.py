"""What a heading or a cell means, by the words in `vocabulary.toml`."""

import fnmatch
import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib import resources

_VOCABULARY = tomllib.loads((resources.files(__package__) / "vocabulary.toml").read_text("utf-8"))
_ACCENTS = re.compile("[\u0300-\u036f]")
_WORD_BREAK = re.compile("(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[0-9]{2})")
"""As in "ShelterName" and "pop2020"."""
_LONGEST_TEXT = 200
"""More than this is prose or an outline, of which only the start is looked at."""


def headings(meaning: str) -> tuple[str, ...]:
    """Groups of whole headings, the surest first."""
    return tuple(_VOCABULARY["headings"][meaning])


@lru_cache(maxsize=10_000)
def words_of(text: str) -> tuple[str, ...]:
    """Without case, accents and punctuation."""
    spaced = _WORD_BREAK.sub(" ", unicodedata.normalize("NFKC", text[:_LONGEST_TEXT]))
    spaced = spaced.replace("%", " percent ")
    # Marks are kept, as they are the vowels of Indian scripts and of Thai.
    kept = [c if unicodedata.category(c)[0] in "LMN" else " " for c in _folded(spaced)]
    return tuple("".join(kept).split())


def joined(text: str) -> str:
    """The same for all spellings that differ in case, accents, spaces and punctuation."""
    return "".join(words_of(text))


def means(text: str, meaning: str) -> bool:
    """Whether the text as a whole has this meaning."""
    return bool(_pattern(meaning).match(joined(text)))


def mentions(text: str, meaning: str) -> bool:
    """Whether the text, or any word in it, has this meaning."""
    return means(text, meaning) or any(map(_pattern(meaning).match, words_of(text)))


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold().replace("ı", "i")
    return unicodedata.normalize("NFC", _ACCENTS.sub("", letters))


@cache
def _pattern(meaning: str) -> re.Pattern[str]:
    entries = _folded(_VOCABULARY["words"][meaning]).replace("_", "").split()
    return re.compile("|".join(map(fnmatch.translate, entries)))

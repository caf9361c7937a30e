"""The text of a file in any encoding, which is guessed where it is not Unicode."""

import re

import charset_normalizer

from ..errors import InputError, listing
from ..files import plain_lines, unicode_encoding
from ..run_log import RunLog
from ..scenario.sections import FromFile
from .sheets import header_row

_CODE_PAGES = (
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
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){2}")
"""Three bytes beyond ASCII in a row, or two characters of Shift JIS. Western text has neither."""
_NOT_IN_CP1252 = re.compile(rb"[\x81\x8d\x8f\x90\x9d]")


def decode(data: bytes, options: FromFile, topic: str, log: RunLog) -> str:
    """With plain line ends. A guess at the encoding is warned of."""
    known = options.encoding or unicode_encoding(data)
    encoding = known or _guess(data, options)
    has_stray_bytes = not known and encoding == "utf-8"
    try:
        text = plain_lines(data.decode(encoding, "replace" if has_stray_bytes else "strict"))
    except (LookupError, ValueError):
        raise InputError(
            f"is not text in the encoding {encoding!r}. Save it as UTF-8, or set encoding."
        ) from None
    if not known:
        words_beyond_ascii = dict.fromkeys(re.findall(r"\w*[^\x00-\x7f]\w*", text[:100_000]))
        log.warn(
            f"{topic}: the file is not sound Unicode, and was read as {encoding}. "
            f"If {listing(words_beyond_ascii, 3)} look wrong, set encoding."
        )
    log.note(topic, f"The encoding is {encoding.removesuffix('-sig')}.")
    return text


def _guess(data: bytes, options: FromFile) -> str:
    """A code page that is not Western is recognised by the column names, or by statistics."""
    if _is_mostly_utf_8(data):
        return "utf-8"
    if not _NOT_WESTERN.search(data):
        return "latin-1" if _NOT_IN_CP1252.search(data) else "cp1252"
    fitting = [page for page in _CODE_PAGES if _shows_a_header(data, page, options)]
    if len(fitting) == 1:
        return fitting[0]
    best = charset_normalizer.from_bytes(data, cp_isolation=fitting or list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"


def _is_mostly_utf_8(data: bytes) -> bool:
    """Whether less than a third of the characters beyond ASCII are broken."""
    text = data.decode("utf-8", "replace")
    return len(re.findall(r"[^\x00-\x7f]", text)) > 3 * text.count("\ufffd")


def _shows_a_header(data: bytes, code_page: str, options: FromFile) -> bool:
    lines = data[:20_000].decode(code_page, "replace").splitlines()
    grid = [re.split('[,;\t|"]', line) for line in lines]
    return header_row(grid, options) is not None

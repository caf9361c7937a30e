"""Opens users' files: a limit on their size, and text however it was saved."""

import codecs
import os
from pathlib import Path

from .errors import InputError, suggestion

MAX_FILE_MB = 500

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_file(path: Path, *, most_mb: int = MAX_FILE_MB) -> None:
    """Refuse a file that is missing, unreadable, empty or too large."""
    # Unlike `Path.is_dir`, this raises nothing for a name that is too long or may not be read.
    if os.path.isdir(path):  # noqa: PTH112
        raise InputError("is a folder. Name a file in it.")
    try:
        with path.open("rb"):
            size = path.stat().st_size
    except FileNotFoundError:
        beside = sorted(file.name for file in path.parent.glob("*"))
        remedy = suggestion(path.name, beside) if beside else "Check the path."
        raise InputError(f"does not exist. {remedy}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read ({error}). Check the path.") from None
    if size == 0:
        raise InputError("is empty. Save or download it again.")
    if size > most_mb * 10**6:
        raise InputError(
            f"has {size / 1e6:,.0f} MB, and the limit is {most_mb} MB. "
            "Cut it to the area that you need."
        )


def unicode_encoding(data: bytes) -> str | None:
    """The Unicode encoding that these bytes are in, if any."""
    encoding = _likely_encoding(data)
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return None
    return encoding


def _likely_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    if b"\0" not in start.rstrip(b"\0"):
        return "utf-8"
    # UTF-16 with no mark. The high byte of a Latin letter is zero, which shows the byte order.
    is_little_endian = start[1::2].count(0) > start[0::2].count(0)
    return "utf-16-le" if is_little_endian else "utf-16-be"


def read_unicode(path: Path) -> str:
    """The text of a file in any Unicode encoding, with plain line ends."""
    data = path.read_bytes()
    encoding = unicode_encoding(data)
    if encoding is None:
        raise InputError("is not Unicode text. Save it as UTF-8.")
    return plain_lines(data.decode(encoding))


def plain_lines(text: str) -> str:
    """The text with Unix line ends, and with no byte order mark or end-of-file padding."""
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")

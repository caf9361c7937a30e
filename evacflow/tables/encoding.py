"""The text of a file in any encoding, which is guessed where it is not Unicode."""

import re

from ..errors import SettingError, listing
from ..files import plain_lines, unicode_encoding
from ..run_log import RunLog, Weight
from ..scenario.sections import FromFile
from .code_pages import OTHER_SCRIPTS, by_statistics, can_decode, likely_pages, words_beyond_ascii
from .sheets import HEADER_WITHIN, header_row

_MOST_OFFERED = 3
"""How many other code pages a warning offers."""


def decode(data: bytes, options: FromFile, topic: str, log: RunLog) -> str:
    """With plain line ends. A guess at the encoding is warned of."""
    known = options.encoding or unicode_encoding(data)
    encoding = known or guess_encoding(data, options, topic, log)
    has_stray_bytes = not known and encoding == "utf-8"
    try:
        text = plain_lines(data.decode(encoding, "replace" if has_stray_bytes else "strict"))
    except (LookupError, ValueError):
        raise SettingError(
            f"is not text in the encoding {encoding!r}. Save it as UTF-8, or set encoding.",
            setting="encoding",
        ) from None
    log.note(topic, f"The encoding is {encoding.removesuffix('-sig')}.")
    return text


def guess_encoding(data: bytes, options: FromFile, topic: str, log: RunLog) -> str:
    """For bytes that are not Unicode. The warning shows how other code pages would read them."""
    encoding, *others = _candidates(data, options)
    words = words_beyond_ascii(data)
    shown = [word.decode(encoding, "replace")[:30] for word in words]
    offers = []
    for page in others:
        readings = [word.decode(page, "replace")[:30] for word in words]
        if changed := [new for new, old in zip(readings, shown, strict=True) if new != old]:
            offers.append(f"{page} gives {changed[0]!r}")
    offer = f": {', '.join(offers[:_MOST_OFFERED])}" if offers else ""
    log.warn(
        f"{topic}: the file is not sound Unicode, and was read as {encoding}. "
        f"If {listing(shown, 3)} look wrong, set encoding{offer}.",
        Weight.DETAIL,
    )
    return encoding


def _candidates(data: bytes, options: FromFile) -> list[str]:
    """The likeliest first. A code page in which the column names make sense beats the rest."""
    if _is_mostly_utf_8(data):
        return ["utf-8"]
    pages = likely_pages(data)
    if _shows_a_header(data, pages[0], options):
        return pages
    fitting = [
        page
        for page in dict.fromkeys([*pages, *OTHER_SCRIPTS])
        if _shows_a_header(data, page, options) and can_decode(data, page)
    ]
    return by_statistics(data, fitting) if fitting else pages


def _is_mostly_utf_8(data: bytes) -> bool:
    """Whether less than a third of the characters beyond ASCII are broken."""
    text = data.decode("utf-8", "replace")
    return len(re.findall(r"[^\x00-\x7f]", text)) > 3 * text.count("\ufffd")


def _shows_a_header(data: bytes, code_page: str, options: FromFile) -> bool:
    lines = data[:20_000].decode(code_page, "replace").splitlines()[:HEADER_WITHIN]
    grid = [re.split('[,;\t|"]', line) for line in lines]
    return header_row(grid, options) is not None

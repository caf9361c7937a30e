"""What a server says beside its data: why it refuses, and when to ask again."""

import html
import json
import re
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

_MOST_READ = 20_000
_MOST_QUOTED = 400
"""Both count characters."""


def explanation(body: str) -> str:
    """The words of an error page, of Nominatim's JSON or of plain text, on one line."""
    body = body[:_MOST_READ].strip()
    text = _from_json(body) if body.startswith(("{", "[")) else _from_page(body)
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    words = " ".join(printable.split())
    return words if len(words) <= _MOST_QUOTED else f"{words[:_MOST_QUOTED]}…"


def slot_wait_s(status: str) -> int | None:
    """The seconds until the first slot that Overpass's /status announces, unless one is free.

    Servers differ in which lines they print, so lines are found by their words. The seconds are
    read and not the time of day, as this computer's clock may be wrong.
    """
    if re.search(r"\b[1-9][0-9]* slots? available now", status):
        return None
    waits = re.findall(r"Slot available after: \S+ in (-?[0-9]{1,9}) seconds?", status)
    return max(0, min(map(int, waits))) if waits else None


def retry_after_s(header: str) -> int | None:
    """The wait that a Retry-After header asks for, as seconds or as a date."""
    if re.fullmatch("[0-9]{1,9}", header.strip()):
        return int(header)
    try:
        return max(0, round((parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()))
    except (TypeError, ValueError):
        return None


def _from_json(body: str) -> str:
    """Nominatim writes {"error": {"code": 400, "message": "…"}}. Data cut short says nothing."""
    try:
        said = json.loads(body)
    except (ValueError, RecursionError):
        return ""
    for key in ("error", "message", "remark"):
        if isinstance(said, dict) and key in said:
            said = said[key]
    return said if isinstance(said, str) else body


def _from_page(body: str) -> str:
    """Overpass gives each error a paragraph, after one about its licence."""
    visible = re.sub(r"(?is)<(head|script|style)\b.*?</\1>", " ", body)
    paragraphs = [_without_markup(part) for part in re.split(r"(?i)</?p\b[^<>]*>", visible)]
    errors = [text for text in paragraphs if text.startswith("Error")]
    return " ".join(errors or paragraphs)


def _without_markup(text: str) -> str:
    unstyled = re.sub(r"(?i)</?(strong|em|b|i|a|span)\b[^<>]*>", "", text)
    return html.unescape(re.sub(r"<[/!?a-zA-Z][^<>]*>", " ", unstyled)).strip()

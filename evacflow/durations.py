"""Durations as people write and read them."""

import re
from fractions import Fraction

from .errors import InputError

MAX_DURATION_S = 30 * 86_400

_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
}
_PART = r"([0-9]{1,12}(?:\.[0-9]{1,9})?) *([a-z]+) *"


def parse_duration(text: str, *, least: int = 1) -> int:
    """Whole seconds from text such as "90s", "1.5 h" or "1h30min"."""
    plain = text.strip().lower()
    if plain == "0":  # The only number that needs no unit.
        plain = "0s"
    parts = re.findall(_PART, plain) if re.fullmatch(f"(?:{_PART})+", plain) else []
    if not parts or any(unit not in _SECONDS for _, unit in parts):
        raise InputError(
            f'{text!r} is no duration. Give a number and a unit, as in "30s", "15min" or "2h".'
        )
    seconds = sum(Fraction(number) * _SECONDS[unit] for number, unit in parts)
    if seconds % 1 or not least <= seconds <= MAX_DURATION_S:
        raise InputError(f"{text!r} is out of range. Give whole seconds, from {least}s to 30 days.")
    return int(seconds)


def spell_duration(seconds: int) -> str:
    """Such as "1 h 5 min" or "12 min 30 s". Nothing is rounded."""
    counts = {"h": seconds // 3600, "min": seconds // 60 % 60, "s": seconds % 60}
    return " ".join(f"{count} {unit}" for unit, count in counts.items() if count) or "0 s"

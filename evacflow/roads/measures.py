"""Lengths and slopes, as OpenStreetMap's tags spell them."""

import math
import re

from ..osm.elements import Tags

_METRES_PER_UNIT = {"": 1, "m": 1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
_UNIT_SPELLINGS = {
    "m": r"met(?:er|re)s?|м|米",
    "ft": r"feet|foot|['′’]",
    "in": r"inch(?:es)?|''|[\"″”]",
}
_NUMBER = r"[0-9]{1,4}(?:\.[0-9]+)?|\.[0-9]+"
_LENGTH = re.compile(
    rf"(?:[~<>]|ca\.?)?(?P<number>{_NUMBER})(?P<unit>m|cm|mm|ft|in)?(?:(?P<inches>{_NUMBER})in)?"
)
_SLOPE = re.compile(rf"(?P<number>[-+]?(?:{_NUMBER}))(?P<unit>%|°)?")
_SHORTEST_M = 0.3
_LONGEST_M = 100
"""A width or a height outside these is taken for a slip of the mapper's."""


def read_metres(text: str | None) -> float | None:
    """The least in a tag such as "2.5", "2,5 m", "6'6\"" or "6-8 ft", if it has one."""
    if not text:
        return None
    text = "".join(text.lower().replace(",", ".").split())
    for unit in ("in", "ft", "m"):  # Two apostrophes are inches, so those go first.
        text = re.sub(_UNIT_SPELLINGS[unit], unit, text)
    parts = [match for part in re.split("[;|–-]", text) if (match := _LENGTH.fullmatch(part))]
    lengths_m = []
    for part in parts:
        unit = part["unit"] or parts[-1]["unit"] or ""
        inches_m = float(part["inches"] or 0) * _METRES_PER_UNIT["in"]
        lengths_m.append(float(part["number"]) * _METRES_PER_UNIT[unit] + inches_m)
    return min(
        (metres for metres in lengths_m if _SHORTEST_M <= metres <= _LONGEST_M), default=None
    )


def read_width_m(tags: Tags) -> float | None:
    for key in ("width:carriageway", "width", "est_width"):
        if width_m := read_metres(tags.get(key)):
            return width_m
    return None


def read_slope(tags: Tags) -> float:
    """The rise for each metre along the way as it is drawn; 0 unless `incline` gives a number."""
    match = _SLOPE.fullmatch(tags.get("incline", "").replace(",", ".").replace(" ", ""))
    if not match:
        return 0
    number = float(match["number"])
    if match["unit"] == "°":
        return math.tan(math.radians(max(-89, min(number, 89))))
    return number / 100

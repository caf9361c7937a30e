"""The speed that OpenStreetMap's `maxspeed` tags give, and that a rough surface allows."""

import math
import re

from ..osm.elements import Tags

_KPH_PER_UNIT = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344, "knots": 1.852}
_WALKING_KPH = 7.0
_FASTEST_KPH = {
    "smoothness": {"bad": 40, "very_bad": 20, "horrible": 10, "very_horrible": 5},
    "tracktype": {"grade2": 40, "grade3": 30, "grade4": 25, "grade5": 20},
}
"""From OSRM's profile for cars."""


def fastest_kph(tags: Tags) -> float:
    """What the surface allows, whatever the signs say. Infinite on a good one."""
    return min(limits.get(tags.get(key, ""), math.inf) for key, limits in _FASTEST_KPH.items())


def read_speed_kph(text: str | None) -> float | None:
    """The lowest speed in a tag such as "50", "30 mph", "60|80" or "DE:zone30", if it has one."""
    speeds = map(_one_speed, re.split("[;|,]", (text or "").lower()))
    return min((speed for speed in speeds if 1 <= speed <= 200), default=None)


def _one_speed(text: str) -> float:
    """0 for a text that gives none, such as "signals"."""
    text = text.strip()
    if text == "walk":
        return _WALKING_KPH
    if zone := re.fullmatch(r"(?P<country>[a-z]{2}):zone:?(?P<limit>[0-9]{1,3})", text):
        unit = "mph" if zone["country"] in ("gb", "uk", "us") else "km/h"
        return int(zone["limit"]) * _KPH_PER_UNIT[unit]
    if plain := re.fullmatch(r"(?P<limit>[0-9]{1,3}(?:\.[0-9]+)?) *(?P<unit>[a-z/]*)", text):
        return float(plain["limit"]) * _KPH_PER_UNIT.get(plain["unit"], 0)
    return 0

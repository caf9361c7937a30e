"""The speed that OpenStreetMap's `maxspeed` tags give."""

import re

_KPH_PER_UNIT = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344, "knots": 1.852}
_WALKING_KPH = 7.0


def read_speed_kph(text: str | None) -> float | None:
    """The lowest speed in a tag such as "50", "30 mph", "60|80" or "DE:zone30", if it has one."""
    speeds = map(_one_speed, re.split("[;|,]", (text or "").lower()))
    return min((speed for speed in speeds if 1 <= speed <= 200), default=None)


def _one_speed(text: str) -> float:
    if text.strip() == "walk":
        return _WALKING_KPH
    if zone := re.fullmatch(r"\s*([a-z]{2}):zone:?([0-9]{1,3})\s*", text):
        return int(zone[2]) * _KPH_PER_UNIT["mph" if zone[1] in ("gb", "uk", "us") else ""]
    plain = re.fullmatch(r"([0-9]{1,3}(?:\.[0-9]+)?) *([a-z/]*)", text.strip())
    return float(plain[1]) * _KPH_PER_UNIT.get(plain[2], 0) if plain else 0

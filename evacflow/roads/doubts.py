"""Tags that put in doubt whether evacuees can pass. docs/roads.md gives the sources."""

from ..osm.elements import Tags
from ..scenario.sections import Doubt
from .access import is_shut_at_times_to_cars, is_shut_at_times_to_walkers
from .measures import read_metres, read_slope, read_width_m

Doubts = tuple[Doubt, ...]

WORDS: dict[Doubt, str] = {
    "seasonal": "seasonal or ice roads",
    "conditional": "conditional access",
    "ford": "fords",
    "flood_prone": "flood-prone or tidal roads",
    "rough": "rough or 4WD roads",
    "narrow": "roads too narrow or low for a car",
    "steep": "steep or mountain ways",
    "barrier": "barriers that may belong to a side road",
}

_CAR_M = 1.8
"""The width and the height of a large car."""
_NARROWEST_ROAD_M = 2
_STEEPEST_FOR_CARS = 0.3
_STEEPEST_ON_FOOT = 0.6
_SEASONAL_KEYS = ("seasonal", "ice_road", "winter_road", "dry_weather_only")
_ROUGH = {
    "smoothness": {"very_bad", "horrible", "very_horrible"},
    "tracktype": {"grade4", "grade5"},
    "surface": {"mud", "sand"},
}
_SCRAMBLES = {
    "demanding_mountain_hiking",
    "alpine_hiking",
    "demanding_alpine_hiking",
    "difficult_alpine_hiking",
    *(f"t{grade}" for grade in range(3, 7)),
}
_CLIMBING_KEYS = ("via_ferrata", "via_ferrata_scale", "ladder", "rungs", "scramble")


def doubts_for_cars(tags: Tags, direction: str = "") -> Doubts:
    """Of a way in one direction, such as ":forward", or of a node."""
    found = _doubts_for_all(tags)
    if is_shut_at_times_to_cars(tags, direction):
        found.append("conditional")
    if _says(tags, "4wd_only") or any(values_of(tags, key) & _ROUGH[key] for key in _ROUGH):
        found.append("rough")
    if _is_too_narrow(tags):
        found.append("narrow")
    if "incline" in tags and abs(read_slope(tags)) > _STEEPEST_FOR_CARS:
        found.append("steep")
    return tuple(found)


def doubts_on_foot(tags: Tags) -> Doubts:
    found = _doubts_for_all(tags)
    if is_shut_at_times_to_walkers(tags):
        found.append("conditional")
    is_climb = values_of(tags, "sac_scale") & _SCRAMBLES or _says(tags, *_CLIMBING_KEYS)
    is_slope = tags.get("highway") != "steps" and abs(read_slope(tags)) > _STEEPEST_ON_FOOT
    if is_climb or is_slope:
        found.append("steep")
    return tuple(found)


def joined(*groups: Doubts) -> Doubts:
    """Each doubt once."""
    return tuple(doubt for doubt in WORDS if any(doubt in group for group in groups))


def values_of(tags: Tags, key: str) -> set[str]:
    """The parts of a list such as "Sand; gravel", spelled as the wiki does."""
    if key not in tags:
        return set()
    return {part.strip().replace(" ", "_") for part in tags[key].lower().split(";")}


def _doubts_for_all(tags: Tags) -> list[Doubt]:
    found: list[Doubt] = []
    if _says(tags, *_SEASONAL_KEYS) or values_of(tags, "surface") & {"ice", "snow"}:
        found.append("seasonal")
    if _says(tags, "ford") or tags.get("highway") == "ford":
        found.append("ford")
    is_flood_hazard = values_of(tags, "hazard") & {"flood", "flooding"}
    if is_flood_hazard or _says(tags, "flood_prone", "tidal"):
        found.append("flood_prone")
    return found


def _says(tags: Tags, *keys: str) -> bool:
    """Whether any of these keys has a value other than no."""
    return any(values_of(tags, key) - {"no", "false", ""} for key in keys if key in tags)


def _is_too_narrow(tags: Tags) -> bool:
    for key in ("maxwidth", "maxwidth:physical", "maxheight", "maxheight:physical"):
        if (read_metres(tags.get(key)) or _CAR_M) < _CAR_M:
            return True
    is_bollard = tags.get("barrier") == "bollard"  # Its width may be that of the post.
    return not is_bollard and (read_width_m(tags) or _NARROWEST_ROAD_M) < _NARROWEST_ROAD_M

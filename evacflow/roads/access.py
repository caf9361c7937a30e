"""Where, and in which directions, OpenStreetMap's tags let a car drive or a person walk."""

from ..osm.elements import Tags

DIRECTIONS = ("forward", "backward")

_CAR_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
"""From the most specific, which decides, to the most general."""
_SHUT = {"no", "private", "agricultural", "forestry", "emergency", "military", "delivery"}
_SHUT |= {"psv", "bus", "taxi", "permit", "foot", "bicycle"}
_PASSABLE_BARRIERS = {"no", "toll_booth", "border_control", "cattle_grid", "entrance", "kerb"}
_PASSABLE_BARRIERS |= {"gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "arch"}
_PASSABLE_BARRIERS |= {"height_restrictor", "sally_port", "checkpoint", "hampshire_gate"}


def open_directions(tags: Tags) -> tuple[bool, bool]:
    """Whether a car may drive along the way as it is drawn, and against it."""
    if tags.get("area") == "yes" or "yes" in (tags.get("impassable"), tags.get("disused")):
        return False, False
    if tags.get("service") == "emergency_access" or tags.get("smoothness") == "impassable":
        return False, False
    along, against = drawn_directions(tags)
    return along and _may_drive(tags, ":forward"), against and _may_drive(tags, ":backward")


def drawn_directions(tags: Tags) -> tuple[bool, bool]:
    """The directions that the one-way rules leave to cars, whatever the access."""
    keys = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
    oneway = next((tags[key].strip().lower() for key in keys if key in tags), "")
    if oneway in ("yes", "true", "1"):
        return True, False
    if oneway in ("-1", "reverse"):
        return False, True
    if oneway == "reversible":  # Nothing says which way it will run on the day.
        return False, False
    if oneway in ("no", "false", "0", "alternating"):
        return True, True
    is_circle = tags.get("junction") in ("roundabout", "circular")
    return True, not (is_circle or tags.get("highway") in ("motorway", "motorway_link"))


def blocks_cars(tags: Tags) -> bool:
    """Whether a node on a road stops a car. A gate does only if it is locked or signed so."""
    if tags.get("locked") == "yes" or not _may_drive(tags):
        return True
    let_through = any(key in tags for key in _CAR_KEYS[:3])
    return tags.get("barrier", "no") not in _PASSABLE_BARRIERS and not let_through


def may_walk(tags: Tags) -> bool:
    """`foot=use_sidepath` is no ban: the path beside the road may not be mapped."""
    is_fast = tags.get("motorroad") == "yes" and "foot" not in tags
    return not is_fast and _allows(tags.get("foot") or tags.get("access"), _SHUT - {"foot"})


def blocks_walkers(tags: Tags) -> bool:
    is_solid = tags.get("barrier") in ("wall", "fence") and "foot" not in tags
    return is_solid or tags.get("locked") == "yes" or not may_walk(tags)


def _may_drive(tags: Tags, direction: str = "") -> bool:
    values = (tags.get(key + direction) or tags.get(key) for key in _CAR_KEYS)
    return _allows(next(filter(None, values), None), _SHUT)


def _allows(value: str | None, shut: set[str]) -> bool:
    return not value or not {part.strip() for part in value.lower().split(";")} <= shut

"""Where, and in which directions, OpenStreetMap's tags let a car drive or a person walk."""

from ..osm.elements import Tags

_VEHICLE_KEYS = ("motorcar", "motor_vehicle", "vehicle")
CAR_KEYS = (*_VEHICLE_KEYS, "access")
"""From the most specific, which decides, to the most general."""
_ONEWAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")

_SHUT_TO_WALKERS = {
    "no",
    "private",
    "agricultural",
    "forestry",
    "emergency",
    "military",
    "delivery",
    "psv",
    "bus",
    "taxi",
    "permit",
    "bicycle",
}
_SHUT_TO_CARS = _SHUT_TO_WALKERS | {"foot"}
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate"}
_CHECKPOINTS = {"toll_booth", "border_control", "checkpoint", "sally_port"}
_OPENINGS = {"no", "entrance", "arch", "height_restrictor", "cattle_grid", "kerb"}
_PASSABLE_BARRIERS = _GATES | _CHECKPOINTS | _OPENINGS


def open_directions(tags: Tags) -> tuple[bool, bool]:
    """Whether a car may drive along the way as it is drawn, and against it."""
    if "yes" in (tags.get("area"), tags.get("impassable"), tags.get("disused")):
        return False, False
    if tags.get("service") == "emergency_access" or tags.get("smoothness") == "impassable":
        return False, False
    along, against = drawn_directions(tags)
    return along and _may_drive(tags, ":forward"), against and _may_drive(tags, ":backward")


def drawn_directions(tags: Tags) -> tuple[bool, bool]:
    """The directions that the one-way rules leave to cars, whatever the access."""
    oneway = next((tags[key].strip().lower() for key in _ONEWAY_KEYS if key in tags), "")
    if oneway in ("yes", "true", "1"):
        return True, False
    if oneway in ("-1", "reverse"):
        return False, True
    if oneway == "reversible":  # Nothing says which way it will run on the day.
        return False, False
    if oneway in ("no", "false", "0", "alternating"):
        return True, True
    is_circle = tags.get("junction") in ("roundabout", "circular")
    is_motorway = tags.get("highway") in ("motorway", "motorway_link")
    return True, not (is_circle or is_motorway)


def blocks_cars(tags: Tags) -> bool:
    """Whether a node on a road stops a car. A gate does only if it is locked or signed so."""
    if tags.get("locked") == "yes" or not _may_drive(tags):
        return True
    is_signed_open = any(key in tags for key in _VEHICLE_KEYS)
    return tags.get("barrier", "no") not in _PASSABLE_BARRIERS and not is_signed_open


def may_walk(tags: Tags) -> bool:
    """`foot=use_sidepath` is no ban: the path beside the road may not be mapped."""
    is_fast = tags.get("motorroad") == "yes" and "foot" not in tags
    return not is_fast and _allows(tags.get("foot") or tags.get("access"), _SHUT_TO_WALKERS)


def blocks_walkers(tags: Tags) -> bool:
    is_solid = tags.get("barrier") in ("wall", "fence") and "foot" not in tags
    return is_solid or tags.get("locked") == "yes" or not may_walk(tags)


def _may_drive(tags: Tags, direction: str = "") -> bool:
    for key in CAR_KEYS:
        if value := tags.get(key + direction) or tags.get(key):
            return _allows(value, _SHUT_TO_CARS)
    return True


def _allows(value: str | None, shut: set[str]) -> bool:
    """A list such as "delivery;destination" allows what any of its parts allows."""
    return not value or any(part.strip() not in shut for part in value.lower().split(";"))

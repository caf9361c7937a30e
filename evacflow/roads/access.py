"""Where, and in which directions, OpenStreetMap's tags let a car drive or a person walk."""

from ..osm.elements import Tags
from .conditional import values_at_times

_VEHICLE_KEYS = ("motorcar", "motor_vehicle", "vehicle")
CAR_KEYS = (*_VEHICLE_KEYS, "access")
"""From the most specific, which decides, to the most general."""
_ONEWAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
_FOOT_KEYS = ("foot", "access")

_FOR_RESIDENTS = {"private", "permit", "residents", "military"}
_SHUT_TO_WALKERS = _FOR_RESIDENTS | {
    "no",
    "agricultural",
    "forestry",
    "emergency",
    "delivery",
    "psv",
    "bus",
    "taxi",
    "bicycle",
}
_SHUT_TO_CARS = _SHUT_TO_WALKERS | {"foot"}
_ALONG = ("yes", "true", "1")
_AGAINST = ("-1", "reverse")
_GATES = {"gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate"}
_CHECKPOINTS = {"toll_booth", "border_control", "checkpoint", "sally_port"}
_OPENINGS = {"no", "entrance", "arch", "height_restrictor", "cattle_grid", "kerb"}
_PASSABLE_BARRIERS = _GATES | _CHECKPOINTS | _OPENINGS
PATH_BARRIERS = {"bollard", "cycle_barrier", "kissing_gate", "stile", "turnstile"}
_MOVABLE_BARRIERS = {"bollard", "chain", "rope", "bar", "spikes", "wedge", "yes"}
"""A plain `access` tag lets cars through these. On a stile or a block it is meant for others."""


def open_directions(tags: Tags) -> tuple[bool, bool]:
    """Whether a car may drive along the way as it is drawn, and against it, if a resident's."""
    if "yes" in (tags.get("area"), tags.get("impassable"), tags.get("disused")):
        return False, False
    if tags.get("service") == "emergency_access" or tags.get("smoothness") == "impassable":
        return False, False
    along, against = drawn_directions(tags)
    return along and _may_drive(tags, ":forward"), against and _may_drive(tags, ":backward")


def drawn_directions(tags: Tags) -> tuple[bool, bool]:
    """The directions that the one-way rules leave to cars, whatever the access."""
    oneway = next((tags[key].strip().lower() for key in _ONEWAY_KEYS if key in tags), "")
    if oneway in _ALONG:
        return True, False
    if oneway in _AGAINST:
        return False, True
    if oneway == "reversible":  # Nothing says which way it will run on the day.
        return False, False
    if oneway in ("no", "false", "0", "alternating"):
        return True, True
    is_circle = tags.get("junction") in ("roundabout", "circular")
    is_motorway = tags.get("highway") in ("motorway", "motorway_link")
    return True, not (is_circle or is_motorway)


def blocks_cars(tags: Tags) -> bool:
    """Whether a barrier stops even a resident's car. A gate does only if locked or signed so."""
    if tags.get("locked") == "yes" or not _may_drive(tags):
        return True
    barrier = tags.get("barrier", "no")
    signs = CAR_KEYS if barrier in _MOVABLE_BARRIERS else _VEHICLE_KEYS
    is_signed_open = any(tags.get(key, "unknown") != "unknown" for key in signs)
    return barrier not in _PASSABLE_BARRIERS and not is_signed_open


def may_walk(tags: Tags) -> bool:
    """Whether a resident may. `foot=use_sidepath` is no ban: that path may not be mapped."""
    is_fast = tags.get("motorroad") == "yes" and "foot" not in tags
    return not is_fast and _allows(_sign(tags, _FOOT_KEYS), _SHUT_TO_WALKERS - _FOR_RESIDENTS)


def blocks_walkers(tags: Tags) -> bool:
    is_solid = tags.get("barrier") in ("wall", "fence") and "foot" not in tags
    return is_solid or tags.get("locked") == "yes" or not may_walk(tags)


def is_private_to_cars(tags: Tags) -> bool:
    """Whether residents may drive here, and nobody else in either direction."""
    signs = [_sign(tags, CAR_KEYS, direction) for direction in (":forward", ":backward")]
    return not any(_allows(sign, _SHUT_TO_CARS) for sign in signs) and any(
        _allows(sign, _SHUT_TO_CARS - _FOR_RESIDENTS) for sign in signs
    )


def is_private_to_walkers(tags: Tags) -> bool:
    return may_walk(tags) and not _allows(_sign(tags, _FOOT_KEYS), _SHUT_TO_WALKERS)


def is_shut_at_times_to_cars(tags: Tags, direction: str) -> bool:
    """Whether opening hours or a conditional tag may shut a direction that is usually open."""
    if _has_opening_hours(tags):
        return True
    if not any(key.endswith(":conditional") for key in tags):
        return False
    oncoming = {":forward": _AGAINST, ":backward": _ALONG}.get(direction, ())
    if any(value in (*oncoming, "reversible") for value in values_at_times(tags, _ONEWAY_KEYS)):
        return True
    signs = values_at_times(tags, CAR_KEYS, direction)
    return not all(_allows(sign, _SHUT_TO_CARS) for sign in signs)


def is_shut_at_times_to_walkers(tags: Tags) -> bool:
    signs = values_at_times(tags, _FOOT_KEYS)
    return _has_opening_hours(tags) or not all(_allows(sign, _SHUT_TO_WALKERS) for sign in signs)


def _has_opening_hours(tags: Tags) -> bool:
    return tags.get("opening_hours", "24/7") not in ("24/7", "00:00-24:00", "Mo-Su 00:00-24:00")


def _may_drive(tags: Tags, direction: str = "") -> bool:
    """A road that is private in one direction only is shut in that one."""
    sign = _sign(tags, CAR_KEYS, direction)
    if _allows(sign, _SHUT_TO_CARS):
        return True
    return is_private_to_cars(tags) and _allows(sign, _SHUT_TO_CARS - _FOR_RESIDENTS)


def _sign(tags: Tags, keys: tuple[str, ...], direction: str = "") -> str:
    """The value of the most specific of these keys."""
    for key in keys:
        if value := tags.get(key + direction) or tags.get(key):
            return value
    return ""


def _allows(value: str, shut: set[str]) -> bool:
    """A list such as "delivery;destination" allows what any of its parts allows."""
    return not value or any(part.strip() not in shut for part in value.lower().split(";"))

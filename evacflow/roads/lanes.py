"""How many lanes OpenStreetMap's tags give to cars in each direction."""

import re

from ..osm.elements import Tags
from ..scenario.fields import Corners
from .access import DIRECTIONS, drawn_directions

MAX_LANES = 16
LANE_KEYS = ("lanes", "lanes:forward", "lanes:backward")

_SHARED: Corners = (0.5, 0.5, 1)
"""One lane that both directions take turns on."""
_RESERVED_FOR = ("psv", "bus", "taxi")
_BUS_LANES = ("busway", "busway:left", "busway:right", "busway:both")


def read_lanes(tags: Tags, *, use_reserved: bool) -> list[Corners | None]:
    """Along the way and against it; None where the tags do not say."""
    drawn = drawn_directions(tags)
    total = count(tags.get("lanes"))
    stated = [count(tags.get(f"lanes:{direction}")) for direction in DIRECTIONS]
    reserved = [_reserved(tags, f":{direction}") for direction in DIRECTIONS]
    unplaced = _reserved(tags, "")  # Reserved lanes whose direction is not given.
    if total:
        total -= count(tags.get("lanes:both_ways")) or 0

    if not all(drawn):
        ahead, oncoming = (0, 1) if drawn[0] else (1, 0)
        against = any(tags.get(key) == "opposite_lane" for key in _BUS_LANES)
        against_lanes = stated[oncoming] or reserved[oncoming] or int(against)
        lanes = stated[ahead] or (total and total - against_lanes)
        taken = 0 if use_reserved else reserved[ahead] or max(unplaced - against_lanes, 0)
        return [_exactly(max(lanes - taken, 1)) if lanes else None] * 2

    if tags.get("oneway") == "alternating" or (total == 1 and not any(stated)):
        return [_SHARED] * 2
    if use_reserved:
        reserved, unplaced = [0, 0], 0
    unplaced = max(unplaced - sum(reserved), 0)
    if any(stated):
        own = [mine or (total and other and total - other) for mine, other in _both(stated)]
        return [
            _less(lanes - taken, unplaced) if lanes and lanes > 0 else _SHARED if total else None
            for lanes, taken in zip(own, reserved, strict=True)
        ]
    if not total:
        return [None, None]
    free = total - sum(reserved) - unplaced
    return [(free // 2, free // 2, (free + 1) // 2) if free > 1 else _SHARED] * 2


def count(text: str | None) -> int | None:
    """The smallest usable number in a tag such as "2" or "2;3"."""
    parts = (part.strip() for part in re.split("[;|,]", text or ""))
    numbers = [int(float(part)) for part in parts if re.fullmatch(r"[0-9]{1,2}(\.0+)?", part)]
    return min((number for number in numbers if 0 < number <= MAX_LANES), default=None)


def _reserved(tags: Tags, direction: str) -> int:
    """Bus and taxi lanes. Their tags often describe the same lane, so the largest count holds."""
    counts = [count(tags.get(f"lanes:{user}{direction}")) or 0 for user in _RESERVED_FOR]
    for user in _RESERVED_FOR:
        counts.append(tags.get(f"{user}:lanes{direction}", "").split("|").count("designated"))
    for key in ("motorcar", "motor_vehicle", "vehicle", "access"):
        # These lists also cover cycle lanes, which `lanes` does not count.
        cars = tags.get(f"{key}:lanes{direction}", "").split("|")
        if len(cars) == count(tags.get(f"lanes{direction}")):
            counts.append(cars.count("no"))
    return max(counts)


def _both(pair: list[int | None]) -> tuple[tuple[int | None, int | None], ...]:
    return (pair[0], pair[1]), (pair[1], pair[0])


def _less(lanes: int, unplaced: int) -> Corners:
    """Reserved lanes with no direction lie half on each side; an odd one may lie on either."""
    fewer, more = (max(lanes - taken, 1) for taken in ((unplaced + 1) // 2, unplaced // 2))
    return fewer, fewer, more


def _exactly(lanes: int) -> Corners:
    return lanes, lanes, lanes

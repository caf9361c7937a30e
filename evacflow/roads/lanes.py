"""How many lanes OpenStreetMap's tags give to cars in each direction."""

import re

from ..osm.elements import Tags
from ..scenario.fields import Corners
from .access import CAR_KEYS, drawn_directions
from .measures import read_width_m

MAX_LANES = 16
LANE_KEYS = ("lanes", "lanes:forward", "lanes:backward")

_SHARED: Corners = (0.5, 0.5, 1)
"""One lane that both directions take turns on."""
_TWO_CARS_M = 4
"""Two cars cannot pass each other on a narrower road. It is a guess."""
_RESERVED_FOR = ("psv", "bus", "taxi")
_BUS_LANES = ("busway", "busway:left", "busway:right", "busway:both")


def read_lanes(tags: Tags, *, use_reserved: bool) -> list[Corners | None]:
    """Along the way and against it; None where the tags do not say."""
    along, against = drawn_directions(tags)
    if along and against:
        if (read_width_m(tags) or _TWO_CARS_M) < _TWO_CARS_M:
            return [_SHARED, _SHARED]
        return _two_way(tags, use_reserved)
    ahead, oncoming = ("forward", "backward") if along else ("backward", "forward")
    lanes = _one_way(tags, ahead, oncoming, use_reserved)
    return [lanes, lanes]


def _one_way(tags: Tags, ahead: str, oncoming: str, use_reserved: bool) -> Corners | None:
    """The total of a street that is one-way for cars may include an oncoming bus lane."""
    has_oncoming_bus = any(tags.get(key) == "opposite_lane" for key in _BUS_LANES)
    oncoming_lanes = (
        count(tags.get(f"lanes:{oncoming}"))
        or _reserved(tags, f":{oncoming}")
        or int(has_oncoming_bus)
    )
    total = _total(tags)
    lanes = count(tags.get(f"lanes:{ahead}"))
    if not lanes and total:
        lanes = total - oncoming_lanes
    if not lanes:
        return None
    if not use_reserved:
        unplaced = max(_reserved(tags), _busways(tags, sides=1) + has_oncoming_bus)
        lanes -= _reserved(tags, f":{ahead}") or max(unplaced - oncoming_lanes, 0)
    lanes = max(lanes, 1)
    return lanes, lanes, lanes


def _two_way(tags: Tags, use_reserved: bool) -> list[Corners | None]:
    total = _total(tags)
    forward = count(tags.get("lanes:forward")) or 0
    backward = count(tags.get("lanes:backward")) or 0
    is_split = bool(forward or backward)
    if tags.get("oneway") == "alternating" or (total == 1 and not is_split):
        return [_SHARED, _SHARED]
    if not total and not is_split:
        return [None, None]

    reserved_forward = reserved_backward = unplaced = 0
    if not use_reserved:
        reserved_forward = _reserved(tags, ":forward")
        reserved_backward = _reserved(tags, ":backward")
        # A mapper who gives a street two lanes and two busways has not counted the latter.
        busways = min(_busways(tags, sides=2), max(total, forward + backward) - 2)
        unplaced = max(max(_reserved(tags), busways) - reserved_forward - reserved_backward, 0)
    if is_split:
        return [
            _one_side(forward or total - backward, reserved_forward, unplaced, total),
            _one_side(backward or total - forward, reserved_backward, unplaced, total),
        ]
    free = total - reserved_forward - reserved_backward - unplaced
    # An odd lane may belong to either direction, so it counts only in the high case.
    half = (free // 2, free // 2, (free + 1) // 2) if free > 1 else _SHARED
    return [half, half]


def _one_side(lanes: int, reserved: int, unplaced: int, total: int) -> Corners | None:
    """One direction of a two-way street whose tags count the lanes of at least one direction.

    `unplaced` are the reserved lanes with no direction. Half lie on each side, and an odd one may
    lie on either.
    """
    if lanes <= 0:  # The other direction has the whole total, or there is no total.
        return _SHARED if total else None
    fewer = max(lanes - reserved - (unplaced + 1) // 2, 1)
    more = max(lanes - reserved - unplaced // 2, 1)
    return fewer, fewer, more


def _total(tags: Tags) -> int:
    """The lanes of both directions, without centre turning lanes; 0 if they are not tagged."""
    total = count(tags.get("lanes"))
    return total - (count(tags.get("lanes:both_ways")) or 0) if total else 0


def count(text: str | None) -> int | None:
    """The smallest usable number in a tag such as "2" or "2;3"."""
    if not text:
        return None
    parts = (part.strip() for part in re.split("[;|,]", text))
    numbers = [int(float(part)) for part in parts if re.fullmatch(r"[0-9]{1,2}(\.0+)?", part)]
    return min((number for number in numbers if 0 < number <= MAX_LANES), default=None)


def _busways(tags: Tags, *, sides: int) -> int:
    """The bus lanes that `busway` tags give. With no side named, the street has `sides` of them."""
    if tags.get("busway:both") == "lane":
        return 2
    named = [tags.get("busway:left"), tags.get("busway:right")].count("lane")
    return named or (sides if tags.get("busway") == "lane" else 0)


def _reserved(tags: Tags, direction: str = "") -> int:
    """Bus and taxi lanes. Their tags often describe the same lane, so the largest count holds."""
    counts = [count(tags.get(f"lanes:{user}{direction}")) or 0 for user in _RESERVED_FOR]
    for user in _RESERVED_FOR:
        counts.append(tags.get(f"{user}:lanes{direction}", "").split("|").count("designated"))
    for key in CAR_KEYS:
        # These lists also cover cycle lanes, which `lanes` does not count.
        cars = tags.get(f"{key}:lanes{direction}", "").split("|")
        if len(cars) == count(tags.get(f"lanes{direction}")):
            counts.append(sum(sign in ("no", *_RESERVED_FOR) for sign in cars))
    return max(counts)

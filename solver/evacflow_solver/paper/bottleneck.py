"""The two ways to find what fits along a path."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..triangle import Triangle


class Rule(NamedTuple):
    """How Routines I and II compare triangles."""

    bottleneck: Callable[[Sequence[Triangle], Sequence[Triangle]], Triangle]
    """Of the capacities that a path uses up, and of the flows that it takes away."""
    parts: Callable[[Triangle], tuple[float, ...]]
    """The parts of a flow that may each have to take paths of their own."""


def by_corner(room: Sequence[Triangle], flows: Sequence[Triangle]) -> Triangle:
    """The least in each corner, which equals the printed choice wherever that fits.

    It takes from a flow no more than leaves a triangle, so Eq. 4 drops nothing of it.
    """
    low_room, likely_room, high_room = _least_of_each([tuple(triangle) for triangle in room])
    to_low, to_likely, to_high = _least_of_each([_rises(flow) for flow in flows])
    low = min(low_room, to_low)
    likely = min(likely_room, low + to_likely)
    high = min(high_room, likely + to_high)
    return Triangle(low, likely, high)


def by_rank(room: Sequence[Triangle], flows: Sequence[Triangle]) -> Triangle:
    """As printed. It may not fit: (10, 10, 10) ranks below (2, 11, 30)."""
    return min([*room, *flows], key=lambda triangle: triangle.rank)


def _least_of_each(triples: Sequence[tuple[float, ...]]) -> list[float]:
    """The least first, second and third number. With no triples there is no limit."""
    no_limit = (math.inf, math.inf, math.inf)
    return [min(numbers) for numbers in zip(*triples, no_limit, strict=True)]


def _rises(flow: Triangle) -> tuple[float, ...]:
    """From 0 to the low corner, from there to the likely one, and from there to the high one."""
    return flow.low, flow.likely - flow.low, flow.high - flow.likely


def _rank_alone(flow: Triangle) -> tuple[float, ...]:
    return (flow.rank,)


RULES = {
    "corner": Rule(bottleneck=by_corner, parts=_rises),
    "rank": Rule(bottleneck=by_rank, parts=_rank_alone),
}

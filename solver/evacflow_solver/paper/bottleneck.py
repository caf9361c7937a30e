"""The two ways to find what fits along a path."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..triangle import Triangle


class Rule(NamedTuple):
    bottleneck: Callable[[Sequence[Triangle], Sequence[Triangle]], Triangle]
    """Of the capacities that a path uses up, and of the flows that it takes away."""
    parts: Callable[[Triangle], tuple[float, ...]]
    """The parts of a flow that may each have to take paths of their own."""


def by_corner(room: Sequence[Triangle], flows: Sequence[Triangle]) -> Triangle:
    """The least in each corner, which equals the printed choice wherever that fits.

    It takes from a flow no more than leaves a triangle, so Eq. 4 drops nothing of it.
    """
    corners = [min(corner) for corner in zip(*room, [math.inf] * 3, strict=True)]
    rises = [min(rise) for rise in zip(*map(_rises, flows), [math.inf] * 3, strict=True)]
    low = min(corners[0], rises[0])
    likely = min(corners[1], low + rises[1])
    return Triangle(low, likely, min(corners[2], likely + rises[2]))


def by_rank(room: Sequence[Triangle], flows: Sequence[Triangle]) -> Triangle:
    """As printed. It may not fit: (10, 10, 10) ranks below (2, 11, 30)."""
    return min(itertools.chain(room, flows), key=lambda triangle: triangle.rank)


def _rises(flow: Triangle) -> tuple[float, ...]:
    return flow.low, flow.likely - flow.low, flow.high - flow.likely


RULES = {"corner": Rule(by_corner, _rises), "rank": Rule(by_rank, lambda flow: (flow.rank,))}

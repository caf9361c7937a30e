"""Joins homes, shelters and exits to a road that can really be used."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..geodesy import Bools, Floats, Ints
from ..roads.routing import components
from ..roads.segments import Segments
from .obstacles import Obstacles

STUB_M = 500
"""Cut-off road of less than this length is a flaw in the data. More of it is an island."""
DETOUR_M = 100
"""How much farther than a stub a connected road may lie, and still be chosen."""
_AT_THE_KERB_M = 8
"""Nothing is taken to lie between a road and a place so near it."""
_WIDENING_M = (40, 120, 300, np.inf)
"""A search past an obstacle looks so much farther in turn, as most end near by."""
_AT_A_TIME = 500
"""So many points are searched for together, which bounds the memory."""


class Snaps(NamedTuple):
    """For each of some points, the place on the roads to which it is joined."""

    segment: Ints
    """-1 where no road lies within the limit."""
    share: Floats
    """Of the way along the segment."""
    distance_m: Floats


def join_snaps(groups: Sequence[Snaps]) -> Snaps:
    return Snaps(
        segment=np.concatenate([group.segment for group in groups]),
        share=np.concatenate([group.share for group in groups]),
        distance_m=np.concatenate([group.distance_m for group in groups]),
    )


def snap(
    points: Floats,
    segments: Segments,
    allowed: Bools,
    connected: Bools,
    limit_m: float,
    obstacles: Obstacles | None = None,
) -> Snaps:
    """For each point, the nearest place on an `allowed` segment.

    `connected` marks the segments that are joined to where people must go. A point whose nearest
    road is a short stub of the others moves to a connected one, unless that is much farther. A
    point crosses one of the `obstacles` only if it has no other road within the limit.
    """
    snaps = nearest_places(points, segments, allowed, limit_m, obstacles)
    on_stub = np.flatnonzero((snaps.segment >= 0) & _stubs(segments, ~connected)[snaps.segment])
    better = nearest_places(points[on_stub], segments, allowed & connected, limit_m, obstacles)
    moves = better.distance_m <= snaps.distance_m[on_stub] + DETOUR_M
    for column, new in zip(snaps, better, strict=True):
        column[on_stub[moves]] = new[moves]
    return snaps


def cut_at(segments: Segments, snaps: Snaps) -> tuple[Segments, Ints]:
    """Give each place a node, or -1. One within a few metres of a node takes that node."""
    found = snaps.segment >= 0
    segment = snaps.segment[found]
    share = snaps.share[found]
    to_end_m = np.minimum(share, 1 - share) * segments.length_m[segment]
    nodes = np.full(len(found), -1)
    segments, nodes[found] = segments.cut(segment, np.where(to_end_m < 3, share.round(), share))
    return segments, nodes


def describe_distances(distances_m: ArrayLike) -> str:
    usual, most = np.percentile(np.asarray(distances_m), [50, 100])
    return f"{usual:,.0f} m from their roads as a median, and {most:,.0f} m at most"


def is_cut_off(points: Floats, snaps: Snaps, segments: Segments, obstacles: Obstacles) -> Bools:
    """For each point: whether an obstacle lies between it and its road."""
    tested = np.flatnonzero((snaps.segment >= 0) & (snaps.distance_m > _AT_THE_KERB_M))
    on_road = segments.at(snaps.segment[tested], snaps.share[tested])
    cut_off = np.zeros(len(points), bool)
    cut_off[tested] = obstacles.lie_between(points[tested], on_road)
    return cut_off


def nearest_places(
    points: Floats, segments: Segments, allowed: Bools, limit_m: float, obstacles: Obstacles | None
) -> Snaps:
    """For each point: the nearest place on an `allowed` segment, whether or not that is a stub."""
    count = len(points)
    candidates = np.flatnonzero(allowed)
    snaps = Snaps(
        segment=np.full(count, -1), share=np.zeros(count), distance_m=np.full(count, np.inf)
    )
    if not count or not len(candidates):
        return snaps
    tree = shapely.STRtree(shapely.linestrings(segments.points[segments.ends[candidates]]))
    finite = np.flatnonzero(np.isfinite(points).all(axis=1))
    point, line = tree.query_nearest(shapely.points(points[finite]), all_matches=False)
    point = finite[point]
    found = _onto(points[point], segments, candidates[line])
    _assign(snaps, point, found, found.distance_m <= limit_m)
    if obstacles is None:
        return snaps

    waiting = np.flatnonzero(is_cut_off(points, snaps, segments, obstacles))
    for farther_m in _WIDENING_M:
        for some in np.split(waiting, range(_AT_A_TIME, len(waiting), _AT_A_TIME)):
            reach_m = np.minimum(snaps.distance_m[some] + farther_m, limit_m)
            point, line = tree.query(shapely.points(points[some]), "dwithin", reach_m)
            point = some[point]
            found = _onto(points[point], segments, candidates[line])
            is_free = ~is_cut_off(points[point], found, segments, obstacles)
            _assign(snaps, point, found, is_free)
            waiting = np.setdiff1d(waiting, point[is_free])
    return snaps


def _onto(points: Floats, segments: Segments, segment: Ints) -> Snaps:
    """The nearest place to each point on its own segment."""
    start = segments.at(segment, 0)
    along = segments.at(segment, 1) - start
    share = ((points - start) * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-9)
    share = share.clip(0, 1)
    return Snaps(segment, share, np.hypot(*(points - segments.at(segment, share)).T))


def _assign(snaps: Snaps, point: Ints, found: Snaps, is_usable: Bools) -> None:
    """Give each point the nearest of the usable places that were found for it."""
    usable = np.flatnonzero(is_usable)
    nearest_first = usable[np.argsort(found.distance_m[usable], kind="stable")]
    chosen = nearest_first[np.unique(point[nearest_first], return_index=True)[1]]
    for column, new in zip(snaps, found, strict=True):
        column[point[chosen]] = new[chosen]


def component_length_m(segments: Segments, among: Bools) -> Floats:
    """For each segment, the length of all those `among` these that hang together with it."""
    tail, head = segments.ends[among].T
    label = components(tail, head, len(segments.points))
    lengths = np.bincount(label[tail], segments.length_m[among], len(label))
    return np.asarray(lengths[label[segments.ends[:, 0]]], float)


def _stubs(segments: Segments, cut_off: Bools) -> Bools:
    return cut_off & (component_length_m(segments, cut_off) < STUB_M)

"""Joins homes, shelters and exits to a road that can really be used."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import csgraph

from ..geodesy import Bools, Floats, Ints
from ..roads.routing import graph_of
from ..roads.segments import Segments

STUB_M = 500
"""Cut-off road of less than this length is a flaw in the data. More of it is an island."""
DETOUR_M = 100
"""How much farther than a stub a connected road may lie, and still be chosen."""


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
    points: Floats, segments: Segments, allowed: Bools, connected: Bools, limit_m: float
) -> Snaps:
    """For each point, the nearest place on an `allowed` segment.

    `connected` marks the segments that are joined to where people must go. A point whose nearest
    road is a short stub of the others moves to a connected one, unless that is much farther.
    """
    snaps = _nearest(points, segments, allowed, limit_m)
    on_stub = np.flatnonzero((snaps.segment >= 0) & _stubs(segments, ~connected)[snaps.segment])
    better = _nearest(points[on_stub], segments, allowed & connected, limit_m)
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


def _nearest(points: Floats, segments: Segments, allowed: Bools, limit_m: float) -> Snaps:
    count = len(points)
    candidates = np.flatnonzero(allowed)
    snaps = Snaps(
        segment=np.full(count, -1), share=np.zeros(count), distance_m=np.full(count, np.inf)
    )
    if not count or not len(candidates):
        return snaps
    tree = shapely.STRtree(shapely.linestrings(segments.points[segments.ends[candidates]]))
    finite = np.flatnonzero(np.isfinite(points).all(axis=1))
    (point, line), distance_m = tree.query_nearest(
        shapely.points(points[finite]), return_distance=True, all_matches=False
    )
    near = distance_m <= limit_m
    point = finite[point[near]]
    segment = candidates[line[near]]
    start = segments.at(segment, 0)
    along = segments.at(segment, 1) - start
    share = ((points[point] - start) * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-9)
    snaps.segment[point] = segment
    snaps.share[point] = share.clip(0, 1)
    snaps.distance_m[point] = distance_m[near]
    return snaps


def component_length_m(segments: Segments, among: Bools) -> Floats:
    """For each segment, the length of all those `among` these that hang together with it."""
    tail, head = segments.ends[among].T
    graph = graph_of(tail, head, np.ones(len(tail)), len(segments.points))
    count, label = csgraph.connected_components(graph, directed=False)
    lengths = np.bincount(label[tail], segments.length_m[among], count)
    return np.asarray(lengths[label[segments.ends[:, 0]]], float)


def _stubs(segments: Segments, cut_off: Bools) -> Bools:
    return cut_off & (component_length_m(segments, cut_off) < STUB_M)

"""The town's links, cut where a bus stops between two junctions."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ...geodesy import Bools, Floats, Ints
from ...places.closures import hazard_times_s
from ...places.places import Places
from ...places.snapping import DETOUR_M
from ...roads.links import Links

_AT_THE_NODE_M = 3


class Kerbs(NamedTuple):
    """For each of some points, the place on the links at which a bus stops for it."""

    link: Ints
    """-1 where there is none within the limit."""
    share: Floats
    """Of the way along the link."""
    distance_m: Floats


@dataclass(frozen=True)
class Pieces:
    """A link's pieces lie together, in their order. Nodes keep their numbers."""

    places: Places
    is_open: Bools
    """`[case, link]`: whether it takes a bus, closures aside."""
    points: Floats
    """For each node. The other fields have one entry for each piece."""
    link: Ints
    from_share: Floats
    to_share: Floats
    tail: Ints
    head: Ints

    @cached_property
    def first(self) -> Ints:
        """The pieces of link `n` are those from `first[n]` to before `first[n + 1]`."""
        return np.searchsorted(self.link, np.arange(len(self.places.links.tail) + 1))

    @property
    def share(self) -> Floats:
        return self.to_share - self.from_share

    def covered_by(self, segments: Bools) -> Bools:
        return np.asarray(segments[self.places.links.segment[self.link]])

    @cached_property
    def lost_s(self) -> Floats:
        """From when each piece is shut for good. Infinite if it never is."""
        lost_s = np.full(len(self.link), np.inf)
        for restriction, covers in self.places.restrictions:
            if restriction.factor == 0 and restriction.until_s == np.inf:
                covered = self.covered_by(covers)
                lost_s[covered] = np.minimum(lost_s[covered], restriction.from_s)
        return lost_s

    @cached_property
    def hazard_s(self) -> Floats:
        """When a hazard reaches each node. One on its very edge counts as inside."""
        restrictions = self.places.restrictions
        hazard_s = hazard_times_s([restriction for restriction, _ in restrictions], self.points)
        for restriction, covers in restrictions:
            if restriction.is_hazard:
                covered = self.covered_by(covers)
                nodes = np.append(self.tail[covered], self.head[covered])
                hazard_s[nodes] = np.minimum(hazard_s[nodes], restriction.from_s)
        return hazard_s

    def nodes_on(self, links: Bools) -> Bools:
        """For each node: whether a piece of one of these links starts or ends there."""
        is_on = np.zeros(len(self.points), bool)
        is_on[self.tail[links[self.link]]] = True
        is_on[self.head[links[self.link]]] = True
        return is_on


def nearest_kerbs(
    points: Floats, links: Links, allowed: Bools, connected: Bools, limit_m: float
) -> Kerbs:
    """On the nearest `allowed` link, or on a `connected` one if that is not much farther."""
    nearest = _nearest(points, links, allowed, limit_m)
    if connected[nearest.link].all():
        return nearest
    better = _nearest(points, links, allowed & connected, limit_m)
    moves = better.distance_m <= nearest.distance_m + DETOUR_M
    return Kerbs._make(np.where(moves, new, old) for new, old in zip(better, nearest, strict=True))


def _nearest(points: Floats, links: Links, allowed: Bools, limit_m: float) -> Kerbs:
    count = len(points)
    kerbs = Kerbs(np.full(count, -1), np.zeros(count), np.full(count, np.inf))
    candidates = np.flatnonzero(allowed)
    if count and len(candidates):
        shapes = shapely.points(points)
        (point, line), distance_m = shapely.STRtree(links.line[candidates]).query_nearest(
            shapes, max_distance=limit_m, return_distance=True, all_matches=False
        )
        link = candidates[line]
        kerbs.link[point] = link
        along = shapely.line_locate_point(links.line[link], shapes[point], normalized=True)
        kerbs.share[point] = np.nan_to_num(along)
        kerbs.distance_m[point] = distance_m
    return kerbs


def cut_links(places: Places, is_open: Bools, kerbs: Kerbs) -> tuple[Pieces, Ints]:
    """The pieces, and each kerb's node or -1. Both directions of a street share that node."""
    links = places.links
    street = np.minimum(links.tail_segment, links.head_segment)
    is_flipped = links.tail > links.head

    found = kerbs.link >= 0
    along_m = kerbs.share * links.length_m[kerbs.link]
    is_inner = found & (along_m > _AT_THE_NODE_M)
    is_inner &= along_m < links.length_m[kerbs.link] - _AT_THE_NODE_M
    node = np.where(kerbs.share < 0.5, links.tail[kerbs.link], links.head[kerbs.link])
    node[~found] = -1
    node[is_inner] = len(links.points) + np.arange(is_inner.sum())

    cuts = [(np.arange(len(street)), np.zeros(len(street)), links.tail)]
    for kerb in np.flatnonzero(is_inner):
        own = kerbs.link[kerb]
        twins = np.flatnonzero(street == street[own])
        share = kerbs.share[kerb]
        shares = np.where(is_flipped[twins] == is_flipped[own], share, 1 - share)
        cuts.append((twins, shares, np.full(len(twins), node[kerb])))
    link, from_share, tail = map(np.concatenate, zip(*cuts, strict=True))
    # Two nodes in one spot must come in opposite orders in the two directions.
    order = np.lexsort((np.where(is_flipped[link], -tail, tail), from_share, link))
    link, from_share, tail = link[order], from_share[order], tail[order]
    is_last = np.append(link[1:] != link[:-1], True)

    lines = links.line[kerbs.link[is_inner]]
    new = shapely.line_interpolate_point(lines, kerbs.share[is_inner], normalized=True)
    pieces = Pieces(
        places=places,
        is_open=is_open,
        points=np.vstack([links.points, shapely.get_coordinates(new)]),
        link=link,
        from_share=from_share,
        to_share=np.where(is_last, 1, np.roll(from_share, -1)),
        tail=tail,
        head=np.where(is_last, links.head[link], np.roll(tail, -1)),
    )
    return pieces, node

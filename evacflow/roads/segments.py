"""Roads as straight segments between points, before anything is merged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..errors import InputError
from ..geodesy import Bools, Floats, Ints, Shape, distances_m
from .routing import shortest
from .streets import Street

MAX_SEGMENTS = 5_000_000


@dataclass(frozen=True)
class Segments:
    points: Floats
    """`[node, 2]`, in degrees or in metres."""
    osm_node: Ints
    """Each node's id in OpenStreetMap; 0 for one that has none, such as a cut."""
    ends: Ints
    """`[segment, 2]`: nodes, in the order in which the street is drawn."""
    street: Ints
    length_m: Floats
    streets: Sequence[Street]

    @classmethod
    def join(
        cls,
        ids: Ints,
        lonlat: Floats,
        sizes: Sequence[int],
        streets: Sequence[Street],
        *,
        osm_node: Ints,
    ) -> Self:
        """From each street's nodes, laid end to end. A node with no position breaks its street."""
        if len(ids) > MAX_SEGMENTS:
            raise InputError(
                f"has {len(ids):,} road segments, and the limit is {MAX_SEGMENTS:,}. "
                "Cut it to the area that you need."
            )
        street = np.repeat(np.arange(len(streets)), np.array(sizes, int))
        known = ~np.isnan(lonlat[:, 0])
        pairs = (street[:-1] == street[1:]) & (ids[:-1] != ids[1:]) & known[:-1] & known[1:]
        first = np.flatnonzero(pairs)
        places = np.column_stack([first, first + 1])
        _, seen_at, ends = np.unique(ids[places], return_index=True, return_inverse=True)
        lengths = distances_m(lonlat[first], lonlat[first + 1])
        vertex = places.ravel()[seen_at]
        return cls(
            points=lonlat[vertex],
            osm_node=osm_node[vertex],
            ends=ends.reshape(-1, 2),
            street=street[first],
            length_m=lengths,
            streets=streets,
        )

    @cached_property
    def is_open(self) -> Bools:
        """`[segment, direction]`: whether anything can pass along it, and against it."""
        by_street = [
            [bool(way and way.capacity_vph[2] > 0) for way in (street.forward, street.backward)]
            for street in self.streets
        ]
        return np.array(by_street, bool).reshape(-1, 2)[self.street]

    @cached_property
    def frontage(self) -> Bools:
        return np.array([street.frontage for street in self.streets], bool)[self.street]

    def at(self, segment: Ints, share: Floats | float) -> Floats:
        """The points at these shares of the way along these segments."""
        start, end = self.points[self.ends[segment, 0]], self.points[self.ends[segment, 1]]
        return np.asarray(start + np.reshape(share, (-1, 1)) * (end - start))

    def lines(self) -> Shape:
        return shapely.linestrings(self.points[self.ends])

    def inside(self, area: Shape) -> Bools:
        """Which segments have their middle in an area."""
        shapely.prepare(area)
        return np.asarray(shapely.intersects_xy(area, self.at(np.arange(len(self.ends)), 0.5)))

    def seconds_from(
        self, nodes: Ints, *, backwards: bool = False, stops: ArrayLike = ()
    ) -> Floats:
        """The shortest travel time from these nodes to each node, or from each node to them.

        No route leads on from one of the `stops`.
        """
        segment, direction = np.nonzero(self.is_open & ~np.isin(self.ends, stops))
        speeds = [[way.speed_kph if way else 1 for way in s[-2:]] for s in self.streets]
        seconds = 3.6 * self.length_m[segment] / np.array(speeds)[self.street[segment], direction]
        tail, head = self.ends[segment, direction], self.ends[segment, 1 - direction]
        ends = (head, tail) if backwards else (tail, head)
        return shortest(*ends, seconds, nodes, len(self.points))

    def keep(self, which: Bools) -> Self:
        nodes, ends = np.unique(self.ends[which], return_inverse=True)
        return replace(
            self,
            points=self.points[nodes],
            osm_node=self.osm_node[nodes],
            ends=ends.reshape(-1, 2),
            street=self.street[which],
            length_m=self.length_m[which],
        )

    def with_nodes(self, points: Floats) -> Self:
        """Add nodes that are not OpenStreetMap's, numbered after the others."""
        return replace(
            self,
            points=np.concatenate([self.points, points]),
            osm_node=np.concatenate([self.osm_node, np.zeros(len(points), np.int64)]),
        )

    def cut(self, segment: Ints, share: Floats) -> tuple[Self, Ints]:
        """Put a node at each place, and return it. Nodes keep their numbers; segments do not."""
        node = self.ends[segment, (share >= 1).astype(int)]
        inner = (share > 0) & (share < 1)
        cuts, which = np.unique(
            np.column_stack([segment, share])[inner], axis=0, return_inverse=True
        )
        node[inner] = len(self.points) + which.ravel()

        count, cut_segment = len(self.ends), cuts[:, 0].astype(int)
        parent = np.concatenate([np.arange(count), cut_segment])
        start = np.concatenate([np.zeros(count), cuts[:, 1]])
        tail = np.concatenate([self.ends[:, 0], len(self.points) + np.arange(len(cuts))])
        order = np.lexsort((start, parent))
        parent, start, tail = parent[order], start[order], tail[order]
        is_last = np.append(parent[1:] != parent[:-1], True)
        head = np.where(is_last, self.ends[parent, 1], np.roll(tail, -1))
        stop = np.where(is_last, 1, np.roll(start, -1))
        pieces = replace(
            self.with_nodes(self.at(cut_segment, cuts[:, 1])),
            ends=np.column_stack([tail, head]),
            street=self.street[parent],
            length_m=self.length_m[parent] * (stop - start),
        )
        return pieces, node

    def cut_at_edge(self, area: Shape) -> Self:
        """Cut the segments that cross an area's edge, so that each is inside or outside."""
        corners, ring = shapely.get_coordinates(
            shapely.get_rings(shapely.get_parts(area)), return_index=True
        )
        sides = np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]]
        segment, side = shapely.STRtree(shapely.linestrings(sides)).query(
            self.lines(), "intersects"
        )
        start = self.points[self.ends[segment, 0]]
        along, across = self.points[self.ends[segment, 1]] - start, sides[side, 1] - sides[side, 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            share = np.round(_cross(sides[side, 0] - start, across) / _cross(along, across), 6)
        crosses = np.isfinite(share)
        return self.cut(segment[crosses], share[crosses])[0]


def _cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]

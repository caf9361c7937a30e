"""The one form that OpenStreetMap data takes, wherever it came from."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import shapely

from ..geodesy import Shape

Tags = Mapping[str, str]
Wanted = Mapping[str, Sequence[str] | None]
"""Keys, each with the values that select an element, or None for any value."""
LonLat = tuple[float, float]

NOWHERE = (math.nan, math.nan)
"""The position of a node that a way names and the data lacks."""


class Node(NamedTuple):
    id: int
    tags: Tags
    point: LonLat


class Way(NamedTuple):
    id: int
    tags: Tags
    nodes: Sequence[int]
    points: Sequence[LonLat]


class Multipolygon(NamedTuple):
    id: int
    tags: Tags
    lines: Sequence[Sequence[LonLat]]


@dataclass(frozen=True)
class Elements:
    nodes: Sequence[Node] = ()
    ways: Sequence[Way] = ()
    multipolygons: Sequence[Multipolygon] = ()

    def shapes(self) -> Iterator[tuple[Tags, Shape]]:
        """Each element as a point, a line or an area, in degrees."""
        for node in self.nodes:
            yield node.tags, shapely.Point(node.point)
        for way in self.ways:
            if points := _known(way.points):
                is_area = len(points) > 3 and way.nodes[0] == way.nodes[-1]
                draw = shapely.polygons if is_area else shapely.linestrings
                yield way.tags, draw(points) if len(points) > 1 else shapely.Point(points[0])
        for relation in self.multipolygons:
            lines = [shapely.linestrings(p) for p in map(_known, relation.lines) if len(p) > 1]
            if lines:
                outline = shapely.multilinestrings(np.array(lines))
                area = shapely.build_area(shapely.union_all(lines))  # The union splits crossings.
                yield relation.tags, outline if area.is_empty else area


class Source(Protocol):
    def read(self, wanted: Wanted) -> Elements:
        """The elements that have one of the wanted tags, in the order of their ids."""


def matches(tags: Tags, wanted: Wanted) -> bool:
    return any(key in tags and (not v or tags[key] in v) for key, v in wanted.items())


def _known(points: Sequence[LonLat]) -> list[LonLat]:
    return [point for point in points if point is not NOWHERE]

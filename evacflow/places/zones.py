"""Groups origins into zones of a few streets that hang together. Zones never steer the solver."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csgraph

from ..geodesy import Bools, Floats, Ints, Shape
from ..roads.links import Links
from ..roads.routing import graph_of
from .areas import union
from .origins import PIECE_M, Origins

MOST_ZONES = 600
"""Before crowded ones are divided."""
_CROWD = 400
_CELL_M = 130, 280
"""The side of a cell for a small area, and for one of 5 km² or more."""


@dataclass(frozen=True)
class Zones:
    of_origin: Ints
    street: list[str]
    """The named street on which most of its people start."""
    shape: Shape
    is_shadow: Bools


def form_zones(origins: Origins, links: Links, danger: Shape, ring: Shape) -> Zones:
    """The zones in the danger area, and then those in the ring of the shadow evacuation."""
    zone, is_shadow = np.zeros(len(origins.node), np.int64), []
    shapes: list[Shape] = []
    for kind, area in (False, danger), (True, ring):
        if (own := origins.is_shadow == kind).any():
            number = _group(origins.node[own], origins.site[own], origins.people[own], links, area)
            zone[own] = len(shapes) + number
            shapes += _outlines(origins.site[own], number, area)
            is_shadow += [kind] * (number.max() + 1)
    streets: list[Counter[str]] = [Counter() for _ in shapes]
    for index, own_streets in zip(zone, origins.streets, strict=True):
        streets[index].update(own_streets)
    names = [max(counter, key=counter.__getitem__, default="") for counter in streets]
    return Zones(zone, names, np.array(shapes, object), np.array(is_shadow))


def _group(node: Ints, site: Floats, people: Ints, links: Links, area: Shape) -> Ints:
    """One seed in each cell of a grid; every origin joins the seed that is nearest by road."""
    cell_m = float(np.clip(np.sqrt(area.area / 64), *_CELL_M))
    while (cell := _cells(site, cell_m)).max() >= MOST_ZONES:
        cell_m *= 1.15
    side_m, crowd = np.full(len(node), cell_m), max(_CROWD, people.sum() / MOST_ZONES * 2)
    for _ in range(2):  # A crowded cell is quartered.
        side_m[np.bincount(cell, people)[cell] > crowd] /= 2
        cell = _cells(np.column_stack([site // side_m[:, None], side_m]), 1)
    graph = graph_of(links.tail, links.head, links.length_m, len(links.points))
    seed, is_placed = -1 - cell, node < 0
    while len(waiting := np.flatnonzero(~is_placed)):  # Again for islands with no seed.
        off_centre = np.hypot(*(site / side_m[:, None] % 1 - 0.5)[waiting].T)
        waiting = waiting[np.argsort(off_centre, kind="stable")]
        seeds = node[waiting[np.unique(cell[waiting], return_index=True)[1]]]
        nearest = csgraph.dijkstra(
            graph, directed=False, indices=seeds, min_only=True, return_predecessors=True
        )[2]
        seed[waiting], is_placed[waiting] = nearest[node[waiting]], nearest[node[waiting]] >= 0
    _, first, zone = np.unique(seed, return_index=True, return_inverse=True)
    x, y = site[first].T
    return np.argsort(np.lexsort((x, -(y // cell_m))))[zone]  # Numbered as a page is read.


def _cells(sites: Floats, cell_m: float) -> Ints:
    return np.unique(sites // cell_m, axis=0, return_inverse=True)[1].ravel()


def _outlines(sites: Floats, zone: Ints, area: Shape) -> list[Shape]:
    """The ground that is nearest to a zone's homes, not far from them, and in the area."""
    distinct, which = np.unique(sites.round(1), axis=0, return_inverse=True)
    frame = shapely.multipoints(distinct).envelope.buffer(PIECE_M)
    cells = np.array([frame])
    if len(distinct) > 1:
        diagram = shapely.voronoi_polygons(
            shapely.multipoints(distinct), extend_to=frame, ordered=True
        )
        cells = shapely.make_valid(shapely.get_parts(diagram), method="structure")
    outlines = []
    for number in range(zone.max() + 1):
        own = which.ravel()[zone == number]
        near = shapely.multipoints(distinct[own]).convex_hull.buffer(0.6 * PIECE_M, quad_segs=4)
        ground = shapely.union_all(cells[own]).intersection(near)
        clipped = union(
            ground.intersection(shapely.make_valid(shapely.clip_by_rect(area, *near.bounds)))
        )
        outlines.append(ground if clipped.is_empty else clipped)
    return outlines

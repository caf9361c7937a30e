"""Groups origins into zones of a few streets that hang together. Zones never steer the solver."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csgraph

from ..geodesy import Floats, Ints, Shape
from ..roads.links import Links
from ..roads.routing import graph_of
from .areas import union
from .origins import PIECE_M, Origins

MOST_ZONES = 600
_CELL_M = 130, 280
"""The side of a cell for a small area, and for one of 5 km² or more."""


@dataclass(frozen=True)
class Zones:
    of_origin: Ints
    street: list[str]
    """The named street on which most of its people start."""
    shape: Shape


def form_zones(origins: Origins, links: Links, danger: Shape) -> Zones:
    """One seed in each cell of a grid; every origin joins the seed that is nearest by road."""
    cell_m = float(np.clip(np.sqrt(danger.area / 64), *_CELL_M))
    while (cell := _cells(origins.site, cell_m)).max() >= MOST_ZONES:
        cell_m *= 1.15
    graph = graph_of(links.tail, links.head, links.length_m, len(links.points))
    seed = np.where(origins.node < 0, -1 - cell, -(2**40))
    while len(waiting := np.flatnonzero(seed == -(2**40))):  # Again for islands with no seed.
        off_centre = np.hypot(*(origins.site[waiting] % cell_m - cell_m / 2).T)
        waiting = waiting[np.argsort(off_centre, kind="stable")]
        seeds = origins.node[waiting[np.unique(cell[waiting], return_index=True)[1]]]
        nearest = csgraph.dijkstra(
            graph, directed=False, indices=seeds, min_only=True, return_predecessors=True
        )[2][origins.node[waiting]]
        seed[waiting[nearest >= 0]] = nearest[nearest >= 0]

    _, first, zone = np.unique(seed, return_index=True, return_inverse=True)
    x, y = origins.site[first].T
    zone = np.argsort(np.lexsort((x, -(y // cell_m))))[zone]  # Numbered as a page is read.
    streets: list[Counter[str]] = [Counter() for _ in first]
    for number, name, people in zip(zone, origins.street, origins.people, strict=True):
        streets[number][name] += people if name else 0
    names = [counter.most_common(1)[0][0] for counter in streets]
    return Zones(zone, names, _outlines(origins.site, zone, danger))


def _cells(sites: Floats, cell_m: float) -> Ints:
    return np.unique(sites // cell_m, axis=0, return_inverse=True)[1].ravel()


def _outlines(sites: Floats, zone: Ints, danger: Shape) -> Shape:
    """The ground that is nearest to a zone's homes, not far from them, and in danger."""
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
            ground.intersection(shapely.make_valid(shapely.clip_by_rect(danger, *near.bounds)))
        )
        outlines.append(ground if clipped.is_empty else clipped)
    return np.array(outlines, object)

"""Where roads lead into an area, and where they leave the road data."""

import numpy as np
import shapely
from scipy import ndimage

from ..errors import error_at
from ..geodesy import Bools, Ints, Shape
from ..roads.classes import MAIN_CLASSES
from ..roads.segments import Segments

_CELL_M = 250
"""The side of a cell of the grid on which the rim of the road data is found."""


def exits_at_rim(
    roads: Segments, danger: Shape, extent: Shape | None, reversible: bool
) -> tuple[Segments, Ints]:
    """Exits where main roads leave the `extent` that was asked for, or else where they end."""
    exits = np.empty(0, int)
    if extent is not None:
        roads = roads.cut_at_edge(extent)
        is_main = is_of_class(roads, MAIN_CLASSES)
        is_beyond = is_main & ~roads.inside(extent) & ~roads.inside(danger)
        exits = gates(roads, is_beyond, reversible)
    if not len(exits):
        loose = loose_ends(roads, reversible)
        exits = loose[~shapely.intersects_xy(danger, roads.points[loose])]
    if not len(exits):
        # app/assets/problems.js knows this error by its first words, and rewords it for the page.
        raise error_at(
            "safe",
            "is left out, and no main road leaves the road data outside the danger area. "
            "Add [safe], with beyond_m, an area or points.",
        )
    return roads, exits


def gates(roads: Segments, is_safe: Bools, reversible: bool) -> Ints:
    """Where a segment that is not safe leads to one that is, if only for those who live on it."""
    arrivals = roads.ends[~is_safe][roads.carries[~is_safe, ::-1] | reversible]
    return np.intersect1d(roads.ends[is_safe], arrivals)


def _arrivals(roads: Segments, among: Bools, reversible: bool) -> Ints:
    """The nodes to which one can drive along these segments."""
    return roads.ends[among][roads.is_open[among, ::-1] | reversible]


def is_of_class(roads: Segments, classes: tuple[str, ...]) -> Bools:
    """For each segment."""
    return np.array([street.highway in classes for street in roads.streets])[roads.street]


def loose_ends(roads: Segments, reversible: bool) -> Ints:
    """Dead ends of main roads at the rim of the road data, where they were probably cut off."""
    arrivals = _arrivals(roads, is_of_class(roads, MAIN_CLASSES), reversible)
    degree = np.bincount(roads.ends.ravel())
    dead_ends = np.unique(arrivals[degree[arrivals] == 1])
    return np.asarray(dead_ends[is_at_rim(roads)[dead_ends]])


def is_at_rim(roads: Segments) -> Bools:
    """For each node: whether it lies at the rim of the road data."""
    # On a grid, grow the cells with roads by three to close the gaps between them, and shrink
    # the result by five. The rim is what that leaves out. The grid has four spare cells all round.
    size_m = max(_CELL_M, np.ptp(roads.points, axis=0).max() / 2000)
    corner = roads.points.min(axis=0)
    cell = ((roads.points - corner) // size_m).astype(int) + 4
    has_road = np.zeros(cell.max(axis=0) + 5, bool)
    has_road[*cell.T] = True
    long_lines = shapely.linestrings(roads.points[roads.ends[roads.length_m > size_m]])
    between_nodes = shapely.get_coordinates(shapely.segmentize(long_lines, size_m))
    has_road[*(((between_nodes - corner) // size_m).astype(int) + 4).T] = True
    square = np.ones((3, 3), bool)
    covered = ndimage.binary_fill_holes(ndimage.binary_dilation(has_road, square, iterations=3))
    interior = ndimage.binary_erosion(covered, square, iterations=5)
    return np.asarray(~interior[*cell.T])

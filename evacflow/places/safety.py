"""The safe area, and the exits by which roads enter it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from ..errors import InputError, counted
from ..geodesy import Bools, Floats, Ints, Shape
from ..roads.classes import MAIN_CLASSES
from ..roads.segments import Segments
from ..run_log import RunLog
from ..scenario.sections import Safe
from .geography import Geography
from .snapping import STUB_M, Snaps, component_length_m, cut_at, join_snaps, snap

_CELL_M = 250
"""The side of a cell of the grid on which the rim of the road data is found."""
_MEDIAN_M = 50
"""How far apart the two carriageways of a divided road may lie."""


@dataclass(frozen=True)
class Safety:
    area: Shape
    """In metres. Empty where safety is only at points."""
    exits: Ints
    """The nodes at which people count as safe."""


def find_exits(
    safe: Safe | None, roads: Segments, geography: Geography, *, reversible: bool
) -> tuple[Segments, Safety]:
    """The safe area with its exits, and the roads cut at these.

    If lanes are `reversible`, a road that only leads out of the safe area is an exit too.
    """
    log = geography.log
    area = _safe_area(safe, roads, geography)
    if safe is None:
        roads, exits = _at_rim(roads, geography.danger, geography.extent, reversible)
        log.warn(
            "No [safe] is given, so people count as safe where main roads leave the road data, "
            f"in {counted(len(exits), 'place')}. Check them on the map."
        )
    elif safe.none:
        return roads, Safety(area, exits=np.empty(0, int))
    elif safe.points:
        lonlat = np.array([[point.lon, point.lat] for point in safe.points])
        roads, exits = _at_points(geography.projection.metres(lonlat), roads, geography.limit_m)
    else:
        roads, exits = _at_edge(area, roads, reversible, log)
    log.note("Safe area", f"Roads enter it at {counted(len(exits), 'place')}.")
    return roads, Safety(area, exits)


def _safe_area(safe: Safe | None, roads: Segments, geography: Geography) -> Shape:
    """The area that the scenario calls safe, without any part of the danger area."""
    if safe and safe.beyond_m is not None:
        near = geography.danger.buffer(safe.beyond_m, quad_segs=32)
        corners = np.concatenate([roads.points, shapely.get_coordinates(near.envelope)])
        world = shapely.box(*corners.min(axis=0) - 20_000, *corners.max(axis=0) + 20_000)
        return world.difference(near)
    return (geography.drawn_safe or shapely.Polygon()).difference(geography.danger)


def _at_edge(area: Shape, roads: Segments, reversible: bool, log: RunLog) -> tuple[Segments, Ints]:
    """Exits where roads enter the safe area."""
    roads = roads.cut_at_edge(area)
    exits = _gates(roads, roads.inside(area), reversible)
    if not len(exits):
        raise InputError(
            "safe: no road leads into the safe area. Bring it closer, or use wider road data."
        )
    loose = _loose_ends(roads, reversible)
    falls_short = ~shapely.intersects_xy(area, roads.points[loose])
    if falls_short.any():
        log.warn(
            "Main roads end at the rim of the road data, short of the safe area, in "
            f"{counted(falls_short.sum(), 'place')}. If they go on in reality, use wider road data."
        )
    return roads, exits


def _at_points(points: Floats, roads: Segments, limit_m: float) -> tuple[Segments, Ints]:
    """Exits at the scenario's own points.

    A divided road gets one on each carriageway, or people would drive past the point and turn.
    """
    is_open = roads.is_open[:, 0] | roads.is_open[:, 1]
    connected = component_length_m(roads, is_open) >= STUB_M
    snaps = snap(points, roads, is_open, connected, limit_m)
    off_road = np.flatnonzero(snaps.segment < 0)
    if len(off_road):
        raise InputError(
            f"safe.points[{off_road[0] + 1}]: has no road within {limit_m:,.0f} m. "
            "Check its lat and lon, or raise network.snap_limit_m."
        )
    found = [snaps, *_across_the_median(snaps, roads)]
    roads, nodes = cut_at(roads, join_snaps(found))
    return roads, np.unique(nodes[nodes >= 0])


def _across_the_median(snaps: Snaps, roads: Segments) -> Iterator[Snaps]:
    """For each place, the nearest one on a one-way road close by that runs the other way."""
    along, against = roads.is_open.T.astype(int)
    heading = roads.points[roads.ends[:, 1]] - roads.points[roads.ends[:, 0]]
    heading *= (along - against)[:, None]  # Zero on a two-way road.
    length = np.hypot(*heading.T)
    for segment, share in zip(snaps.segment, snaps.share, strict=True):
        oncoming = heading @ heading[segment] < -0.8 * length * length[segment]
        yield snap(roads.at(segment[None], share), roads, oncoming, oncoming, _MEDIAN_M)


def _at_rim(
    roads: Segments, danger: Shape, extent: Shape | None, reversible: bool
) -> tuple[Segments, Ints]:
    """Exits where main roads leave the `extent` that was asked for, or else where they end."""
    exits = np.empty(0, int)
    if extent is not None:
        roads = roads.cut_at_edge(extent)
        is_beyond = _is_main(roads) & ~roads.inside(extent) & ~roads.inside(danger)
        exits = _gates(roads, is_beyond, reversible)
    if not len(exits):
        loose = _loose_ends(roads, reversible)
        exits = loose[~shapely.intersects_xy(danger, roads.points[loose])]
    if not len(exits):
        raise InputError(
            "safe: is left out, and no main road leaves the road data outside the danger area. "
            "Add [safe], with beyond_m, an area or points."
        )
    return roads, exits


def _gates(roads: Segments, is_safe: Bools, reversible: bool) -> Ints:
    """Where a segment that is not safe leads to one that is."""
    return np.intersect1d(roads.ends[is_safe], _arrivals(roads, ~is_safe, reversible))


def _arrivals(roads: Segments, among: Bools, reversible: bool) -> Ints:
    """The nodes to which one can drive along these segments."""
    return roads.ends[among][roads.is_open[among, ::-1] | reversible]


def _is_main(roads: Segments) -> Bools:
    return np.array([street.highway in MAIN_CLASSES for street in roads.streets])[roads.street]


def _loose_ends(roads: Segments, reversible: bool) -> Ints:
    """Dead ends of main roads at the rim of the road data, where they were probably cut off."""
    arrivals = _arrivals(roads, _is_main(roads), reversible)
    degree = np.bincount(roads.ends.ravel())
    dead_ends = np.unique(arrivals[degree[arrivals] == 1])

    # On a grid, grow the cells with roads by three to close the gaps between them, and shrink
    # the result by five. The rim is what that leaves out. The grid has four spare cells all round.
    size_m = max(_CELL_M, np.ptp(roads.points, axis=0).max() / 2000)
    cell = ((roads.points - roads.points.min(axis=0)) // size_m).astype(int) + 4
    has_road = np.zeros(cell.max(axis=0) + 5, bool)
    has_road[*cell.T] = True
    square = np.ones((3, 3), bool)
    covered = ndimage.binary_fill_holes(ndimage.binary_dilation(has_road, square, iterations=3))
    interior = ndimage.binary_erosion(covered, square, iterations=5)
    return np.asarray(dead_ends[~interior[*cell[dead_ends].T]])

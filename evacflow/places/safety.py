"""The safe area, and the exits by which roads enter it."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from ..errors import InputError, counted
from ..geodesy import Bools, Floats, Ints, Shape
from ..roads.classes import MAIN_CLASSES
from ..roads.segments import Segments
from ..scenario.sections import Safe
from .geography import Geography
from .snapping import STUB_M, Snaps, component_length_m, cut_at, snap

_CELL_M = 250
_MEDIAN_M = 50


@dataclass(frozen=True)
class Safety:
    area: Shape
    """In metres. Empty where safety is only at points."""
    exits: Ints
    """The nodes at which people count as safe."""


def _safe_area(safe: Safe | None, roads: Segments, geography: Geography) -> Shape:
    """Danger wins where the two overlap."""
    if safe and safe.beyond_m is not None:
        near = geography.danger.buffer(safe.beyond_m, quad_segs=32)
        corners = np.concatenate([roads.points, shapely.get_coordinates(near.envelope)])
        world = shapely.box(*corners.min(axis=0) - 20_000, *corners.max(axis=0) + 20_000)
        return world.difference(near)
    return (geography.drawn_safe or shapely.Polygon()).difference(geography.danger)


def find_exits(
    safe: Safe | None, roads: Segments, geography: Geography, *, reversible: bool
) -> tuple[Segments, Safety]:
    """`roads` come back cut at the exits. If they are `reversible`, a way in is also a way out."""
    area, log = _safe_area(safe, roads, geography), geography.log
    if safe and safe.none:
        return roads, Safety(area, np.empty(0, int))
    if safe and safe.points:
        points = geography.projection.metres(
            np.array([[point.lon, point.lat] for point in safe.points])
        )
        roads, exits = _at_points(points, roads, geography.limit_m)
    elif safe:
        roads = roads.cut_at_edge(area)
        exits = _gates(roads, roads.inside(area), reversible)
        if not len(exits):
            raise InputError(
                "safe: no road leads into the safe area. Bring it closer, or use wider road data."
            )
        loose = _loose_ends(roads, reversible)
        if count := (~shapely.intersects_xy(area, roads.points[loose])).sum():
            log.warn(
                f"Main roads end at the rim of the road data, short of the safe area, in "
                f"{counted(count, 'place')}. If they go on in reality, use wider road data."
            )
    else:
        roads, exits = _at_rim(roads, geography.danger, geography.extent, reversible)
        log.warn(
            "No [safe] is given, so people count as safe where main roads leave the road data, "
            f"in {counted(len(exits), 'place')}. Check them on the map."
        )
    log.note("Safe area", f"Roads enter it at {counted(len(exits), 'place')}.")
    return roads, Safety(area, exits)


def _at_points(points: Floats, roads: Segments, limit_m: float) -> tuple[Segments, Ints]:
    """A point on a divided road stands on both sides, or people would drive past it and turn."""
    is_open = roads.is_open[:, 0] | roads.is_open[:, 1]
    snaps = snap(points, roads, is_open, component_length_m(roads, is_open) >= STUB_M, limit_m)
    for number in np.flatnonzero(snaps.segment < 0):
        raise InputError(
            f"safe.points[{number + 1}]: has no road within {limit_m:,.0f} m. "
            "Check its lat and lon, or raise network.snap_limit_m."
        )
    found = [snaps]
    heading = roads.points[roads.ends[:, 1]] - roads.points[roads.ends[:, 0]]
    heading *= np.subtract(*roads.is_open.T.astype(int))[:, None]  # Zero on a two-way road.
    length = np.hypot(*heading.T)
    for segment, share in zip(snaps.segment, snaps.share, strict=True):
        oncoming = heading @ heading[segment] < -0.8 * length * length[segment]
        found.append(snap(roads.at(segment[None], share), roads, oncoming, oncoming, _MEDIAN_M))
    roads, nodes = cut_at(roads, Snaps._make(map(np.concatenate, zip(*found, strict=True))))
    return roads, np.unique(nodes[nodes >= 0])


def _at_rim(
    roads: Segments, danger: Shape, extent: Shape | None, reversible: bool
) -> tuple[Segments, Ints]:
    exits = np.empty(0, int)
    if extent is not None:
        roads = roads.cut_at_edge(extent)
        exits = _gates(
            roads, _is_main(roads) & ~roads.inside(extent) & ~roads.inside(danger), reversible
        )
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
    return roads.ends[among][roads.is_open[among, ::-1] | reversible]


def _is_main(roads: Segments) -> Bools:
    return np.array([street.highway in MAIN_CLASSES for street in roads.streets])[roads.street]


def _loose_ends(roads: Segments, reversible: bool) -> Ints:
    """Dead ends of main roads that lie at the rim of the ground that the roads cover."""
    arrivals = _arrivals(roads, _is_main(roads), reversible)
    ends = np.unique(arrivals[np.bincount(roads.ends.ravel())[arrivals] == 1])
    size_m = max(_CELL_M, np.ptp(roads.points, axis=0).max() / 2000)
    cell = ((roads.points - roads.points.min(axis=0)) // size_m).astype(int) + 4
    covered = np.zeros(cell.max(axis=0) + 5, bool)
    covered[*cell.T] = True
    square = np.ones((3, 3), bool)
    built_up = ndimage.binary_fill_holes(ndimage.binary_dilation(covered, square, 3))
    return np.asarray(ends[~ndimage.binary_erosion(built_up, square, 5)[*cell[ends].T]])

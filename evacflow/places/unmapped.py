"""The ground that a hazard's raster says nothing about, although the hazard runs up to it."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from ..geodesy import Bools, Floats, Projection, Shape, kilometres
from ..roads.segments import Segments
from ..run_log import RunLog, Weight
from ..tables.raster import Grid

_FAR_M = 1_000_000
"""Beyond every road."""
_POINTS_ON_A_SIDE = 33
"""A raster's side bends when it is projected."""
_LEAST_DRY_SHARE = 0.05
"""If fewer of a raster's values are 0 or less, it writes dry ground as no data. A guess."""
_LEAST_GAP_M2 = 10_000
"""A smaller patch of no data is a building or a pond. A guess."""


class Unmapped(NamedTuple):
    area: Shape
    """In metres. Empty if the hazard ends within its raster."""
    border: Floats
    """The middles of the hazard's cells that lie next to it."""


def find_unmapped(grid: Grid, is_hazard: Bools, projection: Projection) -> Unmapped:
    """The patches of no data that the hazard touches, and all beyond each side that it reaches."""
    is_gap = _gaps_beside(is_hazard, grid, projection)
    gaps = projection.to_metres(grid.outline(is_gap))
    parts = list(shapely.make_valid(gaps, method="structure", keep_collapsed=False))
    is_bordering = is_hazard & ndimage.binary_dilation(is_gap) if is_gap.any() else is_gap.copy()

    height, width = is_hazard.shape
    sides: tuple[tuple[Any, list[tuple[int, int]]], ...] = (
        (np.s_[0, :], [(0, 0), (width, 0)]),
        (np.s_[-1, :], [(0, height), (width, height)]),
        (np.s_[:, 0], [(0, 0), (0, height)]),
        (np.s_[:, -1], [(width, 0), (width, height)]),
    )
    (middle,) = _in_metres(np.array([[width / 2, height / 2]]), grid, projection)
    for (cells, ends), is_file_edge in zip(sides, grid.is_file_edge, strict=True):
        if is_file_edge and (is_hazard[cells] | is_gap[cells]).any():
            side = _in_metres(np.linspace(ends[0], ends[1], _POINTS_ON_A_SIDE), grid, projection)
            parts.append(_beyond(side, middle))
            is_bordering[cells] |= is_hazard[cells]
    middles = np.argwhere(is_bordering)[:, ::-1].astype(float) + 0.5
    return Unmapped(
        area=shapely.union_all([shapely.Polygon(), *parts]),
        border=_in_metres(middles, grid, projection),
    )


def report_unmapped(
    unmapped: Unmapped, name: str, roads: Segments, projection: Projection, log: RunLog
) -> None:
    """Warn if roads lie on such ground. `name` is the scenario's table, and `roads` in metres."""
    if unmapped.area.is_empty:
        return
    shapely.prepare(unmapped.area)
    lines = roads.lines()
    is_unmapped = shapely.intersects(unmapped.area, lines)
    if not is_unmapped.any():
        return
    crosses = is_unmapped & ~shapely.contains(unmapped.area, lines)
    lines[crosses] = shapely.intersection(lines[crosses], unmapped.area)
    lengths_m = shapely.length(lines[is_unmapped])
    log.warn(
        f"{name}: the hazard runs up to the edge of what its raster covers, and may go on beyond "
        f"it, where {kilometres(lengths_m.sum())} of road lie. People there may be in danger, and "
        "roads shut. Give a file that covers them.",
        Weight.PEOPLE,
        projection.degrees(unmapped.border),
    )


def _gaps_beside(is_hazard: Bools, grid: Grid, projection: Projection) -> Bools:
    """The cells in large patches of no data that touch the hazard, unless no data means dry."""
    is_missing = np.ma.getmaskarray(grid.values)
    dry_cells = (~is_missing & ~is_hazard & ~grid.above(0)).sum()
    if not is_missing.any() or dry_cells < _LEAST_DRY_SHARE * grid.values.count():
        return np.zeros_like(is_hazard)
    patch, count = ndimage.label(is_missing)
    touches = np.zeros(count + 1, bool)
    touches[patch[is_missing & ndimage.binary_dilation(is_hazard)]] = True
    cell_m2 = projection.to_metres(grid.to_degrees([shapely.box(0, 0, 1, 1)])[0]).area
    is_large = np.bincount(patch[is_missing], minlength=count + 1) * cell_m2 > _LEAST_GAP_M2
    return np.asarray((touches & is_large)[patch])


def _in_metres(columns_and_rows: Floats, grid: Grid, projection: Projection) -> Floats:
    points = grid.to_degrees(shapely.points(columns_and_rows))
    return projection.metres(shapely.get_coordinates(points))


def _beyond(side: Floats, middle: Floats) -> Shape:
    """The half of the plane that lies across this side from the raster's middle."""
    along = side[-1] - side[0]
    along *= _FAR_M / np.hypot(*along)
    outwards = np.array([along[1], -along[0]])
    if outwards @ (side[len(side) // 2] - middle) < 0:
        outwards = -outwards
    start = side[0] - along
    end = side[-1] + along
    return shapely.Polygon([start, *side, end, end + outwards, start + outwards])

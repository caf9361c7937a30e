"""The ground that a closure's file shuts at each time: by its features, or by a raster's cells."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas
import shapely

from ..durations import spell_duration
from ..errors import InputError, SettingError, counted, listing
from ..geodesy import Bools, Floats, Ints, Shape
from ..roads.segments import Segments
from ..run_log import RunLog, Weight
from ..scenario.levers import Closure
from ..tables.columns import find_column, matching
from ..tables.numbers import text_of
from ..tables.raster import Grid, is_raster, patches_of, read_grid
from ..tables.read import read_table
from ..tables.times import read_times_s, seconds_per_unit
from .areas import bounding_box, cells_above, flat, one_area, polygons_and_rest, refuse_raster_keys
from .geography import Geography
from .unmapped import find_unmapped, report_unmapped

MAX_TIMES = 200
"""The most distinct times in one file of a spreading hazard."""
MAX_CELL_SIDES = 2_000_000
"""The most sides of cells that the fronts of one raster may run along."""

_TOPIC = "Closures"
_ROUNDINGS_S = (1, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400)
_COARSE_S = 600
"""Rounding to this or more gets a warning."""
_LINE_REACH_M = 10
"""How far to each side an open line, or a point, shuts the roads. A guess at a drawing's error."""
_MARGIN_M = 2000
"""How far beyond the roads a raster is read, for the homes and shelters beside them."""
_MOST_AT_ONCE = 0.01
"""If more of a raster's times are 0, that may well mean never. A guess."""
_SUSPICIOUSLY_SOON_S = 60
_UNREAD_COLUMNS = ("to end ends endtime reopen reopens bis ende fin hasta até tot",)
"""A band between two isochrones has an end too, so these are never read unasked."""


class Front(NamedTuple):
    from_s: int
    until_s: float
    area: Shape
    """In metres."""


def read_fronts(closure: Closure, key: str, roads: Segments, geography: Geography) -> list[Front]:
    """Ordered by time. `key` is the scenario's table, for warnings."""
    if is_raster(closure.file):
        fronts = _of_raster(closure, key, roads, geography)
    else:
        fronts = _of_features(closure, key, geography)
    last_s = max((front.from_s for front in fronts), default=0)
    if closure.start is None and 0 < last_s < _SUSPICIOUSLY_SOON_S:
        geography.log.warn(
            f"{key}: all of it is shut after only {last_s} s. Check from_unit, and whether a "
            "thousands mark was saved as a decimal point.",
            Weight.RESULT,
        )
    has_own_ends = any(front.until_s != closure.until_s for front in fronts)
    if closure.start is not None and closure.from_unit and not has_own_ends:
        geography.log.warn(
            f"{key}: all of it is shut at the time in `from`. Remove that key if the file's own "
            "times are meant, or else from_unit.",
            Weight.RESULT,
        )
    return [front for front in fronts if front.from_s < front.until_s]


def _of_features(closure: Closure, key: str, geography: Geography) -> list[Front]:
    refuse_raster_keys(closure)
    table = read_table(closure, _TOPIC, geography.log)
    from_s = _starts_s(table.cells, closure, key, geography.log)
    until_s = _ends_s(table.cells, from_s, closure, key, geography.log)
    rows = defaultdict(list)
    for row, span in enumerate(zip(from_s.tolist(), until_s.tolist(), strict=True)):
        rows[span].append(row)
    if len(rows) > MAX_TIMES:
        raise InputError(f"has {len(rows):,} times, and the limit is {MAX_TIMES}. Round them.")

    fronts = []
    lines = []
    for start_s, end_s in sorted(rows):
        polygons, rest = polygons_and_rest(table.shapes[rows[start_s, end_s]])
        rest = geography.projection.to_metres(rest)
        parts = list(shapely.buffer(rest, _LINE_REACH_M, quad_segs=4))
        if len(polygons):
            parts.append(flat(one_area(polygons), geography.projection))
        area = parts[0] if len(parts) == 1 else shapely.union_all([shapely.Polygon(), *parts])
        fronts.append(Front(int(start_s), end_s, area))
        lines += list(rest)
    if lines:
        geography.log.warn(
            f"{key}: {len(lines):,} of its shapes are open lines or points. They shut the roads "
            f"within {_LINE_REACH_M} m, but no ground behind them, and nobody's home there. "
            "Draw polygons if they are a hazard's fronts.",
            Weight.PEOPLE,
            geography.projection.degrees(shapely.get_coordinates(shapely.point_on_surface(lines))),
        )
    return fronts


def from_column(cells: pandas.DataFrame, closure: Closure) -> str | None:
    return find_column(cells.columns, "from_column", closure.from_column, ("from",))


def until_column(cells: pandas.DataFrame, closure: Closure) -> str | None:
    return find_column(cells.columns, "until_column", closure.until_column, ("until",))


def _starts_s(cells: pandas.DataFrame, closure: Closure, key: str, log: RunLog) -> Floats:
    """For each row, in whole seconds."""
    if closure.start is not None:
        return np.full(len(cells), float(closure.start_s))
    column = from_column(cells, closure)
    if column is None:
        others = f" Set from_column if one of {listing(cells.columns)} has its times."
        log.warn(
            f"{key} has no `from`, and its file no such column. It holds from the start."
            + (others if len(cells.columns) else ""),
            Weight.RESULT,
        )
        return np.zeros(len(cells))
    from_s = read_times_s(cells[column], seconds_per_unit(column, closure.from_unit))
    if blank := cells.index[np.isnan(from_s)].tolist():
        raise InputError(f'row {blank[0]}, {column}: is empty. Give a time, such as "0s".')
    _note_times(repr(column), "begins", from_s, log)
    return np.floor(from_s)


def _ends_s(
    cells: pandas.DataFrame, from_s: Floats, closure: Closure, key: str, log: RunLog
) -> Floats:
    """For each row, in whole seconds. Infinite for one that is never lifted."""
    column = None
    if closure.until is None:
        column = until_column(cells, closure)
    if column is None:
        if closure.until is None and (unread := matching(cells.columns, None, _UNREAD_COLUMNS)):
            log.warn(
                f"{key}: its column {listing(unread)} is not read, so it is never lifted. "
                "Set until_column if that says when the roads open again.",
                Weight.RESULT,
            )
        return np.full(len(cells), closure.until_s)

    unit_s = seconds_per_unit(column, closure.from_unit)
    until_s = read_times_s(cells[column], unit_s)
    if backwards := cells.index[until_s <= from_s].tolist():
        raise InputError(
            f"row {backwards[0]}, {column}: {text_of(cells[column][backwards[0]])!r} is not after "
            "its `from`. Give a later time since the start, or leave it empty for never."
        )
    if not np.isnan(until_s).all():
        _note_times(repr(column), "ends", until_s, log)
    return np.where(np.isnan(until_s), math.inf, np.ceil(until_s))


def _note_times(source: str, verb: str, times_s: Floats, log: RunLog) -> None:
    first = spell_duration(int(np.nanmin(times_s)))
    last = spell_duration(int(np.nanmax(times_s)))
    span = first if first == last else f"{first} to {last}"
    log.note(_TOPIC, f"By {source}, it {verb} after {span}.")


def _of_raster(closure: Closure, key: str, roads: Segments, geography: Geography) -> list[Front]:
    """Its values are times if the closure has a `from_unit` and no `from`."""
    log = geography.log
    projection = geography.projection
    if closure.from_column or closure.until_column:
        raise SettingError(
            "is a raster, and has no columns. For arrival times, set from_unit alone.",
            setting="from_column" if closure.from_column else "until_column",
        )
    around = bounding_box(roads.points).buffer(_MARGIN_M, join_style="mitre")
    grid = read_grid(closure, _TOPIC, log, projection.to_degrees(around))
    if not grid.values.size:
        return []
    has_times = closure.from_unit is not None and closure.start is None
    unit_s = seconds_per_unit(grid.heading, closure.from_unit) if has_times else None
    if unit_s is None:
        is_shut = cells_above(grid, closure.threshold, _TOPIC, log)
        area = flat(one_area(grid.outline(is_shut)), projection)
        fronts = [Front(closure.start_s, closure.until_s, area)]
        if closure.start is None:
            log.warn(
                f"{key} has no `from`, so it holds from the start. "
                "Set from_unit if the raster's values are arrival times.",
                Weight.RESULT,
            )
    else:
        is_shut = _cells_reached(grid, closure.threshold, key, log)
        times_s = np.round(grid.values.data[is_shut].astype(float) * unit_s, 2)
        _note_times("the raster's values", "begins", times_s, log)
        areas = _bands(grid, is_shut, _rounded_down(times_s, key, log))
        fronts = [
            Front(from_s, closure.until_s, flat(area, projection)) for from_s, area in areas.items()
        ]
    report_unmapped(find_unmapped(grid, is_shut, projection), key, roads, projection, log)
    return fronts


def _cells_reached(grid: Grid, threshold: float | None, key: str, log: RunLog) -> Bools:
    """The cells that have an arrival time. A negative one means never, and 0 may."""
    has_time = np.asarray((grid.values >= 0).filled(False))
    if threshold is None:
        at_once = (has_time & ~grid.above(0)).sum()
        if at_once > _MOST_AT_ONCE * has_time.sum():
            raise SettingError(
                f"has the time 0 in {counted(at_once, 'cell')}. Set threshold to 0 if the hazard "
                "never reaches them, or to -1 if it is there from the start.",
                setting="threshold",
            )
    is_reached = has_time if threshold is None else has_time & grid.above(threshold)
    if not is_reached.any():
        raise InputError("has no arrival time near the roads. Check its place, crs and threshold.")
    is_left_out = has_time & ~is_reached
    has_other_never = not has_time.all()
    if (is_left_out & grid.above(0)).any() or (is_left_out.any() and has_other_never):
        log.warn(
            f"{key}: the raster's earliest times, in {counted(is_left_out.sum(), 'cell')}, are not "
            "above the threshold, so that ground stays open. Set threshold to -1 to shut it too.",
            Weight.PEOPLE,
        )
    return is_reached


def _rounded_down(times_s: Floats, key: str, log: RunLog) -> Ints:
    """To the finest round interval that leaves few enough times. Earlier is the safe side."""
    distinct_s = np.unique(np.floor(times_s))
    interval_s = next(
        (each for each in _ROUNDINGS_S if len(np.unique(distinct_s // each)) <= MAX_TIMES), None
    )
    if interval_s is None:
        raise SettingError(
            f"has times up to {distinct_s[-1] / 86_400:,.0f} days. Check from_unit.",
            setting="from_unit",
        )
    rounded = f"times are rounded down to multiples of {spell_duration(interval_s)}"
    if interval_s >= _COARSE_S:
        log.warn(
            f"{key}: its {rounded}, so roads close up to that much too soon. For finer ones, "
            "give a raster in which the times after the evacuation are no data.",
            Weight.RESULT,
        )
    elif interval_s > 1:
        log.note(_TOPIC, f"Its {rounded}.")
    return np.asarray(times_s // interval_s * interval_s, np.int64)


def _bands(grid: Grid, is_reached: Bools, times_s: Ints) -> dict[int, Shape]:
    """The ground that is first reached at each time, in degrees."""
    distinct_s, rank = np.unique(times_s, return_inverse=True)
    labels = np.zeros(is_reached.shape, np.int16)
    labels[is_reached] = rank + 1
    sides = np.count_nonzero(np.diff(labels, axis=0)) + np.count_nonzero(np.diff(labels, axis=1))
    if sides > MAX_CELL_SIDES:
        raise InputError(
            f"has fronts along {sides:,} sides of cells, and the limit is {MAX_CELL_SIDES:,}. "
            "Crop or coarsen it, or round its times."
        )
    patches, label = patches_of(labels)
    # With a corner at every cell, neighbouring bands still fit together once they are projected.
    patches = grid.to_degrees(shapely.segmentize(patches, 1))
    return {
        from_s: shapely.multipolygons(patches[label == number])
        for number, from_s in enumerate(distinct_s.tolist(), 1)
    }

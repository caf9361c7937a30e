"""The people that a file counts in an area, and whether the file covers all of that area."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas
import shapely
from scipy.spatial import KDTree

from ..errors import InputError, SettingError, listing
from ..geodesy import Bools, Floats, Projection, Shape
from ..run_log import RunLog, Weight
from ..scenario.sections import Population
from ..tables.columns import PEOPLE, find_column
from ..tables.numbers import decimal_marks, read_numbers
from ..tables.people_units import PeopleUnit, names_density, people_unit
from ..tables.raster import is_raster, read_grid
from ..tables.read import Table, read_table
from .areas import refuse_raster_keys, refuse_swapped

TOPIC = "People"
LEAST_POINTS = 10
"""Fewer points are single places, and no survey of an area."""

# These are guesses. A layer may rightly leave out fields and woods, and the roads through them.
_RIM_M = 25
"""A street that runs this close along a layer's rim is covered by it."""
_REMOTE_M = 250
"""A street that is farther than this from every shape lies in a gap."""
_MOST_BEYOND_RASTER = 0.02
_MOST_UNCOVERED = 0.25
"""The shares of an area's streets that a layer may miss without a warning."""
_MOST_PER_KM2 = 150_000
"""No town is as crowded over a whole raster."""


class Census(NamedTuple):
    """Shapes are in metres."""

    shapes: Shape
    """The rows or cells around the area."""
    people: Floats
    surveyed: Shape
    """Every shape that has a value, even one of 0, in the area and well around it."""
    frame: Shape | None
    """For a raster: the outline of all its cells around the area."""


def read_census(population: Population, area: Shape, projection: Projection, log: RunLog) -> Census:
    region = projection.to_degrees(area)
    shapely.prepare(region)
    if is_raster(population.file):
        return _of_raster(population, region, projection, log)
    refuse_raster_keys(population)
    return _of_table(population, region, projection, log)


def uncovered_streets(census: Census, points: Floats, length_m: Floats) -> Bools:
    """Which of these points of street the file says nothing about. None, if they are few."""
    is_uncovered = _is_remote(census.surveyed, points)
    if length_m[is_uncovered].sum() > _MOST_UNCOVERED * length_m.sum():
        return is_uncovered
    if census.frame is not None:
        is_beyond = ~shapely.intersects_xy(census.frame, points)
        if length_m[is_beyond].sum() > _MOST_BEYOND_RASTER * length_m.sum():
            return np.asarray(is_beyond)
    return np.zeros(len(points), bool)


def _is_remote(surveyed: Shape, points: Floats) -> Bools:
    """Which points lie outside the hull of a layer's shapes, or far from all of them."""
    spacing_m = 0.0
    if len(surveyed) and not shapely.area(surveyed).any():
        spots = np.unique(shapely.get_coordinates(surveyed), axis=0)
        if len(spots) < LEAST_POINTS:
            return np.zeros(len(points), bool)
        distances_m, _ = KDTree(spots).query(spots, k=2)  # The nearest is the point itself.
        spacing_m = float(np.percentile(distances_m[:, 1], 90))
    hull = shapely.convex_hull(shapely.geometrycollections(surveyed)).buffer(_RIM_M + spacing_m)
    near, _ = shapely.STRtree(surveyed).query_nearest(
        shapely.points(points), max_distance=_REMOTE_M + spacing_m, all_matches=False
    )
    is_near = np.isin(np.arange(len(points)), near)
    return np.asarray(~is_near | ~shapely.intersects_xy(hull, points))


def _of_raster(
    population: Population, region: Shape, projection: Projection, log: RunLog
) -> Census:
    grid = read_grid(population, TOPIC, log, around=region)
    unit = people_unit(grid.heading, population.unit)
    is_peopled = grid.above(0)
    cells = _in_metres(grid.cells(is_peopled), projection)
    people = _counts(grid.values.data[is_peopled].astype(float), cells, unit, log)
    if population.unit is None and unit.per_m2 is None:
        _warn_of_density(population.file, people.sum(), shapely.area(cells).sum(), log)
    has_value = ~np.ma.getmaskarray(grid.values)
    frame = _in_metres(grid.outline(np.ones_like(has_value)), projection)
    return Census(
        shapes=cells,
        people=people,
        surveyed=_in_metres(grid.outline(has_value), projection),
        frame=shapely.union_all(frame),
    )


def _warn_of_density(path: Path, people: float, area_m2: float, log: RunLog) -> None:
    """A raster seldom states its unit, but its name or its sum may give a density away."""
    if names_density(path.stem) or "_pd_" in path.stem:  # As in WorldPop's names.
        reason = "its name suggests a density"
    elif people > _MOST_PER_KM2 * area_m2 / 1e6:
        reason = f"that makes {1e6 * people / area_m2:,.0f} per km², so they may be a density"
    else:
        return
    log.warn(
        f"{TOPIC}: the values of {path.name} were read as people in each cell, but {reason}. "
        'Set population.unit to "per_km2" or "per_ha", or to "people" if they are counts.',
        Weight.PEOPLE,
    )


def people_column(cells: pandas.DataFrame, population: Population) -> str:
    return str(find_column(cells, "column", population.column, PEOPLE, required=True))


def _of_table(population: Population, region: Shape, projection: Projection, log: RunLog) -> Census:
    table = read_table(population, TOPIC, log, warn_of_unplaced=False)
    column = people_column(table.cells, population)
    unit = people_unit(column, population.unit)
    inside = shapely.intersects(region, table.shapes)
    refuse_swapped(table.shapes, ~inside, region)
    values = table.numbers(column, inside)
    log.note(TOPIC, f"{inside.sum():,} rows touch the danger area; {column!r} counts them.")

    shapes = _in_metres(table.shapes[inside], projection)
    if unit.per_m2 is not None and not shapely.area(shapes).all():
        raise SettingError(
            f"{column!r} is a density, in {unit.name}, but points have no area. "
            'Give polygons, or a column of counts, or set unit to "people".',
            setting="column",
        )
    is_blank = np.isnan(values)
    if blank := table.cells.index[inside][is_blank].tolist():
        log.warn(
            f"{TOPIC}: the rows {listing(blank)} have no number, and count as nobody.",
            Weight.PEOPLE,
            projection.degrees(shapely.get_coordinates(shapely.centroid(shapes[is_blank]))),
        )
    _warn_of_unplaced(table, column, unit, log)
    box = region.envelope
    is_near = shapely.intersects(box.buffer(box.length), table.shapes)
    return Census(
        shapes=shapes,
        people=_counts(np.nan_to_num(values), shapes, unit, log),
        surveyed=projection.to_metres(table.shapes[is_near]),
        frame=None,
    )


def _warn_of_unplaced(table: Table, column: str, unit: PeopleUnit, log: RunLog) -> None:
    cells = table.unplaced[column]
    if not len(cells):
        return
    try:
        marks = decimal_marks([*table.cells[column], *cells])
        total = float(np.nansum(read_numbers(cells, marks)))
    except InputError:  # A footnote, say.
        total = np.nan
    is_known = unit.per_m2 is None and not np.isnan(total)
    people = f"their {total * unit.people:,.0f} people" if is_known else "their people"
    log.warn(
        f"{TOPIC}: the rows {listing(cells.index.tolist())} have no usable position, so {people} "
        "are left out. Give them coordinates.",
        Weight.DETAIL if is_known and not total else Weight.PEOPLE,
    )


def _counts(values: Floats, shapes: Shape, unit: PeopleUnit, log: RunLog) -> Floats:
    if unit.per_m2 is not None or unit.people != 1:
        log.note(TOPIC, f"The numbers are read as {unit.name}.")
    people = values * unit.people
    return people if unit.per_m2 is None else people * shapely.area(shapes) / unit.per_m2


def _in_metres(shapes: Shape, projection: Projection) -> Shape:
    return shapely.make_valid(projection.to_metres(shapes), method="structure")

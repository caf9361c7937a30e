"""The scenario's closures and spreading hazards, on the roads that they touch."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..durations import parse_duration
from ..errors import InputError, about
from ..geodesy import Bools, Floats, Ints, Shape
from ..roads.overrides import select_streets
from ..roads.segments import Segments
from ..scenario.levers import Closure
from ..tables.columns import find_column
from ..tables.numbers import text_of
from ..tables.raster import is_raster
from ..tables.read import read_table
from .areas import flat, key_of, one_area, read_area
from .geography import Geography

MAX_TIMES = 200
"""The most distinct times in one file of a spreading hazard."""


@dataclass(frozen=True)
class Restriction:
    """For a span of time, less capacity on some streets or on all those in an area."""

    streets: Sequence[int]
    area: Shape | None
    from_s: int
    until_s: float
    """Infinite if it is never lifted."""
    factor: float
    """The share of the capacity that is left."""

    @property
    def is_hazard(self) -> bool:
        """Whether it shuts an area for good, so that people in it must be gone by then."""
        return self.area is not None and self.factor == 0 and self.until_s == math.inf

    @property
    def is_timed(self) -> bool:
        """Whether it begins or ends during the evacuation, rather than holding throughout."""
        return self.from_s > 0 or self.until_s < math.inf

    def covers(self, roads: Segments) -> Bools:
        return np.isin(roads.street, self.streets) if self.area is None else roads.inside(self.area)


def find_restrictions(
    closures: Sequence[Closure], roads: Segments, geography: Geography
) -> tuple[Segments, list[Restriction]]:
    """The restrictions of all closures, and the roads cut at the edge of each closed area."""
    found = []
    for number, closure in enumerate(closures, 1):
        key = f"closures[{number}]"
        restrictions = _restrictions_of(closure, key, roads, geography)
        for restriction in restrictions:
            if restriction.area is not None:
                roads = roads.cut_at_edge(restriction.area)
        touched = np.any([restriction.covers(roads) for restriction in restrictions], axis=0)
        if not touched.any():
            raise InputError(
                f"{key_of(key, closure)}: touches no road. Check its place, its crs and its times."
            )
        geography.log.note(
            "Closures", f"{key} touches {roads.length_m[touched].sum():,.0f} m of road."
        )
        found += restrictions
    return roads, found


def hazard_area(restrictions: Sequence[Restriction]) -> Shape:
    """All the ground that a hazard ever takes. It is empty if there is none."""
    areas = [restriction.area for restriction in restrictions if restriction.is_hazard]
    return shapely.union_all(areas) if areas else shapely.Polygon()


def hazard_times_s(restrictions: Sequence[Restriction], points: Floats) -> Floats:
    """When a hazard first reaches each point. Infinite if none does."""
    times_s = np.full(len(points), np.inf)
    for restriction in restrictions:
        if restriction.is_hazard:
            inside = shapely.intersects_xy(restriction.area, points)
            times_s[inside] = np.minimum(times_s[inside], restriction.from_s)
    return times_s


def edges_of(masks: Sequence[Bools], roads: Segments) -> Ints:
    """The nodes at which a marked segment meets one that is not marked."""
    edges = [np.intersect1d(roads.ends[mask], roads.ends[~mask]) for mask in masks]
    return np.unique(np.concatenate([np.empty(0, int), *edges]))


def _restrictions_of(
    closure: Closure, key: str, roads: Segments, geography: Geography
) -> list[Restriction]:
    """One for a road or an area, and one for each time at which a hazard spreads further."""
    start_s = int(closure.start.total_seconds()) if closure.start else 0
    until_s = closure.until.total_seconds() if closure.until else math.inf
    factor = closure.capacity_factor
    if closure.road is not None or closure.osm_way is not None:
        streets = select_streets(roads.streets, closure.road, closure.osm_way, key)
        return [Restriction(streets, area=None, from_s=start_s, until_s=until_s, factor=factor)]

    areas = _timed_areas(closure, key, geography)
    if not areas:
        areas = {start_s: read_area(closure, key, geography.downloader)}
    return [
        Restriction(
            streets=(),
            area=flat(area, geography.projection),
            from_s=from_s,
            until_s=until_s,
            factor=factor,
        )
        for from_s, area in areas.items()
        if from_s < until_s
    ]


def _timed_areas(closure: Closure, key: str, geography: Geography) -> dict[int, Shape]:
    """The area that closes at each time, if the closure's file gives each feature a time."""
    if closure.file is None or closure.start is not None or is_raster(closure.file):
        return {}
    with about(key_of(key, closure)):
        table = read_table(closure, "Closures", geography.log)
        column = find_column(table.cells, "from_column", closure.from_column, ("from",))
        if column is None:
            geography.log.warn(
                f"{key} has no `from`, and its file no such column. It holds from the start."
            )
            return {}
        shapes = defaultdict(list)
        for (row, cell), shape in zip(table.cells[column].items(), table.shapes, strict=True):
            with about(f"row {row}, {column}"):
                shapes[_seconds(cell, closure.from_unit)].append(shape)
        if len(shapes) > MAX_TIMES:
            raise InputError(
                f"has {len(shapes):,} times, and the limit is {MAX_TIMES}. Round them."
            )
        return {
            seconds: one_area(shapely.GeometryCollection(shapes[seconds]))
            for seconds in sorted(shapes)
        }


def _seconds(cell: object, unit: str | None) -> int:
    """A cell's time: a duration such as "15min", or a bare number in the closure's unit."""
    text = text_of(cell)
    is_bare_number = re.fullmatch(r"[0-9]{1,9}([.,][0-9]*)?", text)
    if not is_bare_number or text == "0":
        return parse_duration(text, least=0)
    if unit is None:
        raise InputError(f'{text} has no unit. Set from_unit to "s", "min" or "h".')
    return int(float(text.replace(",", ".")) * parse_duration(f"1{unit}"))

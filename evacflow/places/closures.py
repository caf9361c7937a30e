"""The scenario's closures and spreading hazards, on the roads that they touch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import InputError
from ..geodesy import Bools, Floats, Ints, Shape
from ..roads.overrides import select_streets
from ..roads.segments import Segments
from ..scenario.blame import about_table
from ..scenario.levers import Closure
from .areas import flat, read_area
from .closed_roads import report_closure
from .fronts import Front, read_fronts
from .geography import Geography

LONG_WAIT_S = 1800
"""Nobody who has another way waits longer for a road to open, whatever their order. A guess."""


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
    spares_bridges: bool = False

    @property
    def lasts_long(self) -> bool:
        return self.until_s - self.from_s > LONG_WAIT_S

    @property
    def is_hazard(self) -> bool:
        """Whether it shuts an area for good, so that people in it must be gone by then."""
        return self.area is not None and self.factor == 0 and self.until_s == math.inf

    @property
    def is_timed(self) -> bool:
        """Whether it begins or ends during the evacuation, rather than holding throughout."""
        return self.from_s > 0 or self.until_s < math.inf

    @property
    def shuts_throughout(self) -> bool:
        return self.factor == 0 and not self.is_timed

    def covers(self, roads: Segments) -> Bools:
        """The segments on which it holds."""
        touched = self.touches(roads)
        return touched & ~roads.is_bridge if self.spares_bridges else touched

    def touches(self, roads: Segments) -> Bools:
        """The segments that it names or that lie in its area, even the bridges that it spares."""
        return np.isin(roads.street, self.streets) if self.area is None else roads.inside(self.area)


def find_restrictions(
    closures: Sequence[Closure], roads: Segments, geography: Geography
) -> tuple[Segments, list[Restriction]]:
    """The restrictions of all closures, and the roads cut at the edge of each closed area."""
    found = []
    for number, closure in enumerate(closures, 1):
        key = f"closures[{number}]"
        restrictions = _restrictions_of(closure, key, roads, geography)
        if closure.is_area and restrictions:
            # All at once, so that an edge which two fronts share makes one cut.
            roads = roads.cut_at_edge([restriction.area for restriction in restrictions])
        touched = np.any([restriction.touches(roads) for restriction in restrictions], axis=0)
        if not touched.any():
            with about_table(key, closure):
                raise InputError("touches no road. Check its place, its crs and its times.")
        report_closure(closure, key, touched, roads, geography)
        found += restrictions
    return roads, found


def shut_throughout(restrictions: Sequence[Restriction], roads: Segments) -> Bools:
    """The segments that are closed from start to end."""
    is_shut = np.zeros(len(roads.ends), bool)
    for restriction in restrictions:
        if restriction.shuts_throughout:
            is_shut |= restriction.covers(roads)
    return is_shut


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
    factor = closure.capacity_factor
    if not closure.is_area:
        with about_table(key, closure):
            streets = select_streets(roads.streets, closure.road, closure.osm_way)
        return [
            Restriction(
                streets, area=None, from_s=closure.start_s, until_s=closure.until_s, factor=factor
            )
        ]

    if closure.file is None:
        area = flat(read_area(closure, key, geography.downloader), geography.projection)
        fronts = [Front(closure.start_s, closure.until_s, area)]
    else:
        with about_table(key, closure):
            fronts = read_fronts(closure, key, roads, geography)
    return [
        Restriction(
            streets=(),
            area=front.area,
            from_s=front.from_s,
            until_s=front.until_s,
            factor=factor,
            spares_bridges=bool(closure.spare_bridges),
        )
        for front in fronts
    ]

"""The safe area, and the exits by which roads enter it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely

from ..errors import counted, error_at
from ..geodesy import Floats, Ints, Shape
from ..roads.classes import MAIN_CLASSES
from ..roads.segments import Segments
from ..run_log import RunLog, Weight
from ..scenario import Scenario
from ..scenario.sections import Safe
from .closures import Restriction, hazard_area, shut_throughout
from .dead_ends import NO_POCKET, Surroundings, find_pockets, worth_using
from .gates import exits_at_rim, gates, is_of_class, loose_ends
from .geography import Geography
from .safe_points import exits_at_points
from .unsafe import parts_across_edge, report_covered_area, spared_exits

_MAIN_ROADS = tuple(name for name in MAIN_CLASSES if not name.endswith("_link"))
"""A ramp that turns back is nothing to warn of."""
_SPECK_M2 = 10_000
"""Less dry ground than this, with danger all round it, is no refuge. It is a guess."""


@dataclass(frozen=True)
class Safety:
    area: Shape
    """In metres. Empty where safety is only at points."""
    exits: Ints
    """The nodes at which people leave the roads. The other fields have one entry for each."""
    sites: Floats
    """Where they are safe: at the node, or at the scenario's point beside it."""
    access_s: Floats
    """From the node to the site."""
    pocket: Ints
    """The dead end into which it leads, or `NO_POCKET` if people can go on."""
    pocket_room: Ints
    """People. Unlike the other fields, it has one entry for each pocket."""

    @property
    def on_road(self) -> Ints:
        """The exits that are their own site. Nobody goes on from these, as they may from others."""
        return np.asarray(self.exits[self.access_s == 0])

    def on_links(self, ends: Ints) -> Self:
        """Without the exits of an area at which no link ends, as on a road that was left out."""
        is_kept = np.isin(self.exits, ends) | self.area.is_empty
        return replace(
            self,
            exits=self.exits[is_kept],
            sites=self.sites[is_kept],
            access_s=self.access_s[is_kept],
            pocket=self.pocket[is_kept],
        )


def find_exits(
    scenario: Scenario,
    restrictions: list[Restriction],
    people: float | None,
    per_vehicle: float,
    roads: Segments,
    geography: Geography,
) -> tuple[Segments, Safety]:
    """The safe area with its exits, and the roads cut at these.

    `people` are those in cars. With contraflow, a road that only leads out of the safe area is
    an exit too.
    """
    safe = scenario.safe
    hazard = hazard_area(restrictions)
    reversible = scenario.has_contraflow
    if safe is None:
        roads, safety = _by_default(hazard, roads, geography, reversible)
    elif safe.none:
        return roads, _at_nodes(shapely.Polygon(), np.empty(0, int), roads)
    elif safe.points:
        roads, points = exits_at_points(safe, hazard, roads, geography)
        on_road = _at_nodes(shapely.Polygon(), points.node, roads)
        safety = replace(on_road, sites=points.site, access_s=points.access_s)
    else:
        area = _safe_area(safe, roads, geography)
        roads, safety = _at_edge(area, hazard, safe.allow_in_danger, roads, reversible, geography)
        if scenario.mode == "drive":
            around = Surroundings(
                is_drawn=safe.beyond_m is None,
                is_shut=shut_throughout(restrictions, roads),
                extent=geography.extent,
                reversible=reversible,
            )
            safety = _limit_dead_ends(
                safety, roads, around, people, per_vehicle, scenario, geography
            )
    return roads, safety


def _at_nodes(area: Shape, exits: Ints, roads: Segments) -> Safety:
    """Each exit is its own site, and takes any number."""
    return Safety(
        area=area,
        exits=exits,
        sites=roads.points[exits],
        access_s=np.zeros(len(exits)),
        pocket=np.full(len(exits), NO_POCKET),
        pocket_room=np.empty(0, np.int64),
    )


def _by_default(
    hazard: Shape, roads: Segments, geography: Geography, reversible: bool
) -> tuple[Segments, Safety]:
    """Exits where main roads leave the road data."""
    roads, exits = exits_at_rim(roads, geography.danger, geography.extent, reversible)
    exits = exits[spared_exits(roads.points[exits], hazard, geography.log)]
    geography.log.warn(
        "No [safe] is given, so people count as safe where main roads leave the road data, "
        f"in {counted(len(exits), 'place')}. Check them on the map.",
        Weight.PEOPLE,
    )
    return roads, _at_nodes(shapely.Polygon(), exits, roads)


def _safe_area(safe: Safe, roads: Segments, geography: Geography) -> Shape:
    """The area that the scenario calls safe, without any part of the danger area."""
    if safe.beyond_m is not None:
        near = geography.danger.buffer(safe.beyond_m, quad_segs=32)
        corners = np.concatenate([roads.points, shapely.get_coordinates(near.envelope)])
        world = shapely.box(*corners.min(axis=0) - 20_000, *corners.max(axis=0) + 20_000)
        return _without_specks(_mapped(world.difference(near), roads, geography), geography.log)
    return (geography.drawn_safe or shapely.Polygon()).difference(geography.danger)


def _mapped(area: Shape, roads: Segments, geography: Geography) -> Shape:
    """Without the ground onto which a flood runs off its raster, unless no other road is left."""
    if geography.unmapped.is_empty:
        return area
    mapped = area.difference(geography.unmapped)
    if roads.cut_at_edge(mapped).inside(mapped).any():
        return mapped
    geography.log.warn(
        "Every safe road lies beyond the edge of the danger's raster, and may be flooded too. "
        "People count as safe there all the same. Use a wider raster, or draw [safe].",
        Weight.PEOPLE,
    )
    return area


def _without_specks(area: Shape, log: RunLog) -> Shape:
    """A flood map is full of small holes, and nobody is safe in one."""
    parts = shapely.get_parts(area)
    is_speck = shapely.area(parts) < _SPECK_M2
    if is_speck.any():
        log.note(
            "Safe area",
            f"It leaves out {counted(is_speck.sum(), 'dry spot')} of less than a hectare that the "
            "danger area surrounds.",
        )
    return shapely.multipolygons(parts[~is_speck])


def _limit_dead_ends(
    safety: Safety,
    roads: Segments,
    around: Surroundings,
    people: float | None,
    per_vehicle: float,
    scenario: Scenario,
    geography: Geography,
) -> Safety:
    """Drop the exits into small dead ends, and give those into large ones their room."""
    is_safe = roads.inside(safety.area)
    found = find_pockets(roads, is_safe, safety.exits, around)
    cars = people and people / per_vehicle
    is_kept, pockets = worth_using(found, cars, has_shadow=scenario.shadow is not None)
    kept = replace(
        _at_nodes(safety.area, safety.exits[is_kept], roads),
        pocket=pockets.of_exit,
        pocket_room=(np.floor(pockets.cars) * per_vehicle).astype(np.int64),
    )
    if not is_kept.all():
        geography.log.note(
            "Safe area",
            f"No way leads on from {counted((~is_kept).sum(), 'short dead end')} in it, so nobody "
            "is sent there.",
        )
    dropped = safety.exits[~is_kept]
    is_main = is_of_class(roads, _MAIN_ROADS) & is_safe
    if len(on_main := np.intersect1d(dropped, roads.ends[is_main])):
        geography.log.warn(
            f"Main roads enter the safe area in {counted(len(on_main), 'place')} only to end or "
            "turn back, so nobody is sent there. If one goes on, use wider road data.",
            where=geography.projection.degrees(roads.points[on_main]),
        )
    if limited := (kept.pocket != NO_POCKET).sum():
        geography.log.warn(
            f"No through road leads on from {counted(limited, 'exit')}, so the roads behind "
            f"hold only the {kept.pocket_room.sum():,} people whose cars fit. If there is a way on "
            "or a place to park, use wider road data, or give it in safe.points.",
            Weight.PEOPLE,
            geography.projection.degrees(kept.sites[kept.pocket != NO_POCKET]),
        )
    return kept


def _at_edge(
    area: Shape,
    hazard: Shape,
    is_trusted: bool,
    roads: Segments,
    reversible: bool,
    geography: Geography,
) -> tuple[Segments, Safety]:
    """Exits where roads enter the safe area, less what a hazard takes unless it `is_trusted`."""
    log = geography.log
    roads = roads.cut_at_edge(area)
    exits = gates(roads, roads.inside(area), reversible)
    if not len(exits):
        raise error_at(
            "safe", "no road leads into the safe area. Bring it closer, or use wider road data."
        )
    taken = parts_across_edge(hazard, area)
    if not is_trusted and not taken.is_empty:
        rest = area.difference(taken)
        exits_of_rest = gates(roads, roads.inside(rest), reversible)
        report_covered_area(is_any_left=len(exits_of_rest) > 0, log=log)
        if len(exits_of_rest):
            area = rest
            exits = exits_of_rest

    loose = loose_ends(roads, reversible)
    falls_short = ~shapely.intersects_xy(area, roads.points[loose])
    if falls_short.any():
        log.warn(
            "Main roads end at the rim of the road data, short of the safe area, in "
            f"{counted(falls_short.sum(), 'place')}. If they go on in reality, use wider data.",
            where=geography.projection.degrees(roads.points[loose[falls_short]]),
        )
    return roads, _at_nodes(area, exits, roads)

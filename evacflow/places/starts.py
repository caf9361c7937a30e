"""From homes to the nodes at which their people start."""

from typing import NamedTuple

import numpy as np
import shapely

from ..geodesy import Ints, Shape
from ..roads.segments import Segments
from ..scenario import Scenario
from .closures import Restriction, hazard_times_s
from .cohorts import Cohort, Everyone, Need
from .doors import Neighbours, group_by_access
from .geography import Geography
from .origins import PIECE_M, PIECE_ON_FOOT_M, Origins, gather
from .people import Homes, shadow_homes
from .residents import admit_residents
from .safety import Safety
from .snapping import Snaps, describe_distances, is_cut_off, snap

_ROOM_FOR_A_RIVER_M = 25
_FEW = 0.05
"""A smaller share of the people is not worth a warning of what might lie in their way."""


class Starts(NamedTuple):
    origins: Origins
    neighbours: Neighbours
    ring: Shape
    """That of the shadow evacuation, or else empty."""


def find_starts(
    scenario: Scenario,
    everyone: Everyone,
    roads: Segments,
    geography: Geography,
    *,
    safety: Safety,
    restrictions: list[Restriction],
    destinations: Ints,
    stops: Ints,
    own_zone: Ints,
) -> tuple[Segments, Starts]:
    """`own_zone` is for each home in the danger area. Nobody starts at `stops`."""
    ring = shapely.Polygon()
    if shadow := scenario.shadow:
        around = geography.danger.buffer(shadow.within_m)
        ring = around.difference(geography.danger).difference(safety.area)
        roads = roads.cut_at_edge(ring)
        in_ring = shadow_homes(shadow, ring, scenario.population, roads, geography)
        everyone = everyone.joined_by(Cohort(0, Need.NOTHING, is_shadow=True), in_ring)
        own_zone = np.append(own_zone, np.full(len(in_ring.people), -1))
    homes = everyone.homes
    distinct, place = homes.by_place()

    roads = admit_residents(roads, distinct, safety, destinations, restrictions, geography)
    to_safety_s = roads.seconds_from(destinations, backwards=True)
    leads_out = (np.isfinite(to_safety_s)[roads.ends[:, ::-1]] & roads.is_open).any(axis=1)
    usable = roads.frontage & ~roads.inside(safety.area)
    snaps = snap(
        distinct.points,
        roads,
        usable,
        np.asarray(leads_out),
        geography.limit_m,
        geography.obstacles,
    )
    _warn_of_crossings(distinct, snaps, roads, geography)
    if len(distances_m := snaps.distance_m[snaps.segment >= 0]):
        geography.log.note("People", f"Homes lie {describe_distances(distances_m)}.")
    snaps = Snaps._make(column[place] for column in snaps)

    unlimited = scenario.population.unlimited
    gathered = gather(
        everyone,
        snaps,
        roads,
        stops,
        hazard_s=hazard_times_s(restrictions, homes.points),
        own_zone=own_zone,
        piece_m=PIECE_ON_FOOT_M if scenario.mode == "walk" else PIECE_M,
        unlimited=unlimited,
    )
    off_road_m = np.where(snaps.segment >= 0, snaps.distance_m, 0)
    off_road_s = geography.off_road_s(off_road_m)
    walks = everyone.of_homes("need") == Need.BUS
    walking_mps = scenario.walking.speed_mps * scenario.conditions.speed_factor
    off_road_s[walks] = off_road_m[walks] / walking_mps
    gathered.along_s[walks] = gathered.along_m[walks] / walking_mps
    if unlimited:  # The roads never wait for people, however far some of them live.
        off_road_s[:] = 0
        gathered.along_s[:] = 0
    neighbours = group_by_access(gathered, homes.people, off_road_s, geography)
    return gathered.roads, Starts(gathered.origins, neighbours, ring)


def _warn_of_crossings(homes: Homes, snaps: Snaps, roads: Segments, geography: Geography) -> None:
    is_far = (snaps.segment >= 0) & (snaps.distance_m > _ROOM_FOR_A_RIVER_M)
    far_people = homes.people[is_far].sum()
    if not geography.is_mapped and far_people > _FEW * homes.people.sum():
        geography.log.warn(
            f"The road file shows no rivers or railways, and {far_people:,.0f} people live more "
            f"than {_ROOM_FOR_A_RIVER_M} m from their road, perhaps beyond one. Check them on the "
            "map, or use OpenStreetMap's data and correct it with [[roads.override]].",
            where=geography.projection.degrees(homes.points[is_far]),
        )
    crosses = is_cut_off(homes.points, snaps, roads, geography.obstacles)
    if people := round(homes.people[crosses].sum()):
        geography.log.warn(
            f"{people:,} people have no road within {geography.limit_m:,.0f} m on their side of a "
            "river, a railway or a motorway, and start on the other side. Check the map for a "
            "missing road, or raise network.snap_limit_m.",
            where=geography.projection.degrees(homes.points[crosses]),
        )

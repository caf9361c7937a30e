"""From a scenario to its roads, with its people, exits and shelters on them."""

from typing import NamedTuple

import numpy as np
import shapely

from ..errors import InputError
from ..geodesy import Bools, Ints, Shape
from ..osm.download import Downloader
from ..roads.overrides import select_streets
from ..roads.segments import Segments
from ..run_log import RunLog, Weight
from ..scenario import Scenario
from .areas import bounding_box
from .base_map import find_water, known_buildings
from .closures import Restriction, edges_of, find_restrictions, hazard_area, hazard_times_s
from .departures import form_batches
from .doors import Neighbours, group_by_access
from .geography import Geography, read_geography, roads_in_metres
from .obstacles import Obstacles, find_obstacles
from .origins import PIECE_M, PIECE_ON_FOOT_M, Origins, gather
from .people import Homes, find_homes, join_homes, shadow_homes
from .places import Places, links_between
from .residents import admit_residents
from .safety import Safety, find_exits
from .shelters import place_shelters
from .snapping import Snaps, describe_distances, is_cut_off, snap
from .zones import form_zones


class _Population(NamedTuple):
    origins: Origins
    neighbours: Neighbours
    ring: Shape
    """That of the shadow evacuation, or else empty."""


def locate(scenario: Scenario, downloader: Downloader) -> Places:
    log = downloader.log
    with log.weightiest_first():
        with log.stage("roads", "Reading the roads"):
            geography = read_geography(scenario, downloader)
            roads = roads_in_metres(geography, scenario)
        with log.stage("places", "Placing people and shelters"):
            places = _place(scenario, roads, geography)
            _check_ways_out(places, scenario, log)
    return places


def _place(scenario: Scenario, roads: Segments, geography: Geography) -> Places:
    """Each step cuts the roads where it needs a node. Nodes keep their numbers throughout."""
    roads, restrictions = find_restrictions(scenario.closures, roads, geography)
    hazard = hazard_area(restrictions)
    homes = find_homes(scenario.population, roads, geography)
    people = None if scenario.population.unlimited else float(homes.people.sum())
    roads, safety = find_exits(scenario, hazard, people, roads, geography)
    water, obstacles = _water_and_obstacles(roads, geography)
    roads, shelters = place_shelters(scenario.shelters, safety, hazard, roads, geography)
    shelter_nodes = [shelter.node for shelter in shelters if shelter.node >= 0]
    destinations = np.array([*safety.exits, *shelter_nodes], int)

    closed = [restriction.covers(roads) for restriction in restrictions]
    edges = edges_of([*closed, *_named_for_contraflow(scenario, roads)], roads)
    stops = np.union1d(destinations, edges)
    roads, population = _place_people(
        scenario, homes, roads, geography, obstacles, safety, restrictions, destinations, stops
    )
    origins = population.origins
    stops = np.union1d(stops, origins.node[origins.node >= 0])

    links = links_between(stops, roads, restrictions)
    zones = form_zones(origins, links, geography.danger, population.ring)
    geography.log.note(
        "People", f"They start at {len(origins.node):,} places in {len(zones.shape):,} zones."
    )
    batches = form_batches(scenario.departures, origins, population.neighbours, geography)
    return Places(
        projection=geography.projection,
        danger=geography.danger,
        safety=safety,
        roads=roads,
        stops=stops,
        links=links,
        origins=origins,
        batches=batches,
        zones=zones,
        shelters=shelters,
        restrictions=[(restriction, restriction.covers(roads)) for restriction in restrictions],
        named_for_contraflow=_named_for_contraflow(scenario, roads),
        in_safety=roads.inside(safety.area),
        water=water,
        buildings=known_buildings(geography.features),
    )


def _water_and_obstacles(roads: Segments, geography: Geography) -> tuple[Shape, Obstacles]:
    features = geography.features if geography.is_mapped else None
    water = find_water(features, roads.points) if features else shapely.Polygon()
    within_reach = bounding_box(roads.points).buffer(geography.limit_m, join_style="mitre")
    return water, find_obstacles(roads, water, features, within_reach)


def _named_for_contraflow(scenario: Scenario, roads: Segments) -> list[Bools]:
    """For each name: the segments of that road."""
    return [
        np.isin(roads.street, select_streets(roads.streets, name, None, "contraflow.roads"))
        for name in scenario.contraflow.roads
    ]


def _place_people(
    scenario: Scenario,
    homes: Homes,
    roads: Segments,
    geography: Geography,
    obstacles: Obstacles,
    safety: Safety,
    restrictions: list[Restriction],
    destinations: Ints,
    stops: Ints,
) -> tuple[Segments, _Population]:
    homes_in_danger = len(homes.people)
    ring = shapely.Polygon()
    if shadow := scenario.shadow:
        around = geography.danger.buffer(shadow.within_m)
        ring = around.difference(geography.danger).difference(safety.area)
        roads = roads.cut_at_edge(ring)
        homes = join_homes(homes, shadow_homes(shadow, ring, scenario.population, roads, geography))
    is_shadow = np.arange(len(homes.people)) >= homes_in_danger

    roads = admit_residents(roads, homes, safety, destinations, geography)
    to_safety_s = roads.seconds_from(destinations, backwards=True)
    leads_out = (np.isfinite(to_safety_s)[roads.ends[:, ::-1]] & roads.is_open).any(axis=1)
    usable = roads.frontage & ~roads.inside(safety.area)
    snaps = snap(homes.points, roads, usable, np.asarray(leads_out), geography.limit_m, obstacles)
    _warn_of_crossings(homes, snaps, roads, obstacles, geography)
    if len(distances_m := snaps.distance_m[snaps.segment >= 0]):
        geography.log.note("People", f"Homes lie {describe_distances(distances_m)}.")

    unlimited = scenario.population.unlimited
    gathered = gather(
        homes,
        snaps,
        roads,
        stops,
        is_shadow=is_shadow,
        hazard_s=hazard_times_s(restrictions, homes.points),
        piece_m=PIECE_ON_FOOT_M if scenario.mode == "walk" else PIECE_M,
        unlimited=unlimited,
    )
    off_road_s = geography.off_road_s(np.where(snaps.segment >= 0, snaps.distance_m, 0))
    if unlimited:  # The roads never wait for people, however far some of them live.
        off_road_s[:] = 0
        gathered.along_s[:] = 0
    neighbours = group_by_access(gathered, homes.people, off_road_s, geography)
    return gathered.roads, _Population(gathered.origins, neighbours, ring)


def _warn_of_crossings(
    homes: Homes, snaps: Snaps, roads: Segments, obstacles: Obstacles, geography: Geography
) -> None:
    crosses = is_cut_off(homes.points, snaps, roads, obstacles)
    if people := round(homes.people[crosses].sum()):
        geography.log.warn(
            f"{people:,} people have no road within {geography.limit_m:,.0f} m on their side of a "
            "river, a railway or a motorway, and start on the other side. Check the map for a "
            "missing road, or raise network.snap_limit_m.",
            where=geography.projection.degrees(homes.points[crosses]),
        )


def _check_ways_out(places: Places, scenario: Scenario, log: RunLog) -> None:
    origins = places.origins
    off_road = origins.node < 0
    has_way_out = np.isfinite(places.links.seconds_to(places.destination_nodes))
    cut_off = ~off_road & ~has_way_out[origins.node]
    if (off_road | cut_off | origins.is_shadow).all():
        raise InputError(
            "nobody in the danger area has a road to the safe area or to a shelter. Check [safe] "
            "and [shelters], and see the roads with `evacflow roads`."
        )
    if off_road.any():
        log.warn(
            f"{origins.people[off_road].sum():,} people are more than "
            f"{scenario.network.snap_limit_m:,.0f} m from a road, and count as unreachable.",
            Weight.PEOPLE,
        )
    if cut_off.any() and not scenario.population.unlimited:
        log.warn(
            f"{origins.people[cut_off].sum():,} people are on streets from which no road leads to "
            "safety, and count as unreachable. The map shows where.",
            Weight.PEOPLE,
        )

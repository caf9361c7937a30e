"""From a scenario to its roads, with its people, exits and shelters on them."""

from dataclasses import replace

import numpy as np
import shapely

from ..errors import InputError, counted, error_at
from ..geodesy import Bools, Shape
from ..osm.download import Downloader
from ..roads.overrides import select_streets
from ..roads.segments import Segments
from ..run_log import RunLog, Weight
from ..scenario import Scenario
from .areas import bounding_box
from .base_map import find_water, known_buildings, known_place_names
from .bus_places import find_bus_places
from .closures import edges_of, find_restrictions, hazard_area
from .cohorts import find_everyone
from .departures import form_batches, note_leaving_at_once
from .facilities import find_facilities
from .geography import Geography, read_geography, roads_in_metres
from .junction_rules import read_junction_rules
from .obstacles import Obstacles, find_obstacles
from .places import Places, links_between
from .riders import part_riders
from .safety import find_exits
from .shelters import place_shelters
from .starts import find_starts
from .zones import form_zones
from .zoning.own_zones import read_own_zones, with_all_names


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
    facilities = find_facilities(scenario, geography)
    everyone = find_everyone(scenario, facilities, roads, geography)
    homes = everyone.homes
    people = None if scenario.population.unlimited else everyone.in_cars
    per_vehicle = everyone.per_vehicle
    own_zones = None
    own_zone = np.full(len(homes.people), -1)
    if scenario.orders.zones and scenario.orders.enabled and people:
        own_zones, own_zone = read_own_zones(scenario.orders.zones, homes, geography)
    roads, safety = find_exits(scenario, restrictions, people, per_vehicle, roads, geography)
    water, obstacles = _water_and_obstacles(roads, geography)
    geography = replace(geography, obstacles=obstacles)
    roads, shelters = place_shelters(
        scenario.shelters, safety, hazard, roads, geography, has_buses=bool(scenario.buses.count)
    )
    shelter_nodes = [shelter.node for shelter in shelters if shelter.node >= 0]
    destinations = np.array([*safety.exits, *shelter_nodes], int)

    closed = [restriction.covers(roads) for restriction in restrictions]
    edges = edges_of([*closed, *_named_for_contraflow(scenario, roads)], roads)
    stops = np.union1d(destinations, edges)
    roads, starts = find_starts(
        scenario,
        everyone,
        roads,
        geography,
        safety=safety,
        restrictions=restrictions,
        destinations=destinations,
        stops=stops,
        own_zone=own_zone,
    )
    origins = starts.origins
    stops = np.union1d(stops, origins.node[origins.node >= 0])

    links = links_between(stops, roads, restrictions)
    safety = safety.on_links(np.append(links.tail, links.head))
    if len(safety.exits):
        geography.log.note("Safe area", f"Roads enter it at {counted(len(safety.exits), 'place')}.")
    zones = form_zones(origins, links, geography.danger, starts.ring)
    geography.log.note(
        "People", f"They start at {len(origins.node):,} places in {len(zones.shape):,} zones."
    )
    if scenario.departures.is_at_once and not scenario.population.unlimited:
        note_leaving_at_once(everyone.groups, geography.log)
    place_names = known_place_names(geography.features, geography.danger)
    if own_zones:
        own_zones = with_all_names(own_zones, origins, place_names, geography.log)
    batches = form_batches(
        scenario.departures, everyone.groups, facilities, origins, starts.neighbours, geography
    )
    drivers, riders = part_riders(origins, batches, zones.of_origin, facilities)
    places = Places(
        projection=geography.projection,
        danger=geography.danger,
        safety=safety,
        roads=roads,
        stops=stops,
        links=links,
        junction_rules=read_junction_rules(scenario, roads, links, geography),
        groups=everyone.groups,
        per_vehicle=per_vehicle,
        origins=drivers.origins,
        batches=drivers.batches,
        riders=riders,
        bus_places=find_bus_places(scenario, riders, geography),
        zones=replace(zones, of_origin=drivers.zone),
        shelters=shelters,
        restrictions=[(restriction, restriction.covers(roads)) for restriction in restrictions],
        named_for_contraflow=_named_for_contraflow(scenario, roads),
        in_safety=roads.inside(safety.area),
        water=water,
        buildings=known_buildings(geography.features),
        place_names=place_names,
        own_zones=own_zones,
    )
    _warn_of_destinations_beyond(places, geography)
    return places


def _warn_of_destinations_beyond(places: Places, geography: Geography) -> None:
    off_road = [each for each in places.destinations if each.node >= 0 and each.access_s]
    if not off_road:
        return
    sites = np.array([destination.site for destination in off_road])
    entrances = places.links.points[[destination.node for destination in off_road]]
    if (is_beyond := geography.obstacles.lie_between(sites, entrances)).any():
        geography.log.warn(
            f"A river, a railway or a motorway lies between {is_beyond.sum():,} of the shelters "
            "and safe points and their roads. People are taken to cross it. Move or remove them.",
            Weight.PEOPLE,
            geography.projection.degrees(sites[is_beyond]),
        )


def _water_and_obstacles(roads: Segments, geography: Geography) -> tuple[Shape, Obstacles]:
    features = geography.features if geography.is_mapped else None
    water = shapely.Polygon()
    if features:
        water = find_water(features, roads.points, beside_m=geography.limit_m)
    within_reach = bounding_box(roads.points).buffer(geography.limit_m, join_style="mitre")
    return water, find_obstacles(roads, water, features, within_reach)


def _named_for_contraflow(scenario: Scenario, roads: Segments) -> list[Bools]:
    """For each name: the segments of that road."""
    try:
        named = [select_streets(roads.streets, name, None) for name in scenario.contraflow.roads]
    except InputError as error:
        raise error_at("contraflow.roads", error.problem) from None
    return [np.isin(roads.street, streets) for streets in named]


def _check_ways_out(places: Places, scenario: Scenario, log: RunLog) -> None:
    origins = places.origins
    off_road = origins.node < 0
    has_way_out = np.isfinite(places.links.seconds_to(places.destination_nodes))
    cut_off = ~off_road & ~has_way_out[origins.node]
    if (off_road | cut_off | origins.is_shadow).all():
        raise InputError(
            "nobody in the danger area has a road to the safe area or to a shelter. Check [safe] "
            "and [shelters], and see the roads with `evacflow roads`.",
            key="safe",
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

"""From a scenario to its roads, with its people, exits and shelters on them."""

import numpy as np
import shapely

from ..errors import InputError, listing
from ..geodesy import Ints
from ..osm.download import Downloader
from ..roads.links import merge_into_links
from ..roads.overrides import select_streets
from ..roads.segments import Segments
from ..run_log import RunLog
from ..scenario import Scenario
from .base_map import find_water, known_buildings
from .closures import edges_of, find_restrictions
from .departures import form_batches
from .geography import Geography, read_geography, roads_in_metres
from .origins import gather
from .people import Homes, find_homes, shadow_homes
from .places import Places
from .safety import Safety, find_exits
from .shelters import Shelter, place_shelters
from .snapping import describe_distances, snap
from .zones import form_zones


def locate(scenario: Scenario, downloader: Downloader) -> Places:
    with downloader.log.stage("roads", "Reading the roads"):
        geography = read_geography(scenario, downloader)
        roads = roads_in_metres(geography, scenario)
    with downloader.log.stage("places", "Placing people and shelters"):
        places = _place(scenario, roads, geography)
        _check_ways_out(places, scenario, downloader.log)
        _check_hazards(places, downloader.log)
    return places


def _place(scenario: Scenario, roads: Segments, geography: Geography) -> Places:
    """Each step cuts the roads where it needs a node. Nodes keep their numbers throughout."""
    roads, safety = find_exits(scenario.safe, roads, geography, reversible=scenario.has_contraflow)
    roads, shelters = place_shelters(scenario.shelters, safety, roads, geography)
    roads, restrictions = find_restrictions(scenario.closures, roads, geography)
    named = [
        select_streets(roads.streets, name, None, "contraflow.roads")
        for name in scenario.contraflow.roads
    ]
    terminals = _terminals(safety, shelters)
    marked = [r.covers(roads) for r in restrictions] + [np.isin(roads.street, s) for s in named]
    stops = np.union1d(terminals, edges_of(marked, roads))

    groups, ring = [find_homes(scenario.population, roads, geography)], shapely.Polygon()
    if shadow := scenario.shadow:
        ring = (
            geography.danger.buffer(shadow.within_m)
            .difference(geography.danger)
            .difference(safety.area)
        )
        roads = roads.cut_at_edge(ring)
        groups.append(shadow_homes(shadow, ring, scenario.population, roads, geography))
    homes = Homes._make(map(np.concatenate, zip(*groups, strict=True)))
    leads_out = np.isfinite(roads.seconds_from(terminals, backwards=True))[roads.ends[:, ::-1]]
    connected = np.asarray((leads_out & roads.is_open).any(axis=1))
    snaps = snap(
        homes.points,
        roads,
        roads.frontage & ~roads.inside(safety.area),
        connected,
        geography.limit_m,
    )
    if len(distances_m := snaps.distance_m[snaps.segment >= 0]):
        geography.log.note("People", f"Homes lie {describe_distances(distances_m)}.")
    is_shadow = np.arange(len(homes.people)) >= len(groups[0].people)
    roads, origins = gather(
        homes, is_shadow, snaps, roads, stops, unlimited=scenario.population.unlimited
    )

    links = merge_into_links(roads, np.union1d(stops, origins.node[origins.node >= 0]))
    zones = form_zones(origins, links, geography.danger, ring)
    geography.log.note(
        "People", f"They start at {len(origins.node):,} places in {len(zones.shape):,} zones."
    )
    return Places(
        projection=geography.projection,
        danger=geography.danger,
        safety=safety,
        links=links,
        origins=origins,
        batches=form_batches(scenario.departures, origins, geography),
        zones=zones,
        shelters=shelters,
        restrictions=[(restriction, restriction.covers(roads)) for restriction in restrictions],
        named_for_contraflow=[np.isin(roads.street, streets) for streets in named],
        in_safety=roads.inside(safety.area),
        water=find_water(geography.features, roads.points)
        if geography.is_mapped
        else shapely.Polygon(),
        buildings=known_buildings(geography.features),
    )


def _terminals(safety: Safety, shelters: tuple[Shelter, ...]) -> Ints:
    return np.array([*safety.exits, *(s.node for s in shelters if s.node >= 0)], int)


def _check_ways_out(places: Places, scenario: Scenario, log: RunLog) -> None:
    origins = places.origins
    off_road = origins.node < 0
    cut_off = (
        ~off_road & ~np.isfinite(places.links.seconds_to(places.destination_nodes))[origins.node]
    )
    if (off_road | cut_off | origins.is_shadow).all():
        raise InputError(
            "nobody in the danger area has a road to the safe area or to a shelter. Check [safe] "
            "and [shelters], and see the roads with `evacflow roads`."
        )
    if off_road.any():
        log.warn(
            f"{origins.people[off_road].sum():,} people are more than "
            f"{scenario.network.snap_limit_m:,.0f} m from a road, and count as unreachable."
        )
    if cut_off.any() and not scenario.population.unlimited:
        log.warn(
            f"{origins.people[cut_off].sum():,} people are on streets from which no road leads to "
            "safety, and count as unreachable. The map shows where."
        )


def _check_hazards(places: Places, log: RunLog) -> None:
    hazards = [restriction.area for restriction, _ in places.restrictions if restriction.is_hazard]
    reached = [s.name for s in places.shelters if shapely.intersects_xy(hazards, *s.point).any()]
    if reached:
        log.warn(
            f"A closed area covers the shelters {listing(reached)}. Those who arrive before it "
            "closes count as sheltered, so remove any that would not be safe."
        )

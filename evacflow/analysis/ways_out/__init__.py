"""Counts each zone's ways out, and finds the neighbourhoods that depend on a single road.

It needs only the places, and no solve. docs/ways-out.md gives the definitions.
"""

import numpy as np

from ...geodesy import Ints
from ...places.places import Places
from ...results.ways_out import MOST_WAYS, WaysOut
from ...run_log import RunLog
from ...scenario import Scenario
from .dominators import Dominators
from .graph import RoadsOut, roads_out
from .neighbourhoods import Neighbourhoods
from .residents import Residents, all_residents, back_in_their_streets
from .third_route import ThirdRoutes


def find_ways_out(scenario: Scenario, places: Places, log: RunLog) -> WaysOut:
    with log.stage("places", "Finding the ways out"):
        is_counted = not scenario.population.unlimited
        residents = all_residents(places)
        roads = roads_out(places, residents.node)
        tree = Dominators(roads)
        if is_counted:
            residents = back_in_their_streets(residents, tree)
        found = Neighbourhoods(places, roads, tree, residents, is_counted=is_counted)
        zone_count = len(places.zones.shape)
        on_one_road = residents.in_danger * (tree.neck_ahead[residents.node] >= 0)
        people = np.bincount(residents.zone, on_one_road, zone_count).astype(np.int64)
        return WaysOut(
            of_zone=_fewest_ways(zone_count, residents, roads, tree),
            people_of_zone=people if is_counted else None,
            single_access=found.behind_roads(),
            single_junction=found.behind_junctions(),
        )


def _fewest_ways(zone_count: int, residents: Residents, roads: RoadsOut, tree: Dominators) -> Ints:
    """For each zone, the least among its people who have any way out."""
    has_way = tree.holds(residents.node)
    node = residents.node[has_way]
    zone = residents.zone[has_way]
    at_most = np.minimum(np.bincount(roads.tail, minlength=roads.safety), MOST_WAYS)
    at_most[tree.neck_ahead[: roads.safety] >= 0] = 1
    at_most[roads.goals] = MOST_WAYS

    ways = np.zeros(zone_count, np.int64)
    ways[zone] = MOST_WAYS
    np.minimum.at(ways, zone, at_most[node])
    # Only a third way needs a search. Those from the nodes nearest to safety shorten the others.
    search = ThirdRoutes(roads)
    in_doubt = np.flatnonzero(ways[zone] == MOST_WAYS)
    for each in in_doubt[np.argsort(roads.links_to_go[node[in_doubt]], kind="stable")].tolist():
        if ways[zone[each]] == MOST_WAYS and not search.has_three(int(node[each])):
            ways[zone[each]] = MOST_WAYS - 1
    return ways

"""The pick-ups, and when the people of each can board there."""

from typing import NamedTuple

import numpy as np

from ...geodesy import Bools, Floats, Ints
from ...junctions.layout import junction_name
from ...places.closures import hazard_times_s
from ...places.cohorts import NO_FACILITY
from ...results.buses import PickUp
from ...roads.streets import street_name
from ...scenario import Scenario
from .pick_ups import NO_POINT, Pavements, Walks
from .pieces import Pieces

_AT_A_PINCH = 2
"""Where no bus can come within `walk_m`, people walk up to so many times as far. A guess."""
_FROM_A_FACILITY_M = 200
"""If no bus can come to a facility's own road, its people can be brought so far. A guess."""


class Boarding(NamedTuple):
    pick_ups: tuple[PickUp, ...]
    """First the points, and then the facilities. The next four have one entry for each."""
    node: Ints
    seats: Ints
    load_s: Floats
    hazard_s: Floats
    """Loading must end by then."""
    of_origin: Ints
    """Its pick-up, or `NO_POINT` if no bus can reach it or take its people to safety."""
    comes_s: Floats
    """For each batch: when it can board. Infinite if it never gets to a pick-up."""


def find_boarding(
    scenario: Scenario, pieces: Pieces, is_served: Bools, rank: Ints, stop_names: dict[int, str]
) -> Boarding:
    """`is_served` and `rank` are for each node, and the names for the nodes of mapped stops."""
    places = pieces.places
    origins = places.riders.origins
    batches = places.riders.batches
    speed_mps = scenario.walking.speed_mps * scenario.conditions.speed_factor
    to_node_m = np.zeros(len(origins.node))
    np.maximum.at(to_node_m, batches.origin, batches.access_s * speed_mps)
    walks = _walks(scenario.buses.walk_m, to_node_m, speed_mps, pieces, is_served, rank)

    # Each facility has a pick-up of its own, even at the node of another.
    has_point = walks.to_node != NO_POINT
    keys = np.column_stack([origins.facility, walks.to_node])[has_point]
    distinct, which = np.unique(keys, axis=0, return_inverse=True)
    facility, node = distinct.T
    of_origin = np.full(len(origins.node), NO_POINT)
    of_origin[has_point] = which.ravel()

    restrictions = [restriction for restriction, _ in places.restrictions]
    at_home_s = hazard_times_s(restrictions, origins.first_home)
    at_node_s = batches.ready_s + batches.access_s
    gets_there = has_point[batches.origin] & (at_node_s <= walks.sets_out_by_s[batches.origin])
    gets_there &= batches.ready_s + batches.off_road_s < at_home_s[batches.origin]
    comes_s = np.where(gets_there, at_node_s + walks.length_m[batches.origin] / speed_mps, np.inf)

    seats = np.full(len(node), scenario.buses.seats)
    load_s = np.full(len(node), scenario.buses.load.total_seconds())
    hazard_s = pieces.hazard_s[node]
    pick_ups = []
    for number, at in enumerate(node.tolist()):
        members = of_origin == number
        if is_facility := facility[number] != NO_FACILITY:
            own = places.riders.facilities[facility[number]]
            name = own.name
            seats[number] = own.seats
            load_s[number] = own.load_s
            hazard_s[number] = min(hazard_s[number], at_home_s[members].min())
        else:
            name = f"Point {number + 1}, {stop_names.get(at) or _name_of(at, pieces)}"
        pick_up = PickUp(
            name=name,
            point=pieces.points[at],
            facility=int(facility[number]) if is_facility else None,
            is_mapped_stop=at in stop_names and not is_facility,
            people=int(origins.people[members].sum()),
            longest_walk_m=float((to_node_m + walks.length_m)[members].max()),
        )
        pick_ups.append(pick_up)
    return Boarding(tuple(pick_ups), node, seats, load_s, hazard_s, of_origin, comes_s)


def _walks(
    walk_m: float, to_node_m: Floats, speed_mps: float, pieces: Pieces, is_served: Bools, rank: Ints
) -> Walks:
    """For each origin. `to_node_m` is from its farthest door."""
    origins = pieces.places.riders.origins
    count = len(origins.node)
    walks = Walks(np.full(count, NO_POINT), np.zeros(count), np.zeros(count))
    on_road = origins.node >= 0
    if not on_road.any():
        return walks
    reach_m = max(_AT_A_PINCH * walk_m, _FROM_A_FACILITY_M)
    pavements = Pavements(pieces, np.unique(origins.node[on_road]), reach_m, speed_mps)
    parts = []
    if (housed := on_road & (origins.facility != NO_FACILITY)).any():
        found = pavements.to_nearest(origins.node[housed], is_served, _FROM_A_FACILITY_M)
        parts.append((housed, found))
    if (walking := on_road & (origins.facility == NO_FACILITY)).any():
        found = pavements.to_few_points(origins.node[walking], walk_m - to_node_m[walking], rank)
        parts.append((walking, found))
    for among, found in parts:
        for column, values in zip(walks, found, strict=True):
            column[among] = values
    return walks


def _name_of(node: int, pieces: Pieces) -> str:
    """That of its junction, or else of its street."""
    places = pieces.places
    arms = places.junctions.arms.at_node
    if node < len(arms) and arms[node] > 2:
        return junction_name(node, places.junctions, places.links, places.roads)
    piece = np.flatnonzero((pieces.head == node) | (pieces.tail == node))[0]
    return street_name(places.links.street[pieces.link[piece]])

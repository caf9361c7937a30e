"""The pick-ups, and when the people of each can board there."""

from typing import NamedTuple

import numpy as np

from ...geodesy import Bools, Floats, Ints
from ...junctions.layout import junction_name
from ...places.closures import hazard_times_s
from ...places.cohorts import NO_FACILITY
from ...places.riders import Riders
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


class Kerbside(NamedTuple):
    """Where a bus can stop."""

    is_served: Bools
    """For each node: whether a bus can get there, and from there to safety."""
    rank: Ints
    """For each node, how well it serves as a pick-up point: 1 is best, and 0 not at all."""
    stop_names: dict[int, str]
    """By the node of each mapped stop."""
    facility_nodes: Ints
    facility_m: Floats
    """For each facility: the nearest place on a road, and how far that is."""


def find_boarding(scenario: Scenario, pieces: Pieces, kerbside: Kerbside) -> Boarding:
    places = pieces.places
    origins = places.riders.origins
    batches = places.riders.batches
    stop_names = kerbside.stop_names
    speed_mps = scenario.walking.speed_mps * scenario.conditions.speed_factor
    starts, access_s = _starts(places.riders, kerbside, speed_mps)
    to_node_m = np.zeros(len(starts))
    np.maximum.at(to_node_m, batches.origin, access_s * speed_mps)
    walks = _walks(starts, scenario.buses.walk_m, to_node_m, speed_mps, pieces, kerbside)

    # Each facility has a pick-up of its own, even at the node of another.
    has_point = walks.to_node != NO_POINT
    keys = np.column_stack([origins.facility, walks.to_node])[has_point]
    distinct, which = np.unique(keys, axis=0, return_inverse=True)
    facility, node = distinct.T
    of_origin = np.full(len(origins.node), NO_POINT)
    of_origin[has_point] = which.ravel()

    restrictions = [restriction for restriction, _ in places.restrictions]
    at_home_s = hazard_times_s(restrictions, origins.first_home)
    at_node_s = batches.ready_s + access_s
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


def _starts(riders: Riders, kerbside: Kerbside, speed_mps: float) -> tuple[Ints, Floats]:
    """Each origin's node, and each batch's time to it. A facility's is at its own gate.

    That is not so if its people start on a road other than the nearest, as beyond a river.
    """
    batches = riders.batches
    starts = riders.origins.node.copy()
    access_s = batches.access_s.copy()
    for batch in np.flatnonzero(riders.origins.facility[batches.origin] != NO_FACILITY):
        origin = batches.origin[batch]
        facility = riders.origins.facility[origin]
        nearest_m = kerbside.facility_m[facility]
        if starts[origin] >= 0 and abs(batches.off_road_s[batch] * speed_mps - nearest_m) < 1:
            starts[origin] = kerbside.facility_nodes[facility]
            access_s[batch] = batches.off_road_s[batch]
    return starts, access_s


def _walks(
    starts: Ints,
    walk_m: float,
    to_node_m: Floats,
    speed_mps: float,
    pieces: Pieces,
    kerbside: Kerbside,
) -> Walks:
    """For each origin. `to_node_m` is from its farthest door to its start."""
    is_facility = pieces.places.riders.origins.facility != NO_FACILITY
    walks = Walks(np.full(len(starts), NO_POINT), np.zeros(len(starts)), np.zeros(len(starts)))
    on_road = starts >= 0
    if not on_road.any():
        return walks
    reach_m = max(_AT_A_PINCH * walk_m, _FROM_A_FACILITY_M)
    pavements = Pavements(pieces, np.unique(starts[on_road]), reach_m, speed_mps)
    parts = []
    if (housed := on_road & is_facility).any():
        found = pavements.to_nearest(starts[housed], kerbside.is_served, _FROM_A_FACILITY_M)
        parts.append((housed, found))
    if (walking := on_road & ~is_facility).any():
        limit_m = walk_m - to_node_m[walking]
        parts.append((walking, pavements.to_few_points(starts[walking], limit_m, kerbside.rank)))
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

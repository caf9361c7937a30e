"""When a junction lets a vehicle go: signals, officers, stop signs and gaps in other streams."""

import math

from evacflow_solver.jit import jit_in_place, jit_inline

from ..junctions.capacity import ALL_GREEN, ALL_WAY_HEADWAYS_S, CYCLE_S
from ..junctions.rules import Control
from ..roads.lane_flow import SATURATION_VPH
from .world import ARRIVE, MEMORY_S, NONE, NOTHING, Link, Turn, Vehicle, World

_POLICE_GREEN = 1 - (1 - ALL_GREEN) / 2
"""Officers are taken to switch half as often as a signal, and so to lose half as much time."""
_LEAST_FLOW = 2 / CYCLE_S
"""Two cars in each cycle get through any stream, as at the end of a green. Elsewhere it is a guess
at how often someone is let in."""
_BUSY_S = 4
"""At an all-way stop, a road counts as busy so long after a car has left it."""


@jit_inline
def go_s(world: World, link: Link, vehicle: Vehicle) -> float:
    """When the link and its control let this vehicle go, whatever lies ahead."""
    if link.is_driveway:
        return vehicle.ready_s
    least_headway_s = max(link.exit_headway_s, link.headway_s / link.open_share)
    headway_s = least_headway_s
    gap_wait_s = 0.0
    green = 1.0
    if link.control == Control.ALL_WAY_STOP:
        headway_s = max(headway_s, _all_way_headway_s(world, link))
    elif link.control == Control.SIGNAL or link.control == Control.POLICE:
        green = _green_share(world, link)
        headway_s = max(headway_s, 1 / (green * _saturation_flow(link)))

    own_lanes_free_s = 0.0
    if link.turn != ARRIVE:
        turn = world.turns[link.turn]
        if turn.speed_share < 1:
            headway_s = max(headway_s, 1 / (green * turn.speed_share * _saturation_flow(link)))
        opposing = _opposing_flow(world, turn)
        if opposing > NOTHING:
            flow = max(green * _flow_in_gaps(turn, opposing / green), _LEAST_FLOW)
            headway_s = max(headway_s, 1 / (link.lanes * flow))
            gap_wait_s = max(1 / flow - turn.follow_up_s / green, 0)
        if turn.lane_share < 1:
            own_lanes_free_s = turn.served_s + turn.passed_size * headway_s / turn.lane_share
    return max(
        vehicle.ready_s + gap_wait_s,
        link.passed_s + link.passed_size * least_headway_s,
        link.served_s + link.passed_size * headway_s,
        own_lanes_free_s,
    )


@jit_in_place
def _saturation_flow(link: Link) -> float:
    """In vehicles a second. Officers let a road run at its own capacity, if that is more."""
    flow = link.lanes * SATURATION_VPH / 3600
    return max(flow, 1 / link.headway_s) if link.control == Control.POLICE else flow


@jit_inline
def _opposing_flow(world: World, turn: Turn) -> float:
    flow = 0.0
    for number in range(turn.first_conflict, turn.end_conflict):
        conflict = world.conflicts[number]
        other = world.turns[conflict.turn]
        flow += conflict.share * faded(other.seeming_flow, other.passed_s, world.clock[0].now_s)
    return flow


@jit_in_place
def _flow_in_gaps(turn: Turn, opposing: float) -> float:
    """What one lane can send across a stream, by equation 20-18 of the Highway Capacity Manual."""
    long_enough = math.exp(-opposing * turn.critical_gap_s)
    return opposing * long_enough / -math.expm1(-opposing * turn.follow_up_s)


@jit_in_place
def _green_share(world: World, link: Link) -> float:
    """Half of the green, or all that the other stage does not use."""
    if link.has_fixed_green:
        return link.most_green
    used = 0.0
    for place in range(link.first_rival, link.end_rival):
        rival = world.links[world.rivals[place]]
        if rival.is_main != link.is_main and rival.flow:
            used = max(used, _green_used(world, rival))
    if link.control == Control.SIGNAL:
        return min(max(ALL_GREEN - used, ALL_GREEN / 2), link.most_green)
    # An officer loses time only by switching, and so none while the other roads are empty.
    half = _POLICE_GREEN / 2
    return max(1 - used * (1 - half) / half, half)


@jit_in_place
def _green_used(world: World, link: Link) -> float:
    """The share of the time that its cars have needed of late, in their busiest lanes."""
    now_s = world.clock[0].now_s
    all_lanes = faded(link.flow, link.passed_s, now_s)
    busiest = 0.0
    for number in range(link.first_turn, link.end_turn):
        turn = world.turns[number]
        flow = faded(turn.flow, turn.passed_s, now_s)
        all_lanes += flow / turn.speed_share - flow
        busiest = max(busiest, flow / (turn.speed_share * turn.lane_share))
    return max(all_lanes, busiest) / _saturation_flow(link)


@jit_in_place
def _all_way_headway_s(world: World, link: Link) -> float:
    now_s = world.clock[0].now_s
    oncoming = 0
    crossing = 0
    for place in range(link.first_rival, link.end_rival):
        rival = world.links[world.rivals[place]]
        is_waiting = rival.first != NONE and world.vehicles[rival.first].ready_s <= now_s
        if is_waiting or rival.passed_s > now_s - _BUSY_S:
            oncoming += rival.is_main == link.is_main
            crossing += rival.is_main != link.is_main
    degree_of_conflict = min(oncoming + crossing + (crossing > 0), len(ALL_WAY_HEADWAYS_S) - 1)
    return ALL_WAY_HEADWAYS_S[degree_of_conflict] / link.lanes


@jit_in_place
def faded(flow: float, as_of_s: float, now_s: float) -> float:
    return flow * math.exp((as_of_s - now_s) / MEMORY_S) if flow else 0.0

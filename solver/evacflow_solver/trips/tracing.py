"""Follows the flow from each source to the terminals."""

import math

from ..instance import Ints
from ..jit import jit_in_place
from .tables import NONE, TRIES, Amounts, Group, Roads, Source, Traced, Traffic, Trip
from .tidying import is_detour, quicken


@jit_in_place
def trace(roads: Roads, traffic: Traffic, group: Group, traced: Traced, tidy: bool) -> bool:
    """Write the group's trips. If they do not fit it returns False, and goes on when called again.

    After each trip, what is untraced is still a flow, and the flow itself is still feasible.
    """
    written = traced.written[0]
    for member in range(len(group.sources)):
        source = group.sources[member]
        for step in range(group.waiting.shape[1]):
            while group.waiting[member, step] > 0:
                # A quicker route visits a node once, so it fits in what is kept free here.
                free = traced.arcs[written.arcs : max(len(traced.arcs) - len(roads.nodes), 0)]
                if written.trips == len(traced.trips):
                    return False
                trip = traced.trips[written.trips]
                trip.source = source.number
                trip.departs = step
                trip.amount = group.waiting[member, step]
                if not _follow(roads, traffic, group, source.node, trip, free):
                    return False
                group.waiting[member, step] -= trip.amount
                traffic.unmet[trip.terminal, trip.arrives] -= trip.amount
                path = traced.arcs[written.arcs :]
                _add(roads, traffic.untraced, trip, path, -1)
                if tidy and source.tries > 0 and is_detour(roads, group, trip, path):
                    _tidy(roads, traffic, group, traced, source, trip, path)
                _spell_in_arcs(roads, trip, path)
                written.trips += 1
                written.arcs += trip.length
    return True


@jit_in_place
def _follow(
    roads: Roads, traffic: Traffic, group: Group, node: int, trip: Trip, path: Ints
) -> bool:
    """Walk along untraced flow, and fill in the trip and its path. Returns whether that fits.

    At least the trip's amount has come all the way, so conservation leaves a way on. Where the flow
    forks, the walk takes the arc that is least of a detour.
    """
    step = trip.departs
    for length in range(len(path)):
        here = roads.nodes[node]
        after = roads.nodes[node + 1]
        for slot in range(here.first_terminal, after.first_terminal):
            terminal = roads.terminals[slot]
            if traffic.unmet[terminal, step] > 0:
                trip.terminal = terminal
                trip.arrives = step
                trip.amount = min(trip.amount, traffic.unmet[terminal, step])
                trip.length = length
                return True
        best = NONE
        least_detour = math.inf
        for place in range(here.first_out, after.first_out):
            way = roads.ways[place]
            if traffic.untraced[step, way.arc] > 0:
                detour = way.seconds - group.seconds_to[way.head]
                if detour < least_detour:
                    best = place
                    least_detour = detour
        if best == NONE:
            raise ValueError("The flow is not conserved.")
        way = roads.ways[best]
        path[length] = best
        trip.amount = min(trip.amount, traffic.untraced[step, way.arc])
        node = way.head
        step += way.transit
    return False


@jit_in_place
def _tidy(
    roads: Roads,
    traffic: Traffic,
    group: Group,
    traced: Traced,
    source: Source,
    trip: Trip,
    path: Ints,
) -> None:
    """Lift the trip off the roads, and put it back on a quicker route if one is found."""
    _add(roads, traffic.on_arcs, trip, path, -1)
    traffic.departures[trip.source, trip.departs] -= trip.amount
    is_quicker = quicken(roads, traffic.on_arcs, group, traced, source, trip, path)
    source.tries += TRIES if is_quicker else -1
    _add(roads, traffic.on_arcs, trip, path, 1)
    traffic.departures[trip.source, trip.departs] += trip.amount


@jit_in_place
def _add(roads: Roads, on_arcs: Amounts, trip: Trip, path: Ints, sign: int) -> None:
    """Put the trip on each arc, in the step in which it gets there, or take it off."""
    step = trip.departs
    for place in range(trip.length):
        way = roads.ways[path[place]]
        on_arcs[step, way.arc] += sign * trip.amount
        step += way.transit


@jit_in_place
def _spell_in_arcs(roads: Roads, trip: Trip, path: Ints) -> None:
    """Its `route` is a hash of those that lead somewhere, in 63 bits."""
    route = 0
    for place in range(trip.length):
        way = roads.ways[path[place]]
        path[place] = way.arc
        if way.tail != way.head:
            route = (route * 1_000_003 + way.arc + 1) & 0x7FFF_FFFF_FFFF_FFFF
    trip.route = route

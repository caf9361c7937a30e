"""Finds a quicker route for a trip, with the same arrival."""

from ..heap import ITEM_MASK, entry_of, pop, push
from ..instance import Ints
from ..jit import jit_in_place
from .tables import NONE, Amounts, Group, Roads, Source, Traced, Trip

_VISITS_PER_ARC = 4
"""A search gives up after so many visits for each arc of the route that it tries to beat."""
_SPARE_VISITS = 40
"""And so many more, however short that route is."""
_LEAST_GAIN_S = 1.0
"""A new route must be so much quicker than the old."""
_DETOUR = 1.25
"""A trip is tried again if it takes so many times the quickest way to its own last arc."""
_KEYS = 2**30
"""The heap's keys divide the time to beat into so many parts."""


@jit_in_place
def is_detour(roads: Roads, group: Group, trip: Trip, path: Ints) -> bool:
    """Whether the path takes an arc to avoid, or comes to its last one much later than it could."""
    if trip.length == 0:
        return False
    driven = 0.0
    for place in range(trip.length):
        way = roads.ways[path[place]]
        if way.is_avoided:
            return True
        driven += way.seconds
    last = roads.ways[path[trip.length - 1]]
    least = group.seconds_to[last.tail]
    return bool(driven - last.seconds > _DETOUR * least + _LEAST_GAIN_S)


@jit_in_place
def quicken(
    roads: Roads,
    on_arcs: Amounts,
    group: Group,
    traced: Traced,
    source: Source,
    trip: Trip,
    path: Ints,
) -> bool:
    """Change the trip and its path, if there is a quicker route. Returns whether there is.

    The search is A*, back in time from the arrival, over arcs that are open and have room for the
    whole amount. It visits a node once, so its route has no loop.
    """
    to_beat = -_LEAST_GAIN_S
    for place in range(trip.length):
        to_beat += roads.ways[path[place]].seconds
    traced.written[0].searches += 1
    search = traced.written[0].searches
    visits = traced.visits
    visits[0].node = roads.ways[path[trip.length - 1]].head
    visits[0].step = trip.arrives
    visits[0].onward = NONE
    visits[0].seconds = 0
    count = 1
    size = push(traced.heap, 0, entry_of(0, 0))

    budget = _VISITS_PER_ARC * trip.length + _SPARE_VISITS
    while size > 0 and budget > 0:
        number = pop(traced.heap, size) & ITEM_MASK
        size -= 1
        visit = visits[number]
        here = roads.nodes[visit.node]
        if here.seen_in == search:
            continue
        here.seen_in = search
        budget -= 1
        if visit.node == source.node and source.opens <= visit.step <= source.closes:
            trip.departs = visit.step
            trip.length = 0
            while visit.onward != NONE:
                path[trip.length] = roads.way_of_arc[visit.arc]
                trip.length += 1
                visit = visits[visit.onward]
            return True
        for place in range(here.first_in, roads.nodes[visit.node + 1].first_in):
            way = roads.ways_in[place]
            entry = visit.step - way.transit
            seconds = visit.seconds + way.seconds
            estimate = seconds + group.seconds_to[way.tail]
            if (
                estimate < to_beat
                and roads.nodes[way.tail].seen_in != search
                and way.opens <= entry <= way.closes
                and on_arcs[entry, way.arc] + trip.amount <= way.capacity
            ):
                before = visits[count]
                before.node = way.tail
                before.step = entry
                before.arc = way.arc
                before.onward = number
                before.seconds = seconds
                size = push(traced.heap, size, entry_of(int(_KEYS * estimate / to_beat), count))
                count += 1
    return False

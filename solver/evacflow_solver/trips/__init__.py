"""Splits a flow into trips from a source to a terminal, and takes needless detours out of them.

A maximum flow cares only when people arrive, so it may send them round the block where they could
have waited at home. Each trip is lifted off the roads and put back on the quickest route that has
room for it and arrives in the same step. No arrival changes, so the flow stays as good as it was.

The split is Ford and Fulkerson's decomposition into paths. Each trip empties an arc, a departure or
an arrival in some step, and its search is cut short in proportion to its length. Each group of
sources adds one run of Dijkstra's algorithm.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from ..adjacency import by_node
from ..dijkstra import Floats, Router
from ..instance import Flow, Instance, Ints
from ..records import Table, table_of
from .tables import Group, Node, Roads, Source, Traced, Traffic, Trip, Visit, Way, Written
from .tracing import trace

_FIRST_TRIPS = 1000
_FIRST_ARCS = 100_000
"""The room for one group's trips at first. It doubles whenever it runs out."""


class Trips(NamedTuple):
    """Trip `n` takes `amount[n]` from `source[n]` to `terminal[n]`. Times are in steps."""

    source: Ints
    terminal: Ints
    departs: Ints
    arrives: Ints
    amount: Ints
    route: Ints
    """A number that trips over the same arcs share, however long they queue."""
    first: Ints
    """Trip `n` takes `arcs[first[n] : first[n + 1]]`."""
    arcs: Ints


def trace_trips(
    instance: Instance,
    case: int,
    flow: Flow,
    groups: Sequence[Ints],
    seconds: Floats,
    *,
    tidy: bool,
    avoid: Ints | Sequence[int] = (),
) -> Iterator[Trips]:
    """The trips of each group of neighbouring sources. With `tidy`, the flow changes to match.

    The flow must be feasible, and free of cycles within a step. `seconds` is for each arc. A trip
    over one of the arcs to `avoid` is always tried again, however direct it is.
    """
    arcs = instance.arcs
    sources = instance.sources
    nodes = len(instance.names)
    roads = _roads(instance, case, seconds, avoid)
    router = Router(arcs.tail, arcs.head, nodes)
    routed_s = np.array(seconds[router.arcs], float)
    traffic = Traffic(
        on_arcs=flow.on_arcs,
        departures=flow.departures,
        untraced=flow.on_arcs.copy(),
        unmet=flow.arrivals.copy(),
    )
    traced = Traced(
        trips=table_of(Trip, _FIRST_TRIPS),
        arcs=np.empty(_FIRST_ARCS, np.int64),
        written=table_of(Written, 1),
        visits=table_of(Visit, len(arcs.tail) + 1),
        heap=np.empty(len(arcs.tail) + 1, np.int64),
    )
    for members in groups:
        group = Group(
            sources=table_of(
                Source,
                len(members),
                number=members,
                node=sources.node[members],
                opens=sources.opens[members],
                closes=sources.closes[members],
            ),
            waiting=flow.departures[members],
            seconds_to=router.least_costs(routed_s, sources.node[members]),
        )
        while not trace(roads, traffic, group, traced, tidy):
            traced = traced._replace(trips=_doubled(traced.trips), arcs=np.tile(traced.arcs, 2))
        yield _taken_from(traced)


def _roads(instance: Instance, case: int, seconds: Floats, avoid: Ints | Sequence[int]) -> Roads:
    arcs = instance.arcs
    nodes = len(instance.names)
    is_avoided = np.isin(np.arange(len(seconds)), avoid)

    def ways(order: Ints) -> Table[Way]:
        return table_of(
            Way,
            len(order),
            arc=order,
            tail=arcs.tail[order],
            head=arcs.head[order],
            transit=arcs.transit[order],
            opens=arcs.opens[order],
            closes=arcs.closes[order],
            capacity=arcs.capacity[case, order],
            seconds=seconds[order],
            is_avoided=is_avoided[order],
        )

    first_out, by_tail = by_node(arcs.tail, nodes)
    first_in, by_head = by_node(arcs.head, nodes)
    first_terminal, terminals = by_node(instance.terminals.node, nodes)
    return Roads(
        nodes=table_of(
            Node, nodes + 1, first_out=first_out, first_in=first_in, first_terminal=first_terminal
        ),
        ways=ways(by_tail),
        ways_in=ways(by_head),
        way_of_arc=np.argsort(by_tail),
        terminals=terminals,
    )


def _doubled(trips: Table[Trip]) -> Table[Trip]:
    return cast(Table[Trip], np.tile(cast(Any, trips), 2))


def _taken_from(traced: Traced) -> Trips:
    """It is empty afterwards."""
    written = traced.written
    trips = traced.trips[: written["trips"][0]]
    arcs = traced.arcs[: written["arcs"][0]].copy()
    written["trips"][0] = written["arcs"][0] = 0
    columns = {name: trips[name].astype(np.int64) for name in Trip.__annotations__}
    return Trips(first=np.append(0, columns.pop("length").cumsum()), arcs=arcs, **columns)

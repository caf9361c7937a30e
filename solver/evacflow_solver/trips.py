"""Splits a flow into trips from a source to a terminal, and takes needless detours out of them.

A maximum flow cares only when people arrive, so it may send them round the block where they could
have waited at home. Each trip is lifted off the roads and put back on the quickest route that has
room for it and arrives in the same step. No arrival changes, so the flow stays as good as it was.
"""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .adjacency import Adjacency, adjacency
from .instance import Flow, Instance, Ints
from .jit import jit

_Amounts = NDArray[np.signedinteger]
_Floats = NDArray[np.float64]

_VISITS_PER_ARC = 4
"""A search gives up after so many visits for each arc of the route that it tries to beat."""
_TRIES = 3
"""A source gets so many failed searches, and as many again for each that succeeds."""
_LEAST_GAIN_S = 1.0
_DETOUR = 1.25
"""A trip is tried again if it takes so many times the quickest way to its own last arc."""


class Trips(NamedTuple):
    source: Ints
    terminal: Ints
    departs: Ints
    arrives: Ints
    amount: Ints
    route: Ints
    """A number that trips over the same arcs share."""
    first: Ints
    """Trip `n` takes `arcs[first[n] : first[n + 1]]`."""
    arcs: Ints


class _Roads(NamedTuple):
    graph: Adjacency
    transit: Ints
    opens: Ints
    closes: Ints
    capacity: Ints
    seconds: _Floats


def trace_trips(
    instance: Instance,
    case: int,
    flow: Flow,
    groups: Sequence[Ints],
    seconds: _Floats,
    *,
    tidy: bool,
) -> Iterator[Trips]:
    """The trips of each group of neighbouring sources. With `tidy`, the flow changes to match.

    The flow must be feasible, and free of cycles within a step.
    """
    arcs, sources, nodes = instance.arcs, instance.sources, len(instance.names)
    graph = adjacency(arcs.tail, arcs.head, instance.terminals.node, nodes)
    columns = arcs.transit, arcs.opens, arcs.closes, arcs.capacity[case], seconds
    roads = _Roads._make([graph, *map(np.array, columns)])
    hubs = np.column_stack([sources.node, sources.opens, sources.closes])
    untraced, unmet = flow.on_arcs.copy(), flow.arrivals.copy()
    for group in groups:
        own = np.array(group, np.int64)
        rows, taken = _trace(roads, hubs, own, flow.on_arcs, flow.departures, untraced, unmet, tidy)
        source, terminal, departs, arrives, amount, route, count = rows.T
        first = np.append(0, np.cumsum(count))
        yield Trips(source, terminal, departs, arrives, amount, route, first, taken)


@jit
def _trace(
    roads: _Roads,
    hubs: Ints,
    group: Ints,
    on_arcs: _Amounts,
    departures: _Amounts,
    untraced: _Amounts,
    unmet: _Amounts,
    tidy: bool,
) -> tuple[Ints, Ints]:
    rows, taken = [0][:0], [0][:0]  # Empty, and typed for numba.
    from_group = _seconds_from(roads, hubs[:, 0][group])
    seen, via = np.full(len(from_group), -1), np.zeros(len(from_group), np.int64)
    for source in group:
        waiting, tries = departures[source].astype(np.int64), _TRIES
        for step in range(len(waiting)):
            while waiting[step] > 0:
                path, terminal, arrives, amount = _follow(
                    roads, from_group, untraced, unmet, hubs[source, 0], step, waiting[step]
                )
                _add(roads, untraced, path, step, -amount)
                unmet[terminal, arrives] -= amount
                waiting[step] -= amount
                departs = step
                if tidy and tries > 0 and _is_detour(roads, from_group, path):
                    _add(roads, on_arcs, path, step, -amount)
                    better, departs = _quickest(
                        roads,
                        from_group,
                        on_arcs,
                        hubs[source],
                        path,
                        step,
                        amount,
                        seen,
                        via,
                        len(rows),
                    )
                    tries, path = tries + (_TRIES if better != path else -1), better
                    _add(roads, on_arcs, path, departs, amount)
                    departures[source, step] -= amount
                    departures[source, departs] += amount
                route = 0
                for arc in path:
                    route = (route * 1_000_003 + arc + 1) & 0x7FFF_FFFF_FFFF_FFFF
                rows.extend([source, terminal, departs, arrives, amount, route, len(path)])
                taken.extend(path)
    return np.array(rows).reshape(-1, 7), np.array(taken)


@jit
def _seconds_from(roads: _Roads, nodes: Ints) -> _Floats:
    graph, seconds = roads.graph, np.full(len(roads.graph.first_out) - 1, np.inf)
    seconds[nodes], heap = 0, [(0.0, node) for node in np.unique(nodes)]
    while heap:
        reach, node = heapq.heappop(heap)
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.arcs_out[slot]
            if reach + roads.seconds[arc] < seconds[graph.head[arc]]:
                seconds[graph.head[arc]] = reach + roads.seconds[arc]
                heapq.heappush(heap, (reach + roads.seconds[arc], graph.head[arc]))
    return seconds


@jit
def _is_detour(roads: _Roads, from_group: _Floats, path: list[int]) -> bool:
    driven = 0.0
    for place in range(len(path) - 1):
        driven += roads.seconds[path[place]]
    return (
        len(path) > 0 and driven > _DETOUR * from_group[roads.graph.tail[path[-1]]] + _LEAST_GAIN_S
    )


@jit
def _follow(
    roads: _Roads,
    from_group: _Floats,
    untraced: _Amounts,
    unmet: _Amounts,
    node: int,
    step: int,
    amount: int,
) -> tuple[list[int], int, int, int]:
    """Walk along the flow to a terminal. Where it forks, take the arc that is least of a detour."""
    graph, path = roads.graph, [0][:0]
    while True:
        for slot in range(graph.first_terminal[node], graph.first_terminal[node + 1]):
            terminal = graph.terminals[slot]
            if unmet[terminal, step] > 0:
                return path, terminal, step, min(amount, unmet[terminal, step])
        best, least = -1, np.inf
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.arcs_out[slot]
            if untraced[step, arc] > 0:
                detour = roads.seconds[arc] - from_group[graph.head[arc]]
                if detour < least:
                    best, least = arc, detour
        if best < 0:
            raise ValueError("The flow is not conserved.")
        path.append(best)
        amount = min(amount, untraced[step, best])
        node, step = graph.head[best], step + roads.transit[best]


@jit
def _add(roads: _Roads, on_arcs: _Amounts, path: list[int], step: int, amount: int) -> None:
    for arc in path:
        on_arcs[step, arc] += amount
        step += roads.transit[arc]


@jit
def _quickest(
    roads: _Roads,
    from_group: _Floats,
    on_arcs: _Amounts,
    hub: Ints,
    path: list[int],
    departs: int,
    amount: int,
    seen: Ints,
    via: Ints,
    stamp: int,
) -> tuple[list[int], int]:
    """A* back in time from the path's arrival. It visits a node once, so its route has no loop."""
    graph = roads.graph
    to_beat, arrives, end = -_LEAST_GAIN_S, departs, graph.head[path[-1]]
    for arc in path:
        to_beat += roads.seconds[arc]
        arrives += roads.transit[arc]
    heap, budget = [(from_group[end], 0.0, end, arrives, -1)], _VISITS_PER_ARC * (len(path) + 10)
    while heap and budget > 0:
        _, seconds, node, step, came_by = heapq.heappop(heap)
        if seen[node] == stamp:
            continue
        seen[node], via[node], budget = stamp, came_by, budget - 1
        if node == hub[0] and hub[1] <= step <= hub[2]:
            better = [0][:0]
            while node != end:
                better.append(via[node])
                node = graph.head[via[node]]
            return better, step
        for slot in range(graph.first_in[node], graph.first_in[node + 1]):
            arc = graph.arcs_in[slot]
            tail = graph.tail[arc]
            entry = step - roads.transit[arc]
            longer = seconds + roads.seconds[arc]
            if (
                seen[tail] != stamp
                and longer + from_group[tail] < to_beat
                and roads.opens[arc] <= entry <= roads.closes[arc]
                and on_arcs[entry, arc] + amount <= roads.capacity[arc]
            ):
                heapq.heappush(heap, (longer + from_group[tail], longer, tail, entry, arc))
    return path, departs

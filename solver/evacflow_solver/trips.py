"""Splits a flow into trips from a source to a terminal, and takes needless detours out of them.

A maximum flow cares only when people arrive, so it may send them round the block where they could
have waited at home. Each trip is lifted off the roads and put back on the quickest route that has
room for it and arrives in the same step. No arrival changes, so the flow stays as good as it was.
"""

import heapq
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from .instance import Flow, Instance, Ints, by_node
from .jit import jit

_Amounts = NDArray[np.signedinteger]
_Floats = NDArray[np.float64]

_VISITS_PER_ARC = 4
"""A search gives up after so many visits for each arc of the route that it tries to beat."""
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
    tail: Ints
    head: Ints
    transit: Ints
    opens: Ints
    closes: Ints
    capacity: Ints
    seconds: _Floats
    first_out: Ints
    arcs_out: Ints
    first_in: Ints
    arcs_in: Ints
    first_terminal: Ints
    terminals: Ints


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
    first_out, arcs_out = by_node(arcs.tail, nodes)
    given = (
        arcs.tail,
        arcs.head,
        arcs.transit,
        arcs.opens,
        arcs.closes,
        arcs.capacity[case],
        seconds,
    )
    columns: list[Any] = [np.array(column) for column in given]
    columns += [first_out, arcs_out, *by_node(arcs.head, nodes)]
    roads = _Roads._make([*columns, *by_node(instance.terminals.node, nodes)])
    lists = seconds[arcs_out], arcs.head[arcs_out].astype(np.int32), first_out.astype(np.int32)
    graph = csr_array(lists, shape=(nodes, nodes))
    untraced = flow.on_arcs.copy(), flow.arrivals.copy()
    hubs = np.column_stack([sources.node, sources.opens, sources.closes])
    for group in groups:
        from_group = np.zeros(nodes)
        if len(group):
            from_group = csgraph.dijkstra(graph, indices=sources.node[group], min_only=True)
        rows, taken = _trace(
            roads,
            hubs,
            np.array(group, np.int64),
            from_group,
            flow.on_arcs,
            flow.departures,
            *untraced,
            tidy,
        )
        source, terminal, departs, arrives, amount, route, count = rows.T
        first = np.append(0, np.cumsum(count))
        yield Trips(source, terminal, departs, arrives, amount, route, first, taken)


@jit
def _trace(
    roads: _Roads,
    hubs: Ints,
    group: Ints,
    from_group: _Floats,
    on_arcs: _Amounts,
    departures: _Amounts,
    untraced: _Amounts,
    unmet: _Amounts,
    tidy: bool,
) -> tuple[Ints, Ints]:
    rows, taken = [0][:0], [0][:0]  # Empty, and typed for numba.
    seen, via = np.full(len(from_group), -1), np.zeros(len(from_group), np.int64)
    for source in group:
        waiting = departures[source].astype(np.int64)
        for step in range(len(waiting)):
            while waiting[step] > 0:
                path, terminal, arrives, amount = _follow(
                    roads, from_group, untraced, unmet, hubs[source, 0], step, waiting[step]
                )
                _add(roads, untraced, path, step, -amount)
                unmet[terminal, arrives] -= amount
                waiting[step] -= amount
                departs = step
                if tidy and path:
                    _add(roads, on_arcs, path, step, -amount)
                    path, departs = _quickest(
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
    path = [0][:0]
    while True:
        for terminal in roads.terminals[
            roads.first_terminal[node] : roads.first_terminal[node + 1]
        ]:
            if unmet[terminal, step] > 0:
                return path, terminal, step, min(amount, unmet[terminal, step])
        best, least = -1, np.inf
        for slot in range(roads.first_out[node], roads.first_out[node + 1]):
            arc = roads.arcs_out[slot]
            if untraced[step, arc] > 0:
                detour = roads.seconds[arc] - from_group[roads.head[arc]]
                if detour < least:
                    best, least = arc, detour
        if best < 0:
            raise ValueError("The flow is not conserved.")
        path.append(best)
        amount = min(amount, untraced[step, best])
        node, step = roads.head[best], step + roads.transit[best]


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
    to_beat, arrives, end = -_LEAST_GAIN_S, departs, roads.head[path[-1]]
    for arc in path:
        to_beat += roads.seconds[arc]
        arrives += roads.transit[arc]
    if to_beat < _DETOUR * from_group[roads.tail[path[-1]]] + roads.seconds[path[-1]]:
        return path, departs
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
                node = roads.head[via[node]]
            return better, step
        for slot in range(roads.first_in[node], roads.first_in[node + 1]):
            arc = roads.arcs_in[slot]
            tail, entry, longer = (
                roads.tail[arc],
                step - roads.transit[arc],
                seconds + roads.seconds[arc],
            )
            if (
                seen[tail] != stamp
                and longer + from_group[tail] < to_beat
                and roads.opens[arc] <= entry <= roads.closes[arc]
                and on_arcs[entry, arc] + amount <= roads.capacity[arc]
            ):
                heapq.heappush(heap, (longer + from_group[tail], longer, tail, entry, arc))
    return path, departs

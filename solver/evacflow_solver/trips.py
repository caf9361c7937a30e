"""Splits a flow into trips from a source to a terminal, and takes needless detours out of them.

A maximum flow cares only when people arrive, so it may send them round the block where they could
have waited at home. Each trip is lifted off the roads and put back on the quickest route that has
room for it and arrives in the same step. No arrival changes, so the flow stays as good as it was.

The split is Ford and Fulkerson's decomposition into paths. Each trip empties an arc, a departure or
an arrival in some step, and its search is cut short in proportion to its length. Each group of
sources adds one run of Dijkstra's algorithm.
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
_SPARE_VISITS = 40
"""And so many more, however short that route is."""
_TRIES = 3
"""A source gets so many failed searches, and as many again for each that succeeds."""
_LEAST_GAIN_S = 1.0
"""A new route must be so much quicker than the old."""
_DETOUR = 1.25
"""A trip is tried again if it takes so many times the quickest way to its own last arc."""
_NONE = -1
"""In place of an arc or a trip."""

_SOURCE, _TERMINAL, _DEPARTS, _ARRIVES, _AMOUNT, _ROUTE, _LENGTH = range(7)
"""The columns in which `_trace` lists trips."""
_COLUMNS = _LENGTH + 1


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


class _Roads(NamedTuple):
    graph: Adjacency
    transit: Ints
    opens: Ints
    closes: Ints
    capacity: Ints
    seconds: _Floats
    is_avoided: NDArray[np.bool_]


class _Sources(NamedTuple):
    node: Ints
    opens: Ints
    closes: Ints


class _Traffic(NamedTuple):
    on_arcs: _Amounts
    """The flow's own array, which tidying changes."""
    departures: _Amounts
    """Likewise."""
    untraced: _Amounts
    """`[step, arc]`: the flow that is in no trip yet."""
    unmet: _Amounts
    """`[terminal, step]`: the arrivals that are in no trip yet."""


class _Search(NamedTuple):
    """What the searches for one group's trips share, for each node."""

    from_group: _Floats
    """Seconds from the nearest source of the group, on empty roads."""
    seen_for: Ints
    """The last trip whose search saw the node. It spares clearing the array for each."""
    via: Ints
    """The arc by which that search's route leaves the node."""


def trace_trips(
    instance: Instance,
    case: int,
    flow: Flow,
    groups: Sequence[Ints],
    seconds: _Floats,
    *,
    tidy: bool,
    avoid: Ints | Sequence[int] = (),
) -> Iterator[Trips]:
    """The trips of each group of neighbouring sources. With `tidy`, the flow changes to match.

    The flow must be feasible, and free of cycles within a step. `seconds` is for each arc. A trip
    over one of the arcs to `avoid` is always tried again, however direct it is.
    """
    arcs = instance.arcs
    nodes = len(instance.names)
    # Copies have one layout in memory, so that numba compiles one version for every instance.
    roads = _Roads(
        graph=adjacency(arcs.tail, arcs.head, instance.terminals.node, nodes),
        transit=arcs.transit.copy(),
        opens=arcs.opens.copy(),
        closes=arcs.closes.copy(),
        capacity=arcs.capacity[case].copy(),
        seconds=seconds.copy(),
        is_avoided=np.isin(np.arange(len(seconds)), avoid),
    )
    sources = _Sources(
        node=instance.sources.node.copy(),
        opens=instance.sources.opens.copy(),
        closes=instance.sources.closes.copy(),
    )
    traffic = _Traffic(
        on_arcs=flow.on_arcs,
        departures=flow.departures,
        untraced=flow.on_arcs.copy(),
        unmet=flow.arrivals.copy(),
    )
    for group in groups:
        members = np.array(group, np.int64)
        search = _Search(
            from_group=_seconds_from(roads, np.unique(sources.node[members])),
            seen_for=np.full(nodes, _NONE),
            via=np.zeros(nodes, np.int64),
        )
        rows, taken = _trace(roads, sources, traffic, search, members, tidy)
        yield Trips(
            source=rows[:, _SOURCE],
            terminal=rows[:, _TERMINAL],
            departs=rows[:, _DEPARTS],
            arrives=rows[:, _ARRIVES],
            amount=rows[:, _AMOUNT],
            route=rows[:, _ROUTE],
            first=np.append(0, np.cumsum(rows[:, _LENGTH])),
            arcs=taken,
        )


@jit
def _trace(
    roads: _Roads, sources: _Sources, traffic: _Traffic, search: _Search, group: Ints, tidy: bool
) -> tuple[Ints, Ints]:
    """A row for each trip from the group, and the arcs of one trip after another.

    After each trip, what is untraced is still a flow, and the flow itself is still feasible.
    """
    rows = [0][:0]  # An empty list, written so that numba knows the type of its items.
    taken = [0][:0]
    for source in group:
        waiting = traffic.departures[source].astype(np.int64)
        tries = _TRIES
        for step in range(len(waiting)):
            while waiting[step] > 0:
                path, terminal, arrives, amount = _follow(
                    roads, traffic, search.from_group, sources.node[source], step, waiting[step]
                )
                _add(roads, traffic.untraced, path, step, -amount)
                traffic.unmet[terminal, arrives] -= amount
                waiting[step] -= amount

                departs = step
                if tidy and tries > 0 and _is_detour(roads, search.from_group, path):
                    trip = len(rows) // _COLUMNS
                    _add(roads, traffic.on_arcs, path, step, -amount)
                    quickest, departs = _quickest(
                        roads, sources, traffic.on_arcs, search, trip, source, path, step, amount
                    )
                    _add(roads, traffic.on_arcs, quickest, departs, amount)
                    traffic.departures[source, step] -= amount
                    traffic.departures[source, departs] += amount
                    tries += _TRIES if quickest != path else -1
                    path = quickest

                route = 0  # A hash of the arcs, in 63 bits.
                for arc in path:
                    if roads.graph.tail[arc] != roads.graph.head[arc]:
                        route = (route * 1_000_003 + arc + 1) & 0x7FFF_FFFF_FFFF_FFFF
                rows.extend([source, terminal, departs, arrives, amount, route, len(path)])
                taken.extend(path)
    return np.array(rows).reshape(-1, _COLUMNS), np.array(taken)


@jit
def _seconds_from(roads: _Roads, nodes: Ints) -> _Floats:
    """Dijkstra's algorithm from the nearest of these nodes, which are sorted and so form a heap."""
    graph = roads.graph
    seconds = np.full(len(graph.first_out) - 1, np.inf)
    seconds[nodes] = 0
    heap = [(0.0, node) for node in nodes]
    while heap:
        so_far, node = heapq.heappop(heap)
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.arcs_out[slot]
            head = graph.head[arc]
            reach = so_far + roads.seconds[arc]
            if reach < seconds[head]:
                seconds[head] = reach
                heapq.heappush(heap, (reach, head))
    return seconds


@jit
def _is_detour(roads: _Roads, from_group: _Floats, path: list[int]) -> bool:
    """Whether the path takes an arc to avoid, or comes to its last one much later than it could."""
    if len(path) == 0:
        return False
    for arc in path:
        if roads.is_avoided[arc]:
            return True
    driven = 0.0
    for place in range(len(path) - 1):
        driven += roads.seconds[path[place]]
    least: float = from_group[roads.graph.tail[path[-1]]]
    return driven > _DETOUR * least + _LEAST_GAIN_S


@jit
def _follow(
    roads: _Roads, traffic: _Traffic, from_group: _Floats, node: int, step: int, amount: int
) -> tuple[list[int], int, int, int]:
    """Walk along untraced flow; return the arcs, the terminal, the last step and the amount.

    At least `amount` has come all the way, so conservation leaves a way on. Where the flow forks,
    the walk takes the arc that is least of a detour.
    """
    graph = roads.graph
    path = [0][:0]
    while True:
        for slot in range(graph.first_terminal[node], graph.first_terminal[node + 1]):
            terminal = graph.terminals[slot]
            if traffic.unmet[terminal, step] > 0:
                return path, terminal, step, min(amount, traffic.unmet[terminal, step])
        best = _NONE
        least_detour = np.inf
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.arcs_out[slot]
            if traffic.untraced[step, arc] > 0:
                detour = roads.seconds[arc] - from_group[graph.head[arc]]
                if detour < least_detour:
                    best = arc
                    least_detour = detour
        if best == _NONE:
            raise ValueError("The flow is not conserved.")
        path.append(best)
        amount = min(amount, traffic.untraced[step, best])
        node = graph.head[best]
        step += roads.transit[best]


@jit
def _add(roads: _Roads, on_arcs: _Amounts, path: list[int], step: int, amount: int) -> None:
    """Put an amount that leaves in this step on each arc, in the step in which it gets there."""
    for arc in path:
        on_arcs[step, arc] += amount
        step += roads.transit[arc]


@jit
def _quickest(
    roads: _Roads,
    sources: _Sources,
    on_arcs: _Amounts,
    search: _Search,
    trip: int,
    source: int,
    path: list[int],
    departs: int,
    amount: int,
) -> tuple[list[int], int]:
    """A quicker route with the same arrival, and its departure; or else the trip's own.

    The search is A*, back in time from the arrival, over arcs that are open and have room for the
    whole amount. It visits a node once, so its route has no loop.
    """
    graph = roads.graph
    from_group, seen_for, via = search
    end = graph.head[path[-1]]
    to_beat = -_LEAST_GAIN_S
    arrives = departs
    for arc in path:
        to_beat += roads.seconds[arc]
        arrives += roads.transit[arc]

    heap = [(from_group[end], 0.0, end, arrives, _NONE)]
    budget = _VISITS_PER_ARC * len(path) + _SPARE_VISITS
    while heap and budget > 0:
        _, seconds, node, step, onward_arc = heapq.heappop(heap)
        if seen_for[node] == trip:
            continue
        seen_for[node] = trip
        via[node] = onward_arc
        budget -= 1
        if node == sources.node[source] and sources.opens[source] <= step <= sources.closes[source]:
            quicker = [0][:0]
            while node != end:
                quicker.append(via[node])
                node = graph.head[via[node]]
            return quicker, step
        for slot in range(graph.first_in[node], graph.first_in[node + 1]):
            arc = graph.arcs_in[slot]
            tail = graph.tail[arc]
            entry = step - roads.transit[arc]
            longer = seconds + roads.seconds[arc]
            estimate = longer + from_group[tail]
            if (
                seen_for[tail] != trip
                and estimate < to_beat
                and roads.opens[arc] <= entry <= roads.closes[arc]
                and on_arcs[entry, arc] + amount <= roads.capacity[arc]
            ):
                heapq.heappush(heap, (estimate, longer, tail, entry, arc))
    return path, departs

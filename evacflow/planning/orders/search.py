"""The cheapest route for one party, when a road's price rises steeply with its load.

The price of a road is `limit × (load / limit) ** power / power`. One more person on a road at its
limit then costs 1, and next to nothing on one that has room. A shelter's room is priced alike.
"""

import heapq
from typing import NamedTuple

import numpy as np

from evacflow_solver.adjacency import Adjacency
from evacflow_solver.jit import jit

from ...geodesy import Floats, Ints


class Prices(NamedTuple):
    """Roads come first in `load` and `limit`, and then terminals."""

    graph: Adjacency
    length_m: Floats
    toll: Floats
    """What its travel time costs each person."""
    load: Floats
    limit: Floats
    room: Floats
    """Of each terminal."""
    outlook: Floats
    """From each node: about what the rest of the way costs a person. It only steers the search."""


@jit
def rise(load: float, limit: float, people: float, squarings: int) -> float:
    """What these people add to the price of a road or a terminal. The power is `2 ** squarings`."""
    before, after = max(load, 0.0) / limit, (load + people) / limit
    for _ in range(squarings):
        before, after = before * before, after * after
    return min(limit * (after - before) / (1 << squarings), 1e200)


@jit
def price_of(prices: Prices, items: Ints, people: Floats, squarings: int) -> float:
    total, load, limit = 0.0, prices.load, prices.limit
    for place, item in enumerate(items):
        total += rise(load[item], limit[item], people[place], squarings)
        total += people[place] * prices.toll[item] if item < len(prices.toll) else 0
    return total


@jit
def look_ahead(prices: Prices, people: float, squarings: int) -> None:
    """Renew the outlook, at what the last so many people on each road pay."""
    graph, load, limit, outlook = prices.graph, prices.load, prices.limit, prices.outlook
    roads = len(graph.tail)
    outlook[:], heap = np.inf, [(0.0, 0)][:0]
    for node in range(len(outlook)):
        for slot in range(graph.first_terminal[node], graph.first_terminal[node + 1]):
            item = roads + graph.terminals[slot]
            price = rise(max(load[item] - people, 0.0), limit[item], people, squarings) / people
            outlook[node] = min(outlook[node], price)
            heapq.heappush(heap, (price, node))
    while heap:
        reach, node = heapq.heappop(heap)
        if reach > outlook[node]:
            continue
        for slot in range(graph.first_in[node], graph.first_in[node + 1]):
            arc = graph.arcs_in[slot]
            price = rise(max(load[arc] - people, 0.0), limit[arc], people, squarings) / people
            tail, further = graph.tail[arc], reach + prices.toll[arc] + price
            if further < outlook[tail]:
                outlook[tail] = further
                heapq.heappush(heap, (further, tail))


@jit
def cheapest_trunk(
    prices: Prices, start: int, goal: int, people: float, squarings: int
) -> tuple[Ints, int]:
    """The arcs to the `goal`, or for -1 to any terminal with room; and that terminal, or -1."""
    graph = prices.graph
    roads, nodes = len(graph.tail), len(graph.first_out) - 1
    load, limit = prices.load, prices.limit
    cost, via = np.full(nodes, np.inf), np.full(nodes, -1)
    is_done = np.zeros(nodes, np.bool_)
    cost[start], heap = 0.0, [(0.0, start)]
    least, terminal, end = np.inf, -1, start
    while heap and heap[0][0] < least:
        node = heapq.heappop(heap)[1]
        if is_done[node]:
            continue
        reach, is_done[node] = cost[node], True
        for slot in range(graph.first_terminal[node], graph.first_terminal[node + 1]):
            item = roads + graph.terminals[slot]
            whole = reach + rise(load[item], limit[item], people, squarings)
            has_room = load[item] + people <= prices.room[item - roads]
            if has_room and whole < least and goal in (-1, item - roads):
                least, terminal, end = whole, item - roads, node
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.arcs_out[slot]
            head, further = graph.head[arc], reach + people * prices.toll[arc]
            if further < cost[head] and not is_done[head]:
                further += rise(load[arc], limit[arc], people, squarings)
                if further < cost[head]:
                    cost[head], via[head] = further, arc
                    heapq.heappush(heap, (further + people * prices.outlook[head], head))
    trunk = [0][:0]
    while end != start:
        trunk.append(via[end])
        end = graph.tail[via[end]]
    return np.array(trunk[::-1]), terminal


@jit
def join_trunk(
    prices: Prices,
    start: int,
    trunk: Ints,
    nodes: Ints,
    people: Ints,
    reach_m: float,
    squarings: int,
) -> tuple[Ints, Floats, Ints]:
    """The tree by which homes within reach get onto the trunk and along it.

    Returns its arcs, each before the next on the way, the people on each, and who has joined.
    """
    graph, count = prices.graph, len(prices.outlook)
    cost, via, length_m = np.full(count, np.inf), np.full(count, -1), np.zeros(count)
    here, load, limit = np.zeros(count), prices.load, prices.limit
    for place, node in enumerate(nodes):
        here[node] += people[place]
    heap, settled = [(0.0, start)], [0][:0]
    cost[start] = 0.0
    for arc in trunk:
        via[graph.tail[arc]] = arc
        if graph.head[arc] != 0:  # The sink is every exit at once, and so no place to join.
            cost[graph.head[arc]] = 0.0
            heapq.heappush(heap, (0.0, graph.head[arc]))
    waiting, typical = here.sum(), here.sum() / 3
    while heap and waiting > 0:
        reach, node = heapq.heappop(heap)
        if reach > cost[node]:
            continue
        waiting -= here[node]
        if reach > 0:
            settled.append(node)
        for slot in range(graph.first_in[node], graph.first_in[node + 1]):
            arc = graph.arcs_in[slot]
            tail, longer_m = graph.tail[arc], length_m[node] + prices.length_m[arc]
            further = (
                reach + typical * prices.toll[arc] + rise(load[arc], limit[arc], typical, squarings)
            )
            if further < cost[tail] and longer_m <= reach_m:
                cost[tail], via[tail], length_m[tail] = further, arc, longer_m
                heapq.heappush(heap, (further, tail))

    joined = np.where(cost[nodes] < np.inf, people, 0)
    arcs = [via[node] for node in settled[::-1]] + list(trunk)
    on_arcs = np.zeros(len(arcs))
    for place, arc in enumerate(arcs):
        on_arcs[place] = here[graph.tail[arc]]
        here[graph.head[arc]] += on_arcs[place]
    kept = (on_arcs > 0) | (np.arange(len(arcs)) >= len(settled))
    return np.array(arcs)[kept], on_arcs[kept], joined

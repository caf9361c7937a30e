"""Which nodes and links lie on every route from a node to safety.

A node is *behind* another if all its routes pass that one, and it is behind itself. A *neck* is a
link that all routes from its tail take. By Menger's theorem, a node that is behind no neck's tail
has two routes that share no link. They need never use one street in both directions, since two
routes that do can swap their ends.
"""

import numpy as np
from scipy.sparse import csgraph

from evacflow_solver.adjacency import by_node

from ...geodesy import Bools, Ints
from ...roads.routing import graph_of
from .graph import RoadsOut

NONE = -1


class Dominators:
    """The dominator tree of the reversed roads, with safety at its root.

    Its arrays have an entry for each node and for safety.
    """

    def __init__(self, roads: RoadsOut) -> None:
        self.parent = _immediate_dominators(roads)
        """The first node that all routes pass; `NONE` for safety, and where there is no route."""
        self.order = _depth_first(self.parent, roads.safety)
        self.first = np.full(len(self.parent), NONE)
        """The nodes behind `v` are `order[first[v] : end[v]]`."""
        self.first[self.order] = np.arange(len(self.order))
        self.end = self.first + self._sizes()

        leads_on = ~self.is_behind(roads.head, roads.tail)
        ways_on = np.bincount(roads.tail[leads_on], minlength=len(self.parent))
        is_neck = leads_on & (ways_on[roads.tail] == 1)
        self.neck = np.full(len(self.parent), NONE)
        """The link that is the neck of each node, if it has one."""
        self.neck[roads.tail[is_neck]] = roads.link[is_neck]
        self.neck_ahead = self._nearest_necks()
        """The tail of the first neck on each node's routes, if they have one."""

    def holds(self, nodes: Ints) -> Bools:
        """Whether each has a route to safety."""
        return np.asarray(self.first[nodes] != NONE)

    def is_behind(self, nodes: Ints, gates: Ints) -> Bools:
        place = self.first[nodes]
        return np.asarray((self.first[gates] <= place) & (place < self.end[gates]))

    def total_behind(self, nodes: Ints, amounts: Ints) -> Ints:
        """For each node, the sum of the amounts at those of the `nodes` that are behind it."""
        at_node = np.bincount(nodes, amounts, len(self.parent)).astype(np.int64)
        running = np.append(0, at_node[self.order].cumsum())
        return np.asarray(running[self.end] - running[self.first])

    def _sizes(self) -> Ints:
        parent = self.parent.tolist()
        size = (self.first != NONE).astype(int).tolist()
        for node in self.order[:0:-1].tolist():
            size[parent[node]] += size[node]
        return np.array(size)

    def _nearest_necks(self) -> Ints:
        parent = self.parent.tolist()
        ahead = np.where(self.neck == NONE, NONE, np.arange(len(parent))).tolist()
        for node in self.order[1:].tolist():
            if ahead[node] == NONE:
                ahead[node] = ahead[parent[node]]
        return np.array(ahead)


def _immediate_dominators(roads: RoadsOut) -> Ints:
    """By the Semi-NCA algorithm (Georgiadis 2005), with nodes numbered as a search meets them.

    networkx has the iterative algorithm, which needs dozens of passes over a city's streets.
    """
    start = np.append(roads.head, np.full(len(roads.goals), roads.safety))
    end = np.append(roads.tail, roads.goals)
    graph = graph_of(start, end, np.ones(len(start)), roads.safety + 1)
    node, met_from = csgraph.depth_first_order(graph, roads.safety)
    number = np.full(roads.safety + 1, NONE)
    number[node] = np.arange(len(node))
    dominator = [0, *number[met_from[node[1:]]].tolist()]

    semi = _semidominators(number[start], number[end], dominator)
    for each in range(1, len(node)):
        while dominator[each] > semi[each]:
            dominator[each] = dominator[dominator[each]]
    parent = np.full(roads.safety + 1, NONE)
    parent[node[1:]] = node[dominator[1:]]
    return parent


def _semidominators(start: Ints, end: Ints, met_from: list[int]) -> list[int]:
    """For each node, the earliest from which a path leads to it through later nodes only."""
    first, arcs = by_node(end, len(met_from))
    first_arc = first.tolist()
    starts = start[arcs].tolist()
    semi = list(range(len(met_from)))
    ancestor = met_from.copy()
    least = semi.copy()  # The least of `semi` from each finished node up to below its `ancestor`.
    for node in range(len(met_from) - 1, 0, -1):
        for other in starts[first_arc[node] : first_arc[node + 1]]:
            path = []
            top = other
            while ancestor[top] > node:
                path.append(top)
                top = ancestor[top]
            for below in reversed(path):  # Shorten the path for the next time.
                least[below] = min(least[below], least[ancestor[below]])
                ancestor[below] = ancestor[top]
            semi[node] = min(semi[node], least[other])
        least[node] = semi[node]
    return semi


def _depth_first(parent: Ints, root: int) -> Ints:
    """scipy's search takes quadratic time in the children of a node, and the root has most."""
    start, children = (each.tolist() for each in by_node(parent, len(parent)))
    order = []
    waiting = [root]
    while waiting:
        node = waiting.pop()
        order.append(node)
        waiting += children[start[node] : start[node + 1]]
    return np.array(order)

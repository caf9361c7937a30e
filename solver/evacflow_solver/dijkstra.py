"""Dijkstra's algorithm, for callers that run it very often. It lets other threads run meanwhile."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .adjacency import by_node
from .instance import Ints
from .jit import jit_in_place, jit_inline

Floats = NDArray[np.float64]
Int32s = NDArray[np.int32]

_NOT_QUEUED = -1


class _Heap(NamedTuple):
    """Each entry has four children that are no nearer."""

    cost: Floats
    node: Int32s
    place: Int32s
    """For each node."""


class Router:
    """For arcs that stay the same while their costs change. One thread may use it at a time."""

    def __init__(self, tail: Ints, head: Ints, nodes: int) -> None:
        first, self.arcs = by_node(tail, nodes)
        """The order in which `least_costs` takes the arcs' costs."""
        self._first = first.astype(np.int32)
        self._head = head[self.arcs].astype(np.int32)
        self._heap = _Heap(
            cost=np.empty(nodes),
            node=np.empty(nodes, np.int32),
            place=np.full(nodes, _NOT_QUEUED, np.int32),
        )

    def least_costs(self, arc_costs: Floats, starts: Ints) -> Floats:
        """From any of the starts to each node. It is infinite where there is no way."""
        least = np.full(len(self._heap.node), np.inf)
        _spread(self._first, self._head, arc_costs, np.array(starts, np.int64), self._heap, least)
        return least


@jit_in_place
def _spread(
    first: Int32s, head: Int32s, arc_costs: Floats, starts: Ints, heap: _Heap, least: Floats
) -> None:
    size = 0
    for start in starts:
        least[start] = 0
        size = _lower(heap, size, start, 0.0)
    while size > 0:
        node = heap.node[0]
        size = _remove_first(heap, size)
        for arc in range(first[node], first[node + 1]):
            other = head[arc]
            reach = least[node] + arc_costs[arc]
            if reach < least[other]:
                least[other] = reach
                if first[other] < first[other + 1]:  # A dead end has nothing to pass on.
                    size = _lower(heap, size, other, reach)


@jit_inline
def _lower(heap: _Heap, size: int, node: int, cost: float) -> int:
    """Queue a node, or move it forward. Returns the new size."""
    at = heap.place[node]
    if at == _NOT_QUEUED:
        at = size
        size += 1
    while at > 0 and heap.cost[(at - 1) >> 2] > cost:
        parent = (at - 1) >> 2
        _put(heap, at, heap.node[parent], heap.cost[parent])
        at = parent
    _put(heap, at, node, cost)
    return size


@jit_inline
def _remove_first(heap: _Heap, size: int) -> int:
    first = heap.node[0]
    size -= 1
    cost = heap.cost[size]
    at = 0
    while 4 * at + 1 < size:
        least = math.inf
        least_at = 0
        for offset in range(1, 5):
            child = min(4 * at + offset, size - 1)
            least_at = child if heap.cost[child] < least else least_at
            least = min(heap.cost[child], least)
        if least >= cost:
            break
        _put(heap, at, heap.node[least_at], least)
        at = least_at
    _put(heap, at, heap.node[size], cost)
    heap.place[first] = _NOT_QUEUED
    return size


@jit_inline
def _put(heap: _Heap, at: int, node: int, cost: float) -> None:
    heap.node[at] = node
    heap.cost[at] = cost
    heap.place[node] = at

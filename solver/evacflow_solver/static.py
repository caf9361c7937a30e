"""Shortest paths in a static residual network, for the methods that expand no time.

Costs are transit times, and a reverse arc has a negative one. Potentials make them all at least 0
(Edmonds and Karp; Tomizawa), so each search is one run of Dijkstra's algorithm, in
O(arcs × log arcs).
"""

import heapq
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .adjacency import by_node
from .instance import UNLIMITED, Instance, Ints
from .jit import jit

ALONG = slice(0, None, 2)
"""In an array indexed by move: the moves along the arcs."""
AGAINST = slice(1, None, 2)
"""The moves against them."""

_NO_MOVE = -1


def move_along(arc: int) -> int:
    """The move that adds flow to an arc."""
    return 2 * arc


def arc_of(move: int) -> int:
    """The arc whose flow a move changes."""
    return move // 2


def is_against(move: int) -> bool:
    """Whether a move takes flow back."""
    return move % 2 == 1


def opposite(move: int) -> int:
    """The move that undoes this one."""
    return move ^ 1


def super_source(instance: Instance) -> int:
    """The node that a `StaticNetwork` adds before all sources."""
    return len(instance.names)


def super_sink(instance: Instance) -> int:
    """One more added node, which only `extra` arcs lead to."""
    return len(instance.names) + 1


class StaticNetwork:
    """An instance's arcs, then one from a super-source to each source, then any `extra` arcs.

    Each extra arc is a tail, a head and a transit. A *move* is an arc or its reverse.

    Flow that only ever takes shortest paths leaves no negative cycle, and so the last distances
    serve as potentials for the next search. Moves may be shut at any time.
    """

    def __init__(self, instance: Instance, extra: Sequence[tuple[int, int, int]] = ()) -> None:
        arcs = instance.arcs
        nodes = super_sink(instance) + 1
        self._source = super_source(instance)
        to_sources = [(self._source, node, 0) for node in np.unique(instance.sources.node)]
        own = np.column_stack([arcs.tail, arcs.head, arcs.transit])
        added = np.array([*to_sources, *extra], np.int64).reshape(-1, 3)
        tail, head, transit = np.concatenate([own, added]).T
        self.arc_count = len(tail)
        self.head = _by_move(along=head, against=tail)
        """The node that each move leads to."""
        self.distance = np.zeros(nodes, np.int64)
        """From the super-source at the last search. `UNLIMITED` where it found no way."""
        self._tail = _by_move(along=tail, against=head)
        self._cost = _by_move(along=transit, against=-transit)
        self._first_out, self._moves_out = by_node(self._tail, nodes)
        self._via = np.full(nodes, _NO_MOVE)

    def search(self, is_open: NDArray[np.bool_], *, anew: bool = False) -> None:
        """Find the shortest paths from the super-source over the open moves.

        With `anew` any arcs may have opened since the last search, and no reverse may be open.
        """
        self.distance, self._via = _search(
            first_out=self._first_out,
            moves_out=self._moves_out,
            head=self.head,
            cost=self._cost,
            is_open=is_open,
            potential=np.zeros_like(self.distance) if anew else self.distance,
            source=self._source,
        )

    def path_to(self, node: int) -> list[int]:
        """The moves that the last search found; none where there is no way."""
        moves = []
        while (move := int(self._via[node])) != _NO_MOVE:
            moves.append(move)
            node = self._tail[move]
        return moves[::-1]


def _by_move(along: Ints, against: Ints) -> Ints:
    return np.column_stack([along, against]).ravel()


@jit
def _search(
    first_out: Ints,
    moves_out: Ints,
    head: Ints,
    cost: Ints,
    is_open: NDArray[np.bool_],
    potential: Ints,
    source: int,
) -> tuple[Ints, Ints]:
    """Dijkstra's algorithm. Returns each node's distance, and the move that reaches it.

    Distance less potential never falls along an open move, so nodes leave the heap in that order,
    each with its final distance. Ties go to the fewest moves, which bounds the number of paths
    that a caller augments along, as in Edmonds and Karp's maximum flow.
    """
    nodes = len(potential)
    distance = np.full(nodes, UNLIMITED)
    hops = np.zeros(nodes, np.int64)
    via = np.full(nodes, _NO_MOVE)
    distance[source] = 0
    heap = [(0, 0, source)]
    while heap:
        reduced, count, node = heapq.heappop(heap)
        if (reduced, count) != (distance[node] - potential[node], hops[node]):
            continue  # A better way to this node was found after this entry was queued.
        for move in moves_out[first_out[node] : first_out[node + 1]]:
            other = head[move]
            reach = distance[node] + cost[move]
            if is_open[move] and (reach, count + 1) < (distance[other], hops[other]):
                distance[other] = reach
                hops[other] = count + 1
                via[other] = move
                heapq.heappush(heap, (reach - potential[other], count + 1, other))
    return distance, via

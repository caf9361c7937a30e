"""Shortest paths in a static residual network, for the methods that expand no time."""

import heapq
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .adjacency import by_node
from .instance import UNLIMITED, Instance, Ints
from .jit import jit


class StaticNetwork:
    """An instance's arcs, then one from a super-source to each source, then any `extra` arcs.

    A *move* is an arc (`2 * arc`) or its reverse (`2 * arc + 1`), so `move ^ 1` undoes `move`.
    Flow that only ever takes shortest paths leaves no negative cycle, and so the last distances
    serve as potentials for the next search. Moves may be shut at any time.
    """

    def __init__(self, instance: Instance, extra: Sequence[tuple[int, int, int]] = ()) -> None:
        arcs, self.source = instance.arcs, len(instance.names)
        added = [(self.source, node, 0) for node in np.unique(instance.sources.node)] + [*extra]
        own = np.column_stack([arcs.tail, arcs.head, arcs.transit])
        tail, head, transit = np.concatenate([own, np.array(added, np.int64).reshape(-1, 3)]).T
        self.arcs = len(tail)
        self.tail, self.head = (np.column_stack(e).ravel() for e in ((tail, head), (head, tail)))
        self.cost = np.column_stack([transit, -transit]).ravel()
        nodes = self.source + 2  # One more, for `extra` to use as a super-sink.
        self._first, self._moves = by_node(self.tail, nodes)
        self._via = np.full(nodes, -1)
        self.distance = np.zeros(nodes, np.int64)
        """From the super-source at the last search. `UNLIMITED` where it found no way."""

    def search(self, is_open: NDArray[np.bool_], *, anew: bool = False) -> None:
        """Dijkstra's algorithm. Ties go to the fewest moves, so that augmenting ends.

        With `anew` any arcs may have opened since the last search, and no reverse may be open.
        """
        self.distance *= not anew
        graph = self._first, self._moves, self.head, self.cost
        self.distance, self._via = _search(*graph, is_open, self.distance, self.source)

    def path_to(self, node: int) -> list[int]:
        """The moves that the last search found; none where there is no way."""
        moves = []
        while (move := int(self._via[node])) >= 0:
            moves.append(move)
            node = self.tail[move]
        return moves[::-1]


@jit
def _search(
    first: Ints,
    moves: Ints,
    head: Ints,
    cost: Ints,
    is_open: NDArray[np.bool_],
    potential: Ints,
    source: int,
) -> tuple[Ints, Ints]:
    distance, hops = np.full(len(potential), UNLIMITED), np.zeros(len(potential), np.int64)
    via = np.full(len(potential), -1)
    distance[source] = 0
    heap = [(0, 0, source)]
    while heap:
        reduced, count, node = heapq.heappop(heap)
        if (reduced, count) != (distance[node] - potential[node], hops[node]):
            continue
        for move in moves[first[node] : first[node + 1]]:
            other, reach = head[move], distance[node] + cost[move]
            if is_open[move] and (reach, count + 1) < (distance[other], hops[other]):
                distance[other], hops[other], via[other] = reach, count + 1, move
                heapq.heappush(heap, (reach - potential[other], count + 1, other))
    return distance, via

"""Whether a node has three routes to safety that share no link."""

from collections import deque

from evacflow_solver.adjacency import adjacency

from ...results.ways_out import MOST_WAYS
from .graph import RoadsOut

_START = -1


class ThirdRoutes:
    """Augmenting paths with a capacity of one on each link, which build on earlier answers.

    A node with three routes is as good as safety to the next: two links that parted the next from
    safety would part it from that node too. So most searches end within a few streets. When one
    fails, all that it reached lie behind the same two links.
    """

    def __init__(self, roads: RoadsOut) -> None:
        arcs = adjacency(roads.tail, roads.head, roads.goals, roads.safety)
        # A list is faster than an array to index one item at a time.
        self._tail: list[int] = arcs.tail.tolist()
        self._head: list[int] = arcs.head.tolist()
        self._first_out: list[int] = arcs.first_out.tolist()
        self._arcs_out: list[int] = arcs.arcs_out.tolist()
        self._first_in: list[int] = arcs.first_in.tolist()
        self._arcs_in: list[int] = arcs.arcs_in.tolist()
        self._with_three: set[int] = set(roads.goals.tolist())
        self._with_fewer: set[int] = set()

    def has_three(self, start: int) -> bool:
        if start in self._with_three or start in self._with_fewer:
            return start in self._with_three
        used: set[int] = set()
        for _ in range(MOST_WAYS):
            end, came_by = self._search(start, used)
            if end is None:
                self._with_fewer.update(came_by)
                return False
            while end != start:
                arc = came_by[end]
                end = self._head[arc] if arc in used else self._tail[arc]
                used ^= {arc}
        self._with_three.add(start)
        return True

    def _search(self, start: int, used: set[int]) -> tuple[int | None, dict[int, int]]:
        """The nearest node with three routes, if any, and the arc by which each node was reached.

        It goes along the arcs that are not `used`, and against those that are.
        """
        came_by = {start: _START}
        waiting = deque([start])
        while waiting:
            node = waiting.popleft()
            leaving = self._arcs_out[self._first_out[node] : self._first_out[node + 1]]
            entering = self._arcs_in[self._first_in[node] : self._first_in[node + 1]]
            moves = [(arc, self._head[arc]) for arc in leaving if arc not in used]
            moves += [(arc, self._tail[arc]) for arc in entering if arc in used]
            for arc, other in moves:
                if other not in came_by:
                    came_by[other] = arc
                    if other in self._with_three:
                        return other, came_by
                    waiting.append(other)
        return None, came_by

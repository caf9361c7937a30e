"""The ways that people take who know the roads, and nothing of the traffic."""

from functools import cached_property

import numpy as np

from ..geodesy import Ints
from ..model.network import Network
from ..roads.routing import shortest


class QuickestWays:
    """From every node to one terminal, on the empty roads of one case."""

    def __init__(self, network: Network, terminal: int, case: int) -> None:
        arcs = network.arcs
        self._arcs = arcs
        self._goal = network.terminal_node[terminal]
        # No arc is free, so that no way can go round in a circle.
        self._cost_s = np.where(arcs.people_per_hour[case] > 0, arcs.seconds + 1e-3, np.inf)
        goals = np.array([self._goal])
        self.seconds = shortest(arcs.head, arcs.tail, self._cost_s, goals, len(network.names))
        self._paths: dict[int, Ints] = {}

    def path_from(self, start: int) -> Ints:
        """Its arcs. The terminal must be within reach."""
        if start not in self._paths:
            path = []
            node = start
            while node != self._goal:
                path.append(self._next_arc[node])
                node = self._arcs.head[path[-1]]
            self._paths[start] = np.array(path, np.int64)
        return self._paths[start]

    @cached_property
    def _next_arc(self) -> dict[int, int]:
        quickest_last = np.argsort(-(self._cost_s + self.seconds[self._arcs.head]), kind="stable")
        tails = self._arcs.tail[quickest_last]
        return dict(zip(tails.tolist(), quickest_last.tolist(), strict=True))

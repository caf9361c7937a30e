"""Routine I (Algorithm 1): the excess flow network."""

from dataclasses import dataclass

import numpy as np

from ..instance import UNLIMITED, Instance
from ..static import ALONG, StaticNetwork, arc_of, is_against, opposite
from ..triangle import ZERO, Triangle
from .bottleneck import Rule

_NO_LIMIT = Triangle(UNLIMITED, UNLIMITED, UNLIMITED)


@dataclass(frozen=True)
class ExcessFlowNetwork:
    """A static flow of which some stays at each terminal."""

    flow: list[Triangle]
    """On each arc of the `StaticNetwork`."""
    excess: list[Triangle]
    """ε at each terminal."""


def excess_flow_network(instance: Instance, rule: Rule) -> ExcessFlowNetwork:
    """For each terminal in turn, a maximum static flow of least cost in the residual network.

    Augmenting along shortest paths does steps 4 and 7 at once. As in the paper, nothing is stored
    at a source.
    """
    network = StaticNetwork(instance)
    residual = _Residual(instance, network.arc_count)
    sources = set(instance.sources.node.tolist())
    network.search(residual.is_open)
    excess = []
    for node in instance.terminals.node.tolist():
        stored = ZERO
        while node not in sources and (path := network.path_to(node)):
            stored += residual.augment(path, rule)
            network.search(residual.is_open)
        excess.append(stored)
    return ExcessFlowNetwork(flow=residual.flow, excess=excess)


class _Residual:
    """A flow of triangles on a `StaticNetwork`, and the moves that can still change it."""

    def __init__(self, instance: Instance, arc_count: int) -> None:
        own = [Triangle(*corners) for corners in instance.arcs.capacity.T.tolist()]
        self._capacity = own + [_NO_LIMIT] * (arc_count - len(own))
        self.flow = [ZERO] * arc_count
        self.is_open = np.zeros(2 * arc_count, np.bool_)
        self.is_open[ALONG] = [capacity != ZERO for capacity in self._capacity]

    def augment(self, path: list[int], rule: Rule) -> Triangle:
        """Send the path's bottleneck along it, and return that. At least one move is shut."""
        along = [move for move in path if not is_against(move)]
        against = [move for move in path if is_against(move)]
        delta = rule.bottleneck(
            [self._left(move) for move in along], [self._left(move) for move in against]
        )
        for move in path:
            arc = arc_of(move)
            if is_against(move):
                self.flow[arc] = self.flow[arc].less(delta)
            else:
                self.flow[arc] += delta
            self.is_open[move] = self._left(move) != ZERO
            if delta != ZERO:
                self.is_open[opposite(move)] = True
        if self.is_open[path].all():
            # The flows to be undone lie in different corners, so none of them ran out. Shut the
            # least, or the next search would find the same path again.
            least = min(against, key=lambda move: self._left(move).rank)
            self.is_open[least] = False
        return delta

    def _left(self, move: int) -> Triangle:
        """The flow that a move could take back, or the capacity that it could use (Eq. 4)."""
        arc = arc_of(move)
        return self.flow[arc] if is_against(move) else self._capacity[arc].less(self.flow[arc])

"""Routine I (Algorithm 1): the excess flow network."""

from dataclasses import dataclass

import numpy as np

from ..instance import UNLIMITED, Instance
from ..static import StaticNetwork
from ..triangle import ZERO, Triangle
from .bottleneck import Rule


@dataclass(frozen=True)
class ExcessFlowNetwork:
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
    capacity = [Triangle(*corners) for corners in instance.arcs.capacity.T.tolist()]
    capacity += [Triangle(UNLIMITED, UNLIMITED, UNLIMITED)] * (network.arcs - len(capacity))
    flow = [ZERO] * network.arcs

    def residual(move: int) -> Triangle:
        return flow[move // 2] if move % 2 else capacity[move // 2].less(flow[move // 2])

    is_open = np.array([[triangle != ZERO, False] for triangle in capacity], bool).reshape(-1)
    network.search(is_open)
    excess, sources = [], set(instance.sources.node.tolist())
    for node in instance.terminals.node.tolist():
        stored = ZERO
        while node not in sources and (path := network.path_to(node)):
            ahead, back = ([move for move in path if move % 2 == kind] for kind in (0, 1))
            delta = rule.bottleneck([*map(residual, ahead)], [*map(residual, back)])
            for move in path:
                arc = move // 2
                flow[arc] = flow[arc].less(delta) if move % 2 else flow[arc] + delta
                is_open[move] = residual(move) != ZERO
                is_open[move ^ 1] |= delta != ZERO
            if is_open[path].all():  # The flows to be undone lie in different corners.
                is_open[min(back, key=lambda move: residual(move).rank)] = False
            stored += delta
            network.search(is_open)
        excess.append(stored)
    return ExcessFlowNetwork(flow, excess)

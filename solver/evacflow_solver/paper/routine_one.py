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


def excess_flow_network(instance: Instance, bottleneck: Rule) -> ExcessFlowNetwork:
    """For each terminal in turn, a maximum static flow of least cost in the residual network.

    Augmenting along shortest paths does steps 4 and 7 at once. As in the paper, nothing is stored
    at a source.
    """
    network = StaticNetwork(instance)
    capacity = [Triangle(*corners) for corners in instance.arcs.capacity.T.tolist()]
    capacity += [Triangle(UNLIMITED, UNLIMITED, UNLIMITED)] * (network.arcs - len(capacity))
    residual = [triangle for arc in capacity for triangle in (arc, ZERO)]
    is_open = np.array([triangle.rank > 0 for triangle in residual], bool)
    network.search(is_open)
    excess, sources = [], set(instance.sources.node.tolist())
    for node in instance.terminals.node.tolist():
        stored = ZERO
        while node not in sources and (path := network.path_to(node)):
            delta = bottleneck([residual[move] for move in path])
            for move in path:
                residual[move] = residual[move].less(delta)
                residual[move ^ 1] += delta
                is_open[move], is_open[move ^ 1] = residual[move].rank > 0, True
            stored += delta
            network.search(is_open)
        excess.append(stored)
    return ExcessFlowNetwork(residual[1::2], excess)

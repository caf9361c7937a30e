"""Routine II (Algorithm 2): the flow-balancing paths."""

import itertools
from dataclasses import dataclass

import numpy as np

from ..instance import Instance
from ..static import StaticNetwork
from ..triangle import ZERO, Triangle
from .bottleneck import Rule
from .routine_one import ExcessFlowNetwork


@dataclass(frozen=True)
class Stop:
    """A terminal on a path: one cell of Table 2."""

    terminal: int
    arcs_before: int
    epsilon: Triangle
    """What stays in each step."""
    delta: Triangle
    """What arrives in each step."""
    time: int


@dataclass(frozen=True)
class BalancingPath:
    arcs: tuple[int, ...]
    """From a source."""
    stops: tuple[Stop, ...]
    """In the order in which they are passed. The path ends at the last."""


def flow_balancing_paths(
    instance: Instance, excess_network: ExcessFlowNetwork, rule: Rule
) -> list[BalancingPath]:
    """Take shortest paths out of the excess flow network until each terminal's excess is gone."""
    network = StaticNetwork(instance)
    flow, excess = list(excess_network.flow), list(excess_network.excess)
    parts = range(len(rule.parts(ZERO)))
    is_open = np.zeros((len(parts), 2 * len(flow)), bool)
    is_open[:, ::2] = np.transpose([rule.parts(triangle) for triangle in flow]) > 0
    nodes = instance.terminals.node.tolist()
    terminal_at = {node: terminal for terminal, node in reversed(list(enumerate(nodes)))}

    def balance(arcs: list[int]) -> BalancingPath:
        """From the last node back: each terminal takes what the arcs before it can still bring."""
        stops: list[Stop] = []
        for end in range(len(arcs), 1, -1):  # The first arc comes from the super-source.
            node = int(network.head[2 * arcs[end - 1]])
            if (terminal := terminal_at.get(node)) is None:
                continue
            epsilon = rule.bottleneck([], [excess[terminal], *(flow[arc] for arc in arcs[:end])])
            excess[terminal] = excess[terminal].less(epsilon)
            for arc in arcs[:end] if epsilon != ZERO else ():
                flow[arc] = flow[arc].less(epsilon)
                is_open[:, 2 * arc] = [part > 0 for part in rule.parts(flow[arc])]
            delta = epsilon + (stops[-1].delta if stops else ZERO)
            stops.append(Stop(terminal, end - 1, epsilon, delta, int(network.distance[node])))
        return BalancingPath(tuple(arcs[1:]), tuple(stops[::-1]))

    paths = []
    for (terminal, node), part in itertools.product(enumerate(nodes), parts):
        while rule.parts(excess[terminal])[part] > 0:
            network.search(is_open[part], anew=True)
            if not (moves := network.path_to(node)):
                break  # Only the rank rule leaves an excess that no flow leads to.
            paths.append(balance([move // 2 for move in moves]))
    return paths

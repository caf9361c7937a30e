"""Routine II (Algorithm 2): the flow-balancing paths."""

from dataclasses import dataclass

import numpy as np

from ..instance import Instance
from ..static import ALONG, StaticNetwork, arc_of, move_along
from ..triangle import ZERO, Triangle
from .bottleneck import Rule
from .routine_one import ExcessFlowNetwork


@dataclass(frozen=True)
class Stop:
    """A terminal on a path: one cell of Table 2."""

    terminal: int
    arcs_before: int
    """How many of the path's arcs lead to it."""
    epsilon: Triangle
    """What stays in each step."""
    delta: Triangle
    """What arrives in each step."""
    time: int
    """Steps from the source."""


@dataclass(frozen=True)
class BalancingPath:
    """A path that leaves some of its flow at each terminal on it: one row of Table 2."""

    arcs: tuple[int, ...]
    """From a source."""
    stops: tuple[Stop, ...]
    """In the order in which they are passed. The path ends at the last."""


def flow_balancing_paths(
    instance: Instance, excess_network: ExcessFlowNetwork, rule: Rule
) -> list[BalancingPath]:
    """Take shortest paths out of the excess flow network until each terminal's excess is gone."""
    network = StaticNetwork(instance)
    remainder = _Remainder(instance, network, excess_network, rule)
    paths = []
    for terminal, node in enumerate(instance.terminals.node.tolist()):
        for part, is_open in enumerate(remainder.is_open):
            while rule.parts(remainder.excess[terminal])[part] > 0:
                network.search(is_open, anew=True)
                moves = network.path_to(node)
                if not moves:
                    break  # Only the rank rule leaves an excess that no flow leads to.
                paths.append(remainder.take_path([arc_of(move) for move in moves]))
    return paths


class _Remainder:
    """What is left of the excess flow network, as paths are taken out of it."""

    def __init__(
        self, instance: Instance, network: StaticNetwork, whole: ExcessFlowNetwork, rule: Rule
    ) -> None:
        self._network = network
        self._rule = rule
        self._flow = list(whole.flow)
        self.excess = list(whole.excess)
        self.is_open = np.zeros((len(rule.parts(ZERO)), 2 * network.arc_count), np.bool_)
        """`[part, move]`: whether the arc still carries that part of a flow."""
        self.is_open[:, ALONG] = np.transpose([rule.parts(flow) for flow in whole.flow]) > 0
        self._terminal_at: dict[int, int] = {}
        for terminal, node in enumerate(instance.terminals.node.tolist()):
            self._terminal_at.setdefault(node, terminal)

    def take_path(self, arcs: list[int]) -> BalancingPath:
        """From the last node back, each terminal takes what the arcs before it can still bring.

        The arcs are those that the last search found. The first comes from the super-source, and
        is no part of the result.
        """
        stops = []
        delta = ZERO
        for place in reversed(range(1, len(arcs))):
            node = int(self._network.head[move_along(arcs[place])])
            terminal = self._terminal_at.get(node)
            if terminal is None:
                continue
            epsilon = self._take(terminal, arcs[: place + 1])
            delta += epsilon
            time = int(self._network.distance[node])
            stops.append(Stop(terminal, arcs_before=place, epsilon=epsilon, delta=delta, time=time))
        return BalancingPath(arcs=tuple(arcs[1:]), stops=tuple(reversed(stops)))

    def _take(self, terminal: int, arcs: list[int]) -> Triangle:
        """Remove and return as much of a terminal's excess as all these arcs carry."""
        flows = [self._flow[arc] for arc in arcs]
        epsilon = self._rule.bottleneck([], [self.excess[terminal], *flows])
        if epsilon != ZERO:
            self.excess[terminal] = self.excess[terminal].less(epsilon)
            for arc in arcs:
                self._flow[arc] = self._flow[arc].less(epsilon)
                parts = self._rule.parts(self._flow[arc])
                self.is_open[:, move_along(arc)] = [part > 0 for part in parts]
        return epsilon

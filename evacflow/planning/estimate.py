"""Quick estimates from static flows, in which a road takes its capacity times a span of time."""

from typing import NamedTuple

import numpy as np

from evacflow_solver.bounds import static_flow
from evacflow_solver.instance import UNLIMITED

from ..geodesy import Floats, Ints
from .network import Network

_LONGEST_S = 2**24


class StaticFlow(NamedTuple):
    """In people."""

    total: int
    on_arcs: Ints
    waiting: Floats
    """At each origin."""
    room_left: Ints


class StaticModel:
    """One case of a network with a finite population. Windows and travel times are left out."""

    def __init__(self, network: Network, case: int) -> None:
        self.network, self._per_second = network, network.people_per_hour[case] / 3600
        self._origin = np.flatnonzero(network.origin_node >= 0)
        self._people = (
            np.zeros(len(network.origin_node), np.int64)
            if network.people is None
            else network.people
        )
        self._room = np.where(network.room[case] < 0, UNLIMITED, network.room[case])
        self._known: dict[float, StaticFlow] = {}
        self.most = self.flow(1e15).total

    def flow(self, seconds: float) -> StaticFlow:
        if seconds not in self._known:
            network, supply = self.network, self._people[self._origin]
            capacity = np.ceil(np.minimum(self._per_second * seconds, supply.sum())).astype(
                np.int64
            )
            on_arcs, sent, stored = static_flow(
                (network.tail, network.head, capacity),
                (network.origin_node[self._origin], supply),
                (network.terminal_node, self._room),
            )
            waiting = np.bincount(self._origin, supply - sent, len(self._people)).astype(float)
            self._known[seconds] = StaticFlow(
                int(sent.sum()), on_arcs, waiting, self._room - stored
            )
        return self._known[seconds]

    def least_s(self) -> int:
        """A lower bound on the time for the most that can ever arrive, good to a fiftieth."""
        short, enough = 1, _LONGEST_S
        while enough > 1.02 * short + 1:
            middle = max(round((short * enough) ** 0.5), short + 1)
            if self.flow(middle).total < self.most:
                short = middle
            else:
                enough = middle
        return short

"""Quick estimates from static flows, in which a road takes its capacity times a span of time."""

from typing import NamedTuple

import numpy as np

from evacflow_solver.bounds import static_flow
from evacflow_solver.instance import UNLIMITED

from ..geodesy import Ints
from ..places.origins import whole_people
from .network import NO_LIMIT, NO_NODE, UNITS, Network

_LONGEST_S = 2**24
_ALL_TIME_S = 1e15


class StaticFlow(NamedTuple):
    """In people."""

    total: int
    on_arcs: Ints
    waiting: Ints
    """At each origin that has a road to safety."""
    room_left: Ints
    """At each terminal."""


class StaticModel:
    """One case of a network with a finite population. Windows and travel times are left out."""

    def __init__(self, network: Network, case: int) -> None:
        assert network.people is not None
        self.network = network
        self._people_per_s = network.arcs.people_per_hour[case] / 3600
        self._origin = np.flatnonzero(network.origin_node != NO_NODE)
        as_in_mean_cars = whole_people(network.people * network.units_per_person / UNITS)
        self._supply = as_in_mean_cars[self._origin]
        self._room = np.where(network.room[case] == NO_LIMIT, UNLIMITED, network.room[case])
        self._known: dict[float, StaticFlow] = {}
        self.most = self.flow(_ALL_TIME_S).total

    def flow(self, seconds: float) -> StaticFlow:
        """The most that the roads let through in this time."""
        if seconds not in self._known:
            self._known[seconds] = self._solve(seconds)
        return self._known[seconds]

    def least_s(self) -> int:
        """A lower bound on the time for the most that can ever arrive, good to a fiftieth."""
        too_short = 1
        enough = _LONGEST_S
        while enough > 1.02 * too_short + 1:
            middle = max(round((too_short * enough) ** 0.5), too_short + 1)
            if self.flow(middle).total < self.most:
                too_short = middle
            else:
                enough = middle
        return too_short

    def _solve(self, seconds: float) -> StaticFlow:
        network = self.network
        capacity = np.ceil(np.minimum(self._people_per_s * seconds, self._supply.sum()))
        on_arcs, sent, stored = static_flow(
            (network.arcs.tail, network.arcs.head, capacity.astype(np.int64)),
            (network.origin_node[self._origin], self._supply),
            (network.terminal_node, self._room),
        )
        waiting = np.zeros(len(network.origin_node), np.int64)
        waiting[self._origin] = self._supply - sent
        return StaticFlow(
            total=int(sent.sum()), on_arcs=on_arcs, waiting=waiting, room_left=self._room - stored
        )

"""Turns a network in seconds and people into the solver's instance, in steps and whole units."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from evacflow_solver.instance import FOREVER, UNLIMITED, Arcs, Instance, Sources, Terminals

from ..geodesy import Ints
from ..results import Times
from .network import NO_LIMIT, NO_NODE, Network
from .transit import transit_steps
from .windows import split_by_windows

UNITS = 3600
"""To a person. A road for n people an hour then takes n units a second, so little is rounded."""

_USUAL_INTERVALS_S = (60, 120, 300, 600, 900, 1800, 3600)
_MOST_INTERVALS = 60


@dataclass(frozen=True)
class SteppedNetwork:
    """Step `k` is the time from `k * step_s` to `(k + 1) * step_s`. Arrivals count at its end."""

    network: Network
    instance: Instance
    step_s: int
    transit: Ints
    """For each arc of the network."""
    network_arc: Ints
    """For each arc of the instance: the arc of the network that it is a part of."""
    source_origin: Ints
    """For each source of the instance: its origin."""

    @property
    def steps(self) -> int:
        return self.instance.horizon + 1

    @property
    def horizon_s(self) -> int:
        return self.steps * self.step_s

    @property
    def steps_per_interval(self) -> int:
        """Results are listed by intervals: a few dozen at most, and of a round length."""
        for interval_s in _USUAL_INTERVALS_S:
            if interval_s % self.step_s == 0 and interval_s * _MOST_INTERVALS >= self.horizon_s:
                return interval_s // self.step_s
        return -(-self.steps // _MOST_INTERVALS)

    @property
    def intervals(self) -> int:
        return -(-self.steps // self.steps_per_interval)

    @cached_property
    def last_entry(self) -> Ints:
        """For each arc of the network: the last step in which it is ever open."""
        last = np.full(len(self.transit), -1)
        np.maximum.at(last, self.network_arc, self.instance.arcs.closes)
        return last

    def until(self, horizon_s: int) -> Self:
        return self.for_steps(horizon_s // self.step_s)

    def for_steps(self, steps: int) -> Self:
        return replace(self, instance=self.instance.until(steps - 1))

    def times_of(self, arrived: Ints, case: int) -> Times:
        """From the units that are safe at the end of each step."""
        if self.network.people is None:
            return Times()
        everyone = UNITS * int(self.network.people[self.network.can_reach_safety(case)].sum())

        def time_for(units: int) -> int | None:
            step = int(np.searchsorted(arrived, units))
            return (step + 1) * self.step_s if units and step < len(arrived) else None

        return Times(t90_s=time_for(everyone * 9 // 10), clearance_s=time_for(everyone))


def in_steps(network: Network, step_s: int) -> SteppedNetwork:
    """The horizon is one step, until `until` moves it."""
    transit = transit_steps(network, step_s)
    arcs, network_arc = _arcs(network, transit, step_s)
    sources, source_origin = _sources(network, step_s)
    room = np.where(network.room == NO_LIMIT, UNLIMITED, UNITS * network.room)
    instance = Instance(
        names=network.names,
        arcs=arcs,
        sources=sources,
        terminals=Terminals(node=network.terminal_node, capacity=room),
        horizon=0,
        scale=UNITS,
    )
    return SteppedNetwork(
        network=network,
        instance=instance,
        step_s=step_s,
        transit=transit,
        network_arc=network_arc,
        source_origin=source_origin,
    )


def _arcs(network: Network, transit: Ints, step_s: int) -> tuple[Arcs, Ints]:
    """The instance's arcs, and the network's arc for each."""
    table = network.arcs
    parts = split_by_windows(network.windows, transit, step_s)
    units = table.people_per_hour[:, parts.arc] * parts.share * step_s
    arcs = Arcs(
        tail=table.tail[parts.arc],
        head=table.head[parts.arc],
        capacity=(units + 1e-6).astype(np.int64),
        transit=transit[parts.arc],
        opens=parts.opens,
        closes=parts.closes,
        seconds=np.ceil(table.seconds[parts.arc]).astype(np.int64),
    )
    return arcs, parts.arc


def _sources(network: Network, step_s: int) -> tuple[Sources, Ints]:
    """One source for each batch that has a road, and the origin of each.

    People leave no sooner than they are ready, and in a step that ends before their hazard comes.
    """
    batches = network.batches
    has_road = network.origin_node[batches.origin] != NO_NODE
    origin = batches.origin[has_road]
    supply = UNITS * batches.people[has_road]
    if network.people is None:
        supply = np.full(len(origin), UNLIMITED)
    steps_to_deadline = np.minimum(network.deadline_s[origin] / step_s, FOREVER + 1)
    sources = Sources(
        node=network.origin_node[origin],
        supply=np.tile(supply, (3, 1)),
        opens=-(-batches.ready_s[has_road] // step_s),
        closes=steps_to_deadline.astype(np.int64) - 1,
    )
    return sources, origin

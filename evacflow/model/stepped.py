"""Turns a network in seconds and people into the solver's instance, in steps and whole units."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from evacflow_solver.instance import FOREVER, UNLIMITED, Arcs, Instance, Terminals

from ..geodesy import Floats, Ints
from ..results import Stream, Times
from .network import NO_LIMIT, UNITS, Network
from .sources import NO_SOURCE, SourceHomes, form_sources
from .transit import Phases, choose_phases, transit_steps
from .windows import split_by_windows

_USUAL_INTERVALS_S = (60, 120, 300, 600, 900, 1800, 3600)
_MOST_INTERVALS = 60


@dataclass(frozen=True)
class SteppedNetwork:
    """Step `k` is the time from `k * step_s` to `(k + 1) * step_s`. Arrivals count at its end."""

    network: Network
    instance: Instance
    step_s: int
    phases: Phases
    transit: Ints
    """For each arc of the network."""
    network_arc: Ints
    """For each arc of the instance: the arc of the network that it is a part of."""
    homes: SourceHomes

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
    def seconds(self) -> Floats:
        """For each arc of the network: how long people spend on it."""
        return _seconds_spent(self.network, self.step_s)

    def last_entry(self, case: int) -> Ints:
        """For each arc of the network: the last step in which it takes anyone, or else -1."""
        return self._last_entry[case]

    @cached_property
    def _last_entry(self) -> list[Ints]:
        parts = self.instance.arcs
        by_case = [np.full(len(self.transit), -1) for _ in parts.capacity]
        for last, capacity in zip(by_case, parts.capacity, strict=True):
            np.maximum.at(last, self.network_arc, np.where(capacity > 0, parts.closes, -1))
        return by_case

    def part_at(self, arc: Ints, step: Ints) -> Ints:
        """The instance's arc that stands for each arc of the network in each of these steps."""
        return np.searchsorted(self._part_starts, arc * (FOREVER + 1) + step, "right") - 1

    @cached_property
    def _part_starts(self) -> Ints:
        """Each part's arc and first step as one number. They are sorted, as the parts are."""
        return self.network_arc * (FOREVER + 1) + self.instance.arcs.opens

    def stream(
        self, source: int, terminal: int, path: Ints, people: float, span_s: tuple[float, float]
    ) -> Stream:
        """So many of a source's people on these arcs, as traffic models take them."""
        return Stream(
            origin=int(self.homes.origin[source]),
            destination=int(self.network.destination_of(np.array(terminal), path[-1])),
            links=self.network.arcs.links_along(path),
            people=people,
            from_s=span_s[0],
            until_s=span_s[1],
            ready_s=self._at_node_s[source],
        )

    @cached_property
    def _at_node_s(self) -> Floats:
        """For each source: when the last of its people can be at its node."""
        batches = self.network.batches
        has_source = self.homes.of_batch != NO_SOURCE
        at_node_s = np.zeros(len(self.homes.origin))
        times_s = (batches.ready_s + batches.access_s)[has_source]
        np.maximum.at(at_node_s, self.homes.of_batch[has_source], times_s)
        return at_node_s

    def until(self, horizon_s: int) -> Self:
        return self.for_steps(horizon_s // self.step_s)

    def for_steps(self, steps: int) -> Self:
        return replace(self, instance=self.instance.until(steps - 1))

    def with_room(self, units: Ints) -> Self:
        """With so much room at each terminal, in every case."""
        capacity = np.tile(units, (len(self.network.room), 1))
        terminals = replace(self.instance.terminals, capacity=capacity)
        return replace(self, instance=replace(self.instance, terminals=terminals))

    @cached_property
    def units_per_person(self) -> Ints:
        """For each source."""
        return np.asarray(self.network.units_per_person[self.homes.origin])

    def times_of(self, arrived: Ints, case: int) -> Times:
        """From the units that are safe at the end of each step. The time for 90% counts cars."""
        return self._times(arrived, self.network.units_per_person, case)

    def times_of_people(self, arrived: Floats, case: int) -> Times:
        """From the people who are safe at the end of each step."""
        return self._times(np.round(arrived * UNITS).astype(np.int64), UNITS, case)

    def _times(self, arrived: Ints, units_per_person: Ints | int, case: int) -> Times:
        if self.network.people is None:
            return Times()
        at_origins = self.network.people * units_per_person
        everyone = int(at_origins[self.network.can_reach_safety(case)].sum())

        def time_for(units: int) -> int | None:
            step = int(np.searchsorted(arrived, units))
            return (step + 1) * self.step_s if units and step < len(arrived) else None

        return Times(t90_s=time_for(everyone * 9 // 10), clearance_s=time_for(everyone))


def in_steps(network: Network, step_s: int, phases: Phases | None = None) -> SteppedNetwork:
    """The horizon is one step, until `until` moves it. `phases` must be for the same step.

    A shelter takes as many cars as it could if all were the emptiest, which keeps this a bound.
    """
    if phases is None:
        phases = choose_phases(network, step_s)
    transit = transit_steps(network, phases, step_s)
    arcs, network_arc = _arcs(network, transit, step_s)
    sources, homes = form_sources(network, phases, step_s)
    room = room_in_units(network, network.units_per_person.max())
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
        phases=phases,
        transit=transit,
        network_arc=network_arc,
        homes=homes,
    )


def room_in_units(network: Network, units_per_sheltered: int) -> Ints:
    """`[case, terminal]`. A dead end holds cars, however full they are."""
    units_per_person = np.where(network.is_shelter, units_per_sheltered, UNITS)
    return np.where(network.room == NO_LIMIT, UNLIMITED, units_per_person * network.room)


def _arcs(network: Network, transit: Ints, step_s: int) -> tuple[Arcs, Ints]:
    """The instance's arcs, and the network's arc for each."""
    table = network.arcs
    parts = split_by_windows(network.windows, transit, step_s)
    units_per_step = table.people_per_hour * step_s + table.holds * UNITS
    cost_s = _seconds_spent(network, step_s) + table.penalty_s
    arcs = Arcs(
        tail=table.tail[parts.arc],
        head=table.head[parts.arc],
        capacity=(units_per_step[:, parts.arc] * parts.share + 1e-6).astype(np.int64),
        transit=transit[parts.arc],
        opens=parts.opens,
        closes=parts.closes,
        seconds=np.ceil(cost_s[parts.arc]).astype(np.int64),
    )
    return arcs, parts.arc


def _seconds_spent(network: Network, step_s: int) -> Floats:
    return np.where(network.arcs.is_queue, step_s, network.arcs.seconds)

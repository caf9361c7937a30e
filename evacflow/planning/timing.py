"""Turns a network in seconds and people into an instance in steps and whole units."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evacflow_solver.instance import FOREVER, UNLIMITED, Arcs, Instance, Sources, Terminals

from ..geodesy import Floats, Ints
from .network import Network
from .windows import split_by_windows

UNITS = 3600
"""To a person. A road for n people an hour then takes n units a second, so little is rounded."""


@dataclass(frozen=True)
class Timed:
    """Step `k` is the time from `k * step_s` to `(k + 1) * step_s`. Arrivals count at its end."""

    network: Network
    instance: Instance
    step_s: int
    transit: Ints
    """For each arc of the network."""
    road: Ints
    """For each arc of the instance, that of the network."""
    origin: Ints
    """For each source of the instance."""

    @property
    def horizon_s(self) -> int:
        return (self.instance.horizon + 1) * self.step_s

    @cached_property
    def last_entry(self) -> Ints:
        """For each arc of the network: the last step in which it is ever open."""
        last = np.full(len(self.transit), -1)
        np.maximum.at(last, self.road, self.instance.arcs.closes)
        return last

    def until(self, horizon_s: int) -> "Timed":
        return replace(self, instance=self.instance.until(horizon_s // self.step_s - 1))


def whole_steps(seconds: Floats, onward_s: Floats, step_s: int) -> Ints:
    """Rounds the time that is left to safety, not each link, so along a route the errors cancel."""
    before, after = ((time + 1e-6) // step_s for time in (onward_s + seconds, onward_s))
    return (before - after).astype(np.int64)


def in_steps(network: Network, step_s: int) -> Timed:
    """With the horizon at step 0."""
    onward_s = network.seconds_to_safety()[network.head]
    transit = whole_steps(network.seconds, np.where(np.isfinite(onward_s), onward_s, 0), step_s)
    road, opens, closes, share = split_by_windows(network.windows, transit, step_s)
    arcs = Arcs(
        tail=network.tail[road],
        head=network.head[road],
        capacity=(network.people_per_hour[:, road] * share * step_s + 1e-6).astype(np.int64),
        transit=transit[road],
        opens=opens,
        closes=closes,
        seconds=np.ceil(network.seconds[road]).astype(np.int64),
    )
    origin, people, ready_s = (
        c[network.origin_node[network.batches.origin] >= 0] for c in network.batches
    )
    supply = np.full(len(origin), UNLIMITED) if network.people is None else UNITS * people
    last_step = np.minimum(network.deadline_s[origin] / step_s, FOREVER + 1).astype(np.int64) - 1
    sources = Sources(
        network.origin_node[origin], np.tile(supply, (3, 1)), -(-ready_s // step_s), last_step
    )
    room = np.where(network.room < 0, UNLIMITED, UNITS * network.room)
    instance = Instance(
        network.names, arcs, sources, Terminals(network.terminal_node, room), 0, UNITS
    )
    return Timed(network, instance, step_s, transit, road, origin)

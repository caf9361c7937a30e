"""Turns a network in seconds and people into an instance in steps and whole units."""

from dataclasses import dataclass, replace

import numpy as np

from evacflow_solver.expansion import most_steps
from evacflow_solver.instance import FOREVER, UNLIMITED, Arcs, Instance, Sources, Terminals
from evacflow_solver.proved import most_ever, static_total

from ..durations import spell_duration
from ..errors import InputError
from ..geodesy import Floats, Ints
from .network import Network

UNITS = 3600
"""To a person. A road for n people an hour then takes n units a second, so little is rounded."""

_USUAL_STEPS_S = (5, 10, 15, 20, 30, 60, 90, 120, 180, 300, 600, 900, 1800, 3600)
_CELLS = 4_000_000
_FEWEST_STEPS, _MOST_STEPS = 300, 600


@dataclass(frozen=True)
class Timed:
    """Step `k` is the time from `k * step_s` to `(k + 1) * step_s`. Arrivals count at its end."""

    network: Network
    instance: Instance
    step_s: int
    road: Ints
    """For each arc of the instance, that of the network."""
    origin: Ints
    """For each source of the instance."""

    @property
    def horizon_s(self) -> int:
        return (self.instance.horizon + 1) * self.step_s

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
    road, origin = np.arange(len(transit)), np.flatnonzero(network.origin_node >= 0)
    supply = (
        np.full(len(origin), UNLIMITED)
        if network.people is None
        else UNITS * network.people[origin]
    )
    instance = Instance(
        names=network.names,
        arcs=Arcs(
            tail=network.tail,
            head=network.head,
            capacity=(network.people_per_hour * step_s + 1e-6).astype(np.int64),
            transit=transit,
            opens=0 * road,
            closes=np.full(len(road), FOREVER),
            seconds=np.ceil(network.seconds).astype(np.int64),
        ),
        sources=Sources(
            network.origin_node[origin],
            np.tile(supply, (3, 1)),
            0 * origin,
            np.full(len(origin), FOREVER),
        ),
        terminals=Terminals(
            network.terminal_node, np.where(network.room < 0, UNLIMITED, UNITS * network.room)
        ),
        horizon=0,
        scale=UNITS,
    )
    return Timed(network, instance, step_s, road, origin)


def choose_step_s(network: Network, horizon_s: int | None) -> int:
    """The shortest usual step with which the slowest case fits into a few hundred steps."""
    steps = int(np.clip(_CELLS // max(len(network.tail), 1), _FEWEST_STEPS, _MOST_STEPS))
    least_s = max(horizon_s or 0, _least_clearance_s(network))
    fitting = [step for step in _USUAL_STEPS_S if step * steps >= least_s] or _USUAL_STEPS_S[-1:]
    if horizon_s is None:
        return fitting[0]
    dividing = [step for step in range(1, 2 * fitting[0] + 1) if horizon_s % step == 0]
    return min(
        (step for step in dividing if step >= fitting[0]),
        key=lambda step: (step not in fitting, step),
        default=dividing[-1] if 2 * dividing[-1] >= fitting[0] else min(fitting[0], horizon_s),
    )


def check_size(timed: Timed, horizon_s: int | None) -> None:
    """Refuse at once what the solver would refuse only after filling the memory."""
    least_s, limit = (
        max(horizon_s or 0, _least_clearance_s(timed.network)),
        most_steps(timed.instance),
    )
    if least_s > limit * timed.step_s:
        raise InputError(
            f"step: {spell_duration(timed.step_s)} is too short. The run covers at least "
            f"{spell_duration(least_s)} on {len(timed.road):,} links, which allow {limit:,} steps. "
            f"Use a step of {spell_duration(2 * least_s // limit + 1)} or more, or a smaller area."
        )


def _least_clearance_s(network: Network) -> int:
    """A lower bound for the low case, good to a tenth, from static flows."""
    if network.people is None:
        return 0
    instance = in_steps(network, 1).instance
    goal, per_second = most_ever(instance, 0), instance.arcs.capacity[0]
    short, enough = 1, 2**24
    while enough > 1.1 * short + 1:
        middle = max(round((short * enough) ** 0.5), short + 1)
        if static_total(instance, 0, per_second * middle) < goal:
            short = middle
        else:
            enough = middle
    drives_s = network.seconds_to(network.terminal_node)[instance.sources.node]
    return max(short, int(drives_s.max(initial=0, where=np.isfinite(drives_s))))

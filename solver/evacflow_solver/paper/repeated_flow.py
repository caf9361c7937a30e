"""Eq. 10: what the flow-balancing paths bring when they are used in every step."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..expansion import check_steps
from ..instance import Flow, Instance, Ints
from ..triangle import ZERO, Triangle, corner
from .routine_two import BalancingPath, Stop


class _Leg(NamedTuple):
    """The part of a path that leads to a stop, from the stop before or from the source."""

    arcs: tuple[int, ...]
    stop: Stop
    departures: int
    """The number of steps in which flow can leave the source and reach this stop in time."""
    onward: int
    """The number of those in which it can also reach the next stop."""


def stored_by(paths: Sequence[BalancingPath], terminals: int, horizon: int) -> list[Triangle]:
    """v(w) for each terminal: ε while the rest can still reach the next one, and then all of δ."""
    stored = [ZERO] * terminals
    for path in paths:
        for _, stop, departures, onward in _legs(path, horizon):
            stored[stop.terminal] += onward * stop.epsilon + (departures - onward) * stop.delta
    return stored


def flow_per_step(instance: Instance, paths: Sequence[BalancingPath]) -> Ints:
    """`[case, arc]`: what all paths that are in use put on each arc in one step."""
    on_arcs = np.zeros_like(instance.arcs.capacity)
    for path in paths:
        for leg in _legs(path, instance.horizon):
            on_arcs[:, leg.arcs] += np.array(list(leg.stop.delta))[:, np.newaxis]
    return on_arcs


def repeated_flow(instance: Instance, paths: Sequence[BalancingPath], case: int) -> Flow:
    """The flow over time whose loads `stored_by` gives."""
    steps = instance.horizon + 1
    check_steps(instance, steps)
    flow = Flow(
        on_arcs=np.zeros((steps, len(instance.arcs.tail)), np.int64),
        departures=np.zeros((len(instance.sources.node), steps), np.int64),
        arrivals=np.zeros((len(instance.terminals.node), steps), np.int64),
    )
    for path in paths:
        _repeat(instance, path, case, flow)
    return flow


def _repeat(instance: Instance, path: BalancingPath, case: int, flow: Flow) -> None:
    """Add one path to the flow, in every step in which it can be used."""
    arcs = instance.arcs
    source = np.argmax(instance.sources.node == arcs.tail[path.arcs[0]])
    time = 0
    for number, leg in enumerate(_legs(path, instance.horizon)):
        epsilon = int(corner(leg.stop.epsilon, case))
        delta = int(corner(leg.stop.delta, case))
        if number == 0:
            flow.departures[source, : leg.departures] += delta
        for arc in leg.arcs:
            flow.on_arcs[time : time + leg.departures, arc] += delta
            time += arcs.transit[arc]
        arrivals = flow.arrivals[leg.stop.terminal]
        arrivals[time : time + leg.onward] += epsilon
        arrivals[time + leg.onward : time + leg.departures] += delta


def _legs(path: BalancingPath, horizon: int) -> Iterator[_Leg]:
    """The legs whose stop can be reached by the horizon."""
    next_stops = [*path.stops[1:], path.stops[-1]]  # The last stop is its own next: ε is δ there.
    passed = 0
    for stop, next_stop in zip(path.stops, next_stops, strict=True):
        if stop.time <= horizon:
            yield _Leg(
                arcs=path.arcs[passed : stop.arcs_before],
                stop=stop,
                departures=horizon - stop.time + 1,
                onward=max(horizon - next_stop.time + 1, 0),
            )
        passed = stop.arcs_before

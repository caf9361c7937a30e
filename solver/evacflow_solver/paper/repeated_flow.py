"""Eq. 10: what the flow-balancing paths bring when they are used in every step."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..expansion import check_steps
from ..instance import Flow, Instance, Ints
from ..triangle import ZERO, Triangle
from .routine_two import BalancingPath, Stop


def stored_by(paths: Sequence[BalancingPath], terminals: int, horizon: int) -> list[Triangle]:
    """v(w) for each terminal: ε while the rest can still reach the next one, and then all of δ."""
    stored = [ZERO] * terminals
    for path in paths:
        for stop, onward, departures in _legs(path, horizon):
            stored[stop.terminal] += onward * stop.epsilon + (departures - onward) * stop.delta
    return stored


def static_flow(instance: Instance, paths: Sequence[BalancingPath]) -> Ints:
    """`[case, arc]`: what all paths that are in use put on each arc in one step."""
    on_arcs = np.zeros_like(instance.arcs.capacity)
    for path in paths:
        passed = 0
        for stop, _, _ in _legs(path, instance.horizon):
            on_arcs[:, path.arcs[passed : stop.arcs_before]] += np.array([*stop.delta])[:, None]
            passed = stop.arcs_before
    return on_arcs


def repeated_flow(instance: Instance, paths: Sequence[BalancingPath], case: int) -> Flow:
    """The same, step by step."""
    arcs, steps = instance.arcs, instance.horizon + 1
    check_steps(instance, steps)
    counts = len(instance.sources.node), len(instance.terminals.node)
    on_arcs = np.zeros((steps, len(arcs.tail)), np.int64)
    flow = Flow(on_arcs, *(np.zeros((count, steps), np.int64) for count in counts))
    for path in paths:
        source = np.argmax(instance.sources.node == arcs.tail[path.arcs[0]])
        passed = time = 0
        for stop, onward, departures in _legs(path, instance.horizon):
            epsilon, delta = [*stop.epsilon][case], [*stop.delta][case]
            if passed == 0:
                flow.departures[source, :departures] += int(delta)
            for arc in path.arcs[passed : stop.arcs_before]:
                on_arcs[time : time + departures, arc] += int(delta)
                time += arcs.transit[arc]
            passed = stop.arcs_before
            flow.arrivals[stop.terminal, time : time + onward] += int(epsilon)
            flow.arrivals[stop.terminal, time + onward : time + departures] += int(delta)
    return flow


def _legs(path: BalancingPath, horizon: int) -> Iterator[tuple[Stop, int, int]]:
    """Each stop in reach, with the departures that reach the next stop in time, and this one."""
    for stop, following in zip(path.stops, [*path.stops[1:], path.stops[-1]], strict=True):
        if stop.time <= horizon:
            yield stop, max(horizon - following.time + 1, 0), horizon - stop.time + 1

"""One case's plan, in people and seconds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evacflow_solver.checker import check_feasible
from evacflow_solver.instance import Flow
from evacflow_solver.progress import Progress

from ..geodesy import Floats, Ints
from ..places.locate import Places
from .routes import Traffic, interval_s, trace_routes
from .timing import UNITS, Timed


@dataclass(frozen=True)
class Times:
    """Best cases, whatever the horizon. None where it never happens."""

    t90_s: int | None = None
    clearance_s: int | None = None


@dataclass(frozen=True)
class Outcome:
    traffic: Traffic
    at_destination: Ints
    """People at the horizon: at each exit, then in each shelter."""
    unreachable: Ints
    """People at each origin."""
    arrived: Floats
    """The people who are safe at the end of each step of this plan."""
    best: Floats
    """The most who could be. It runs to the clearance time, and is empty for the paper's method."""
    times: Times
    on_link: Floats
    """The people who use each link."""
    use: NDArray[np.uint8]
    """`[interval, link]`: flow as a percentage of capacity."""

    @property
    def curve(self) -> Floats:
        """The best there is to show of people safe over time."""
        return self.best if len(self.best) else self.arrived


def clearance_times(timed: Timed, case: int, totals: Ints) -> Times:
    if (people := timed.network.people) is None:
        return Times()
    everyone = UNITS * int(people[timed.network.can_reach_safety(case)].sum())

    def time_for(amount: int) -> int | None:
        step = int(np.searchsorted(totals, amount))
        return (step + 1) * timed.step_s if amount and step < len(totals) else None

    return Times(time_for(everyone * 9 // 10), time_for(everyone))


def outcome_of(
    places: Places, timed: Timed, case: int, flow: Flow, totals: Ints | None, progress: Progress
) -> Outcome:
    """`totals` is the best curve, which only the exact method has. Only its routes are tidied."""
    traffic = trace_routes(places, timed, case, flow, progress, tidy=totals is not None)
    if totals is not None:
        check_feasible(timed.instance, case, flow)
    return outcome_from(traffic, places, timed, case, flow, totals)


def outcome_from(
    traffic: Traffic, places: Places, timed: Timed, case: int, flow: Flow, totals: Ints | None
) -> Outcome:
    instance, network = timed.instance, timed.network
    at_destination = np.zeros(len(traffic.arriving), np.int64)
    for route in traffic.routes:
        at_destination[route.destination] += route.people
    starts = np.arange(0, instance.horizon + 1, interval_s(timed) // timed.step_s)
    carried = np.zeros((len(starts), len(places.links.tail)), np.float32)
    for row, steps in zip(carried, np.split(flow.on_arcs, starts[1:]), strict=True):
        row[:] = np.bincount(network.link[timed.road], steps.sum(axis=0, dtype=np.int64), len(row))
    capacity = np.maximum(
        np.bincount(network.link, network.people_per_hour[case], carried.shape[1]), 1
    )
    lengths_s = timed.step_s * np.diff(starts, append=instance.horizon + 1)
    use = np.ceil(np.minimum(100 * carried / (lengths_s[:, None] * capacity), 100) - 1e-3)
    return Outcome(
        traffic=traffic,
        at_destination=at_destination,
        unreachable=np.where(network.can_reach_safety(case), 0, places.origins.people),
        arrived=flow.arrived / UNITS,
        best=np.empty(0) if totals is None else totals / UNITS,
        times=Times() if totals is None else clearance_times(timed, case, totals),
        on_link=carried.sum(axis=0, dtype=float) / UNITS,
        use=use.astype(np.uint8),
    )

"""Solves a scenario whose places are known."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from evacflow_solver import InstanceError
from evacflow_solver.progress import Progress, no_progress
from evacflow_solver.threads import in_parallel

from ..errors import InputError
from ..places.locate import Places
from ..run_log import RunLog
from ..scenario import Scenario
from .alpha import Cut, End, alpha_cuts
from .bottlenecks import Bottleneck, find_bottlenecks, with_a_lane
from .by_paper import solve_by_paper, with_junctions_as_storage
from .contraflow import Reversal, reverse_lanes
from .exact import curve_of, solve_cases
from .network import usable_network
from .orders import Orders, issue_orders
from .outcome import Outcome
from .routes import interval_s
from .steps import timed_for
from .timing import Timed, in_steps


@dataclass(frozen=True)
class Result:
    scenario: Scenario
    places: Places
    step_s: int
    horizon_s: int
    interval_s: int
    outcomes: list[Outcome]
    """Low, likely and high."""
    verified: bool
    verdict: str
    cuts: list[Cut]
    bottlenecks: list[Bottleneck]
    log: RunLog
    reversal: Reversal | None = None
    orders: Orders | None = None

    @property
    def population(self) -> int | None:
        """Of the danger area."""
        origins = self.places.origins
        return (
            None
            if self.scenario.population.unlimited
            else int(origins.people[~origins.is_shadow].sum())
        )

    @property
    def counts_people(self) -> bool:
        """Whether the plan moves the population, rather than as many as the roads can take."""
        return self.scenario.method == "exact" and self.population is not None


def solve_scenario(scenario: Scenario, places: Places, log: RunLog) -> Result:
    if scenario.method == "paper" and scenario.paper.storage == "all":
        places = with_junctions_as_storage(places, scenario)
    try:
        with log.stage("instance", "Choosing the time step"):
            timed, reversal = timed_for(scenario, usable_network(places, scenario), log), None
        if scenario.has_contraflow:
            places, reversal = reverse_lanes(scenario, places, timed.step_s, log)
            timed = in_steps(usable_network(places, scenario), timed.step_s).until(timed.horizon_s)
        method = _by_paper if scenario.method == "paper" else _exactly
        return replace(method(scenario, places, timed, log), reversal=reversal)
    except InstanceError as error:
        raise InputError(f"step: {error}") from None


def _exactly(scenario: Scenario, places: Places, timed: Timed, log: RunLog) -> Result:
    problem, is_auto = scenario.problem, scenario.horizon is None
    timed, outcomes, cut = solve_cases(places, timed, problem, auto_horizon=is_auto, log=log)
    exits = len(places.safety.exits)
    known = [
        End(o.times, int(at[:exits].sum()) if problem == "fmdfis" else None, int(at.sum()))
        for o in outcomes
        for at in [o.at_destination]
    ]
    likely, stranded = outcomes[1], outcomes[1].unreachable.sum()
    if timed.network.people is not None and likely.times.clearance_s is None:
        log.warn(
            f"At most {int(likely.best[-1]):,} people can ever be safe in the likely case, "
            "so the area never clears."
        )
    elif places.restrictions and stranded and timed.network.people is not None:
        log.warn(
            f"With the closures, {stranded:,} people have no road to safety. "
            "The times leave them out."
        )
    bottlenecks, orders = find_bottlenecks(places.links, timed, cut), None
    if likely.times.clearance_s:
        bottlenecks, orders = _advice(scenario, places, timed, likely, bottlenecks, log)
    return Result(
        scenario,
        places,
        timed.step_s,
        timed.horizon_s,
        interval_s(timed),
        outcomes,
        verified=True,
        verdict="Every case is feasible, and proved to be the best by a cut of equal capacity.",
        cuts=alpha_cuts(timed, problem, scenario.alpha, known, log),
        bottlenecks=bottlenecks,
        log=log,
        orders=orders,
    )


def _advice(
    scenario: Scenario,
    places: Places,
    timed: Timed,
    likely: Outcome,
    roads: list[Bottleneck],
    log: RunLog,
) -> tuple[list[Bottleneck], Orders | None]:
    """The orders and the trials of one more lane, which share the cores."""
    steps, trials, wanted = len(likely.best), scenario.report.lane_trials, scenario.orders.enabled
    jobs: list[Callable[[Progress], Any]] = [
        partial(issue_orders, places, timed, scenario.orders, steps) if wanted else lambda _: None,
        *(
            partial(with_a_lane, road, places.links, timed, steps * timed.step_s)
            for road in roads[:trials]
        ),
    ]
    with log.stage("advice", "Working out orders, and trying one more lane") as progress:
        orders, *tried = in_parallel(jobs, progress)
    if wanted and (left := round(likely.best[-1] - (orders.outcome.best[-1] if orders else 0))):
        log.warn(f"No order with one route and one window was found for {left:,} people.")
    return tried + roads[trials:], orders


def _by_paper(scenario: Scenario, places: Places, timed: Timed, log: RunLog) -> Result:
    if scenario.horizon is None:
        timed = timed.until(len(curve_of(timed, 1, no_progress).totals) * timed.step_s)
        log.note("Time", "The horizon is the exact method's likely clearance time.")
    if scenario.alpha:
        log.warn("The paper's method gives triangles, so alpha is ignored.")
    outcomes, verified, verdict = solve_by_paper(places, timed, scenario, log)
    times = timed.step_s, timed.horizon_s, interval_s(timed)
    return Result(scenario, places, *times, outcomes, verified, verdict, [], [], log)

"""The three cases by the exact method."""

from dataclasses import replace
from functools import partial

import numpy as np

from evacflow_solver import proved
from evacflow_solver.cases import CASES, LIKELY, ByCase
from evacflow_solver.checker import check_feasible
from evacflow_solver.instance import Flow
from evacflow_solver.progress import Progress, portion
from evacflow_solver.threads import in_parallel

from ..model.network import SINK
from ..model.stepped import UNITS, SteppedNetwork
from ..places.places import Places
from ..results import CaseResult
from ..run_log import RunLog
from ..scenario import Scenario
from .movement import movement_of
from .routes import trace_routes
from .solved import SolvedCases


def solve_exactly(
    scenario: Scenario, places: Places, stepped: SteppedNetwork, log: RunLog
) -> SolvedCases:
    """Where the scenario gives no horizon, it is the likely case's clearance time."""
    with log.stage("clearance", "Finding the clearance times") as progress:
        curves = in_parallel([partial(best_curve, stepped, case) for case in CASES], progress)
    if scenario.horizon is None:
        stepped = stepped.for_steps(len(curves[LIKELY].totals))

    def plan(case: int, progress: Progress) -> CaseResult:
        curve = curves[case]
        curves[case] = replace(curve, flow=None)  # It is large, and needed only here.
        flow = best_flow(stepped, case, scenario.problem, curve, portion(progress, 0, 0.7))
        del curve
        traced = trace_routes(places, stepped, case, flow, portion(progress, 0.7, 1), tidy=True)
        check_feasible(stepped.instance, case, flow)
        return CaseResult(
            movement=movement_of(flow, traced.routes, traced.arriving, places, stepped, case),
            best=curves[case].totals / UNITS,
            best_times=stepped.times_of(curves[case].totals, case),
            mean_travel_s=traced.mean_travel_s,
            shortest_travel_s=traced.shortest_travel_s,
        )

    with log.stage("plan", "Planning and checking the three cases") as progress:
        cases = ByCase(*in_parallel([partial(plan, case) for case in CASES], progress))
    if not scenario.population.unlimited:
        _warn_of_people_left_out(cases.likely, places, log)
    return SolvedCases(
        stepped=stepped,
        cases=cases,
        verified=True,
        verdict="Every case is feasible, and proved to be the best by a cut of equal capacity.",
        min_cut=curves[LIKELY].cut,
    )


def best_curve(stepped: SteppedNetwork, case: int, progress: Progress) -> proved.Curve:
    """The most who can be safe by each step, up to the clearance time.

    An unlimited population never clears, so its curve ends at the horizon.
    """
    if stepped.network.people is None:
        return proved.horizon_curve(stepped.instance, case, progress)
    return proved.clearance_curve(stepped.instance, case, progress)


def best_flow(
    stepped: SteppedNetwork, case: int, problem: str, curve: proved.Curve, progress: Progress
) -> Flow:
    """At the horizon. The flow that found the curve is often the best too, and saves a solve."""
    flow = curve.flow
    spare_steps = stepped.steps - len(curve.totals)
    if flow is None or spare_steps < 0 or (problem == "fmdfis" and _uses_shelters(flow)):
        return proved.best_flow(stepped.instance, case, problem, progress)
    if spare_steps:
        flow = _with_idle_steps(flow, spare_steps)
        proved.check_best(stepped.instance, case, problem, flow)
    return flow


def _uses_shelters(flow: Flow) -> bool:
    return bool(flow.loads.sum() > flow.loads[SINK])


def _with_idle_steps(flow: Flow, steps: int) -> Flow:
    unchanged = (0, 0)
    longer = (0, steps)
    return Flow(
        on_arcs=np.pad(flow.on_arcs, (longer, unchanged)),
        departures=np.pad(flow.departures, (unchanged, longer)),
        arrivals=np.pad(flow.arrivals, (unchanged, longer)),
    )


def _warn_of_people_left_out(likely: CaseResult, places: Places, log: RunLog) -> None:
    unreachable = likely.movement.unreachable.sum()
    if likely.best_times.clearance_s is None:
        log.warn(
            f"At most {int(likely.best[-1]):,} people can ever be safe in the likely case, "
            "so the area never clears."
        )
    elif places.restrictions and unreachable:
        log.warn(
            f"With the closures, {unreachable:,} people have no road to safety. "
            "The times leave them out."
        )

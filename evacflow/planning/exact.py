"""The three cases by the exact method."""

from dataclasses import replace
from functools import partial

import numpy as np

from evacflow_solver import proved
from evacflow_solver.instance import Flow
from evacflow_solver.progress import Progress, portion
from evacflow_solver.threads import in_parallel

from ..geodesy import Ints
from ..places.locate import Places
from ..run_log import RunLog
from .outcome import Outcome, outcome_of
from .timing import Timed


def curve_of(timed: Timed, case: int, progress: Progress) -> proved.Curve:
    """To the clearance time; to the horizon for a population that never clears."""
    find = proved.horizon_curve if timed.network.people is None else proved.clearance_curve
    return find(timed.instance, case, progress)


def flow_of(timed: Timed, case: int, problem: str, curve: proved.Curve, progress: Progress) -> Flow:
    """The flow that found the clearance time is often the plan too, and then saves a solve."""
    instance, flow = timed.instance, curve.flow
    spare = instance.horizon + 1 - len(curve.totals)
    if flow is None or spare < 0 or (problem == "fmdfis" and flow.loads[1:].any()):
        return proved.best_flow(instance, case, problem, progress)
    later, in_each_row = ((0, spare), (0, 0)), ((0, 0), (0, spare))
    flow = Flow(
        np.pad(flow.on_arcs, later),
        *(np.pad(a, in_each_row) for a in (flow.departures, flow.arrivals)),
    )
    proved.check_best(instance, case, problem, flow)
    return flow


def solve_cases(
    places: Places, timed: Timed, problem: str, *, auto_horizon: bool, log: RunLog
) -> tuple[Timed, list[Outcome], Ints]:
    """With `auto_horizon`, the instance comes back ending where the likely case does.

    The last result is that case's minimum cut.
    """
    with log.stage("clearance", "Finding the clearance times") as progress:
        curves = in_parallel([partial(curve_of, timed, case) for case in range(3)], progress)
    if auto_horizon:
        timed = timed.until(len(curves[1].totals) * timed.step_s)

    def plan(case: int, progress: Progress) -> Outcome:
        flow = flow_of(timed, case, problem, curves[case], portion(progress, 0, 0.7))
        curves[case] = replace(curves[case], flow=None)  # It is large.
        return outcome_of(places, timed, case, flow, curves[case].totals, portion(progress, 0.7, 1))

    with log.stage("plan", "Planning and checking the three cases") as progress:
        return (
            timed,
            in_parallel([partial(plan, case) for case in range(3)], progress),
            curves[1].cut,
        )

"""Exact α-cuts of the results that grow or shrink with every capacity."""

from functools import partial

from evacflow_solver.cases import HIGH, LOW
from evacflow_solver.progress import Progress, portion
from evacflow_solver.threads import in_parallel

from ..model.network import UNITS
from ..model.stepped import SteppedNetwork, in_steps
from ..places.places import Places
from ..results import AlphaCut, CaseResult, CutEnd
from ..run_log import RunLog
from ..scenario import Scenario
from .exact import best_curve, best_flow
from .solved import SolvedCases


def alpha_cuts(
    scenario: Scenario, places: Places, solved: SolvedCases, log: RunLog
) -> list[AlphaCut]:
    """The cuts at 0 and at 1 are the three cases. Each other level takes two solves."""
    if scenario.method == "paper":
        return []
    problem = scenario.problem
    low, likely, high = (_end_of_case(case, places, problem) for case in solved.cases)
    ends = {(0.0, LOW): low, (0.0, HIGH): high, (1.0, LOW): likely, (1.0, HIGH): likely}
    levels = sorted(set(map(float, scenario.alpha)))
    missing = [(alpha, case) for alpha in levels if 0 < alpha < 1 for case in (LOW, HIGH)]
    if missing:
        jobs = [partial(_solve_end, solved.stepped, problem, *end) for end in missing]
        with log.stage("alpha", "Solving the α-cuts") as progress:
            ends.update(zip(missing, in_parallel(jobs, progress), strict=True))
    return [AlphaCut(alpha, low=ends[alpha, LOW], high=ends[alpha, HIGH]) for alpha in levels]


def _end_of_case(case: CaseResult, places: Places, problem: str) -> CutEnd:
    loads = case.movement.loads
    return CutEnd(
        times=case.best_times,
        safe_area=int(loads[places.is_exit].sum()) if problem == "fmdfis" else None,
        evacuated=int(loads.sum()),
    )


def _solve_end(
    stepped: SteppedNetwork, problem: str, alpha: float, case: int, progress: Progress
) -> CutEnd:
    network = stepped.network.alpha_cut(alpha)
    stepped = in_steps(network, stepped.step_s, stepped.phases).until(stepped.horizon_s)
    curve = best_curve(stepped, case, portion(progress, 0, 0.5))
    loads = best_flow(stepped, case, problem, curve, portion(progress, 0.5, 1)).loads
    return CutEnd(
        times=stepped.times_of(curve.totals, case),
        safe_area=int(loads[~network.is_shelter].sum() // UNITS) if problem == "fmdfis" else None,
        evacuated=int(loads.sum() // UNITS),
    )

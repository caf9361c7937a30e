"""Exact α-cuts of the results that grow or shrink with every capacity."""

from functools import partial

from evacflow_solver.cases import CASES, HIGH, LOW
from evacflow_solver.progress import Progress, portion
from evacflow_solver.threads import in_parallel

from ..geodesy import Floats
from ..model.network import UNITS, Network
from ..model.stepped import SteppedNetwork, in_steps
from ..places.places import Places
from ..results import AlphaCut, CutEnd
from ..run_log import RunLog
from ..scenario import Scenario
from .best import best_curve, best_in_people
from .case_plan import best_flow
from .solved import SolvedCases


def alpha_cuts(
    scenario: Scenario, places: Places, solved: SolvedCases, log: RunLog
) -> list[AlphaCut]:
    """The cuts at 0 and at 1 are the three cases. Each other level takes two solves."""
    if scenario.method == "paper":
        return []
    problem = scenario.problem
    low, likely, high = (_end_of_case(solved, case, places, problem) for case in CASES)
    ends = {(0.0, LOW): low, (0.0, HIGH): high, (1.0, LOW): likely, (1.0, HIGH): likely}
    levels = sorted(set(map(float, scenario.alpha)))
    missing = [(alpha, case) for alpha in levels if 0 < alpha < 1 for case in (LOW, HIGH)]
    if missing:
        jobs = [partial(_solve_end, solved.stepped, problem, *end) for end in missing]
        with log.stage("alpha", "Solving the α-cuts") as progress:
            ends.update(zip(missing, in_parallel(jobs, progress), strict=True))
    return [AlphaCut(alpha, low=ends[alpha, LOW], high=ends[alpha, HIGH]) for alpha in levels]


def _is_plain(network: Network) -> bool:
    """Otherwise a plan's loads need not grow with every capacity, and only the best does."""
    return not network.has_mixed_cars and not network.needs_shelter.any()


def _of_the_best(best: Floats, stepped: SteppedNetwork, case: int) -> CutEnd:
    evacuated = int(best[: stepped.steps][-1])
    return CutEnd(stepped.times_of_people(best, case), safe_area=None, evacuated=evacuated)


def _end_of_case(solved: SolvedCases, case: int, places: Places, problem: str) -> CutEnd:
    result = solved.cases[case]
    if not _is_plain(solved.stepped.network):
        return _of_the_best(result.best, solved.stepped, case)
    loads = result.movement.loads
    return CutEnd(
        times=result.best_times,
        safe_area=int(loads[places.is_exit].sum()) if problem == "fmdfis" else None,
        evacuated=int(loads.sum()),
    )


def _solve_end(
    stepped: SteppedNetwork, problem: str, alpha: float, case: int, progress: Progress
) -> CutEnd:
    network = stepped.network.alpha_cut(alpha)
    stepped = in_steps(network, stepped.step_s, stepped.phases).until(stepped.horizon_s)
    curve = best_curve(stepped, case, portion(progress, 0, 0.5))
    if not _is_plain(network):
        best = best_in_people(stepped, case, curve.totals, portion(progress, 0.5, 1))
        return _of_the_best(best, stepped, case)
    loads = best_flow(stepped, case, problem, curve, portion(progress, 0.5, 1)).loads
    return CutEnd(
        times=stepped.times_of(curve.totals, case),
        safe_area=int(loads[~network.is_shelter].sum() // UNITS) if problem == "fmdfis" else None,
        evacuated=int(loads.sum() // UNITS),
    )

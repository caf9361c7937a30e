"""The three cases by the exact method."""

from functools import partial

from evacflow_solver.cases import CASES, LIKELY, ByCase
from evacflow_solver.progress import Progress, portion
from evacflow_solver.threads import in_parallel

from ..model.stepped import SteppedNetwork
from ..places.places import Places
from ..results import CaseResult
from ..run_log import RunLog, Weight
from ..scenario import Scenario
from .best import best_curve, best_in_people
from .case_plan import Best, plan_case
from .mixed_cars import has_room_to_fit
from .solved import SolvedCases, report_audit
from .unlawful_turns import tell_of_unlawful_turns

_VERIFIED = (
    "Every case is proved to be the best by a cut of equal capacity, and its journeys pass an "
    "audit against the roads."
)
_WORTH_A_WARNING = 0.05
"""The share of the people whose way into the danger area is more than a detail of its outline."""


def solve_exactly(
    scenario: Scenario, places: Places, stepped: SteppedNetwork, log: RunLog
) -> SolvedCases:
    """Where the scenario gives no horizon, it is the likely case's clearance time."""
    with log.stage("clearance", "Finding the clearance times") as progress:
        bests = in_parallel([partial(_best, stepped, case) for case in CASES], progress)
    min_cut = bests[LIKELY].curve.cut
    if scenario.horizon is None:
        stepped = stepped.for_steps(len(bests[LIKELY].curve.totals))

    with log.stage("plan", "Planning and checking the three cases") as progress:
        plan = partial(plan_case, scenario, places)
        planned = {}
        if scenario.horizon is None and has_room_to_fit(stepped.network):  # That moves the horizon.
            planned[LIKELY] = plan(
                stepped, bests[LIKELY], portion(progress, 0, 0.5), until_clear=True
            )
            stepped = stepped.until(planned[LIKELY].result.movement.horizon_s)
            progress = portion(progress, 0.5, 1)
        jobs = {case: partial(plan, stepped, bests[case]) for case in CASES if case not in planned}
        planned.update(zip(jobs, in_parallel(list(jobs.values()), progress), strict=True))
    audited = [planned[case] for case in CASES]
    cases = ByCase(*(case.result for case in audited))
    audit_fault = report_audit(audited, log)
    if not scenario.population.unlimited:
        _warn_of_people_left_out(cases.likely, places, log)
    _tell_of_entering_danger(cases.likely, log)
    tell_of_unlawful_turns(cases.likely.movement.routes, places, log)
    return SolvedCases(
        stepped=stepped,
        cases=cases,
        audit_fault=audit_fault,
        verified=audit_fault is None,
        verdict=audit_fault or _VERIFIED,
        min_cut=min_cut,
        likely_flow=audited[LIKELY].flow,
    )


def _best(stepped: SteppedNetwork, case: int, progress: Progress) -> Best:
    split = 0.6 if stepped.network.has_mixed_cars else 1
    curve = best_curve(stepped, case, portion(progress, 0, split))
    people = best_in_people(stepped, case, curve.totals, portion(progress, split, 1))
    return Best(case, curve, people)


def _warn_of_people_left_out(likely: CaseResult, places: Places, log: RunLog) -> None:
    unreachable = likely.movement.unreachable.sum()
    if likely.best_times.clearance_s is None:
        log.warn(
            f"At most {int(likely.best[-1]):,} people can ever be safe in the likely case, "
            "so the area never clears.",
            Weight.PEOPLE,
        )
    elif places.restrictions and unreachable:
        log.warn(
            f"With the closures, {unreachable:,} people have no road to safety. "
            "The times leave them out.",
            Weight.PEOPLE,
        )


def _tell_of_entering_danger(likely: CaseResult, log: RunLog) -> None:
    if not (people := round(likely.entering_danger)):
        return
    text = (
        f"In the likely case, {people:,} of the people go into the danger area, or back into it, "
        "as no way round was found that is as quick. To forbid a road, add it to [[closures]]."
    )
    if people >= _WORTH_A_WARNING * likely.movement.arrived[-1]:
        log.warn(text)
    else:
        log.note("Routes", text)

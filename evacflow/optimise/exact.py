"""The three cases by the exact method."""

import itertools
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from evacflow_solver import proved
from evacflow_solver.cases import CASES, LIKELY, ByCase
from evacflow_solver.checker import check_feasible, check_total
from evacflow_solver.instance import Flow
from evacflow_solver.progress import Progress, portion
from evacflow_solver.threads import in_parallel

from ..geodesy import Floats
from ..model.network import SINK
from ..model.stepped import SteppedNetwork
from ..places.places import Places
from ..results import CaseResult
from ..run_log import RunLog, Weight
from ..scenario import Scenario
from .best import best_curve, best_in_people
from .journeys import TripAudit
from .mixed_cars import first_room, tighter_room
from .movement import movement_of
from .routes import TracedRoutes, trace_routes
from .shelter_share import with_safe_area_capped
from .solved import AuditedCase, SolvedCases, report_audit
from .unlawful_turns import tell_of_unlawful_turns

_VERIFIED = (
    "Every case is proved to be the best by a cut of equal capacity, and its journeys pass an "
    "audit against the roads."
)
_WORTH_A_WARNING = 0.05
"""The share of the people whose way into the danger area is more than a detail of its outline."""


@dataclass
class _Best:
    """The best possible in one case."""

    case: int
    curve: proved.Curve
    people: Floats

    def take_curve(self) -> proved.Curve:
        """Its flow is large, and is handed over only once."""
        curve = self.curve
        self.curve = replace(curve, flow=None)
        return curve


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
        plan = partial(_plan_case, scenario, places)
        planned = {}
        if scenario.horizon is None and _has_room_to_fit(stepped):  # That moves the horizon.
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
    )


def _best(stepped: SteppedNetwork, case: int, progress: Progress) -> _Best:
    split = 0.6 if stepped.network.has_mixed_cars else 1
    curve = best_curve(stepped, case, portion(progress, 0, split))
    people = best_in_people(stepped, case, curve.totals, portion(progress, split, 1))
    return _Best(case, curve, people)


def _has_room_to_fit(stepped: SteppedNetwork) -> bool:
    return stepped.network.has_mixed_cars and bool(stepped.network.is_shelter.any())


def _plan_case(
    scenario: Scenario,
    places: Places,
    stepped: SteppedNetwork,
    best: _Best,
    progress: Progress,
    *,
    until_clear: bool = False,
) -> AuditedCase:
    """It takes one try, unless cars that differ have to be fitted into the shelters.

    With `until_clear`, each of those tries has its own clearance time for a horizon.
    """
    case = best.case
    network = stepped.network
    units_saved = int(best.curve.totals[-1])
    room = first_room(network, case) if _has_room_to_fit(stepped) else None
    for tries in itertools.count():
        own = stepped
        curve = best.take_curve()
        if room is not None:
            own = stepped.with_room(room)
            curve = replace(curve, flow=None)
        if until_clear:
            curve = best_curve(own, case, portion(progress, 0, 0))
            own = own.for_steps(max(len(curve.totals), stepped.steps))
        if network.needs_shelter.any():
            own = with_safe_area_capped(own, case, units_saved, portion(progress, 0, 0))
            curve = replace(curve, flow=None)
        flow = best_flow(own, case, scenario.problem, curve, portion(progress, 0, 0.7))
        del curve

        audit = TripAudit(places, scenario, own, case)
        traced = trace_routes(
            places, own, case, flow, portion(progress, 0.7, 1), tidy=True, witness=audit.follow
        )
        if room is None:
            break
        room = tighter_room(network, case, room, flow.loads, traced.at_terminals, tries)
        if room is None:
            break
    return _audited_case(flow, traced, audit, best, places, own)


def _audited_case(
    flow: Flow,
    traced: TracedRoutes,
    audit: TripAudit,
    best: _Best,
    places: Places,
    stepped: SteppedNetwork,
) -> AuditedCase:
    """Tidying has changed the flow, so it is checked once more as it will be drawn."""
    case = best.case
    check_feasible(stepped.instance, case, flow)
    proved_units = check_total(stepped.instance, case, flow)
    movement = movement_of(flow, traced.routes, traced.arriving, places, stepped, case)
    if stepped.network.has_mixed_cars:
        movement = replace(movement, arrived=traced.arrived)
    result = CaseResult(
        movement=movement,
        of_groups=traced.of_groups,
        best=best.people,
        best_times=stepped.times_of_people(best.people, case),
        plan_times=stepped.times_of_people(movement.arrived, case),
        mean_travel_s=traced.mean_travel_s,
        shortest_travel_s=traced.shortest_travel_s,
        entering_danger=traced.entering_danger,
    )
    return AuditedCase(result, audit.fault(result.movement, proved_units), audit.spent_s)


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

"""The three cases by the paper's method."""

from dataclasses import replace

import numpy as np
import shapely

from evacflow_solver.cases import CASES, LIKELY, ByCase
from evacflow_solver.cycles import cancel_cycles
from evacflow_solver.instance import Flow
from evacflow_solver.paper.method import paper_method
from evacflow_solver.progress import Progress, no_progress, portion

from ..model.build import build_network
from ..model.stepped import SteppedNetwork, in_steps
from ..places.places import Places
from ..places.shelter import Shelter
from ..results import CaseResult, Times
from ..run_log import RunLog
from ..scenario import Scenario
from .best import best_curve
from .journeys import TripAudit
from .movement import movement_of
from .routes import trace_routes
from .solved import AuditedCase, SolvedCases, report_audit

_BLIND_TO_CLOSURES = "Within every road's usual capacity, but blind to closures that have times."


def solve_by_paper(
    scenario: Scenario, places: Places, stepped: SteppedNetwork, log: RunLog
) -> SolvedCases:
    if scenario.horizon is None:
        stepped = stepped.for_steps(len(best_curve(stepped, LIKELY, no_progress).totals))
        log.note("Time", "The horizon is the exact method's likely clearance time.")
    if scenario.alpha:
        log.warn("The paper's method gives triangles, so alpha is ignored.")

    has_timed_closures = places.has_timed_closures
    places = _as_in_the_paper(places, log)
    stepped = in_steps(build_network(places, scenario), stepped.step_s).until(stepped.horizon_s)
    with log.stage("plan", "Running Routines I and II") as progress:
        answer = paper_method(stepped.instance, scenario.problem, scenario.paper.bottleneck)
        stepped = replace(stepped, instance=answer.assumed)
        audited = []
        for case in CASES:
            share = portion(progress, case / len(CASES), (case + 1) / len(CASES))
            audited.append(_audited_case(answer.flow(case), scenario, places, stepped, case, share))

    for warning in answer.warnings:
        log.warn(warning)
    verdict = answer.verdict
    audit_fault = None
    if answer.fault:  # The flow is known to be impossible, so the audit has nothing to add.
        log.warn(verdict)
    else:
        audit_fault = report_audit(audited, log)
    if has_timed_closures:
        log.warn("The paper's method ignores closures that have times.")
        verdict = _BLIND_TO_CLOSURES if answer.verified else verdict
    return SolvedCases(
        stepped=stepped,
        cases=ByCase(*(case.result for case in audited)),
        audit_fault=audit_fault,
        verified=answer.verified and not has_timed_closures and audit_fault is None,
        verdict=audit_fault or verdict,
        min_cut=None,
    )


def _as_in_the_paper(places: Places, log: RunLog) -> Places:
    """Its network never changes, and its sources and stores are nodes of the roads."""
    if places.batches.access_s.any() or any(each.access_s for each in places.destinations):
        log.note("Time", "The paper's method counts no time between a door and its road.")
    no_time = np.zeros_like(places.batches.access_s)
    return replace(
        places,
        restrictions=[(each, covers) for each, covers in places.restrictions if not each.is_timed],
        batches=places.batches._replace(access_s=no_time, off_road_s=no_time),
        safety=replace(places.safety, access_s=np.zeros_like(places.safety.access_s)),
        shelters=tuple(replace(shelter, access_s=0) for shelter in places.shelters),
    )


def _audited_case(
    flow: Flow,
    scenario: Scenario,
    places: Places,
    stepped: SteppedNetwork,
    case: int,
    progress: Progress,
) -> AuditedCase:
    """The routes are left as the method found them."""
    cancel_cycles(stepped.instance, flow)
    audit = TripAudit(places, scenario, stepped, case)
    traced = trace_routes(places, stepped, case, flow, progress, tidy=False, witness=audit.follow)
    result = CaseResult(
        of_groups=traced.of_groups,
        movement=movement_of(flow, traced.routes, traced.arriving, places, stepped, case),
        best=np.empty(0),
        best_times=Times(),
        plan_times=Times(),
        mean_travel_s=traced.mean_travel_s,
        shortest_travel_s=traced.shortest_travel_s,
        entering_danger=traced.entering_danger,
    )
    return AuditedCase(result, audit.fault(result.movement, proved_units=None), audit.spent_s)


def with_junctions_as_storage(places: Places, scenario: Scenario) -> Places:
    """Every junction between the danger area and the exits, ranked with the shelters."""
    priority = scenario.shelters.priority
    junctions = _junctions(places, in_danger_too=scenario.shelters.allow_in_danger)
    sign = 1 if priority == "nearest" else -1

    def by_distance(shelter: Shelter) -> tuple[bool, float]:
        return shelter.node < 0, sign * shelter.travel_time_s

    if priority in ("farthest", "nearest"):
        ranked = sorted([*places.shelters, *junctions], key=by_distance)
    else:
        ranked = [*places.shelters, *sorted(junctions, key=by_distance)]
    return replace(places, shelters=tuple(ranked))


def _junctions(places: Places, *, in_danger_too: bool) -> list[Shelter]:
    links = places.links
    in_danger = np.flatnonzero(shapely.intersects_xy(places.danger.buffer(0.01), links.points))
    seconds = links.seconds_from(in_danger, stops=places.safety.on_road)
    nodes = np.setdiff1d(links.head, np.append(places.destination_nodes, places.origins.node))
    if not in_danger_too:
        nodes = np.setdiff1d(nodes, in_danger)
    street_at = dict(zip(links.head.tolist(), links.street, strict=True))
    return [
        Shelter(
            name=f"Junction on {street_at[node].name or 'an unnamed road'}",
            point=links.points[node],
            capacity=None,
            node=node,
            snap_m=0,
            access_s=0,
            travel_time_s=seconds[node],
            remark="",
        )
        for node in nodes[np.isfinite(seconds[nodes])].tolist()
    ]

"""The three cases by the paper's method."""

from dataclasses import replace

import numpy as np
import shapely

from evacflow_solver.cases import CASES, LIKELY, ByCase
from evacflow_solver.cycles import cancel_cycles
from evacflow_solver.instance import Flow
from evacflow_solver.paper.method import paper_method
from evacflow_solver.progress import Progress, no_progress, portion

from ..model.stepped import SteppedNetwork
from ..places.places import Places
from ..places.shelters import Shelter
from ..results import CaseResult, Times
from ..run_log import RunLog
from ..scenario import Scenario
from .exact import best_curve
from .movement import movement_of
from .routes import trace_routes
from .solved import SolvedCases


def solve_by_paper(
    scenario: Scenario, places: Places, stepped: SteppedNetwork, log: RunLog
) -> SolvedCases:
    if scenario.horizon is None:
        stepped = stepped.for_steps(len(best_curve(stepped, LIKELY, no_progress).totals))
        log.note("Time", "The horizon is the exact method's likely clearance time.")
    if scenario.alpha:
        log.warn("The paper's method gives triangles, so alpha is ignored.")

    with log.stage("plan", "Running Routines I and II") as progress:
        answer = paper_method(stepped.instance, scenario.problem, scenario.paper.bottleneck)
        stepped = replace(stepped, instance=answer.assumed)
        cases = []
        for case in CASES:
            own_progress = portion(progress, case / len(CASES), (case + 1) / len(CASES))
            cases.append(_case_result(answer.flow(case), places, stepped, case, own_progress))
    for warning in answer.warnings:
        log.warn(warning)
    if answer.fault:
        log.warn(answer.verdict)
    return SolvedCases(
        stepped=stepped,
        cases=ByCase(*cases),
        verified=answer.verified,
        verdict=answer.verdict,
        min_cut=None,
    )


def _case_result(
    flow: Flow, places: Places, stepped: SteppedNetwork, case: int, progress: Progress
) -> CaseResult:
    """The routes are left as the method found them."""
    cancel_cycles(stepped.instance, flow)
    traced = trace_routes(places, stepped, case, flow, progress, tidy=False)
    return CaseResult(
        movement=movement_of(flow, traced.routes, traced.arriving, places, stepped, case),
        best=np.empty(0),
        best_times=Times(),
        mean_travel_s=traced.mean_travel_s,
        shortest_travel_s=traced.shortest_travel_s,
    )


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
    seconds = links.seconds_from(in_danger, stops=places.safety.exits)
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
            travel_time_s=seconds[node],
            remark="",
        )
        for node in nodes[np.isfinite(seconds[nodes])].tolist()
    ]

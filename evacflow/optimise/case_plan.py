"""The exact plan of one case at the horizon: its flow, its routes and their audit."""

import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

from evacflow_solver import proved
from evacflow_solver.cases import LIKELY
from evacflow_solver.checker import check_feasible, check_total
from evacflow_solver.fitting import fitted
from evacflow_solver.instance import Flow
from evacflow_solver.progress import Progress, portion

from ..geodesy import Floats, Ints
from ..model.network import SINK
from ..model.stepped import SteppedNetwork
from ..places.places import Places
from ..results import CaseResult
from ..scenario import Scenario
from .best import unproved_totals
from .journeys import TripAudit
from .mixed_cars import cautious_room, has_room_to_fit, mean_room, tighter_room
from .movement import movement_of
from .routes import TracedRoutes, trace_routes
from .shelter_share import flow_with_share, units_to_shelter
from .solved import AuditedCase


@dataclass
class Best:
    """The best possible in one case."""

    case: int
    curve: proved.Curve
    people: Floats

    def take_curve(self) -> proved.Curve:
        """Its flow is large, and is handed over only once."""
        curve = self.curve
        self.curve = replace(curve, flow=None)
        return curve


class _Try(NamedTuple):
    stepped: SteppedNetwork
    flow: Flow
    traced: TracedRoutes
    audit: TripAudit


def plan_case(
    scenario: Scenario,
    places: Places,
    stepped: SteppedNetwork,
    best: Best,
    progress: Progress,
    *,
    until_clear: bool = False,
) -> AuditedCase:
    """It takes one try, unless it has room to fit.

    With `until_clear`, each of those tries has its own clearance time for a horizon.
    """
    case = best.case
    totals = best.curve.totals
    network = stepped.network
    if not has_room_to_fit(network):
        return _audited_case(_try(scenario, places, stepped, best, progress), best, places)

    def try_with(room: Ints) -> _Try:
        own = stepped.with_room(room)
        if until_clear:
            most = int(totals[-1])
            silent = portion(progress, 0, 0)
            found = unproved_totals(own, case, most, silent, first_step=stepped.steps - 1)
            own = own.for_steps(max(len(found), stepped.steps))
        return _try(scenario, places, own, best, progress)

    best.take_curve()  # Its flow is for other room.
    room = cautious_room(network, case)
    tried = try_with(room)
    had_time = tried.stepped.steps >= len(totals)
    has_less_room = (room != mean_room(network, case)).any()
    if has_less_room and tried.flow.loads.sum() < totals[-1] and (had_time or not network.has_exit):
        room = mean_room(network, case)
        tried = try_with(room)
    for tries in itertools.count():
        tighter = tighter_room(
            network, case, room, tried.flow.loads, tried.traced.at_terminals, tries
        )
        if tighter is None:
            break
        room = tighter
        tried = try_with(room)
    return _audited_case(tried, best, places)


def _try(
    scenario: Scenario, places: Places, stepped: SteppedNetwork, best: Best, progress: Progress
) -> _Try:
    case = best.case
    curve = best.take_curve()
    solving = portion(progress, 0, 0.7)
    if units_to_shelter(stepped.network, case):
        stepped, flow = flow_with_share(stepped, case, scenario.problem, curve.totals, solving)
    else:
        flow = best_flow(stepped, case, scenario.problem, curve, solving)
    del curve
    audit = TripAudit(places, scenario, stepped, case)
    traced = trace_routes(
        places, stepped, case, flow, portion(progress, 0.7, 1), tidy=True, witness=audit.follow
    )
    return _Try(stepped, flow, traced, audit)


def _audited_case(tried: _Try, best: Best, places: Places) -> AuditedCase:
    """Tidying has changed the flow, so it is checked once more as it will be drawn."""
    stepped, flow, traced, audit = tried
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
    fault = audit.fault(result.movement, proved_units)
    return AuditedCase(result, fault, audit.spent_s, flow if case == LIKELY else None)


def best_flow(
    stepped: SteppedNetwork, case: int, problem: str, curve: proved.Curve, progress: Progress
) -> Flow:
    """At the horizon. The flow that found the curve is often the best too, and saves a solve."""
    flow = curve.flow
    if flow is None or (problem == "fmdfis" and _uses_shelters(flow)):
        return proved.best_flow(stepped.instance, case, problem, progress)
    if flow.steps != stepped.steps:
        flow = fitted(flow, stepped.instance, stepped.instance, case)
        proved.check_best(stepped.instance, case, problem, flow)
    return flow


def _uses_shelters(flow: Flow) -> bool:
    return bool(flow.loads.sum() > flow.loads[SINK])

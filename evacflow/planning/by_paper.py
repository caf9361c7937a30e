"""The three cases by the paper's method."""

from dataclasses import replace

import numpy as np
import shapely

from evacflow_solver.cycles import cancel_cycles
from evacflow_solver.paper.method import paper_method
from evacflow_solver.progress import portion

from ..places.locate import Places
from ..places.shelters import Shelter
from ..run_log import RunLog
from ..scenario import Scenario
from .outcome import Outcome, outcome_of
from .timing import Timed


def with_junctions_as_storage(places: Places, scenario: Scenario) -> Places:
    """Every junction between the danger area and the exits, ranked with the shelters."""
    links, settings = places.links, scenario.shelters
    in_danger = np.flatnonzero(shapely.intersects_xy(places.danger.buffer(0.01), links.points))
    seconds = links.seconds_from(in_danger, stops=places.safety.exits)
    taken = [*places.safety.exits, *places.origins.node, *(s.node for s in places.shelters)]
    nodes = np.setdiff1d(links.head, taken if settings.allow_in_danger else [*taken, *in_danger])
    street = dict(zip(links.head.tolist(), (street.name for street in links.street), strict=True))
    junctions = [
        Shelter(
            f"Junction on {street[n] or 'an unnamed road'}",
            links.points[n],
            None,
            n,
            0,
            seconds[n],
            "",
        )
        for n in nodes[np.isfinite(seconds[nodes])].tolist()
    ]
    sign = 1 if settings.priority == "nearest" else -1
    by_distance = settings.priority in ("farthest", "nearest")
    first, rest = ((), places.shelters) if by_distance else (places.shelters, ())
    ranked = sorted([*rest, *junctions], key=lambda s: (s.node < 0, sign * s.travel_time_s))
    return replace(places, shelters=(*first, *ranked))


def solve_by_paper(
    places: Places, timed: Timed, scenario: Scenario, log: RunLog
) -> tuple[list[Outcome], bool, str]:
    """The outcomes, whether they are proved the best, and the checker's verdict."""
    with log.stage("plan", "Running Routines I and II") as progress:
        result = paper_method(timed.instance, scenario.problem, scenario.paper.bottleneck)
        assumed, outcomes = replace(timed, instance=result.assumed), []
        for case in range(3):
            flow = result.flow(case)
            cancel_cycles(result.assumed, flow)
            share = portion(progress, case / 3, (case + 1) / 3)
            outcomes.append(outcome_of(places, assumed, case, flow, None, share))
    for warning in [*result.warnings, *([result.verdict] if result.fault else [])]:
        log.warn(warning)
    return outcomes, result.verified, result.verdict

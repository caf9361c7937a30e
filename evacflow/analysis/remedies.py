"""What one more lane, or officers at a junction, would save at each of the first bottlenecks.

A trial changes the roads as `roads.override` or `junctions.override` would, and goes on from there
as a run would. So its saving is that of a second run, at the same step.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from evacflow_solver.cases import LIKELY
from evacflow_solver.progress import Progress, portion
from evacflow_solver.threads import in_parallel

from ..model.build import build_network
from ..model.stepped import in_steps
from ..optimise.best import best_steps
from ..optimise.contraflow.choice import score_with_contraflow
from ..optimise.solved import SolvedCases
from ..places.places import Places
from ..results import Bottleneck
from ..roads.overrides import with_one_more_lane
from ..scenario import Scenario

_FEW_LINKS = 10_000
"""On so few, a trial takes a second or two, and a junction is also tried with one more lane."""


def try_remedies(
    bottlenecks: list[Bottleneck],
    scenario: Scenario,
    places: Places,
    solved: SolvedCases,
    progress: Progress,
) -> list[Bottleneck]:
    """The same bottlenecks, of which the first have their savings, if the area clears."""
    if not solved.cases.likely.best_times.clearance_s:
        return bottlenecks
    count = scenario.report.lane_trials
    jobs = [partial(_with_savings, each, scenario, places, solved) for each in bottlenecks[:count]]
    if _is_large(solved):  # One at a time, to spare memory. The orders use the other core.
        shares = np.linspace(0, 1, len(jobs) + 1)
        tried = [job(portion(progress, *shares[n : n + 2])) for n, job in enumerate(jobs)]
    else:
        tried = in_parallel(jobs, progress)
    return tried + bottlenecks[count:]


def _is_large(solved: SolvedCases) -> bool:
    return bool(solved.stepped.network.arcs.is_road.sum() > _FEW_LINKS)


def _with_savings(
    bottleneck: Bottleneck,
    scenario: Scenario,
    places: Places,
    solved: SolvedCases,
    progress: Progress,
) -> Bottleneck:
    saving_s = partial(_saving_s, scenario=scenario, solved=solved)
    if bottleneck.node is not None:
        rules = places.junction_rules.with_police_at(bottleneck.node)
        staffed = replace(places.with_roads(places.roads), junction_rules=rules)
        police_saves_s = saving_s(staffed, portion(progress, 0, 0.5))
        bottleneck = bottleneck._replace(police_saves_s=police_saves_s)
        if _is_large(solved):
            return bottleneck
        progress = portion(progress, 0.5, 1)
    street = places.roads.street[places.links.segment[bottleneck.link]]
    wider = places.with_roads(with_one_more_lane(places.roads, street))
    return bottleneck._replace(lane_saves_s=saving_s(wider, progress))


def _saving_s(
    changed: Places, progress: Progress, *, scenario: Scenario, solved: SolvedCases
) -> int:
    """The changed places have no lane reversed."""
    step_s = solved.stepped.step_s
    steps = len(solved.cases.likely.best)
    if scenario.has_contraflow:
        new_steps = score_with_contraflow(scenario, changed, step_s, progress).steps
    else:
        stepped = in_steps(build_network(changed, scenario), step_s)
        new_steps = best_steps(stepped, LIKELY, solved.stepped, solved.likely_flow, progress)
    return (steps - new_steps) * step_s

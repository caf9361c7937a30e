"""What one more lane at each of the first bottlenecks would save.

A trial changes the roads as `roads.override` would, and goes on from there as a run would. So its
saving is that of a second run, at the same step.
"""

from functools import partial

from evacflow_solver.cases import LIKELY
from evacflow_solver.progress import Progress
from evacflow_solver.threads import in_parallel

from ..optimise.contraflow.choice import score_with_contraflow
from ..optimise.solved import SolvedCases
from ..optimise.trials import score_roads
from ..places.places import Places
from ..results import Bottleneck
from ..roads.overrides import with_one_more_lane
from ..scenario import Scenario


def try_more_lanes(
    bottlenecks: list[Bottleneck],
    scenario: Scenario,
    places: Places,
    solved: SolvedCases,
    progress: Progress,
) -> list[Bottleneck]:
    """The same bottlenecks, of which the first have their `lane_saves_s`."""
    count = scenario.report.lane_trials
    jobs = [partial(_with_a_lane, each, scenario, places, solved) for each in bottlenecks[:count]]
    return in_parallel(jobs, progress) + bottlenecks[count:]


def _with_a_lane(
    bottleneck: Bottleneck,
    scenario: Scenario,
    places: Places,
    solved: SolvedCases,
    progress: Progress,
) -> Bottleneck:
    street = places.roads.street[places.links.segment[bottleneck.links[0]]]
    wider = places.with_roads(with_one_more_lane(places.roads, street))  # With no lane reversed.
    step_s = solved.stepped.step_s
    if scenario.has_contraflow:
        score = score_with_contraflow(scenario, wider, step_s, progress)
    else:
        score = score_roads(wider, LIKELY, progress, scenario=scenario, step_s=step_s)
    saved_steps = len(solved.cases.likely.best) - score.steps
    return bottleneck._replace(lane_saves_s=saved_steps * step_s)

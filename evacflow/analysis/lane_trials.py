"""What one more lane at each of the first bottlenecks would save."""

from dataclasses import replace
from functools import partial

import numpy as np

from evacflow_solver.cases import LIKELY
from evacflow_solver.progress import Progress
from evacflow_solver.threads import in_parallel

from ..model.stepped import in_steps
from ..optimise.exact import best_curve
from ..optimise.solved import SolvedCases
from ..places.places import Places
from ..results import Bottleneck
from ..scenario import Scenario
from .bottlenecks import street_key


def try_more_lanes(
    bottlenecks: list[Bottleneck],
    scenario: Scenario,
    places: Places,
    solved: SolvedCases,
    progress: Progress,
) -> list[Bottleneck]:
    """The same bottlenecks, of which the first have their `lane_saves_s`."""
    count = scenario.report.lane_trials
    jobs = [partial(_with_a_lane, bottleneck, places, solved) for bottleneck in bottlenecks[:count]]
    return in_parallel(jobs, progress) + bottlenecks[count:]


def _with_a_lane(
    bottleneck: Bottleneck, places: Places, solved: SolvedCases, progress: Progress
) -> Bottleneck:
    links = places.links
    network = solved.stepped.network
    arcs = network.arcs
    step_s = solved.stepped.step_s
    key = street_key(bottleneck.street, bottleneck.links[0])
    along = np.array([street_key(links.street[link], link) == key for link in arcs.link])
    rates = arcs.people_per_hour * (1 + along / np.maximum(links.lanes[arcs.link], 0.5))
    wider = in_steps(replace(network, arcs=replace(arcs, people_per_hour=rates)), step_s)
    saved_steps = len(solved.cases.likely.best) - len(best_curve(wider, LIKELY, progress).totals)
    return bottleneck._replace(lane_saves_s=saved_steps * step_s)

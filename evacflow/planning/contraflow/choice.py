"""Decides by exact solves which lanes are reversed, and measures what that gains."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from evacflow_solver.progress import Progress
from evacflow_solver.threads import in_parallel

from ...geodesy import Ints
from ...places.locate import Places
from ...run_log import RunLog
from ...scenario import Scenario
from ..exact import curve_of
from ..network import usable_network
from ..outcome import clearance_times
from ..timing import in_steps
from .corridors import propose_corridors
from .lanes import Reversible, joined


@dataclass(frozen=True)
class Reversal:
    corridors: list[tuple[str, Ints]]
    """Each with its name and its new links."""
    without_s: int | None
    """The likely clearance time with no lane reversed."""
    bound_s: int | None
    """The same if every lane could run either way, as each moment needed."""


class _Score(NamedTuple):
    """Less is better."""

    minus_most: int
    steps: int
    clearance_s: int | None


def reverse_lanes(
    scenario: Scenario, places: Places, step_s: int, log: RunLog
) -> tuple[Places, Reversal]:
    lanes, names = Reversible(scenario, places), list(scenario.contraflow.roads)
    corridors = list(map(lanes.inbound, names, places.named_for_contraflow))
    without_s = bound_s = None
    if not scenario.population.unlimited:
        with log.stage("contraflow", "Trying contraflow") as progress:
            without, bound = _scores(
                [(places, 1), (lanes.either_way(), 1)], scenario, step_s, progress
            )
            without_s, bound_s = without.clearance_s, bound.clearance_s
            if scenario.contraflow.auto:
                corridors = _best(lanes, without, step_s, progress)
                names = list(map(lanes.name, corridors))
    if not corridors:
        log.warn("No corridor was found whose reversal clears the area sooner, so none is used.")
    changed = lanes.reversed(corridors)
    before, after = (usable_network(p, scenario).can_reach_safety(1) for p in (places, changed))
    if stranded := places.origins.people[before & ~after].sum():
        log.warn(f"The reversed roads leave {stranded:,} people with no way out.")
    new = [
        len(places.links.tail) + np.searchsorted(joined(corridors), links) for links in corridors
    ]
    return changed, Reversal(list(zip(names, new, strict=True)), without_s, bound_s)


def _best(lanes: Reversible, without: _Score, step_s: int, progress: Progress) -> list[Ints]:
    """The fewest first corridors that do best in the likely case, and no harm in the others."""
    corridors = propose_corridors(lanes)
    choices = [lanes.reversed(corridors[: count + 1]) for count in range(len(corridors))]
    scores = partial(_scores, scenario=lanes.scenario, step_s=step_s, progress=progress)
    likely = scores([(places, 1) for places in choices])
    better = sorted((score[:2], n) for n, score in enumerate(likely) if score[:2] < without[:2])
    before = scores([(lanes.places, 0), (lanes.places, 2)]) if better else []
    for _, number in better:
        pairs = zip(scores([(choices[number], 0), (choices[number], 2)]), before, strict=True)
        if all(new.minus_most <= old.minus_most and new.steps <= old.steps for new, old in pairs):
            return corridors[: number + 1]
    return []


def _scores(
    trials: list[tuple[Places, int]], scenario: Scenario, step_s: int, progress: Progress
) -> list[_Score]:
    def score(places: Places, case: int, progress: Progress) -> _Score:
        timed = in_steps(usable_network(places, scenario), step_s)
        totals = curve_of(timed, case, progress).totals
        return _Score(
            -int(totals[-1]), len(totals), clearance_times(timed, case, totals).clearance_s
        )

    return in_parallel([partial(score, *trial) for trial in trials], progress)

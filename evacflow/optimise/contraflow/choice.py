"""Decides by exact solves which lanes are reversed, and measures what that gains."""

from functools import partial
from typing import NamedTuple

from evacflow_solver.cases import HIGH, LIKELY, LOW
from evacflow_solver.progress import Progress
from evacflow_solver.threads import in_parallel

from ...geodesy import Ints
from ...model.build import build_network
from ...model.stepped import in_steps
from ...places.places import Places
from ...results import ContraflowResult, Corridor
from ...run_log import RunLog
from ...scenario import Scenario
from ..exact import best_curve
from .corridors import propose_corridors
from .lanes import ReversibleLanes


class _Score(NamedTuple):
    """Of one case on one choice of roads."""

    units_saved: int
    steps: int
    clearance_s: int | None

    @property
    def rank(self) -> tuple[int, int]:
        """Less is better: the most people first, and then the least time."""
        return -self.units_saved, self.steps

    def is_no_worse_than(self, other: "_Score") -> bool:
        return self.units_saved >= other.units_saved and self.steps <= other.steps


def reverse_lanes(
    scenario: Scenario, places: Places, step_s: int, log: RunLog
) -> tuple[Places, ContraflowResult]:
    """The places with the lanes reversed, and what was done."""
    lanes = ReversibleLanes(scenario, places)
    names = list(scenario.contraflow.roads)
    corridors = list(map(lanes.inbound, names, places.named_for_contraflow))
    without_s = None
    bound_s = None
    if not scenario.population.unlimited:
        with log.stage("contraflow", "Trying contraflow") as progress:
            trials = [(places, LIKELY), (lanes.either_way(), LIKELY)]
            without, bound = _scores(trials, scenario, step_s, progress)
            without_s = without.clearance_s
            bound_s = bound.clearance_s
            if scenario.contraflow.auto:
                corridors = _best_corridors(lanes, without, step_s, progress)
                names = list(map(lanes.name, corridors))
    if not corridors:
        log.warn("No corridor was found whose reversal clears the area sooner, so none is used.")
    changed = lanes.reversed(corridors)
    _warn_of_stranded(scenario, places, changed, log)
    named = [
        Corridor(name, lanes.new_links(corridor, corridors))
        for name, corridor in zip(names, corridors, strict=True)
    ]
    return changed, ContraflowResult(corridors=named, without_s=without_s, bound_s=bound_s)


def _best_corridors(
    lanes: ReversibleLanes, without: _Score, step_s: int, progress: Progress
) -> list[Ints]:
    """The fewest first corridors that do best in the likely case, and no harm in the others."""
    scores = partial(_scores, scenario=lanes.scenario, step_s=step_s, progress=progress)
    proposed = propose_corridors(lanes)
    choices = [proposed[:count] for count in range(1, len(proposed) + 1)]
    likely = scores([(lanes.reversed(choice), LIKELY) for choice in choices])
    better = [number for number, score in enumerate(likely) if score.rank < without.rank]
    if not better:
        return []
    low_without, high_without = scores([(lanes.places, LOW), (lanes.places, HIGH)])
    for number in sorted(better, key=lambda number: likely[number].rank):
        changed = lanes.reversed(choices[number])
        low, high = scores([(changed, LOW), (changed, HIGH)])
        if low.is_no_worse_than(low_without) and high.is_no_worse_than(high_without):
            return choices[number]
    return []


def _scores(
    trials: list[tuple[Places, int]], scenario: Scenario, step_s: int, progress: Progress
) -> list[_Score]:
    def score(places: Places, case: int, progress: Progress) -> _Score:
        stepped = in_steps(build_network(places, scenario), step_s)
        totals = best_curve(stepped, case, progress).totals
        return _Score(
            units_saved=int(totals[-1]),
            steps=len(totals),
            clearance_s=stepped.times_of(totals, case).clearance_s,
        )

    return in_parallel([partial(score, places, case) for places, case in trials], progress)


def _warn_of_stranded(scenario: Scenario, places: Places, changed: Places, log: RunLog) -> None:
    could_leave = build_network(places, scenario).can_reach_safety(LIKELY)
    can_leave = build_network(changed, scenario).can_reach_safety(LIKELY)
    if stranded := places.origins.people[could_leave & ~can_leave].sum():
        log.warn(f"The reversed roads leave {stranded:,} people with no way out.")

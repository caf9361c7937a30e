"""Decides by exact solves which lanes are reversed, and measures what that gains."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from evacflow_solver import CheckError
from evacflow_solver.cases import HIGH, LIKELY, LOW
from evacflow_solver.progress import Progress
from evacflow_solver.threads import in_parallel

from ...geodesy import Bools, Ints
from ...model.build import build_network
from ...places.places import Places
from ...results import ContraflowResult, Corridor
from ...roads.routing import shortest
from ...run_log import RunLog, Weight
from ...scenario import Scenario
from ..trials import Score, score_roads
from .corridors import propose_corridors
from .lanes import ReversibleLanes, joined

_Choice = list[Ints]
"""The corridors that are reversed."""


class _Trials:
    """Scores choices of corridors, and solves none of them twice."""

    def __init__(self, lanes: ReversibleLanes, step_s: int, progress: Progress) -> None:
        self.lanes = lanes
        self.step_s = step_s
        self.progress = progress
        self.score = partial(score_roads, scenario=lanes.scenario, step_s=step_s)
        self._known: dict[tuple[bytes, int], Score] = {}

    def scores(self, trials: Sequence[tuple[_Choice, int]]) -> list[Score]:
        """For each choice in its case."""
        keys = [(joined(choice).tobytes(), case) for choice, case in trials]
        jobs = {
            key: partial(self.score, self.lanes.reversed(choice), case)
            for key, (choice, case) in zip(keys, trials, strict=True)
            if key not in self._known
        }
        self._known.update(zip(jobs, in_parallel(list(jobs.values()), self.progress), strict=True))
        return [self._known[key] for key in keys]


def reverse_lanes(
    scenario: Scenario, places: Places, step_s: int, log: RunLog
) -> tuple[Places, ContraflowResult]:
    """The places with the lanes reversed, and what was done."""
    lanes = ReversibleLanes(scenario, places)
    without_s = None
    bound_s = None
    with log.stage("contraflow", "Trying contraflow") as progress:
        trials = _Trials(lanes, step_s, progress)
        corridors = _choose_corridors(trials)
        if not scenario.population.unlimited:
            without, chosen = trials.scores([([], LIKELY), (corridors, LIKELY)])
            without_s = without.clearance_s
            bound_s = _bound_s(trials, chosen, without)
    if not corridors:
        log.warn("No corridor was found whose reversal clears the area sooner, so none is used.")
    changed = lanes.reversed(corridors)
    _warn_of_stranded(scenario, places, changed, log)
    names = scenario.contraflow.roads or map(lanes.name, corridors)
    named = [
        Corridor(name, lanes.new_links(corridor, corridors))
        for name, corridor in zip(names, corridors, strict=True)
    ]
    return changed, ContraflowResult(corridors=named, without_s=without_s, bound_s=bound_s)


def score_with_contraflow(
    scenario: Scenario, places: Places, step_s: int, progress: Progress
) -> Score:
    """The likely case, with the lanes that a run on these places would reverse."""
    trials = _Trials(ReversibleLanes(scenario, places), step_s, progress)
    (score,) = trials.scores([(_choose_corridors(trials), LIKELY)])
    return score


def _choose_corridors(trials: _Trials) -> _Choice:
    lanes = trials.lanes
    settings = lanes.scenario.contraflow
    if settings.auto:
        return _best_corridors(trials)
    return list(map(lanes.inbound, settings.roads, lanes.places.named_for_contraflow))


def _best_corridors(trials: _Trials) -> _Choice:
    """The fewest first corridors that do best in the likely case, and no harm in the others."""
    proposed = propose_corridors(trials.lanes)
    choices = [proposed[:count] for count in range(len(proposed) + 1)]
    if trials.lanes.places.bus_places and not trials.lanes.scenario.contraflow.keep_lane:
        choices = _letting_buses_in(trials.lanes, choices)
    likely = trials.scores([(choice, LIKELY) for choice in choices])
    better = [count for count, score in enumerate(likely) if score.rank < likely[0].rank]
    for count in sorted(better, key=lambda count: likely[count].rank):
        choice = choices[count]
        low, high, low_without, high_without = trials.scores(
            [(choice, LOW), (choice, HIGH), ([], LOW), ([], HIGH)]
        )
        if low.is_no_worse_than(low_without) and high.is_no_worse_than(high_without):
            return choice
    return []


def _letting_buses_in(lanes: ReversibleLanes, choices: list[_Choice]) -> list[_Choice]:
    """Those after which a bus can still come to everyone whom it could before the first."""
    reached = [_reached_by_bus(lanes.reversed(choice)) for choice in choices]
    return [each for each, own in zip(choices, reached, strict=True) if own[reached[0]].all()]


def _reached_by_bus(places: Places) -> Bools:
    """For each origin of the riders: whether a road leads there from where buses start."""
    assert places.bus_places
    links = places.links
    starts = places.safety.exits if len(places.safety.exits) else places.destination_nodes
    if (depot := places.bus_places.depot) is not None:
        starts = links.tail[[np.hypot(*(links.points[links.tail] - depot).T).argmin()]]
    is_open = links.capacity_vph[LIKELY] > 0
    tail, head = links.tail[is_open], links.head[is_open]
    seconds = shortest(tail, head, links.travel_time_s[is_open], starts, len(links.points))
    return np.asarray(np.isfinite(seconds[places.riders.origins.node]))


def _bound_s(trials: _Trials, chosen: Score, without: Score) -> int | None:
    """The time in which as many could be safe as in the plan, if every lane ran either way.

    Each network rounds to steps in its own way, which can put the bound a step behind a real
    choice. It is then solved again with that choice's rounding, and must keep up. It also
    gets all dead ends then, as the choice may keep some to turn in, where people can queue.
    """
    score_either_way = partial(
        trials.score, trials.lanes.either_way(), LIKELY, trials.progress, with_share=False
    )
    bound = score_either_way()
    for rival in without, chosen:
        if not bound.keeps_up_with(rival):
            bound = score_either_way(phases=rival.phases, with_dead_ends=True)
        if not bound.keeps_up_with(rival):
            raise CheckError("One choice of lanes beats the bound for every choice of lanes.")
    if chosen.clearance_s is None:
        return bound.clearance_s
    return (int(np.searchsorted(bound.totals, chosen.units_saved)) + 1) * trials.step_s


def _warn_of_stranded(scenario: Scenario, places: Places, changed: Places, log: RunLog) -> None:
    could_leave = build_network(places, scenario).can_reach_safety(LIKELY)
    can_leave = build_network(changed, scenario).can_reach_safety(LIKELY)
    if stranded := places.origins.people[could_leave & ~can_leave].sum():
        log.warn(f"The reversed roads leave {stranded:,} people with no way out.", Weight.PEOPLE)

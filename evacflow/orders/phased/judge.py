"""Plays orders in the traffic model, and says which of two are better."""

from functools import partial
from typing import NamedTuple

import numpy as np

from evacflow_solver.cases import LIKELY
from evacflow_solver.progress import Progress
from evacflow_solver.threads import in_parallel

from ...geodesy import Bools, Floats, Ints
from ...results import Traffic
from ...traffic.findings import Run
from ...traffic.model import TrafficModel
from ...traffic.world import Fate
from .draft import Layout
from .itineraries import Spelled

_LAST_WEIGHT = 0.25
_TRAVEL_WEIGHT = 0.1
"""Of the time for the last, and of the mean time on the road, beside the time for 90%."""
_GRIDLOCK_FACTOR = 1.5
"""Orders that lock up count as so much slower, as their times are far less sure."""
_MOST_VEHICLES = 5000
_LARGEST_PLATOON = 3
"""Trials of a large town move a few cars as one. More would not fit on a short link."""


class Candidate(NamedTuple):
    layout: Layout
    spelled: Spelled
    start_s: Floats
    """For each of its directions."""
    posts: Ints
    """Nodes of the traffic model."""


class Score(NamedTuple):
    """Less is better, and the first field counts first."""

    lost: int
    """The people who never arrive."""
    time_s: float

    def beats(self, other: "Score", *, by: float) -> bool:
        """Whether it loses fewer; or as many, in a time that is shorter by this share."""
        return self < (other.lost, other.time_s * (1 - by))


class Trial(NamedTuple):
    candidate: Candidate
    score: Score
    run: Run


class Judge:
    def __init__(self, traffic: TrafficModel, progress: Progress) -> None:
        """`progress` is only told that the work goes on, so that it can stop it."""
        self._traffic = traffic
        self._progress = progress
        cars = traffic.people[LIKELY].sum() / traffic.plan.people_per_vehicle
        self._platoon = float(np.clip(cars / _MOST_VEHICLES, 1, _LARGEST_PLATOON))

    def play_all(self, candidates: list[Candidate]) -> list[Trial]:
        """Side by side."""
        return in_parallel([partial(self._play, each) for each in candidates], self._progress)

    def play(self, candidate: Candidate) -> Trial:
        return self._play(candidate, self._progress)

    def _play(self, candidate: Candidate, progress: Progress) -> Trial:
        told = candidate.spelled.starting_at(candidate.start_s)
        run = self._traffic.trial(told, candidate.posts, self._platoon, progress)
        vehicles = run.world.vehicles
        is_safe = vehicles["fate"] == Fate.SAFE
        people = vehicles["size"] * vehicles["fullness"] * self._traffic.plan.people_per_vehicle
        lost = round(people[~is_safe].sum())
        time_s = 0.0
        if is_safe.any():
            arrives_s = vehicles["ready_s"][is_safe]
            travel_s = (arrives_s - vehicles["set_out_s"][is_safe]).mean()
            time_s = np.quantile(arrives_s, 0.9) + _LAST_WEIGHT * arrives_s.max()
            time_s += _TRAVEL_WEIGHT * travel_s
        return Trial(
            candidate, Score(lost, time_s * (_GRIDLOCK_FACTOR if run.gridlock else 1)), run
        )


def gains_over(ordered: Traffic, other: Traffic, *, counts: Bools) -> bool:
    """Whether it saves more people; or as many sooner, with 90% no later.

    The people of the origins that `counts` marks come first, and then those of the shadow.
    """
    saved = other.left_behind - ordered.left_behind
    for more_saved in saved[counts].sum(), saved.sum():
        if abs(more_saved) >= 0.5:
            return bool(more_saved > 0)
    own = np.array([steps_for(ordered.arrived, share) for share in (0.9, 1)])
    others = np.array([steps_for(other.arrived, share) for share in (0.9, 1)])
    return bool(own[0] <= others[0] and np.dot(own - others, [1, _LAST_WEIGHT]) < 0)


def steps_for(arrived: Floats, share: float) -> int:
    """Until this share of those who ever arrive have done so."""
    return int(np.searchsorted(arrived, share * arrived.max(initial=0) - 1e-4)) + 1

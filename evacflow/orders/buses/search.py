"""Looks for the dispatcher's best rule by simulated annealing, on estimated travel times."""

import math
import random
from typing import NamedTuple

import numpy as np

from ...geodesy import Floats, Ints
from .dispatch import MOST_CALLS, Board, Job, Patience, Rule, Weight, dispatch
from .journeys import Journeys

_MOMENTS_APART_S = 120
_AHEAD_OF_A_CHANGE_S = 1200
"""A bus that sets out so long before a road shuts may still meet that."""
_SEARCHES = 600
_FEWEST_MOMENTS = 6
"""Travel times are found for as many moments as so many searches allow, and for so many anyway."""

_EFFORT = 3_000_000
"""Rules tried, times trips, times pick-ups. It is a count, so that each run finds the same."""
_FEWEST_TRIES = 150
_MOST_TRIES = 1500
_WORK_WEIGHT = 0.3
"""While it searches, less work for each bus counts so much beside an earlier end."""
_FIRST_HEAT = 0.001
"""At first, a rule that is worse by this share is often taken all the same."""

_FIRST_WEIGHTS = {
    Weight.FAR: (0.0, 1.5),
    Weight.FULL: (1.0, 4.0),
    Weight.URGENT: (0.2, 1.0),
    Weight.BACK: (1.0, 1.0),
    Weight.DETOUR: (1.0, 1.5),
    Weight.TOP_UP: (0.0, 2.0),
    Weight.FIT: (1.0, 2.0),
    Weight.ODD: (0.0, 3.0),
}
"""Each with the most that is ever tried."""


class Sketch(NamedTuple):
    """Trips in the order in which they are given, with their estimated outcome."""

    rows: Ints
    """As on a `Board`."""
    saved: int
    last_s: float
    work_s: float

    @property
    def rank(self) -> tuple[int, int, float]:
        """The least is best."""
        return -self.saved, round(self.last_s), self.work_s


def describe_job(journeys: Journeys) -> Job:
    layout = journeys.layout
    waiting = journeys.waiting
    drop_offs = layout.drop_offs
    moments_s = _moments_s(journeys)
    sites = np.arange(layout.depot)
    travel_s = np.full((len(moments_s), layout.depot + 1, layout.depot + 1), np.inf)
    travel_s[:, layout.depot, journeys.pick_ups] = journeys.soonest_s - layout.start_s
    for moment, leaves_s in enumerate(moments_s.tolist()):
        for site in sites.tolist():
            goals = sites if site < layout.pick_up_count else journeys.pick_ups
            travel_s[moment, site, goals] = journeys.arrivals_s(site, leaves_s, goals) - leaves_s
    travel_s[:, :, layout.depot] = travel_s[:, :, journeys.drop_offs].min(axis=2, initial=np.inf)
    around = layout.pick_up_count, 1
    return Job(
        first=waiting.first,
        comes_s=waiting.comes_s,
        seats=layout.boarding.seats,
        load_s=layout.boarding.load_s,
        latest_s=journeys.latest_s,
        room=np.pad(drop_offs.room, around),
        is_exit=np.pad(drop_offs.is_exit, around),
        overflow=max(len(waiting.comes_s) - int(drop_offs.room.sum()), 0),
        start_s=layout.start_s,
        unload_s=layout.unload_s,
        moments_s=moments_s,
        travel_s=travel_s,
    )


def _moments_s(journeys: Journeys) -> Floats:
    """Spread over the times at which the roads change. After the last, they stay as they are."""
    start_s = journeys.layout.start_s
    spans = [(start_s, journeys.roads.queues_end_s)]
    spans += [(change_s - _AHEAD_OF_A_CHANGE_S, change_s + 1) for change_s in journeys.changes_s]
    grids = [np.append(np.arange(*span, _MOMENTS_APART_S), span[1]) for span in spans]
    moments_s = np.unique(np.concatenate(grids).clip(min=start_s))
    count = min(len(moments_s), max(_SEARCHES // journeys.layout.depot, _FEWEST_MOMENTS))
    return np.asarray(moments_s[np.linspace(0, len(moments_s) - 1, count).round().astype(int)])


def with_caution(job: Job) -> Job:
    """Each drive takes as long as it does at the next moment, if that is longer."""
    travel_s = job.travel_s.copy()
    travel_s[:-1] = np.maximum(travel_s[:-1], travel_s[1:])
    return job._replace(travel_s=travel_s)


def fewest_calls(job: Job) -> int:
    return int(np.ceil(np.diff(job.first) / job.seats).sum())


def by_simple_rule(job: Job, buses: int) -> Sketch:
    """The rule from which the search starts: the nearest full load, and the urgent ones first."""
    return _sketch(job, _first_rule(job), buses)


def search_rules(job: Job, buses: int) -> Sketch:
    """The most people saved, and then the earliest end, that any rule tried has brought."""
    dice = random.Random(0)
    rule = _first_rule(job)
    weights = rule.weights.copy()
    weights[Weight.ODD] = _FIRST_WEIGHTS[Weight.ODD][1] / 2
    odd_first = rule._replace(weights=weights, patience=np.full(len(job.seats), Patience.ODD_ONES))
    rule = min(rule, odd_first, key=lambda each: _sketch(job, each, buses).rank)
    best = current = _sketch(job, rule, buses)
    tries = _EFFORT // max(fewest_calls(job) * len(job.seats), 1)
    tries = min(max(tries, _FEWEST_TRIES), _MOST_TRIES)

    def cost_s(sketch: Sketch) -> float:
        person_s = 3 * best.work_s / max(best.saved, 1) + 60
        return sketch.last_s + _WORK_WEIGHT * sketch.work_s / buses - person_s * sketch.saved

    for attempt in range(tries):
        changed = _changed(rule, job, best, dice)
        sketch = _sketch(job, changed, buses)
        heat_s = _FIRST_HEAT * max(best.last_s - job.start_s, 0) * (1 - attempt / tries)
        if cost_s(sketch) <= cost_s(current) + heat_s * dice.expovariate(1):
            rule = changed
            current = sketch
        if sketch.rank < best.rank:
            best = sketch
    return best


def _first_rule(job: Job) -> Rule:
    hauls_s = job.travel_s[0, : len(job.seats), -1]
    usual_s = hauls_s[np.isfinite(hauls_s)].max(initial=0) + job.load_s.mean()
    return Rule(
        weights=np.array([_FIRST_WEIGHTS[weight][0] for weight in Weight]),
        bias_s=np.zeros(len(job.room)),
        patience=np.full(len(job.seats), Patience.ENOUGH),
        whims=np.zeros(fewest_calls(job) + 2, np.int64),
        luck_s=np.random.default_rng(0).normal(0, usual_s, 4099),
        aim_s=math.inf,
    )


def _changed(rule: Rule, job: Job, best: Sketch, dice: random.Random) -> Rule:
    """A rule that differs in one thing or a few."""

    def with_entry(field: str, place: int | slice, value: float) -> Rule:
        values = getattr(rule, field).copy()
        values[place] = value
        return rule._replace(**{field: values})

    kind = dice.random()
    if kind < 0.2:
        weight = dice.choice(list(Weight))
        rule = with_entry("weights", weight, _FIRST_WEIGHTS[weight][1] * dice.random())
    elif kind < 0.35:
        sooner_s = (best.last_s - job.start_s) * dice.uniform(-0.01, 0.2) * dice.random() ** 2
        rule = rule._replace(aim_s=best.last_s - sooner_s if dice.random() < 0.9 else math.inf)
    elif kind < 0.55:
        bias_s = dice.choice(rule.luck_s) * dice.choice([0, 0.3, 1])
        rule = with_entry("bias_s", dice.randrange(len(rule.bias_s) - 1), bias_s)
    elif kind < 0.7:
        where = dice.randrange(len(rule.patience)) if dice.random() < 0.8 else slice(None)
        rule = with_entry("patience", where, dice.choice(list(Patience)))
    else:
        whim = dice.randrange(len(rule.luck_s)) if dice.random() < 0.7 else 0
        rule = with_entry("whims", dice.randrange(len(rule.whims)), whim)
    return _changed(rule, job, best, dice) if dice.random() < 0.35 else rule


def _sketch(job: Job, rule: Rule, buses: int) -> Sketch:
    # A rule that fills these rows makes three times the calls that it must, and is cut short.
    row_count = 6 * (len(rule.whims) + len(job.room)) + MOST_CALLS
    board = Board(
        free_s=np.full(buses, job.start_s),
        at=np.full(buses, len(job.room) - 1),
        is_done=np.zeros(buses, bool),
        next_person=job.first[:-1].copy(),
        room=job.room.copy(),
        rows=np.empty((row_count, 3), np.int64),
    )
    rows, saved, last_s, work_s = dispatch(job, rule, board)
    return Sketch(board.rows[:rows], saved, last_s, work_s)

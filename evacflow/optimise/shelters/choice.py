"""Chooses which shelters to open. docs/shelters.md has the aim and the method."""

import math
from functools import cache, partial

import numpy as np

from evacflow_solver.progress import Progress

from ...errors import counted, listing
from ...model.transit import choose_phases
from ...places.places import Places
from ...places.shelter_columns import TOPIC
from ...results.shelter_choice import Opening, ShelterChoice
from ...run_log import RunLog
from ...scenario import Scenario
from .candidates import find_candidates
from .effort import Effort, plan_step_s, size_up
from .outcomes import adds_nothing, what_each_adds
from .search import FIRST_ROUND, Aim, Opened, Search
from .solves import Solver
from .trials import Trials, Work

_FURTHER = 3
"""So many beyond those opened are reported."""
_COARSE = 6
"""In steps over so many times the plan's, all sets are rounded alike, or rounding would decide."""
_FEW_SETS = 40
"""If there are no more, and they are quickly solved, each is tried."""


def choose_shelters(
    scenario: Scenario, places: Places, log: RunLog
) -> tuple[Places, ShelterChoice | None]:
    wanted = scenario.shelters.open
    if wanted is None:
        return places, None
    candidates = find_candidates(scenario, places)
    offered = len(candidates.numbers)
    if not offered:
        log.warn("shelters.open: there is no usable shelter with room, so none is opened.")
        return places, None
    with log.stage("shelters", "Choosing the shelters") as progress:
        solver = Solver(scenario, places, candidates)
        opened, choice = _choose(solver, min(wanted, offered), progress)
    _note(choice, wanted, log)
    return candidates.open_only(opened), choice


def _choose(solver: Solver, count: int, progress: Progress) -> tuple[Opened, ShelterChoice]:
    candidates = solver.candidates
    offered = len(candidates.room)
    sets = math.comb(offered, count)
    largest = frozenset(np.argsort(-candidates.room, kind="stable")[:count].tolist())
    effort = size_up(solver, largest)
    work = Work(progress, expected=min(offered, effort.sets) + 5 * (count + _FURTHER))

    @cache
    def in_steps_of(step_s: int) -> Trials:
        return _as_planned(solver, effort, step_s, work)

    planned = in_steps_of(effort.plan_step_s)
    tries_every_set = effort.is_small and sets <= _FEW_SETS
    is_a_tie = not effort.is_small and _is_as_good_as_all(solver, planned, largest)
    comparing = planned if tries_every_set else _rough(solver, effort, work)
    reach = [solver.reach(candidate, comparing.step_s) for candidate in range(offered)]
    width = 1 if is_a_tie else effort.width(rounds=2 * count + _FURTHER)
    remoteness = solver.seconds_from_the_held_up() if offered > FIRST_ROUND * width else None
    search = Search(comparing.aim, comparing.safe, reach, width, remoteness)
    if tries_every_set:
        search.try_every_set(count)
    elif is_a_tie:
        search.solve([frozenset(search.one_by_one(frozenset(), search.everything, count))])
    else:
        search.add_and_swap(count)

    opened, *rivals = search.best_known(count)[: effort.finalists]
    if is_a_tie:
        opened = planned.best_of([opened, largest])
    elif rivals and not tries_every_set:
        opened = in_steps_of(plan_step_s(solver, opened)).best_of([opened, *rivals])
    planned = in_steps_of(plan_step_s(solver, opened))
    order = search.one_by_one(frozenset(), opened, count)
    order += search.one_by_one(opened, search.everything, min(_FURTHER, offered - count))
    with_none, openings, with_all = what_each_adds(
        planned, order, count, effort.sets_as_planned, need=candidates.need * solver.has_share
    )
    return opened, ShelterChoice(
        candidates=offered,
        opened=count,
        need=candidates.need,
        openings=[
            Opening(candidates.shelter(each).name, int(candidates.room[each]), outcome)
            for each, outcome in openings.items()
        ],
        with_none=with_none,
        with_all=with_all,
        saved_with_more_room=_saved_with_more_room(solver, planned, opened),
        step_s=planned.step_s,
        search_step_s=comparing.step_s,
        sets_tried=len(search.safe),
        tried_every_set=tries_every_set or sets == 1,
    )


def _is_as_good_as_all(solver: Solver, planned: Trials, opened: Opened) -> bool:
    """Then the search has only a tie to break, and is kept short."""
    everything = frozenset(range(len(solver.candidates.room)))
    with_these, with_all = planned.outcomes([opened, everything])
    return adds_nothing(with_all, with_these, solver.candidates.need)


def _as_planned(solver: Solver, effort: Effort, step_s: int, work: Work) -> Trials:
    expected_s = None if effort.is_small else effort.expected_s
    solve = partial(solver.solve, step_s=step_s, as_planned=True, expected_s=expected_s)
    return Trials(solve, step_s, _aim(solver, step_s, in_whole_steps=True), work)


def _rough(solver: Solver, effort: Effort, work: Work) -> Trials:
    step_s = effort.search_step_s
    phases = None
    if step_s > _COARSE * effort.plan_step_s and solver.network.has_exit:
        phases = choose_phases(solver.network_with(frozenset()), step_s)
    solve = partial(
        solver.solve, step_s=step_s, as_planned=False, expected_s=effort.expected_s, phases=phases
    )
    aim = _aim(solver, step_s, in_whole_steps=step_s == effort.plan_step_s)
    return Trials(solve, step_s, aim, work)


def _aim(solver: Solver, step_s: int, *, in_whole_steps: bool) -> Aim:
    """A plan counts its people at the end of the last whole step before the horizon."""
    horizon = solver.scenario.horizon
    steps = horizon.total_seconds() / step_s if horizon else None
    if steps and in_whole_steps:
        steps = max(math.floor(steps), 1)
    return Aim(solver.candidates.room, solver.candidates.need, horizon_steps=steps)


def _saved_with_more_room(solver: Solver, planned: Trials, opened: Opened) -> int:
    """If together they save fewer than the smallest holds, none of them need fill."""
    saved, without = (each.saved for each in planned.outcomes([opened, frozenset()]))
    added = saved - without
    could_fill = added >= solver.candidates.room[list(opened)].min() - 1 or solver.candidates.need
    if could_fill and saved < solver.places.origins.people.sum():
        return max(planned.saved_if_never_full(opened), saved)
    return saved


def _note(choice: ShelterChoice, wanted: int, log: RunLog) -> None:
    if choice.opened == choice.candidates:
        there = f"there {'is' if choice.candidates == 1 else 'are'} {choice.candidates:,}"
        log.note(TOPIC, f"`open` is {wanted:,} and {there} to choose from, so all are opened.")
        return
    names = listing(opening.name for opening in choice.openings[: choice.opened])
    how = "every set" if choice.tried_every_set else counted(choice.sets_tried, "set")
    log.note(TOPIC, f"Of {choice.candidates:,}, these are opened, after trying {how}: {names}.")

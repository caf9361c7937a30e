"""What each further shelter adds, in the plan's own steps.

Longer steps will do to compare sets, but their rounding would show as gains that are not there.
"""

import itertools
import math

from ...results.shelter_choice import Outcome
from .search import AT_ONCE, Opened
from .trials import Trials


def what_each_adds(
    trials: Trials, order: list[int], opened: int, most: int, *, need: int
) -> tuple[Outcome, dict[int, Outcome | None], Outcome]:
    """With no candidate, with each of these in turn, and with all. The first few are `opened`.

    One of the others that proves to add nothing gives way to those after it. `need` are the people
    whom the solves have to bring to a shelter.
    """
    everything = frozenset(range(len(trials.aim.room)))

    def in_turn(order: list[int]) -> list[Outcome | None]:
        growing = [frozenset(order[:size]) for size in range(len(order) + 1)]
        return outcomes_of(trials, [*growing, everything], opened, most, need)

    outcomes = in_turn(order)
    idle = [
        candidate
        for candidate, before, after in zip(order, outcomes, outcomes[1:], strict=False)
        if before and after and adds_nothing(after, before, trials.aim.need)
    ]
    better = [*order[:opened], *sorted(order[opened:], key=idle.__contains__)]
    with_none, *with_each, with_all = outcomes if better == order else in_turn(better)
    assert with_none
    assert with_all
    return with_none, dict(zip(better, with_each, strict=True)), with_all


def outcomes_of(
    trials: Trials, sets: list[Opened], chosen: int, most: int, need: int = 0
) -> list[Outcome | None]:
    """Each of the `sets` holds the one before it. The first, the `chosen` and the last are solved,
    and then the others outwards from the chosen, until `most` are. The rest get None."""

    def solved(places: list[int]) -> dict[int, Outcome]:
        return dict(zip(places, trials.outcomes([sets[place] for place in places]), strict=True))

    known = solved([0, chosen, len(sets) - 1])
    waiting = sorted(
        set(range(len(sets))) - set(known), key=lambda place: abs(place - chosen - 0.6)
    )
    spare = most - len(known)
    while waiting:
        for place in list(waiting):  # Between two that do equally well, no solve is needed.
            smaller = known[max(each for each in known if each < place)]
            larger = known[min(each for each in known if each > place)]
            if adds_nothing(larger, smaller, need):
                own = larger if place < chosen else smaller
                known[place] = own._replace(room=trials.aim.room_of(sets[place]))
                waiting.remove(place)
        batch = waiting[: max(min(AT_ONCE, spare), 0)]
        if not batch:
            break
        known |= solved(batch)
        del waiting[: len(batch)]
        spare -= len(batch)
    _level_out(known, chosen, need)
    return [known.get(place) for place in range(len(sets))]


def _level_out(known: dict[int, Outcome], chosen: int, need: int) -> None:
    """Each set has its own rounding to steps, by which a larger one may seem to do a little worse.

    But a plan for a part of a set is one for the whole. The chosen set keeps its own figures.
    """
    upwards = sorted(place for place in known if place >= chosen)
    for smaller, larger in itertools.pairwise(upwards):
        if adds_nothing(known[larger], known[smaller], need):
            known[larger] = known[smaller]._replace(room=known[larger].room)
    downwards = sorted((place for place in known if place <= chosen), reverse=True)
    for larger, smaller in itertools.pairwise(downwards):
        if adds_nothing(known[larger], known[smaller], need):
            known[smaller] = known[larger]._replace(room=known[smaller].room)


def adds_nothing(larger: Outcome, smaller: Outcome, need: int) -> bool:
    """While places are lacking, a further shelter has more to fill, and may truly take longer."""
    return smaller.room >= need and _merit(larger) <= _merit(smaller)


def _merit(outcome: Outcome) -> tuple[float, ...]:
    times_s = outcome.last_s, outcome.t90_s
    return outcome.saved, outcome.ever_saved, *(-(each or math.inf) for each in times_s)

"""Searches for the best set of shelters: one by one, and then by swaps.

The most who can be safe by a given step is a maximum flow, and so is submodular in the open
shelters: one adds no more to a set than it added to a part of that set. So what a shelter added
before bounds what it can add now, and most sets need no solve (Minoux's lazy greedy method).
"""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...geodesy import Floats, Ints

Opened = frozenset[int]
"""Candidates, by their numbers."""

AT_ONCE = 2
"""The sets that are solved side by side. It is fixed, so that every machine chooses the same."""
FIRST_ROUND = 3
"""It may solve so many times as many sets, as all later bounds come from it."""
_MOST_PASSES = 3
_NOBODY = 1e-3


class Rank(NamedTuple):
    """Less is better, and an earlier field decides."""

    without_place: int
    lost_at_horizon: int
    lost: int
    steps: int
    """Until the last who are ever safe are so."""
    waiting: float
    """The steps until they are safe, summed over those people."""


@dataclass(frozen=True)
class Aim:
    room: Ints
    """Of each candidate."""
    need: int
    horizon_steps: float | None

    def room_of(self, opened: Opened) -> int:
        return int(self.room[list(opened)].sum())

    def without_place(self, opened: Opened) -> int:
        return max(self.need - self.room_of(opened), 0)

    def saved(self, safe: Floats) -> int:
        """From the people who are safe at the end of each step."""
        steps = len(safe) if self.horizon_steps is None else self.horizon_steps
        return whole(np.interp(steps, np.arange(len(safe) + 1), np.append(0, safe)))

    def rank(self, opened: Opened, safe: Floats) -> Rank:
        steps = int(np.searchsorted(safe, safe[-1] - _NOBODY)) + 1
        return Rank(
            without_place=self.without_place(opened),
            lost_at_horizon=-self.saved(safe),
            lost=-whole(safe[-1]),
            steps=steps,
            waiting=round(float((safe[-1] - safe[:steps]).sum()), 3),
        )


class Search:
    """`solve` gives the people safe by each step for each of some sets, and `reach` the most that
    each candidate could take by each step.

    A round solves no more than `width` sets. Of candidates whose bounds promise the same, it first
    tries those with the least `remoteness`.
    """

    def __init__(
        self,
        aim: Aim,
        solve: Callable[[Sequence[Opened]], list[Floats]],
        reach: Sequence[Floats],
        width: int,
        remoteness: Floats | None = None,
    ) -> None:
        self.aim = aim
        self.everything = frozenset(range(len(reach)))
        self.safe: dict[Opened, Floats] = {}
        self._solve = solve
        self._reach = reach
        self._width = width
        self._remoteness = np.zeros(len(reach)) if remoteness is None else remoteness
        self.solve([frozenset(), self.everything])

    def solve(self, sets: Iterable[Opened]) -> None:
        new = [each for each in dict.fromkeys(sets) if each not in self.safe]
        if new:
            self.safe.update(zip(new, self._solve(new), strict=True))

    def rank(self, opened: Opened) -> Rank:
        self.solve([opened])
        return self.aim.rank(opened, self.safe[opened])

    def best_known(self, count: int) -> list[Opened]:
        """The solved sets of this size, the best first."""
        return sorted((each for each in self.safe if len(each) == count), key=self.rank)

    def try_every_set(self, count: int) -> None:
        self.solve(map(frozenset, itertools.combinations(sorted(self.everything), count)))

    def add_and_swap(self, count: int) -> None:
        """Afterwards the best of the known sets is one that no swap was found to improve."""
        order = self.one_by_one(frozenset(), self.everything, count)
        settled = {order[-1]}  # The last was chosen with all the others open.
        for _ in range(_MOST_PASSES * count):
            best = frozenset(order)
            unsettled = [each for each in order if each not in settled]
            if not unsettled:
                break
            rest = best - {unsettled[0]}
            added = self._best_addition(rest, self.everything - rest)
            if added not in best and self.rank(rest | {added}) < self.rank(best):
                order = [*(each for each in order if each in rest), added]
                settled = {added}
            else:
                settled.add(unsettled[0])
        self.solve([frozenset(order)])

    def one_by_one(self, start: Opened, among: Opened, count: int) -> list[int]:
        """So many more, each the one that adds the most to those before it."""
        added: list[int] = []
        for _ in range(count):
            opened = start.union(added)
            added.append(self._best_addition(opened, among - opened))
        return added

    def _best_addition(self, opened: Opened, among: Opened) -> int:
        def rank_with(candidate: int) -> tuple[Rank, int]:
            return self.rank(opened | {candidate}), candidate

        # Where one alone leaves the fewest without a place, no solve is needed to choose it.
        without_place = {each: self.aim.without_place(opened | {each}) for each in among}
        among = frozenset(
            each for each in among if without_place[each] == min(without_place.values())
        )
        if len(among) == 1:
            return min(among)

        self.solve([opened])
        solved = [each for each in among if opened | {each} in self.safe]
        hopes = sorted((self._at_best(opened, each), each) for each in among.difference(solved))
        hopes.sort(key=lambda hope: (hope[0]._replace(waiting=0), self._remoteness[hope[1]]))
        del hopes[self._width * (1 if opened else FIRST_ROUND) :]
        while hopes:
            if solved:
                best, _ = min(map(rank_with, solved))
                hopes = [each for each in hopes if self._may_beat(each[0], best, opened)]
            batch = [candidate for _, candidate in hopes[:AT_ONCE]]
            del hopes[:AT_ONCE]
            self.solve(opened | {each} for each in batch)
            solved += batch
        return min(solved, key=rank_with)

    def _may_beat(self, hope: Rank, best: Rank, opened: Opened) -> bool:
        """While places are lacking, a further shelter has more to fill, and the bounds fail."""
        if self.aim.without_place(opened):
            return hope.without_place <= best.without_place
        return hope < best

    def _at_best(self, opened: Opened, candidate: int) -> Rank:
        larger = opened | {candidate}
        gains = [self._reach[candidate]]
        ceilings = []
        for known, safe in self.safe.items():
            part = known - {candidate}
            if candidate not in known or self.aim.without_place(part):
                continue
            if larger <= known:
                ceilings.append(safe)
            elif part <= opened and part in self.safe:
                after, before = _of_one_length([safe, self.safe[part]])
                gains.append(np.maximum(after - before, 0))
        now, *others = _of_one_length([self.safe[opened], *gains, *ceilings])
        hoped = np.min([now + np.min(others[: len(gains)], axis=0), *others[len(gains) :]], axis=0)
        return self.aim.rank(larger, np.maximum.accumulate(hoped))


def whole(people: float) -> int:
    return int(people + _NOBODY)


def _of_one_length(curves: list[Floats]) -> list[Floats]:
    """A curve stays level after its end."""
    steps = np.arange(max(map(len, curves)))
    return [curve.take(steps, mode="clip") for curve in curves]

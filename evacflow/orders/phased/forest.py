"""Finds ways out that only ever merge. Such streams cannot block each other, or lock up."""

from typing import NamedTuple

import numpy as np

from evacflow_solver.adjacency import by_node
from evacflow_solver.records import table_of

from ...geodesy import Floats, Ints
from ...traffic.world import NONE
from .draft import Draft
from .estimate import regrafting, trees
from .estimate.tables import Branch, Forest, NextPositions
from .prices import Prices

_CUTS_IN_A_ROUND = 2
_TRIES_IN_A_CUT = 20
_PEOPLE_FOR_A_TRY = 5000
"""A city gets more tries."""
_BESIDE_VOTE = 0.2
_LIKELIHOOD_S = 500
"""Weighs the odds of the exact plan's turns against time."""


class Grown(NamedTuple):
    """A forest. Each array is for every position, and holds only where there are `people`."""

    next_position: NextPositions
    people: Ints
    bound_for: Ints
    trip_s: Floats
    cost: float


def ways_of_plan(draft: Draft, people_on_link: Floats) -> NextPositions:
    """From everywhere, the likeliest way for one who turns as the exact plan's people do."""
    ways = draft.ways
    tail = draft.tables.world.links["tail"]
    leaving = np.bincount(tail, people_on_link)
    share = (people_on_link[ways.to_link] + 1) / (leaving[tail[ways.to_link]] + 1)
    return ways.to_safety(-_LIKELIHOOD_S * np.log(share), draft.usual_prices_s).next_position


class ForestSearch:
    """It borrows a draft's roads, on which no zone may be, and leaves them as they were."""

    def __init__(self, draft: Draft, random: np.random.Generator) -> None:
        self._draft = draft
        self._tables = tables = draft.tables
        self._random = random
        self._prices = Prices(tables, draft.ways, random)
        self._homes = np.flatnonzero(draft.block_of_home < len(draft.zone_of_block))
        self._starts = tables.homes["position"][self._homes].astype(np.int64)
        self._people = tables.homes["people"][self._homes].astype(np.int64)

        links = tables.world.links
        link = tables.world.positions["link"]
        self._head = links["head"][link]
        tail = links["tail"][link]
        first, at_node = by_node(self._head, len(tables.world.nodes))
        destination = draft.usual_ways.destination[self._head]
        self._branches = table_of(
            Branch,
            len(link),
            destination=destination,
            first_beside=first[self._head],
            end_beside=first[self._head + 1],
            first_behind=first[tail],
            end_behind=first[tail + ~links["is_driveway"][link]],
        )
        self._forest = Forest(
            branches=self._branches,
            by_node=at_node.astype(np.int64),
            ends=np.flatnonzero(destination != NONE),
            changes=np.zeros((len(link), 2), np.int64),
        )

    def grow(self, start: NextPositions, rounds: int, *, settles: bool) -> Grown:
        """If it `settles`, people also prefer to go where their neighbours do."""
        branches = self._branches
        branches["next"][:] = start
        branches["most_bound_for"][:] = NONE
        trees.plant(self._tables, self._forest, self._starts, self._people)
        for _ in range(rounds):
            if settles:
                self._ask_the_neighbours()
            for _ in range(_CUTS_IN_A_ROUND):
                self._cut_through()
            self._regraft()
        cost = trees.forest_cost(self._tables, self._forest)
        grown = Grown(
            next_position=branches["next"].copy(),
            people=branches["people"].copy(),
            bound_for=branches["bound_for"].copy(),
            trip_s=branches["trip_s"].copy(),
            cost=cost,
        )
        trees.plant(self._tables, self._forest, self._starts, -self._people)
        return grown

    def _cut_through(self) -> None:
        """Try new ways for branches of one size. They pay for the people whom they take along."""
        ways = self._draft.ways
        on_branch = self._branches["people"]
        people = max(int(on_branch.max() * self._prices.weight(0.05, 0.6)), 1)
        limit_s = self._mean_held_s() * self._random.uniform(0.8, 1.3)
        diverts = self._branches["next"][ways.from_position] != ways.to_position
        taken_along = diverts * np.minimum(on_branch[ways.from_position] / people, 3)
        prices_s = self._prices.for_queues(people, limit_s)
        prices_s += self._prices.for_closures(self._homes, limit_s)
        prices_s += self._prices.weight(0.01, 0.3) * self._draft.best_s * taken_along
        guide = ways.to_safety(prices_s, self._prices.for_room(people)).next_position

        fits = (on_branch > people / 3) & (on_branch < 3 * people)
        order = self._random.permutation(np.flatnonzero(fits & (guide != self._branches["next"])))
        tries = max(_TRIES_IN_A_CUT, self._people.sum() // _PEOPLE_FOR_A_TRY)
        regrafting.cut_through(self._tables, self._forest, order[:tries], guide)

    def _regraft(self) -> None:
        """Point the unused roads along good ways, and then try them at every junction in use."""
        ways = self._draft.ways
        branches = self._branches
        is_used = branches["people"] > 0
        people = max(int(self._people.sum() * self._prices.weight(0.015, 0.15)), 1)
        limit_s = max(self._mean_held_s(), self._draft.best_s / 2) * self._random.uniform(0.3, 1)
        held_s = np.where(is_used, branches["held_s"], 0)[ways.to_position]
        is_in_use_at_head = np.isin(self._head, self._head[is_used])
        cuts_across = is_in_use_at_head[ways.from_position] & ~is_used[ways.to_position]
        prices_s = self._prices.for_queues(people, limit_s, held_s)
        prices_s += self._prices.for_closures(self._homes, limit_s)
        prices_s += self._random.uniform(0, 0.1) * self._draft.best_s * cuts_across

        stays = branches["next"][ways.from_position] == ways.to_position
        prices_s = np.where(is_used[ways.from_position], np.where(stays, 0, np.inf), prices_s)
        onward = ways.to_safety(prices_s, self._prices.for_room(people)).next_position
        branches["next"][~is_used] = onward[~is_used]
        order = self._random.permutation(np.flatnonzero(is_used))
        regrafting.regraft(self._tables, self._forest, order)

    def _mean_held_s(self) -> float:
        trees.forest_cost(self._tables, self._forest)
        return float(np.average(self._branches["held_s"][self._starts], weights=self._people))

    def _ask_the_neighbours(self) -> None:
        """A home's own block counts in full, and those beside it a little."""
        trees.forest_cost(self._tables, self._forest)
        blocks = self._draft.blocks
        block = self._draft.block_of_home[self._homes]
        people = np.zeros((len(blocks.shape), len(self._tables.world.destinations)))
        np.add.at(people, (block, self._branches["bound_for"][self._starts]), self._people)
        shares = people / people.sum(axis=1, keepdims=True)
        votes = shares.copy()
        for one, other in blocks.neighbours.T, blocks.neighbours.T[::-1]:
            np.add.at(votes, one, _BESIDE_VOTE * shares[other])
        self._branches["most_bound_for"][self._starts] = votes.argmax(axis=1)[block]

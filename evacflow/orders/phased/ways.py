"""Shortest ways over the lawful turns: to safety at given prices, and from homes to a route."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from ...geodesy import Floats, Ints
from ...roads.routing import graph_of
from ...traffic.world import NONE
from .estimate.tables import END, NO_WAY, NextPositions, Tables

_LEAST_S = 0.01


class Route(NamedTuple):
    positions: Ints
    destination: int


class ToSafety(NamedTuple):
    next_position: NextPositions
    destination: Ints
    """For each node: the cheapest that stands there, or `NONE`."""


class Ways:
    """The searches run backwards, from one more vertex that stands for the goal."""

    def __init__(self, tables: Tables) -> None:
        world = self._world = tables.world
        positions = world.positions
        self._goal = len(positions)
        self._head = world.links["head"][positions["link"]]
        self._is_driveway = world.links["is_driveway"][positions["link"]]
        self._last = np.flatnonzero(np.isin(self._head, world.destinations["node"]))

        self.from_position = np.repeat(
            np.arange(self._goal), positions["end_move"] - positions["first_move"]
        )
        self.to_position = world.moves["position"]
        self.to_link = positions["link"][self.to_position]
        """These three are for each move."""
        is_shut = np.isinf(world.links["headway_s"]) | (tables.loads["deadline_s"] <= 0)
        self._fixed_s = np.where(is_shut[self.to_link], np.inf, world.moves["penalty_s"] + _LEAST_S)
        self._plain_s = self._fixed_s + tables.move_s

        here = np.append(self.from_position, self._last)
        there = np.append(self.to_position, np.full(len(self._last), self._goal))
        self._priced = graph_of(there, here, np.arange(len(here), dtype=float), self._goal + 1)
        self._arc = self._priced.data.astype(np.int64)
        """For each entry of that graph: its place among the moves, or after them among the last."""
        moves = np.arange(len(self.to_link), dtype=float)
        self._backwards = graph_of(self.to_position, self.from_position, moves, self._goal)
        self._move = self._backwards.data.astype(np.int64)
        self.usual_mps = float(world.links["length_m"].sum() / max(world.links["seconds"].sum(), 1))
        self._forwards: csr_array | None = None

    def to_safety(self, move_prices_s: Floats | float, destination_prices_s: Floats) -> ToSafety:
        """The cheapest way from everywhere, with these prices on top of the times."""
        destinations = self._world.destinations
        cost_s = destinations["access_s"] + destination_prices_s + _LEAST_S
        dearest_first = np.argsort(-cost_s, kind="stable")
        dearest_first = dearest_first[destinations["node"][dearest_first] != NONE]
        at_node = np.full(len(self._world.nodes), NONE)
        at_node[destinations["node"][dearest_first]] = dearest_first
        ending_s = cost_s[at_node[self._head[self._last]]]
        self._priced.data = np.append(self._plain_s + move_prices_s, ending_s)[self._arc]
        _, after = csgraph.dijkstra(self._priced, indices=self._goal, return_predecessors=True)
        after[after == self._goal] = END
        return ToSafety(after[:-1], at_node)

    def route_from(self, position: int, ways: ToSafety) -> Route:
        """From a driveway, which is no part of it."""
        positions = way_from(position, ways.next_position)[1:]
        return Route(np.array(positions), int(ways.destination[self._head[positions[-1]]]))

    def bound_for(self, positions: Ints, ways: ToSafety) -> Ints:
        """The destination at which each one's way ends."""
        last = np.where(ways.next_position < 0, np.arange(self._goal), ways.next_position)
        while (last[last[positions]] != last[positions]).any():
            last = last[last]
        return np.asarray(ways.destination[self._head[last[positions]]])

    def joining(
        self, route: Route, homes: Ints, within_s: float, detours_s: Floats | float = 0
    ) -> NextPositions:
        """Everyone goes to the nearest point of the route, and follows it from there.

        It covers the positions `homes`, if it can, and all others within so many seconds.
        """
        self._backwards.data = (self._plain_s + detours_s)[self._move]
        after = self._towards(route.positions, within_s)
        if (after[homes] == NO_WAY).any():
            after = self._towards(route.positions, np.inf)
        after[route.positions] = np.append(route.positions[1:], END)
        if (after[homes] == NO_WAY).any():  # They may reach its destination by another road.
            ends = np.flatnonzero(self._head == self._head[route.positions[-1]])
            direct = self._towards(ends, np.inf)
            direct[ends] = END
            after = np.where(after == NO_WAY, direct, after)
        return after

    def to_node(self, node: int, move_prices_s: Floats) -> tuple[Floats, NextPositions]:
        """The cheapest way from everywhere to the end of a road there, and its cost."""
        ends = np.flatnonzero((self._head == node) & ~self._is_driveway)
        self._backwards.data = (self._plain_s + move_prices_s)[self._move]
        cost_s, after, _ = csgraph.dijkstra(
            self._backwards, indices=ends, min_only=True, return_predecessors=True
        )
        after[ends] = END
        return cost_s, np.asarray(after, np.int32)

    def to_each_node(self, positions: Ints, move_prices_s: Floats) -> Floats:
        """For each node: the cost of the cheapest way to it from any of these positions."""
        graph = graph_of(
            self.from_position, self.to_position, self._plain_s + move_prices_s, self._goal
        )
        cost_s = np.full(len(self._world.nodes), np.inf)
        np.minimum.at(cost_s, self._head, csgraph.dijkstra(graph, indices=positions, min_only=True))
        return cost_s

    def seconds_from(self, positions: Ints) -> Floats:
        """For each move: until the end of the link that it leads into, on empty roads."""
        if self._forwards is None:
            seconds = self._fixed_s + self._world.links["seconds"][self.to_link]
            self._forwards = graph_of(self.from_position, self.to_position, seconds, self._goal)
        seconds = csgraph.dijkstra(self._forwards, indices=positions, min_only=True)
        return np.asarray(seconds[self.to_position])

    def _towards(self, goals: Ints, within_s: float) -> NextPositions:
        _, after, _ = csgraph.dijkstra(
            self._backwards, indices=goals, min_only=True, limit=within_s, return_predecessors=True
        )
        return np.asarray(after, np.int32)


def way_from(position: int, next_position: NextPositions) -> list[int]:
    """The positions from this one on, to the end."""
    positions = []
    while position >= 0:
        positions.append(position)
        position = int(next_position[position])
    return positions

"""Chooses few points to which those without a car walk, and sends each of them to one."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array, vstack

from ...geodesy import Bools, Floats, Ints
from ...roads.routing import graph_of
from .pieces import Pieces

NO_POINT = -1
_AT_A_TIME = 200
"""So many searches run together, which bounds the memory."""


class Walks(NamedTuple):
    """For each of some nodes at which people start."""

    to_node: Ints
    """`NO_POINT` if no bus can come near enough."""
    length_m: Floats
    sets_out_by_s: Floats
    """Whoever leaves later is overtaken by a hazard on the way."""


class Pavements:
    """The streets within `reach_m` of some nodes, both ways. Motorways and shut roads are none."""

    def __init__(self, pieces: Pieces, around: Ints, reach_m: float, speed_mps: float) -> None:
        links = pieces.places.links
        is_motorway = np.array([street.highway.startswith("motorway") for street in links.street])
        walked = ~is_motorway[pieces.link] & (pieces.lost_s > 0)
        tail = np.append(pieces.tail[walked], pieces.head[walked])
        head = np.append(pieces.head[walked], pieces.tail[walked])
        length_m = np.tile((links.length_m[pieces.link] * pieces.share)[walked], 2)
        whole = graph_of(tail, head, length_m, len(pieces.points))
        nearest_m = csgraph.dijkstra(whole, indices=around, min_only=True, limit=reach_m)

        self._nodes = np.flatnonzero(np.isfinite(nearest_m))
        self._number = np.full(len(pieces.points), NO_POINT)
        self._number[self._nodes] = np.arange(len(self._nodes))
        tail, head = self._number[tail], self._number[head]
        kept = (tail != NO_POINT) & (head != NO_POINT)
        self._graph = graph_of(tail[kept], head[kept], length_m[kept], len(self._nodes))
        self._hazard_s = pieces.hazard_s[self._nodes]
        self._reach_m = reach_m
        self._speed_mps = speed_mps

    def to_nearest(self, starts: Ints, allowed: Bools, limit_m: float) -> Walks:
        """Each walks to the nearest node that is `allowed`."""
        goals = np.flatnonzero(allowed[self._nodes])
        goal = np.full(len(starts), NO_POINT)
        if len(goals):
            _, _, nearest = csgraph.dijkstra(
                self._graph, indices=goals, min_only=True, limit=limit_m, return_predecessors=True
            )
            goal = np.maximum(nearest[self._number[starts]], NO_POINT)
        return self._walks(self._number[starts], goal)

    def to_few_points(self, starts: Ints, limit_m: Floats, rank: Ints) -> Walks:
        """Each walks at most its own limit, or else to the nearest node that has a rank.

        `rank` is for each node: 1 for the best kind of point, and 0 where no bus can stop.
        """
        own_starts = self._number[starts]
        own_rank = rank[self._nodes]
        choices = vstack(
            [
                self._choices(own_starts[some], limit_m[some], own_rank > 0)
                for some in np.array_split(np.arange(len(starts)), 1 + len(starts) // _AT_A_TIME)
            ],
            format="csr",
        )
        chosen = _few_that_serve_all(choices, own_rank)
        goal = np.full(len(starts), NO_POINT)
        if len(chosen):
            nearness = choices[:, chosen].toarray()
            hazard_s = np.where(nearness > 0, self._hazard_s[chosen], -np.inf)
            nearness[hazard_s < hazard_s.max(axis=1, keepdims=True)] = 0
            goal = np.where(nearness.any(axis=1), chosen[nearness.argmax(axis=1)], NO_POINT)
        return self._walks(own_starts, goal)

    def _choices(self, starts: Ints, limit_m: Floats, allowed: Bools) -> csr_array:
        """`[start, node]`: above 0 if it may walk there, and the more so the nearer that is.

        It walks out of a hazard's way if it can, and towards a hazard only if it must.
        """
        length_m = csgraph.dijkstra(self._graph, indices=starts, limit=self._reach_m)
        length_m[:, ~allowed] = np.inf
        nearest_m = length_m.min(axis=1, keepdims=True)
        may_walk = np.isfinite(length_m) & (length_m <= np.maximum(limit_m[:, None], nearest_m))
        is_no_sooner = self._hazard_s >= self._hazard_s[starts, None]
        for is_better in np.isinf(self._hazard_s), is_no_sooner:
            better = may_walk & is_better
            may_walk = np.where(better.any(axis=1, keepdims=True), better, may_walk)
        return csr_array(may_walk / (1 + length_m))

    def _walks(self, starts: Ints, goals: Ints) -> Walks:
        walks = Walks(
            to_node=np.where(goals == NO_POINT, NO_POINT, self._nodes[goals]),
            length_m=np.zeros(len(starts)),
            sets_out_by_s=np.full(len(starts), np.inf),
        )
        for goal in np.unique(goals[goals != NO_POINT]):
            to_go_m, onward = csgraph.dijkstra(
                self._graph, indices=goal, limit=self._reach_m + 1, return_predecessors=True
            )
            walker = np.flatnonzero(goals == goal)
            node = starts[walker]
            walks.length_m[walker] = to_go_m[node]
            while len(walker):
                walked_s = (walks.length_m[walker] - to_go_m[node]) / self._speed_mps
                by_s = np.minimum(walks.sets_out_by_s[walker], self._hazard_s[node] - walked_s)
                walks.sets_out_by_s[walker] = by_s
                walker, node = walker[node != goal], onward[node[node != goal]]
        return walks


def _few_that_serve_all(choices: csr_array, rank: Ints) -> Ints:
    """Rank by rank, take the node that serves most of those who have none. Then drop spare ones.

    Of nodes that serve equally many, the one nearest to them is taken.
    """
    serves = csr_array(choices.T > 0, dtype=np.int64)
    tie_break = choices.sum(axis=0) / (2 * choices.shape[0])
    served_by = np.zeros(choices.shape[0], np.int64)
    chosen = []

    def served(node: int) -> Ints:
        return np.asarray(serves.indices[serves.indptr[node] : serves.indptr[node + 1]])

    for level in np.unique(rank[rank > 0]):
        while (gain := (serves @ (served_by == 0)) * (rank == level)).any():
            chosen.append(int(np.argmax(gain + tie_break)))
            served_by[served(chosen[-1])] += 1
    for node in chosen[::-1]:
        if (served_by[served(node)] > 1).all():
            chosen.remove(node)
            served_by[served(node)] -= 1
    return np.array(sorted(chosen), np.int64)

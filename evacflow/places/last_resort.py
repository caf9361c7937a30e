"""Which private and doubtful roads must be opened for those who have no other way.

A mask of *directions* is indexed `[segment, direction]`. A direction is only ever opened from a
node that had no way out, so whoever has one never gets onto these roads.
"""

import numpy as np

from ..geodesy import Bools, Floats, Ints
from ..roads.routing import components, shortest
from ..roads.segments import Segments


class Ways:
    """Searches over some directions of the roads."""

    def __init__(self, roads: Segments, is_shut: Bools | None = None) -> None:
        """No search takes a segment that `is_shut`."""
        carries = roads.carries if is_shut is None else roads.carries & ~is_shut[:, None]
        self.roads = roads
        self.tail = roads.ends
        self.head = roads.ends[:, ::-1]
        self.public: Bools = carries & roads.is_open & ~roads.is_doubtful
        self.private: Bools = carries & roads.is_private[:, None] & ~roads.is_doubtful
        self.doubtful: Bools = carries & roads.is_doubtful

    def cost_to(self, nodes: Ints, directions: Bools, cost: Floats) -> Floats:
        tail, head = self.tail[directions], self.head[directions]
        return shortest(head, tail, cost[directions], nodes, len(self.roads.points))

    def cost_from(self, nodes: Ints, directions: Bools, cost: Floats) -> Floats:
        tail, head = self.tail[directions], self.head[directions]
        return shortest(tail, head, cost[directions], nodes, len(self.roads.points))

    def lead_to(self, nodes: Ints, directions: Bools) -> Bools:
        """For each node."""
        return np.isfinite(self.cost_to(nodes, directions, self.roads.seconds))

    def reached_from(self, nodes: Ints, directions: Bools) -> Bools:
        """For each node."""
        return np.isfinite(self.cost_from(nodes, directions, self.roads.seconds))

    def out_to(self, goals: Ints, is_open: Bools) -> Bools:
        """The open directions, and those that give every other node a way to the goals.

        An estate may be left by any of its gates, and a doubtful road only by its nearer end.
        """
        has_way = self.lead_to(goals, is_open)
        private = self.private & ~has_way[self.tail]
        is_open = is_open | (private & self.lead_to(goals, is_open | private)[self.head])

        in_doubt_s = self.cost_to(goals, is_open | private | self.doubtful, self._doubt_s(is_open))
        at_tail_s, at_head_s = in_doubt_s[self.tail], in_doubt_s[self.head]
        private &= (at_tail_s > 0) & np.isfinite(at_head_s)
        return np.asarray(is_open | private | (self.doubtful & (at_head_s < at_tail_s)))

    def in_to(self, shelters: Ints, starts: Ints, is_open: Bools) -> Bools:
        """The doubtful directions without which nobody could come to one of these shelters."""
        doubtful = self.doubtful & ~self.roads.is_private[:, None]
        in_doubt_s = self.cost_from(starts, is_open | doubtful, self._doubt_s(is_open))
        at_tail_s, at_head_s = in_doubt_s[self.tail], in_doubt_s[self.head]
        is_least = np.isclose(at_head_s, at_tail_s + self._doubt_s(is_open))
        inward = (is_open | doubtful) & is_least & np.isfinite(at_head_s) & (at_head_s > 0)
        return np.asarray(inward & doubtful & self.lead_to(shelters, inward)[self.head])

    def ways_in(self, opened: Bools, destinations: Ints) -> Bools:
        """Public one-way streets that lead only to opened roads, and would let everyone on."""
        has_way = self.lead_to(destinations, self.public)
        leads_on = self.lead_to(self.tail[opened], self.public) & ~has_way
        return np.asarray(self.public & has_way[self.tail] & leads_on[self.head])

    def ways_back(self, goals: Ints, is_open: Bools) -> Bools:
        """The opposites of open doubtful directions, in districts that have only one way out.

        Nobody can pass through such a district, and contraflow needs the inbound lanes.
        """
        has_way = self.lead_to(goals, self.public)
        within = is_open & ~has_way[self.tail] & ~has_way[self.head]
        outlets = is_open & ~has_way[self.tail] & has_way[self.head]
        district = components(self.tail[within], self.head[within], len(has_way))
        has_one_outlet = np.bincount(district[self.tail[outlets]], minlength=len(district)) == 1
        outward = (within | outlets) & has_one_outlet[district[self.tail]]
        return np.asarray(outward[:, ::-1] & self.doubtful)

    def _doubt_s(self, is_open: Bools) -> Floats:
        """The time on each doubtful direction that is not open yet, and 0 on the others."""
        return np.where(self.doubtful & ~is_open, np.maximum(self.roads.seconds, 1e-3), 0)

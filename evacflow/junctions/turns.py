"""Every way from one link into the next, and which of them a driver may take."""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evacflow_solver.adjacency import by_node

from ..geodesy import Bools, Floats, Ints
from ..roads.links import Links
from ..roads.routing import shortest
from .arms import Arms, wrapped
from .rules import JunctionRules

_HAIRPIN_DEGREES = 160
"""No car takes a sharper corner in one go. SUMO counts a turn as a U-turn from the same angle."""
_AT_A_MERGE_DEGREES = 120
"""The same where two carriageways become one road, as maps draw that tip blunt. It is a guess."""


@dataclass(frozen=True)
class Turns:
    """Every pair of a link into a node and a link out of it, sorted by the first."""

    first: Ints
    """The turns from link `n` are those from `first[n]` to before `first[n + 1]`."""
    from_link: Ints
    to_link: Ints
    degrees: Floats
    """0 is straight on. A positive turn crosses the oncoming traffic, whichever side that is on."""
    is_u_turn: Bools
    """Whether it leads back along the same road."""
    is_lawful: Bools
    is_last_resort: Bools
    """Whether it counts as lawful only because some people have no other way to safety."""

    def between(self, from_link: Ints, to_link: Ints) -> Ints:
        """The turn for each of these pairs of links, which must join."""
        return np.searchsorted(self._numbers, from_link * len(self.first) + to_link)

    @cached_property
    def _numbers(self) -> Ints:
        return self.from_link * len(self.first) + self.to_link


class Needs(NamedTuple):
    """Who must get where, and on which roads. No ban may stand in the way of that."""

    origins: Ints
    exits: Ints
    destinations: Ints
    """All three are nodes. The exits are among the destinations."""
    is_open: Bools
    """`[case, link]`: whether it ever carries anyone."""


def pairs_at_nodes(node_of_first: Ints, node_of_second: Ints, nodes: int) -> tuple[Ints, Ints]:
    """Every pair of an item from each list that share a node, sorted by both."""
    start, second = by_node(node_of_second, nodes)
    counts = np.diff(start)[node_of_first]
    first = np.repeat(np.arange(len(node_of_first)), counts)
    place = np.arange(len(first)) - np.repeat(counts.cumsum() - counts, counts)
    return first, second[start[node_of_first[first]] + place]


def find_turns(links: Links, arms: Arms, rules: JunctionRules, needs: Needs) -> Turns:
    from_link, to_link = pairs_at_nodes(links.head, links.tail, len(links.points))
    from_arm = arms.at_head[from_link]
    to_arm = arms.at_tail[to_link]
    to_the_left = wrapped(arms.direction[to_arm] - arms.direction[from_arm] - 180)
    is_u_turn = from_arm == to_arm
    turns = Turns(
        first=np.searchsorted(from_link, np.arange(len(links.tail) + 1)),
        from_link=from_link,
        to_link=to_link,
        degrees=np.where(is_u_turn, 180, -to_the_left if rules.keeps_left else to_the_left),
        is_u_turn=is_u_turn,
        is_lawful=np.ones(len(from_link), bool),
        is_last_resort=np.zeros(len(from_link), bool),
    )
    if not rules.turn_bans:
        return turns

    leads_on = needs.is_open[:, to_link].any(axis=0) & ~is_u_turn
    at_a_dead_end = ~np.isin(from_link, from_link[leads_on])
    is_hairpin = _is_hairpin(turns, links, arms)
    is_banned = np.zeros(len(from_link), bool)
    if banned := [ban for ban in links.bans if len(ban) == 2]:
        is_banned[turns.between(*np.array(banned).T)] = True
    is_lawful = ~(is_u_turn & ~at_a_dead_end) & ~is_hairpin & ~is_banned
    turns = replace(turns, is_lawful=is_lawful)
    open_sets = {is_open.tobytes(): is_open for is_open in needs.is_open}
    # A way to a shelter, which may fill, does not make up for one to the safe area.
    for is_open, goals in itertools.product(open_sets.values(), [needs.exits, needs.destinations]):
        for lifted in ~is_lawful & ~is_banned, ~is_lawful:
            turns = _with_last_resorts(turns, lifted, links, is_open, needs.origins, goals)
    return turns


def _is_hairpin(turns: Turns, links: Links, arms: Arms) -> Bools:
    """A bend in one road is none, however sharp. Nor is a turn that follows a roundabout."""
    is_two_way = np.isin(np.arange(len(arms.node)), np.intersect1d(arms.at_tail, arms.at_head))
    two_way_arms = np.bincount(arms.node[is_two_way], minlength=len(arms.at_node))
    node = links.head[turns.from_link]
    is_a_merge = (
        (arms.at_node[node] == 3)
        & (two_way_arms[node] == 1)
        & ~is_two_way[arms.at_head[turns.from_link]]
        & ~is_two_way[arms.at_tail[turns.to_link]]
    )
    limit = np.where(is_a_merge, _AT_A_MERGE_DEGREES, _HAIRPIN_DEGREES)
    return np.asarray((np.abs(turns.degrees) > limit) & (arms.at_node[node] > 2) & ~turns.is_u_turn)


def _with_last_resorts(
    turns: Turns, among: Bools, links: Links, is_open: Bools, origins: Ints, goals: Ints
) -> Turns:
    """Allow some of these turns where people would otherwise be trapped, as by a map's mistake.

    Whoever can start on a road that leads out needs none. So only those turns count to which the
    others can come, by nodes from which no lawful way starts.
    """
    nodes = len(links.points)
    while True:
        leads_out = leading_out(turns, links, is_open, goals)
        has_way_out = np.isin(np.arange(nodes), np.append(links.tail[leads_out], goals))
        in_trap = is_open & ~has_way_out[links.tail]
        in_trap &= _reached(links.tail[in_trap], links.head[in_trap], origins, nodes)[links.tail]
        frees = among & in_trap[turns.from_link] & leads_out[turns.to_link]
        if not frees.any():
            return turns
        turns = replace(
            turns, is_lawful=turns.is_lawful | frees, is_last_resort=turns.is_last_resort | frees
        )


def leading_out(turns: Turns, links: Links, is_open: Bools, goals: Ints) -> Bools:
    """For each link: whether lawful turns on open links lead from it to one of these nodes."""
    usable = turns.is_lawful & is_open[turns.from_link] & is_open[turns.to_link]
    last_links = np.flatnonzero(np.isin(links.head, goals) & is_open)
    return _reached(turns.to_link[usable], turns.from_link[usable], last_links, len(links.tail))


def _reached(tail: Ints, head: Ints, starts: Ints, nodes: int) -> Bools:
    return np.isfinite(shortest(tail, head, np.ones(len(tail)), starts, nodes))

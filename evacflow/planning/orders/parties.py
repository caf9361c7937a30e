"""The people who get one order together."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from ...geodesy import Floats, Ints
from ...places.locate import Places
from ..network import SINK, Network
from ..timing import UNITS, Timed

_FEWEST = 20
"""A zone is not given another route for fewer people."""


@dataclass(frozen=True)
class Party:
    zone: int
    source: Ints
    """Of the instance. One source's people may belong to several parties."""
    people: Ints
    node: Ints
    site: Floats
    terminal: int = -1
    """The one that it must go to, or -1 for any."""

    @cached_property
    def size(self) -> int:
        return int(self.people.sum())

    @cached_property
    def radius_m(self) -> float:
        return float(np.hypot(*np.ptp(self.site, axis=0))) / 2

    def part(self, people: Ints) -> "Party":
        own = people > 0
        return Party(
            self.zone, self.source[own], people[own], self.node[own], self.site[own], self.terminal
        )

    def divided(self, count: int) -> list["Party"]:
        return self.split(self.size * np.arange(count + 1) // count)

    def split(self, bounds: Ints) -> list["Party"]:
        """Along its longer side, at these running totals of people."""
        order = np.argsort(self.site[:, np.ptp(self.site, axis=0).argmax()], kind="stable")
        before = np.empty_like(self.people)
        before[order] = np.cumsum(self.people[order]) - self.people[order]
        so_far = np.clip(bounds[:, None] - before, 0, self.people)
        return [self.part(row) for row in np.diff(so_far, axis=0)]


def form_parties(places: Places, timed: Timed, routes_per_zone: int) -> list[Party]:
    """Of all who can reach safety in the likely case."""
    sources, origin = timed.instance.sources, timed.origin
    zone = np.where(timed.network.can_reach_safety(1)[origin], places.zones.of_origin[origin], -1)
    parties = []
    for number in np.unique(zone[zone >= 0]).tolist():
        own = np.flatnonzero(zone == number)
        whole = Party(
            number,
            own,
            sources.supply[1, own] // UNITS,
            sources.node[own],
            places.origins.site[origin[own]],
        )
        parties += whole.divided(max(min(routes_per_zone, whole.size // _FEWEST), 1))
    return parties if (timed.network.head == SINK).any() else _with_shelters(parties, timed.network)


def _with_shelters(parties: list[Party], network: Network) -> list[Party]:
    """Where shelters are all there is, the last to choose would find room only across the town.

    So a transport problem shares out the room, at costs that make the longest trips count most.
    """
    size, room = np.array([party.size for party in parties]), network.room[1].clip(0)
    nodes = np.concatenate([p.node for p in parties])
    first = np.cumsum([0, *(len(p.node) for p in parties[:-1])])
    seconds = np.array(
        [
            np.maximum.reduceat(network.seconds_to(node[None])[nodes], first)
            for node in network.terminal_node
        ]
    ).T
    who, where = np.nonzero(np.isfinite(seconds) & (room > 0))
    if not len(who):
        return parties
    cost = (seconds[who, where] / (1 + np.median(seconds[who, where]))) ** 4
    pair = np.arange(len(who))
    taking, giving = (
        csr_array((np.ones(len(pair)), (index, pair)), shape=(len(of), len(pair)))
        for index, of in ((where, room), (who, size))
    )
    best = linprog(np.minimum(cost, 1e6), taking, room, giving, size, method="highs-ds")
    if not best.success:
        return parties
    people, assigned = best.x.round().astype(int), []
    for number, party in enumerate(parties):
        own = np.flatnonzero((who == number) & (people > 0))
        pieces = party.split(np.cumsum([0, *people[own]]))
        assigned += [
            replace(piece, terminal=int(t)) for piece, t in zip(pieces, where[own], strict=True)
        ]
    return assigned

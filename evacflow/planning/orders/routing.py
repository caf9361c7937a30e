"""Gives each party one route, by rerouting one at a time on prices that grow steeper."""

from dataclasses import dataclass

import numpy as np

from evacflow_solver.adjacency import adjacency
from evacflow_solver.progress import Progress

from ...geodesy import Floats, Ints
from ..network import SINK
from ..timing import UNITS, Timed
from .parties import Party
from .search import Prices, cheapest_trunk, join_trunk, look_ahead, price_of

_SQUARINGS = (2, 3, 3, 4, 4, 4, 5, 5, 5, 6, 6, 6, 6)
"""One for each round: powers from 4 to 64."""
_TIME_WEIGHT = 8.0
"""Travelling for the whole clearance time costs as much as this many roads at their limit."""
_JOIN_M = 400
"""Homes reach their route within this, plus three times the radius of their party."""
_HEADS_TRIED = 4
_SEARCHES_PER_OUTLOOK = 12
_DIVIDING_ROUNDS, _MOST_DIVIDED, _TOO_FULL = (7, 9, 11), 4, 1.12
"""After these rounds, so many parties may be halved on roads that are this far past their limit."""


@dataclass(frozen=True)
class Routed:
    party: Party
    terminal: int
    trunk: Ints
    """The route that the order names."""
    tree: Ints
    """The trunk, after the side streets that lead to it. Each arc stands before the next."""
    on_tree: Floats
    items: Ints
    """The tree and the terminal, as `Prices` numbers them."""
    loads: Floats


def route_parties(
    parties: list[Party], timed: Timed, length_m: Floats, steps: int, progress: Progress
) -> list[Routed]:
    """A party that no single route can serve is divided. `steps` is the exact clearance time."""
    typical = float(np.mean([party.size for party in parties]))
    router, routes = _Router(timed, length_m, steps, typical), []
    far_s = timed.network.seconds_to(timed.network.terminal_node)
    for party in sorted(parties, key=lambda party: -far_s[party.node].max()):
        routes += router.place(party, _SQUARINGS[0])
    best, least = routes, np.inf
    for number, squarings in enumerate(_SQUARINGS):
        progress(number / len(_SQUARINGS))
        router.rescale()
        routes = list(routes)
        for index in router.random.permutation(len(routes)):
            routes[index] = router.improve(routes[index], squarings)
        # Where shelters are all there is, the way is the limit, and halves would only take detours.
        if number in _DIVIDING_ROUNDS and parties[0].terminal < 0:
            routes = router.divide(routes, squarings)
        if router.congestion < least or number < 4:
            best, least = routes, router.congestion
    return sorted(best, key=lambda routed: (routed.party.zone, routed.party.source[0]))


class _Router:
    def __init__(self, timed: Timed, length_m: Floats, steps: int, typical: float) -> None:
        network, self.random = timed.network, np.random.default_rng(0)
        self._roads, nodes = len(network.tail), len(network.names)
        self._most = _most_by(timed, steps)
        self._seconds = network.seconds
        self._time_s = steps * timed.step_s
        room = np.where(network.room[1] < 0, 1e30, np.maximum(network.room[1], 1e-3))
        toll = _TIME_WEIGHT * (network.seconds + 0.01) / (steps * timed.step_s)
        toll[network.people_per_hour[1] == 0] = np.inf
        # Where shelters are all there is, their room is no relief to be saved for those in need.
        has_exit = (network.head == SINK).any()
        limit = np.append(self._most, room if has_exit else np.full(len(room), 1e30))
        graph = adjacency(network.tail, network.head, network.terminal_node, nodes)
        self._prices = Prices(graph, length_m, toll, 0 * limit, limit, room, np.zeros(nodes))
        self._shut_s = (timed.last_entry + 1.0) * timed.step_s
        self._typical, self._searches = typical, 0

    @property
    def congestion(self) -> float:
        """The fullest road's load, over what it can carry within the exact clearance time."""
        return float((self._prices.load[: self._roads] / self._most).max(initial=0))

    def rescale(self) -> None:
        self._prices.limit[: self._roads] = self._most * max(self.congestion, 1)
        self._searches = 0

    def place(self, party: Party, squarings: int) -> list[Routed]:
        heads = party.node[np.argsort(-party.people, kind="stable")]
        options = []
        for head in list(dict.fromkeys(heads.tolist()))[:_HEADS_TRIED]:
            options.append(self._route(party, head, squarings))
            if options[-1] and options[-1][0].party is party:
                break
        if not any(options):
            halves = party.divided(2) if party.size > 1 else []
            return [routed for half in halves for routed in self.place(half, squarings)]
        routed, rest = max(filter(None, options), key=lambda option: option[0].party.size)
        self._add(routed, 1)
        return [routed, *(self.place(rest, squarings) if rest else [])]

    def improve(self, routed: Routed, squarings: int) -> Routed:
        party = routed.party
        self._add(routed, -1)
        person = self.random.integers(party.size)
        head = party.node[np.searchsorted(party.people.cumsum(), person, "right")]
        option = self._route(party, head, squarings)
        if option and option[0].party is party:
            routed = min(
                routed, option[0], key=lambda r: price_of(self._prices, r.items, r.loads, squarings)
            )
        self._add(routed, 1)
        return routed

    def divide(self, routes: list[Routed], squarings: int) -> list[Routed]:
        """Halve the largest parties on roads that are well past their limit, where that helps."""
        self._prices.limit[: self._roads] = self._most  # The aim is more than to beat the worst.
        divided, left = list(routes), _MOST_DIVIDED
        for routed in sorted(routes, key=lambda routed: -routed.party.size):
            excess = self._prices.load[routed.tree] / self._most[routed.tree]
            if not left or routed.party.size < 2 or excess.max(initial=0) <= _TOO_FULL:
                continue
            self._add(routed, -1)
            whole = price_of(self._prices, routed.items, routed.loads, squarings)
            halves = [
                new for half in routed.party.divided(2) for new in self.place(half, squarings)
            ]
            price = 0.0
            for half in halves:
                self._add(half, -1)
                price += price_of(self._prices, half.items, half.loads, squarings)
            helps = (
                price < 0.7 * whole and sum(half.party.size for half in halves) == routed.party.size
            )
            for kept in halves if helps else [routed]:
                self._add(kept, 1)
            if helps:
                divided = [other for other in divided if other is not routed] + halves
                left = left - 1
        return divided

    def _route(self, party: Party, head: int, squarings: int) -> tuple[Routed, Party | None] | None:
        """For those who can join it; and the rest."""
        if self._searches % _SEARCHES_PER_OUTLOOK == 0:
            look_ahead(self._prices, self._typical, squarings)
        self._searches += 1
        trunk, terminal = cheapest_trunk(
            self._prices, head, party.terminal, float(party.size), squarings
        )
        if terminal < 0:
            return None
        reach_m = _JOIN_M + 3 * party.radius_m
        tree, on_tree, joined = join_trunk(
            self._prices, head, trunk, party.node, party.people, reach_m, squarings
        )
        is_whole = joined.sum() == party.size
        own = party if is_whole else party.part(joined)
        # A long trip or a hazard leaves a short window, which weighs more on each road.
        window_s = min(
            self._time_s - self._seconds[trunk].sum(), self._shut_s[tree].min(initial=np.inf)
        )
        haste = 1 / max(window_s / self._time_s, 0.2)
        items = np.concatenate([tree, [self._roads + terminal]])
        loads = np.concatenate([haste * on_tree, [own.size]])
        rest = None if is_whole else party.part(party.people - joined)
        return Routed(own, terminal, trunk, tree, on_tree, items, loads), rest

    def _add(self, routed: Routed, sign: int) -> None:
        self._prices.load[routed.items] += sign * routed.loads


def _most_by(timed: Timed, steps: int) -> Floats:
    """The people that each road can carry in so many steps."""
    arcs = timed.instance.arcs
    span = np.maximum(np.minimum(arcs.closes + 1, steps) - arcs.opens, 0)
    units = np.bincount(timed.road, span * arcs.capacity[1], len(timed.transit))
    return np.maximum(units / UNITS, 1e-2)

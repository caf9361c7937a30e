"""Joins necks into roads, and lists the neighbourhood behind each road and each junction."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import shapely

from ...geodesy import Ints
from ...places.places import Places
from ...results.ways_out import Neighbourhood
from ...roads.links import Links
from ...roads.streets import street_name
from .dominators import NONE, Dominators
from .doubts import loose_ends_behind, one_way_entrances
from .graph import RoadsOut
from .residents import Residents

_LEAST_SHARE = 0.2
"""Of the longest street's length. A shorter one stays out of a road's name."""


@dataclass(eq=False)
class _Road:
    """A run of necks, each behind the last."""

    gate: int
    """The tail of the outermost."""
    behind: "_Road | None"
    one_way: bool = True
    links: list[int] = field(default_factory=list)
    """Those that all its people take, from the outermost."""
    names: set[str] = field(default_factory=set)


class Neighbourhoods:
    def __init__(
        self,
        places: Places,
        roads: RoadsOut,
        tree: Dominators,
        residents: Residents,
        *,
        is_counted: bool,
    ) -> None:
        """People who are not counted still rank the neighbourhoods: each origin has one."""
        self._links = places.links
        self._segments = places.roads
        self._roads = roads
        self._tree = tree
        self._is_counted = is_counted
        self._people = tree.total_behind(residents.node, residents.in_danger)
        self._entrances = one_way_entrances(places, roads, tree)
        self._may_go_on = loose_ends_behind(places, roads, tree)
        sites = np.unique(places.safety.sites, axis=0)
        self._only_exit: list[int] = places.safety.exits.tolist() if len(sites) == 1 else []
        self._streets = _streets_in_order(places, roads, tree)
        place = tree.first[self._links.head[self._streets]]
        self._streets_from = np.searchsorted(place, tree.first)
        self._streets_until = np.searchsorted(place, tree.end)

    def behind_roads(self) -> list[Neighbourhood]:
        """The most people first, so that a road comes before those behind it."""
        roads = sorted(self._join_necks(), key=lambda road: -self._people[road.gate])
        rank = {road: number for number, road in enumerate(roads, 1)}
        return [
            Neighbourhood(
                name=self._road_name(road.links),
                people=self._count(self._people[road.gate]),
                node=int(self._tree.parent[road.gate]),
                road=np.array(road.links[::-1]),
                streets=self._streets_off(road),
                behind=rank[road.behind] if road.behind else None,
                one_way=road.one_way,
                only_exit=int(self._tree.parent[road.gate]) in self._only_exit,
                may_go_on=bool(self._may_go_on[road.gate]),
            )
            for road in roads
        ]

    def behind_junctions(self) -> list[Neighbourhood]:
        """Those with several roads that all meet in one junction, which itself has two ways on."""
        tree = self._tree
        is_safe = np.isin(np.arange(len(tree.parent)), [*self._roads.goals, self._roads.safety])
        is_outermost = ~is_safe & is_safe[tree.parent] & (tree.neck == NONE)
        is_sole = is_outermost & ~self._entrances.past_junction
        inner = np.flatnonzero((self._people > 0) & (tree.neck == NONE) & ~is_safe)
        inner = inner[is_sole[tree.parent[inner]]]
        inner_of: dict[int, list[int]] = {}
        for node in inner.tolist():
            inner_of.setdefault(int(tree.parent[node]), []).append(node)
        people = np.bincount(tree.parent[inner], self._people[inner]).astype(np.int64)
        names = self._junction_names(list(inner_of))
        return [
            Neighbourhood(
                name=names[junction],
                people=self._count(people[junction]),
                node=junction,
                road=np.empty(0, np.int64),
                streets=np.concatenate(list(map(self._streets_behind, inner_of[junction]))),
                behind=None,
                one_way=False,
                only_exit=False,
                may_go_on=bool(self._may_go_on[inner_of[junction]].any()),
            )
            for junction in sorted(inner_of, key=lambda junction: -people[junction])
        ]

    def _join_necks(self) -> list[_Road]:
        """Of the necks straight behind one, only the busiest may be more of the same road."""
        tree = self._tree
        people = self._people
        gates = tree.order[(tree.neck[tree.order] != NONE) & (people[tree.order] > 0)]
        outer = tree.neck_ahead[tree.parent[gates]]
        by_people = np.argsort(people[gates], kind="stable")
        busiest = dict(zip(outer[by_people].tolist(), gates[by_people].tolist(), strict=True))

        roads = []
        road_of: dict[int, _Road] = {}
        for gate, ahead in zip(gates.tolist(), outer.tolist(), strict=True):
            road = road_of.get(ahead)
            if road is None or busiest[ahead] != gate or not self._continues(road, gate):
                road = _Road(gate, behind=road)
                roads.append(road)
            road_of[gate] = road
            if people[gate] == people[road.gate]:
                link = int(tree.neck[gate])
                road.links.append(link)
                road.names.add(self._links.street[link].name)
                road.one_way &= bool(self._entrances.past_neck[gate])
        return roads

    def _continues(self, road: _Road, gate: int) -> bool:
        if self._people[gate] == self._people[road.gate]:
            return True
        if road.one_way and not self._entrances.past_neck[gate]:
            return False  # A true dead end must not be lost in a one-way street.
        street = self._links.street[self._tree.neck[gate]]
        return street.is_roundabout or street.name in road.names

    def _count(self, people: np.int64) -> int | None:
        return int(people) if self._is_counted else None

    def _streets_behind(self, node: int) -> Ints:
        return self._streets[self._streets_from[node] : self._streets_until[node]]

    def _streets_off(self, road: _Road) -> Ints:
        streets = self._streets_behind(road.gate)
        own = _street_of(self._links, np.array(road.links))
        return streets[~np.isin(_street_of(self._links, streets), own)]

    def _road_name(self, road: list[int]) -> str:
        """Its longest street, or its two longest in the order in which they are driven."""
        links = self._links
        named = [link for link in road if links.street[link].name]
        lengths_m: Counter[str] = Counter()
        for link in reversed(named or road):
            lengths_m[street_name(links.street[link])] += links.length_m[link]
        longest = dict(lengths_m.most_common(2))
        least_m = _LEAST_SHARE * max(longest.values())
        return " – ".join(name for name in lengths_m if longest.get(name, -1) >= least_m)

    def _junction_names(self, junctions: list[int]) -> dict[int, str]:
        segments = self._segments
        names: dict[int, set[str]] = {junction: set() for junction in junctions}
        for segment, end in np.argwhere(np.isin(segments.ends, junctions)).tolist():
            names[segments.ends[segment, end]].add(segments.streets[segments.street[segment]].name)
        return {
            junction: " / ".join(sorted(each - {""})) or "unnamed roads"
            for junction, each in names.items()
        }


def _streets_in_order(places: Places, roads: RoadsOut, tree: Dominators) -> Ints:
    """One link of each street with frontage in the danger area, in the tree's order of heads.

    Of two directions it is the inbound one, so that a street lies with those who live on it.
    """
    links = places.links
    link = np.flatnonzero(roads.is_open & links.frontage & tree.holds(links.head))
    shapely.prepare(places.danger)
    link = link[shapely.intersects(places.danger, links.line[link])]
    last_first = link[np.argsort(-tree.first[links.head[link]], kind="stable")]
    _, kept = np.unique(_street_of(links, last_first), return_index=True)
    return np.asarray(last_first[np.sort(kept)][::-1])


def _street_of(links: Links, link: Ints) -> Ints:
    """A number that each link shares only with its opposite direction."""
    return np.minimum(links.tail_segment[link], links.head_segment[link])

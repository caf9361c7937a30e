"""Which links can be reversed, and what the roads are like if they are."""

from collections import Counter
from dataclasses import replace

import numpy as np

from evacflow_solver.cases import LIKELY

from ...errors import error_at
from ...geodesy import Bools, Ints
from ...junctions.rules import JunctionRules
from ...places.places import Places
from ...roads.links import Links
from ...roads.routing import shortest
from ...scenario import Scenario

_MOST_NAMES = 3


class ReversibleLanes:
    def __init__(self, scenario: Scenario, places: Places) -> None:
        self.scenario = scenario
        self.places = places
        links = places.links
        kept_lanes = 1 if scenario.contraflow.keep_lane else 0
        self._lanes = np.maximum(links.lanes - kept_lanes, 0)
        share = self._lanes / np.maximum(links.lanes, 1e-9)
        self.capacity_vph = links.capacity_vph * share * scenario.contraflow.capacity_factor
        """`[case, link]`: of each link's reverse."""
        is_reversible = (self.capacity_vph[LIKELY] > 0) & ~places.in_safety[links.segment]
        is_reversible &= ~places.roads.is_private[links.segment]  # That would let others in.
        self.links = np.flatnonzero(is_reversible)

    def reversed(self, corridors: list[Ints]) -> Places:
        """The new links come last, in the order of the old ones, which carry nobody."""
        chosen = joined(corridors)
        links = self._with_reverses(chosen)
        links.capacity_vph[:, chosen] = 0
        return replace(self.places, links=links)

    def new_links(self, corridor: Ints, corridors: list[Ints]) -> Ints:
        """The links that `reversed(corridors)` adds for one of them."""
        return len(self.places.links.tail) + np.searchsorted(joined(corridors), corridor)

    def either_way(self) -> Places:
        """Every link and its reverse, with no rule at junctions. No real choice carries more."""
        links = self._with_reverses(self.links)
        return replace(self.places, links=links, junction_rules=JunctionRules())

    def inbound(self, name: str, on_road: Bools) -> Ints:
        """A road's links that lead away from safety, were all roads open both ways."""
        places = self.places
        links = places.links
        goals = places.safety.exits if len(places.safety.exits) else places.destination_nodes
        to_safety_s = shortest(
            np.append(links.tail, links.head),
            np.append(links.head, links.tail),
            np.tile(links.travel_time_s + 1e-3, 2),
            goals,
            len(links.points),
        )
        is_inbound = to_safety_s[links.head] > to_safety_s[links.tail]
        inbound = self.links[(on_road[links.segment] & is_inbound)[self.links]]
        if not len(inbound):
            spare = " beside the one for responders" if self.scenario.contraflow.keep_lane else ""
            raise error_at(
                "contraflow.roads",
                f"{name!r} has no inbound lane{spare} outside the safe area. Remove it.",
            )
        return inbound

    def name(self, corridor: Ints) -> str:
        """Its longest streets, in the order in which they are driven."""
        links = self.places.links
        lengths_m: Counter[str] = Counter()
        for link in corridor:
            lengths_m[links.street[link].name] += links.length_m[link]
        longest = [name for name, _ in lengths_m.most_common() if name][:_MOST_NAMES]
        return " – ".join(name for name in lengths_m if name in longest) or "unnamed roads"

    def _with_reverses(self, of: Ints) -> Links:
        return self.places.links.with_reversed(of, self.capacity_vph[:, of], self._lanes[of])


def joined(corridors: list[Ints]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, np.int64), *corridors]))

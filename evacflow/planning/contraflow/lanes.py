"""Which links can be reversed, and what the roads are like if they are."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...geodesy import Bools, Ints
from ...places.locate import Places
from ...roads.routing import shortest
from ...scenario import Scenario


class Reversible:
    def __init__(self, scenario: Scenario, places: Places) -> None:
        self.scenario, self.places = scenario, places
        links, settings = places.links, scenario.contraflow
        free = np.maximum(links.lanes - settings.keep_lane, 0) / np.maximum(links.lanes, 1e-9)
        self.capacity_vph = links.capacity_vph * free * settings.capacity_factor
        """Of each link's reverse."""
        self.links = np.flatnonzero((self.capacity_vph[1] > 0) & ~places.in_safety[links.segment])

    def reversed(self, corridors: list[Ints]) -> Places:
        """The new links come last, in the order of the old ones, which carry nobody."""
        chosen = joined(corridors)
        links = self.places.links.with_reversed(chosen, self.capacity_vph[:, chosen])
        links.capacity_vph[:, chosen] = 0
        return replace(self.places, links=links)

    def either_way(self) -> Places:
        """Every link, and its reverse too. No real choice of directions carries more."""
        links = self.places.links.with_reversed(self.links, self.capacity_vph[:, self.links])
        return replace(self.places, links=links)

    def inbound(self, name: str, on_road: Bools) -> Ints:
        """A road's links that lead away from safety, were all roads open both ways."""
        places, links, own = self.places, self.places.links, self.links
        ends = np.append(links.tail, links.head), np.append(links.head, links.tail)
        goals = places.safety.exits if len(places.safety.exits) else places.terminals
        far_s = shortest(*ends, np.tile(links.travel_time_s + 1e-3, 2), goals, len(links.points))
        own = own[on_road[links.segment[own]] & (far_s[links.head[own]] > far_s[links.tail[own]])]
        if not len(own):
            spare = " beside the one for responders" * self.scenario.contraflow.keep_lane
            raise InputError(
                f"contraflow.roads: {name!r} has no inbound lane{spare} outside the safe area. "
                "Remove it."
            )
        return own

    def name(self, corridor: Ints) -> str:
        """Its longest streets, in the order in which they are driven."""
        lengths: Counter[str] = Counter()
        for link in corridor:
            lengths[self.places.links.street[link].name] += self.places.links.length_m[link]
        main = [name for name, _ in lengths.most_common() if name][:3]
        return " – ".join(name for name in lengths if name in main) or "unnamed roads"


def joined(corridors: list[Ints]) -> Ints:
    return np.unique(np.concatenate([np.empty(0, np.int64), *corridors]))

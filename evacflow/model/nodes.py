"""Numbers the network's nodes as the kinds of arc ask for them."""

from collections.abc import Iterable

import numpy as np

from ..geodesy import Ints
from ..places.dead_ends import NO_POCKET
from ..places.places import Places
from .network import NO_NODE, OFF_ROAD, SINK


class NodeList:
    """At first it has the sink, nowhere, and the ends of the links that are used.

    An exit that lies on its road is the sink itself, or else the one node of its pocket.
    """

    def __init__(self, places: Places, used_links: Ints) -> None:
        links = places.links
        self.names = ["the safe area", "nowhere"]
        self.road_node = [OFF_ROAD, OFF_ROAD]

        on_road = places.safety.on_road
        ends = np.union1d(links.tail[used_links], links.head[used_links])
        junctions = np.setdiff1d(ends, on_road)
        self._at = np.full(len(links.points), NO_NODE)
        self._at[on_road] = SINK
        pocket = places.safety.pocket
        names = [f"dead end {number + 1}" for number in range(len(places.safety.pocket_room))]
        self.pockets = self.add(names, np.full(len(names), OFF_ROAD))
        is_limited = pocket != NO_POCKET
        self._at[places.safety.exits[is_limited]] = self.pockets[pocket[is_limited]]
        self._at[junctions] = self.add((f"junction {node}" for node in junctions), junctions)

    def add(self, names: Iterable[str], road_node: Ints) -> Ints:
        """New nodes that stand at these nodes of the roads, or `OFF_ROAD`."""
        first = len(self.names)
        self.names += names
        self.road_node += road_node.tolist()
        return np.arange(first, len(self.names))

    def at(self, road_node: Ints) -> Ints:
        """The junction at each of these. It is `NO_NODE` for one that is negative or not used."""
        return np.where(road_node >= 0, self._at[road_node], NO_NODE)

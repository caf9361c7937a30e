"""Numbers the network's nodes as the kinds of arc ask for them."""

from collections.abc import Iterable

import numpy as np

from ..geodesy import Ints
from ..places.places import Places
from .network import NO_NODE, OFF_ROAD, SINK


class NodeList:
    """At first it has the sink, nowhere, and the ends of the links that are used.

    An exit that lies on its road is the sink itself.
    """

    def __init__(self, places: Places, used_links: Ints) -> None:
        links = places.links
        self.names = ["the safe area", "nowhere"]
        self.road_node = [OFF_ROAD, OFF_ROAD]

        in_sink = places.safety.on_road
        ends = np.union1d(links.tail[used_links], links.head[used_links])
        junctions = np.setdiff1d(ends, in_sink)
        self._at = np.full(len(links.points), NO_NODE)
        self._at[in_sink] = SINK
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

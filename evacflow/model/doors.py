"""The way from the road to a shelter or a safe point that lies off it."""

from typing import NamedTuple

import numpy as np

from ..geodesy import Ints
from ..places.places import Places
from .arcs import ArcKind, ArcTable
from .network import NO_NODE, NOWHERE, OFF_ROAD, SINK
from .nodes import NodeList

_SPARE_FACTOR = 2
"""A door takes so many times what its roads bring, and so is never what holds people back."""


class Doors(NamedTuple):
    arcs: ArcTable
    shelter_node: Ints
    """For each shelter: behind its door, or else on its road."""


def build_doors(places: Places, roads: ArcTable, nodes: NodeList) -> Doors:
    destinations = places.destinations
    on_road = nodes.at(np.array([destination.node for destination in destinations], int))
    access_s = np.array([destination.access_s for destination in destinations], float)
    has_door = (on_road != NO_NODE) & (access_s > 0)

    end = np.where(on_road == NO_NODE, NOWHERE, on_road)
    end[has_door & places.is_exit] = SINK
    for number, shelter in places.numbered_shelters:
        if has_door[number]:
            (end[number],) = nodes.add([shelter.name], np.array([OFF_ROAD]))
        elif on_road[number] != NO_NODE:
            nodes.names[on_road[number]] = shelter.name

    inflow = [np.bincount(roads.head, rates, len(nodes.names)) for rates in roads.people_per_hour]
    arcs = ArcTable.of_kind(
        ArcKind.DOOR,
        tail=on_road[has_door],
        head=end[has_door],
        seconds=access_s[has_door],
        people_per_hour=_SPARE_FACTOR * np.array(inflow)[:, on_road[has_door]],
        destination=np.flatnonzero(has_door),
    )
    return Doors(arcs, shelter_node=end[~places.is_exit])

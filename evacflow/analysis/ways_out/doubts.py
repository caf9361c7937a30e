"""Where a neighbourhood may have a second way out after all."""

from typing import NamedTuple

import numpy as np
import shapely

from ...geodesy import Bools, Ints
from ...places.gates import is_at_rim, is_of_class
from ...places.places import Places
from ...roads.classes import THROUGH_CLASSES
from .dominators import Dominators
from .graph import RoadsOut

_MEDIAN_M = 50
"""How far apart the two carriageways of a divided road may lie."""


class OneWayEntrances(NamedTuple):
    """For each node: whether a one-way street leads from elsewhere to what lies behind it."""

    past_neck: Bools
    past_junction: Bools


def one_way_entrances(places: Places, roads: RoadsOut, tree: Dominators) -> OneWayEntrances:
    """A street that comes in beside the mouth is the same road's other direction or carriageway."""
    links = places.links
    past_neck = np.zeros(len(tree.parent), bool)
    past_junction = np.zeros(len(tree.parent), bool)
    link = np.flatnonzero(roads.is_open & tree.holds(links.head))
    gate = links.head[link]
    while len(link):  # Each link climbs the tree, for as long as it comes from outside.
        enters = (gate != roads.safety) & ~tree.is_behind(links.tail[link], gate)
        link, gate = link[enters], gate[enters]
        past_junction[gate[gate != links.head[link]]] = True
        has_neck = tree.neck[gate] >= 0
        is_beside = _passes_beside(places, link[has_neck], tree.parent[gate[has_neck]])
        past_neck[gate[has_neck][~is_beside]] = True
        gate = tree.parent[gate]
    return OneWayEntrances(past_neck, past_junction)


def _passes_beside(places: Places, link: Ints, mouth: Ints) -> Bools:
    """Whether each link passes near its mouth, and then leads away from it."""
    links = places.links
    points = links.points
    nearest_m = shapely.distance(links.line[link], shapely.points(points[mouth]))
    end_m = np.hypot(*(points[links.head[link]] - points[mouth]).T)
    return np.asarray((nearest_m <= _MEDIAN_M) & (nearest_m + 1 < end_m))


def loose_ends_behind(places: Places, roads: RoadsOut, tree: Dominators) -> Bools:
    """For each node: whether a through road behind it ends at the rim of the road data."""
    links = places.links
    segments = places.roads
    is_dead_end = np.bincount(segments.ends.ravel(), minlength=len(segments.points)) == 1
    is_dead_end[roads.goals] = False
    is_through = is_of_class(segments, THROUGH_CLASSES)[links.head_segment]
    link = np.flatnonzero(is_dead_end[links.head] & is_through & roads.is_open)
    link = link[is_at_rim(segments)[links.head[link]]]
    # Nobody comes back from the end of a one-way road, so that counts where it starts.
    node = np.where(tree.holds(links.head[link]), links.head[link], links.tail[link])
    return tree.total_behind(node, np.ones(len(node), np.int64)) > 0

"""Leaves out the links that no plan can use."""

import numpy as np

from ..geodesy import Bools, Ints
from ..places.places import Places
from ..roads.routing import shortest


def useful_links(places: Places, is_open: Bools) -> Ints:
    """Those that lie on some way from an origin to a destination. None leaves the sink."""
    links = places.links
    origins = places.origins.node[places.origins.node >= 0]
    destinations = places.destination_nodes
    link = np.flatnonzero(is_open & ~np.isin(links.tail, places.safety.on_road))
    tail, head = links.tail[link], links.head[link]
    seconds = links.travel_time_s[link]
    is_reached = np.isfinite(shortest(tail, head, seconds, origins, len(links.points)))
    leads_out = np.isfinite(shortest(head, tail, seconds, destinations, len(links.points)))
    link = link[is_reached[tail] & leads_out[head]]
    needed = np.append(destinations, origins)
    return link[~_in_dead_ends(links.tail[link], links.head[link], needed)]


def _in_dead_ends(tail: Ints, head: Ints, needed: Ints) -> Bools:
    """The links of trees that hang off the network and hold none of the needed nodes."""
    pairs, pair = np.unique(np.sort(np.column_stack([tail, head])), axis=0, return_inverse=True)
    is_kept = np.ones(len(pairs), bool)
    is_needed = np.isin(pairs, needed)
    while True:
        neighbours = np.bincount(pairs[is_kept].ravel(), minlength=pairs.max(initial=0) + 1)
        is_leaf = is_kept & ((neighbours[pairs] == 1) & ~is_needed).any(axis=1)
        if not is_leaf.any():
            return ~is_kept[pair.ravel()]
        is_kept &= ~is_leaf

"""The links that count as a way out, and the nodes that count as safe."""

from typing import NamedTuple

import numpy as np
import shapely

from evacflow_solver.cases import LIKELY

from ...geodesy import Bools, Floats, Ints
from ...model.closures import share_open_throughout
from ...places.dead_ends import NO_POCKET
from ...places.places import Places
from ...roads.routing import shortest


class RoadsOut(NamedTuple):
    """Each arc is a link from whose head a goal can be reached. None leads on from a goal."""

    link: Ints
    tail: Ints
    head: Ints
    goals: Ints
    links_to_go: Floats
    """For each node: the fewest links to a goal."""
    is_open: Bools
    """For each link of the places, even those that are no arc."""

    @property
    def safety(self) -> int:
        """A node beyond those of the roads, to which every goal leads."""
        return len(self.links_to_go)


def roads_out(places: Places, starts: Ints) -> RoadsOut:
    """Exits that lead on are goals. A shelter or a dead end is one only where they are cut off.

    Its room is limited, so a school at the end of a cul-de-sac gives nobody a second way out.
    """
    links = places.links
    safety = places.safety
    is_open = links.capacity_vph[LIKELY] * share_open_throughout(places) > 0
    link = np.flatnonzero(is_open & ~np.isin(links.tail, safety.on_road))

    def steps(arcs: Ints, sources: Ints, *, backwards: bool) -> Floats:
        tail, head = links.tail[arcs], links.head[arcs]
        if backwards:
            tail, head = head, tail
        return shortest(tail, head, np.ones(len(arcs)), sources, len(links.points))

    # A road that only comes out of the safe area belongs to no neighbourhood.
    is_reached = np.isfinite(steps(link, starts, backwards=False))
    unreached = link[~is_reached[links.tail[link]]]
    shapely.prepare(safety.area)
    starts_safe = shapely.intersects_xy(safety.area, links.points[links.tail[unreached]])
    link = np.setdiff1d(link, unreached[starts_safe])

    exits = safety.exits[safety.pocket == NO_POCKET]
    has_exit = np.isfinite(steps(link, exits, backwards=True))
    refuges = places.destination_nodes[~has_exit[places.destination_nodes]]
    goals = np.union1d(exits, refuges)
    tail, head = links.tail[link], links.head[link]
    link = link[(has_exit[tail] == has_exit[head]) & ~np.isin(tail, goals)]

    links_to_go = steps(link, goals, backwards=True)
    link = link[np.isfinite(links_to_go[links.head[link]])]
    return RoadsOut(link, links.tail[link], links.head[link], goals, links_to_go, is_open)

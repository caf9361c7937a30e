"""Where drivers go back to when the road ahead is cut, or shuts under them."""

import numpy as np
from scipy.sparse import csgraph

from ..geodesy import Bools, Floats
from ..places.closures import LONG_WAIT_S
from ..roads.routing import graph_of
from .world import NONE, World


class Retreats:
    """Gives each road the nearest lay-by behind it from which a way leads to safety.

    The way back is one by which traffic could have come. It never crosses a hazard, and enters no
    closed road from an open one. A lay-by whose way waits long for a road to open is a last resort.
    """

    def __init__(self, world: World) -> None:
        self._world = world
        links = world.links
        before = np.repeat(np.arange(len(links)), links["end_turn"] - links["first_turn"])
        after = world.turns["to_link"]
        is_onward = (links["tail"][before] != links["head"][after]) & ~links["is_driveway"][before]
        self._before = before[is_onward]
        self._after = after[is_onward]
        self._found_for: list[Bools] = []

    def bring_up_to(self, now_s: float, opens_in_s: Floats) -> None:
        links = self._world.links
        nodes = self._world.nodes
        is_road = ~links["is_driveway"]
        is_open = links["open_share"] > 0
        is_passable = is_road & (links["hazard_s"] > now_s)

        can_wait = nodes["driveway"] != NONE
        for end in "tail", "head":
            can_wait[links[end][is_road & is_open]] = True
        way_out_s = self._world.positions["usual_s"][nodes["lay_by"]]
        long_wait_s = opens_in_s[opens_in_s > LONG_WAIT_S].min(initial=np.inf)
        goals = [
            is_passable & (can_wait & (way_out_s < within_s))[links["tail"]]
            for within_s in sorted({np.inf, long_wait_s}, reverse=True)
        ]
        facts = [is_open, is_passable, *goals]
        if not np.array_equal(facts, self._found_for):  # A shelter that fills seldom changes them.
            self._found_for = facts
            self._find(is_open, is_passable, goals)

    def _find(self, is_open: Bools, is_passable: Bools, goals: list[Bools]) -> None:
        links = self._world.links
        before = self._before
        after = self._after
        leads_back = is_passable[before] & is_passable[after] & (is_open[before] | ~is_open[after])
        before = before[leads_back]
        graph = graph_of(before, after[leads_back], links["seconds"][before], len(links))
        links["retreat"][:] = NONE
        for is_goal in goals:
            if not is_goal.any():
                return
            seconds, _, goal = csgraph.dijkstra(
                graph, indices=np.flatnonzero(is_goal), min_only=True, return_predecessors=True
            )
            has_way = np.isfinite(seconds)
            links["retreat"][has_way] = self._world.nodes["lay_by"][links["tail"][goal[has_way]]]
            links["retreat_s"][has_way] = (seconds + links["seconds"])[has_way]

"""Finds full roads that wait for each other in a ring."""

import numpy as np

from ..geodesy import Ints
from ..results import Gridlock
from ..roads.streets import street_name
from .road_plan import RoadPlan
from .world import NONE, World

STANDSTILL_S = 600
"""A ring that has not moved for so long is locked. SUMO lifts a car out after the same time."""


class GridlockWatch:
    def __init__(self, plan: RoadPlan, world: World) -> None:
        self._plan = plan
        self._world = world
        self.first: Gridlock | None = None

    def locked_links(self, now_s: float) -> Ints:
        """Those of all rings that are locked now."""
        links = self._world.links
        approaches = self._world.approaches
        used = approaches["link"][approaches["has_vehicles"]].astype(np.int64)
        waiting = used[links["passed_s"][used] < now_s - STANDSTILL_S]
        waiting = waiting[links["turn"][waiting] >= 0]
        ready_s = self._world.vehicles["ready_s"][links["first"][waiting]]
        standing = waiting[(ready_s < now_s - STANDSTILL_S) & ~links["is_driveway"][waiting]]
        if not len(standing):
            return np.asarray(standing)

        # Each round doubles how far ahead is looked. The spare last entry stands for all that move.
        waits_for = np.full(len(links) + 1, NONE)
        waits_for[standing] = self._world.turns["to_link"][links["turn"][standing]]
        far_ahead = waits_for
        for _ in range(len(standing).bit_length()):
            far_ahead = far_ahead[far_ahead]
        is_held = far_ahead != NONE
        in_rings = np.unique(far_ahead[is_held])
        if len(in_rings) and self.first is None:
            self.first = self._described(int(in_rings[0]), waits_for, np.flatnonzero(is_held))
        return np.asarray(in_rings)

    def _described(self, link: int, waits_for: Ints, held: Ints) -> Gridlock:
        ring = [link]
        while waits_for[ring[-1]] != link:
            ring.append(int(waits_for[ring[-1]]))
        plan = self._plan
        links = self._world.links
        town_links = plan.places.links
        return Gridlock(
            from_s=int(max(links["passed_s"][ring].max(), 0)),
            people=round(links["occupied"][held].sum() * plan.people_per_vehicle),
            names=list(dict.fromkeys(street_name(town_links.street[n]) for n in plan.road[ring])),
            point=town_links.points[town_links.head[plan.road[link]]],
        )

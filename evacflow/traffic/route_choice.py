"""What drivers believe of the way to safety from each place, given the queues of late."""

import numpy as np

from evacflow_solver.dijkstra import Router

from ..geodesy import Floats
from ..model.arcs import ENTERING_DANGER_S
from .road_plan import RoadPlan
from .world import NONE, World

_NEWS_WEIGHT = 0.2
"""How far each survey moves what drivers believe of a queue, so that it lags by about five of them.
It is a guess."""
_LEAST_S = 0.01
"""No link is free, so that each turn on a quickest way leads nearer."""
SECOND_CHOICE_S = 2e5
"""More than any detour, and less than it costs to break a ban."""


class RouteChoice:
    """Everyone makes for whichever exit or shelter with room they can reach soonest.

    Where some seek a shelter, they make for those alone, and all others for the exits. Each takes
    the other kind only if their own is full or out of reach.
    """

    def __init__(self, plan: RoadPlan, world: World) -> None:
        self._world = world
        self._empty_s = world.links["seconds"] + _LEAST_S
        self._empty_s[: len(plan.road)] += ENTERING_DANGER_S * plan.places.enters_danger[plan.road]
        self._delay_s = np.zeros(len(world.links))

        # The search runs backwards from one more vertex, which stands for safety.
        positions = world.positions
        self._safety = len(positions)
        head = world.links["head"][positions["link"]]
        self._last = np.flatnonzero(np.isin(head, world.destinations["node"]))
        self._last_node = head[self._last]
        here = np.repeat(np.arange(len(positions)), positions["end_move"] - positions["first_move"])
        self._move_from = positions["link"][here]
        self._move_to = positions["link"][world.moves["position"]]
        here = np.append(here, self._last)
        there = np.append(world.moves["position"], np.full(len(self._last), self._safety))
        self._router = Router(there, here, self._safety + 1)
        self._link = positions["link"][here][self._router.arcs].astype(np.int64)
        self._some_seek_shelter = bool(plan.places.needs_shelter.any())
        self._extra_s: dict[str, Floats] = {}
        """By the ending of a position's fields: what each arc costs beside its link's time."""

    def hear_of_closures(self, opens_in_s: Floats) -> None:
        """`opens_in_s` is for each link, and infinite for one that is shut for good."""
        world = self._world
        # One waits for a closed road where it begins, and not again for each of its links.
        waited_s = np.where(np.isinf(opens_in_s), 0, opens_in_s)[self._move_from]
        world.moves["opens_in_s"][:] = np.maximum(opens_in_s[self._move_to] - waited_s, 0)
        destination = world.nodes["destination"][self._last_node]
        access_s = np.where(
            destination == NONE, np.inf, world.destinations["access_s"][destination]
        )
        on_moves_s = world.moves["penalty_s"] + world.moves["opens_in_s"]
        is_shelter = (destination != NONE) & world.destinations["is_shelter"][destination]
        has_choice = self._some_seek_shelter and is_shelter.any()
        world.clock["second_choice_s"][0] = second_s = SECOND_CHOICE_S * has_choice
        at_ends_s = {"s": access_s + second_s * is_shelter}
        if self._some_seek_shelter:
            at_ends_s["to_shelter_s"] = access_s + second_s * ~is_shelter
        for ending, at_end_s in at_ends_s.items():
            self._extra_s[ending] = np.append(on_moves_s, at_end_s)[self._router.arcs]
        self._tell("usual", self._empty_s)
        self._tell("reported", self._empty_s + self._delay_s)

    def hear_of_queues(self, delay_s: Floats) -> None:
        """`delay_s` is for each link: how long its queue takes now."""
        self._delay_s += _NEWS_WEIGHT * (delay_s - self._delay_s)
        self._tell("reported", self._empty_s + self._delay_s)

    def _tell(self, belief: str, link_s: Floats) -> None:
        """Give each position its time to safety, if links take so long."""
        for ending, extra_s in self._extra_s.items():
            costs_s = link_s[self._link] + extra_s
            to_safety_s = self._router.least_costs(costs_s, np.array([self._safety]))[:-1]
            self._world.positions[f"{belief}_{ending}"][:] = to_safety_s

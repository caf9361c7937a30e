"""Keeps what each survey finds of the queues, for the buses that drive among them."""

import numpy as np
from scipy.sparse import csr_array

from ..geodesy import Floats, Ints
from ..results.delays import Delays
from .road_plan import RoadPlan
from .world import World


class DelayLog:
    def __init__(self, plan: RoadPlan, world: World) -> None:
        self._plan = plan
        self._world = world
        self._surveyed_s: list[float] = []
        self._links: list[Ints] = [np.empty(0, np.int64)]
        self._queue_s: list[Floats] = [np.empty(0)]

    def note(self, now_s: float, delay_s: Floats) -> None:
        """`delay_s` is for each link of the model."""
        queued = np.flatnonzero(delay_s[: len(self._plan.road)])
        self._surveyed_s.append(now_s)
        self._links.append(self._plan.road[queued])
        self._queue_s.append(delay_s[queued])

    def delays(self) -> Delays:
        road = self._plan.road
        usual_s = self._plan.places.links.travel_time_s.copy()
        usual_s[road] = self._world.links["seconds"][: len(road)]
        first = np.cumsum([len(links) for links in self._links])
        entries = np.concatenate(self._queue_s), np.concatenate(self._links), first
        queue_s = csr_array(entries, shape=(len(self._surveyed_s), len(usual_s)))
        return Delays(usual_s, np.array(self._surveyed_s), queue_s)

"""The drives between a layout's sites in one case, and whom a bus could save by them."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...geodesy import Floats, Ints
from ...results.buses import Drive
from .layout import Layout
from .roads import BusRoads


class Waiting(NamedTuple):
    """Those whom a bus could save, if it came for them alone. Each counts by themselves."""

    first: Ints
    """The people of pick-up `n` are those from `first[n]` to before `first[n + 1]`."""
    comes_s: Floats
    """For each person: when they can board. At each pick-up the earliest are first."""
    origin: Ints

    @property
    def people(self) -> Ints:
        """At each pick-up."""
        return np.diff(self.first)


class Journeys:
    def __init__(self, layout: Layout, roads: BusRoads) -> None:
        self.layout = layout
        self.roads = roads
        count = layout.pick_up_count
        drop_offs = layout.drop_offs
        self.pick_ups = np.arange(count)
        self.drop_offs = np.arange(count, layout.depot)
        """Both are numbers of sites."""
        self._node = np.append(layout.boarding.node, drop_offs.node)
        self._door_s = np.concatenate([np.zeros(count), drop_offs.door_s, [layout.depot_door_s]])
        self._closes_s = np.append(np.full(count, np.inf), drop_offs.hazard_s - layout.unload_s)

    def arrivals_s(self, site: int, leaves_s: float, goals: Ints) -> Floats:
        """At each of these sites. Infinite if never, or too late to unload ahead of a hazard."""
        starts = self.layout.depot_nodes if site == self.layout.depot else self._node[[site]]
        on_road_s = float(leaves_s + self._door_s[site])
        arrivals_s = self.roads.arrivals_s(starts, on_road_s, self._node[goals])
        arrivals_s += self._door_s[goals]
        return np.where(arrivals_s <= self._closes_s[goals], arrivals_s, np.inf)

    def drive(self, site: int, leaves_s: float, goal: int) -> tuple[Drive, float] | None:
        """The quickest way and the time of arrival, if there is any."""
        (arrives_s,) = self.arrivals_s(site, leaves_s, np.array([goal])).tolist()
        return (self.roads.drive_to(self._node[goal]), arrives_s) if arrives_s < math.inf else None

    @cached_property
    def changes_s(self) -> Floats:
        """When a road or a drop-off shuts or opens."""
        return np.union1d(self.roads.changes_s, self._closes_s[np.isfinite(self._closes_s)])

    @cached_property
    def soonest_s(self) -> Floats:
        """For each pick-up: when the first bus can be there."""
        return self.arrivals_s(self.layout.depot, self.layout.start_s, self.pick_ups)

    @cached_property
    def latest_s(self) -> Floats:
        """For each pick-up: the last time at which loading can start. It may be infinite."""
        boarding = self.layout.boarding
        if len(self.changes_s):
            leaves_by_s = np.array([self._leaves_by_s(each) for each in self.pick_ups.tolist()])
        else:
            leads_out = self.roads.leading_to(self.layout.drop_offs.node)[boarding.node]
            leaves_by_s = np.where(leads_out, np.inf, -1)
        return np.asarray(np.minimum(leaves_by_s, boarding.hazard_s) - boarding.load_s)

    @cached_property
    def waiting(self) -> Waiting:
        boarding = self.layout.boarding
        batches = self.layout.pieces.places.riders.batches
        batch = np.flatnonzero(np.isfinite(boarding.comes_s))
        pick_up = boarding.of_origin[batches.origin[batch]]
        loads_s = np.maximum(boarding.comes_s[batch], self.soonest_s[pick_up])
        in_time = np.isfinite(loads_s) & (loads_s <= self.latest_s[pick_up])
        batch, pick_up = batch[in_time], pick_up[in_time]
        order = np.lexsort((boarding.comes_s[batch], pick_up))
        person = np.repeat(order, batches.people[batch[order]])
        return Waiting(
            first=np.searchsorted(pick_up[person], np.arange(len(self.pick_ups) + 1)),
            comes_s=boarding.comes_s[batch[person]],
            origin=batches.origin[batch[person]],
        )

    def _leaves_by_s(self, pick_up: int) -> float:
        """The last whole second at which a bus can leave it for any drop-off."""

        def gets_out(leaves_s: int) -> bool:
            return bool(np.isfinite(self.arrivals_s(pick_up, leaves_s, self.drop_offs)).any())

        in_time_s = -1
        too_late_s = math.ceil(self.changes_s.max(initial=0)) + 1
        if gets_out(too_late_s):
            return math.inf
        while too_late_s - in_time_s > 1:
            middle_s = (in_time_s + too_late_s) // 2
            if gets_out(middle_s):
                in_time_s = middle_s
            else:
                too_late_s = middle_s
        return in_time_s

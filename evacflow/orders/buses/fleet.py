"""Schedules for any number of buses, and the fewest buses that do what a planner asks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...geodesy import Ints
from ...results.buses import NEARLY_SOONEST_S, BusTrip, FleetSizes
from .journeys import Journeys
from .search import describe_job, fewest_calls, search_rules, with_caution
from .timetable import drive_sketch, outcome

_NEAR_ENOUGH = 0.02
"""A large fleet is sized only to within this share."""


class Schedule(NamedTuple):
    rows: Ints
    """Those of its sketch, by which it can be driven in other traffic."""
    trips: list[BusTrip]


class Fleets:
    """In one case. A number of buses gets the same schedule whichever question asks for it."""

    def __init__(self, journeys: Journeys) -> None:
        self._journeys = journeys
        self._job = describe_job(journeys)
        self._cautious_job = with_caution(self._job)
        self._plenty = fewest_calls(self._job) + len(journeys.drop_offs)
        """With so many, no bus makes a second trip."""
        self._schedules: dict[int, Schedule] = {}

    def schedule(self, buses: int) -> Schedule:
        buses = min(buses, self._plenty)
        if buses not in self._schedules:
            self._schedules[buses] = self._search(buses)
        return self._schedules[buses]

    def _search(self, buses: int) -> Schedule:
        """If a trip misses a deadline that the estimates met, it tries again with longer ones."""
        found = []
        for job in self._job, self._cautious_job:
            sketch = search_rules(job, buses)
            found.append(Schedule(sketch.rows, drive_sketch(sketch.rows, self._journeys)))
            if outcome(found[-1].trips)[0] >= sketch.saved:
                break
        return max(found, key=lambda schedule: outcome(schedule.trips)[0])

    def sizes(self, cars_s: int | None) -> FleetSizes | None:
        """None if no number of buses saves anyone."""
        self.schedule(self._plenty)
        outcomes = [outcome(schedule.trips) for schedule in self._schedules.values()]
        most, soonest_s = min(outcomes, key=lambda each: (-each[0], each[1]))
        if not most:
            return None
        keeps_up = cars_s is not None and soonest_s <= cars_s
        by_s = cars_s if cars_s is not None and keeps_up else soonest_s + NEARLY_SOONEST_S
        in_time = self._fewest(lambda saved, last_s: saved >= most and last_s <= by_s)
        lost_s = self._journeys.layout.pieces.lost_s
        has_deadline = np.isfinite(np.append(lost_s[lost_s > 0], self._job.latest_s)).any()
        return FleetSizes(
            cars_s=cars_s,
            most_people=most,
            soonest_s=soonest_s,
            with_cars=in_time if keeps_up else None,
            for_soonest=None if keeps_up else in_time,
            to_save_most=self._fewest(lambda saved, _: saved >= most) if has_deadline else None,
        )

    def _fewest(self, will_do: Callable[[int, int], bool]) -> int:
        """By bisection. One of the schedules that were driven so far must do."""
        known = {buses: will_do(*outcome(own.trips)) for buses, own in self._schedules.items()}
        enough = min(buses for buses, does in known.items() if does)
        too_few = max((buses for buses in known if buses < enough), default=0)
        while enough - too_few > max(1, _NEAR_ENOUGH * enough):
            buses = (too_few + enough) // 2
            if will_do(*outcome(self.schedule(buses).trips)):
                enough = buses
            else:
                too_few = buses
        return enough

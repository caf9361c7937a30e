"""Schedules for any number of buses, and the fewest buses that do what a planner asks."""

from collections.abc import Callable

import numpy as np

from ...results.buses import NEARLY_SOONEST_S, BusTrip, FleetSizes
from .journeys import Journeys
from .search import Sketch, describe_job, fewest_calls, search_rules
from .timetable import drive_sketch, outcome


class Fleets:
    """In one case. A number of buses gets the same schedule whichever question asks for it."""

    def __init__(self, journeys: Journeys) -> None:
        self._journeys = journeys
        self._job = describe_job(journeys)
        self._plenty = fewest_calls(self._job) + len(journeys.drop_offs)
        """With so many, no bus makes a second trip."""
        self._sketches: dict[int, Sketch] = {}
        self._trips: dict[int, list[BusTrip]] = {}

    def sketch(self, buses: int) -> Sketch:
        buses = min(buses, self._plenty)
        if buses not in self._sketches:
            self._sketches[buses] = search_rules(self._job, buses)
        return self._sketches[buses]

    def trips(self, buses: int) -> list[BusTrip]:
        buses = min(buses, self._plenty)
        if buses not in self._trips:
            self._trips[buses] = drive_sketch(self.sketch(buses).rows, self._journeys)
        return self._trips[buses]

    def sizes(self, cars_s: int | None) -> FleetSizes | None:
        """None if no number of buses saves anyone."""
        self.trips(self._plenty)
        outcomes = map(outcome, self._trips.values())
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
        known = {buses: will_do(*outcome(trips)) for buses, trips in self._trips.items()}
        enough = min(buses for buses, does in known.items() if does)
        too_few = max((buses for buses in known if buses < enough), default=0)
        while enough - too_few > 1:
            buses = (too_few + enough) // 2
            if will_do(*outcome(self.trips(buses))):
                enough = buses
            else:
                too_few = buses
        return enough

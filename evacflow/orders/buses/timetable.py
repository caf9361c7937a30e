"""Drives a sketch's trips through the traffic, and so gives them their ways and true times."""

import math

import numpy as np

from ...geodesy import Ints
from ...results.buses import BusTrip, Call, Deliveries
from .journeys import Journeys


def drive_sketch(rows: Ints, journeys: Journeys) -> list[BusTrip]:
    """Bus by bus. A call that turns out to be too late is left out.

    `rows` are as on the dispatcher's `Board`.
    """
    timetable = _Timetable(journeys)
    planned: list[tuple[int, int]] = []
    trips = []
    for bus, site, people in rows.tolist():
        if site < journeys.layout.pick_up_count:
            planned.append((site, people))
            continue
        if trip := timetable.add(bus, planned, site):
            trips.append(trip)
        planned = []
    number = {bus: n for n, bus in enumerate(sorted({trip.bus for trip in trips}))}
    renumbered = [trip._replace(bus=number[trip.bus]) for trip in trips]
    return sorted(renumbered, key=lambda trip: trip.bus)


def outcome(trips: list[BusTrip]) -> tuple[int, int]:
    """The people who are saved, and the whole second by which the last of them arrive."""
    last_s = max((trip.arrives_s for trip in trips), default=0)
    return sum(trip.people for trip in trips), whole_seconds(last_s)


def whole_seconds(seconds: float) -> int:
    return math.ceil(seconds - 1e-6)


def deliveries_of(trips: list[BusTrip]) -> Deliveries:
    parties = [
        (origin, trip.destination, people, whole_seconds(trip.arrives_s))
        for trip in trips
        for call in trip.calls
        for origin, people in zip(*np.unique(call.origins, return_counts=True), strict=True)
    ]
    return Deliveries(*np.array(parties, np.int64).reshape(-1, 4).T)


class _Timetable:
    def __init__(self, journeys: Journeys) -> None:
        self._journeys = journeys
        self._layout = journeys.layout
        self._next_person = journeys.waiting.first[:-1].copy()
        self._room = journeys.layout.drop_offs.room.copy()
        self._free: dict[int, tuple[int, float]] = {}
        """Where each bus is that has made a trip, and from when."""

    def add(self, bus: int, planned: list[tuple[int, int]], site: int) -> BusTrip | None:
        """`planned` has the pick-up and the people of each call, and `site` is the drop-off."""
        layout = self._layout
        here, starts_s = self._free.get(bus, (layout.depot, layout.start_s))
        now_s = starts_s
        calls = []
        for pick_up, people in planned:
            if call := self._call(here, now_s, pick_up, people):
                calls.append(call)
                self._next_person[pick_up] += len(call.origins)
                here = pick_up
                now_s = call.leaves_s
        while calls:
            if trip := self._to_safety(bus, starts_s, calls, site):
                return trip
            given_up = calls.pop()
            self._next_person[given_up.pick_up] -= len(given_up.origins)
        return None

    def _call(self, here: int, now_s: float, pick_up: int, people: int) -> Call | None:
        waiting = self._journeys.waiting
        first = self._next_person[pick_up]
        end = min(first + people, waiting.first[pick_up + 1])
        way = self._journeys.drive(here, now_s, pick_up) if end > first else None
        if way is None:
            return None
        drive, arrives_s = way
        loads_s = max(arrives_s, float(waiting.comes_s[end - 1]))
        if loads_s > self._journeys.latest_s[pick_up]:
            return None
        leaves_s = loads_s + float(self._layout.boarding.load_s[pick_up])
        return Call(pick_up, drive, arrives_s, loads_s, leaves_s, waiting.origin[first:end])

    def _to_safety(self, bus: int, starts_s: float, calls: list[Call], site: int) -> BusTrip | None:
        """To this drop-off, or else to the nearest shelter with room, or to the nearest exit."""
        journeys = self._journeys
        drop_offs = self._layout.drop_offs
        offset = self._layout.pick_up_count
        last = calls[-1]
        aboard = sum(len(call.origins) for call in calls)
        fits = drop_offs.is_exit | (self._room >= aboard)
        way = journeys.drive(last.pick_up, last.leaves_s, site) if fits[site - offset] else None
        if way is None:
            arrivals_s = journeys.arrivals_s(last.pick_up, last.leaves_s, journeys.drop_offs)
            others = np.flatnonzero(fits & np.isfinite(arrivals_s))
            if len(others):
                best = min(others.tolist(), key=lambda n: (drop_offs.is_exit[n], arrivals_s[n]))
                site = offset + best
                way = journeys.drive(last.pick_up, last.leaves_s, site)
        if way is None:
            return None
        drive, arrives_s = way
        if not drop_offs.is_exit[site - offset]:
            self._room[site - offset] -= aboard
        self._free[bus] = site, arrives_s + self._layout.unload_s
        destination = int(drop_offs.destination[site - offset])
        return BusTrip(bus, starts_s, tuple(calls), drive, destination, arrives_s)

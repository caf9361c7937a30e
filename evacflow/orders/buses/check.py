"""Follows a schedule from the scenario and its places alone, and says what is wrong with it.

It shares no code with what it checks.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ...geodesy import Floats, Ints
from ...places.closures import hazard_times_s
from ...places.cohorts import NO_FACILITY
from ...places.places import Places
from ...places.shelter import IN_SAFE_AREA
from ...results.buses import BusTrip, Drive, PickUp
from ...scenario import Scenario

_SLACK_S = 1e-3
_SAME_SPOT_M = 1
_AT_THE_KERB_M = 6
"""So much of a walk may be lost where a stop is moved to a node."""


def find_fault(
    scenario: Scenario,
    places: Places,
    pick_ups: Sequence[PickUp],
    trips: Sequence[BusTrip],
    case: int,
) -> str | None:
    """The first rule that the trips break, if they break any."""
    checker = _Checker(scenario, places, pick_ups, case)
    return next(checker.faults(trips), None)


class _Checker:
    def __init__(
        self, scenario: Scenario, places: Places, pick_ups: Sequence[PickUp], case: int
    ) -> None:
        self._scenario = scenario
        self._buses = scenario.buses
        self._places = places
        self._pick_ups = pick_ups
        self._case = case
        self._restrictions = [restriction for restriction, _ in places.restrictions]
        turns = places.junctions.turns
        pairs = np.column_stack([turns.from_link, turns.to_link])[~turns.is_lawful]
        self._banned_turns = set(map(tuple, pairs.tolist()))
        self._long_bans = defaultdict(list)
        """By their first link."""
        for ban in places.junctions.long_bans:
            self._long_bans[ban[0]].append(ban)

    def faults(self, trips: Sequence[BusTrip]) -> Iterator[str]:
        by_bus = defaultdict(list)
        for trip in trips:
            by_bus[trip.bus].append(trip)
        if len(by_bus) > self._buses.count:
            yield "it has more buses than there are"
        for bus, own in by_bus.items():
            free_s = self._buses.ready.total_seconds()
            spot = self._places.bus_places.depot if self._places.bus_places else None
            within_m = self._scenario.network.snap_limit_m
            for trip in own:
                if trip.starts_s < free_s - _SLACK_S:
                    yield f"bus {bus + 1} sets out before it is free"
                for fault in self._trip_faults(trip, spot, within_m):
                    yield f"bus {bus + 1} {fault}"
                free_s = trip.arrives_s + self._buses.unload.total_seconds()
                spot = self._ends(trip.drive, self._pick_ups[trip.calls[-1].pick_up].point)[1]
                within_m = _SAME_SPOT_M
        yield from self._people_faults(trips)
        yield from self._room_faults(trips)

    def _trip_faults(self, trip: BusTrip, spot: Floats | None, within_m: float) -> Iterator[str]:
        """It must start `within_m` of the `spot`, if there is one."""
        places = self._places
        now_s = trip.starts_s
        fullness = 0.0
        for call in trip.calls:
            pick_up = self._pick_ups[call.pick_up]
            start, end = self._ends(call.drive, pick_up.point)
            is_astray = spot is not None and np.hypot(*(start - spot)) > within_m
            if is_astray or np.hypot(*(end - pick_up.point)) > _SAME_SPOT_M:
                yield f"has no unbroken way to {pick_up.name}"
            yield from self._drive_faults(call.drive, now_s, call.arrives_s)

            seats = self._buses.seats
            load_s = self._buses.load.total_seconds()
            spots = [pick_up.point]
            if pick_up.facility is not None:
                facility = places.riders.facilities[pick_up.facility]
                seats = facility.seats
                load_s = facility.load_s
                spots.append(facility.point)
            fullness += len(call.origins) / seats
            if call.loads_s < call.arrives_s or call.leaves_s < call.loads_s + load_s - _SLACK_S:
                yield f"has too little time to load at {pick_up.name}"
            if call.leaves_s > self._hazard_s(np.array(spots)).min() + _SLACK_S:
                yield f"is at {pick_up.name} when the hazard comes"
            now_s = call.leaves_s
            spot = pick_up.point
            within_m = _SAME_SPOT_M
        if fullness > 1 + 1e-6:
            yield "takes more people than it has seats"

        assert spot is not None
        destination = places.destinations[trip.destination]
        start, end = self._ends(trip.drive, spot)
        goal = places.links.points[destination.node]
        if destination.node < 0:
            goal = destination.site
            within_m = self._scenario.network.snap_limit_m
        if np.hypot(*(start - spot)) > _SAME_SPOT_M or np.hypot(*(end - goal)) > within_m:
            yield "has no unbroken way to its destination"
        yield from self._drive_faults(trip.drive, now_s, trip.arrives_s - destination.access_s)
        unloaded_s = trip.arrives_s + self._buses.unload.total_seconds()
        if destination.shelter and unloaded_s > self._hazard_s(destination.site[None]) + _SLACK_S:
            yield f"is at {destination.shelter.name} when the hazard comes"

    def _ends(self, drive: Drive, otherwise: Floats) -> Floats:
        """Where it starts and where it ends. One of no length does both at the other point."""
        if not len(drive.link):
            return np.array([otherwise, otherwise])
        lines = self._places.links.line[drive.link[[0, -1]]]
        shares = [drive.from_share[0], drive.to_share[-1]]
        ends = shapely.line_interpolate_point(lines, shares, normalized=True)
        return np.asarray(shapely.get_coordinates(ends))

    def _drive_faults(self, drive: Drive, from_s: float, until_s: float) -> Iterator[str]:
        places = self._places
        links = places.links
        times_s = [from_s, *np.column_stack([drive.enters_s, drive.leaves_s]).ravel(), until_s]
        least_s = links.travel_time_s[drive.link] * (drive.to_share - drive.from_share)
        is_rushed = drive.leaves_s - drive.enters_s < least_s - _SLACK_S
        if is_rushed.any() or (np.diff(times_s) < -_SLACK_S).any():
            yield "is faster than its roads allow"

        is_closed = links.capacity_vph[self._case, drive.link] <= 0
        if self._scenario.contraflow.keep_lane:
            is_closed &= ~np.isin(links.segment[drive.link], links.segment[links.is_reversed])
        for restriction, covers in places.restrictions:
            if restriction.factor == 0:
                overlaps = drive.leaves_s > restriction.from_s + _SLACK_S
                overlaps &= drive.enters_s < restriction.until_s - _SLACK_S
                is_closed |= covers[links.segment[drive.link]] & overlaps
        if is_closed.any():
            yield "drives on a closed road"

        goes_on = drive.link[1:] == drive.link[:-1]
        way = np.append(drive.link[:1], drive.link[1:][~goes_on])
        skips = (
            np.where(goes_on, drive.to_share[:-1], drive.to_share[:-1] - 1) != drive.from_share[1:]
        )
        if skips.any() or (links.head[way[:-1]] != links.tail[way[1:]]).any():
            yield "jumps from one road to another"
        elif not self._is_lawful(way):
            yield "makes a banned turn"

    def _is_lawful(self, way: Ints) -> bool:
        driven = tuple(way.tolist())
        if not self._banned_turns.isdisjoint(itertools.pairwise(driven)):
            return False
        return not any(
            driven[start : start + len(ban)] == ban
            for start, link in enumerate(driven)
            for ban in self._long_bans.get(link, ())
        )

    def _people_faults(self, trips: Sequence[BusTrip]) -> Iterator[str]:
        """Nobody boards twice, or sooner than they could walk there in a straight line."""
        riders = self._places.riders
        batches = riders.batches
        speed_mps = self._scenario.walking.speed_mps * self._scenario.conditions.speed_factor
        at_home_s = self._hazard_s(riders.origins.first_home)
        is_spared = batches.ready_s < at_home_s[batches.origin]
        is_housed = riders.origins.facility != NO_FACILITY
        sets_out_s = batches.ready_s + batches.access_s * ~is_housed[batches.origin]
        boarded = defaultdict(list)
        for call in (call for trip in trips for call in trip.calls):
            nodes = self._places.links.points[riders.origins.node[call.origins]]
            starts = np.where(
                is_housed[call.origins, None], riders.origins.site[call.origins], nodes
            )
            walk_m = np.hypot(*(starts - self._pick_ups[call.pick_up].point).T)
            walk_s = np.maximum(walk_m - _AT_THE_KERB_M, 0) / speed_mps
            for origin, by_s in zip(call.origins.tolist(), call.loads_s - walk_s, strict=True):
                boarded[origin].append(by_s)
        for origin, times_s in boarded.items():
            own = np.flatnonzero((batches.origin == origin) & is_spared)
            ready_s = np.repeat(sets_out_s[own], batches.people[own])
            if len(times_s) > len(ready_s):
                yield "more people board than are there"
            elif (np.sort(times_s) < np.sort(ready_s)[: len(times_s)] - _SLACK_S).any():
                yield "people board before they are ready"

    def _room_faults(self, trips: Sequence[BusTrip]) -> Iterator[str]:
        loads: Counter[int] = Counter()
        for trip in trips:
            loads[trip.destination] += trip.people
        for destination, people in loads.items():
            if shelter := self._places.destinations[destination].shelter:
                if shelter.remark not in ("", IN_SAFE_AREA):
                    yield f"people are taken to {shelter.name}, which is {shelter.remark}"
                room = shelter.capacity[self._case] if shelter.capacity else 0
                if people > min(shelter.reserved, room):
                    yield f"{shelter.name} gets more people than it has room for"

    def _hazard_s(self, points: Floats) -> Floats:
        return hazard_times_s(self._restrictions, points)

"""The two stages of the buses: room is kept before the cars are planned, and trips come after."""

import math
from dataclasses import replace

import numpy as np

from evacflow_solver.cases import CASE_NAMES, CASES, LIKELY, LOW, ByCase

from ...errors import counted, error_at, listing
from ...geodesy import Ints
from ...places.places import Places
from ...places.shelter import IN_SAFE_AREA
from ...results import Traffic
from ...results.buses import BusResult, BusTrip
from ...run_log import RunLog, Weight
from ...scenario import Scenario
from .bound import lower_bound_s
from .check import find_fault
from .fleet import Fleets
from .journeys import Journeys
from .layout import Layout, lay_out
from .pick_ups import NO_POINT
from .roads import BusRoads
from .room import room_to_keep, with_room
from .timetable import deliveries_of, drive_sketch, outcome

MOST_PICK_UPS = 1000
MOST_BUSLOADS = 5000


def reserve_room(scenario: Scenario, places: Places, log: RunLog) -> Places:
    """The places with room kept in shelters for the riders, if there is a fleet."""
    if places.bus_places is None or not scenario.buses.count:
        return places
    with log.stage("buses", "Choosing pick-up points"):
        layout = lay_out(scenario, places, places.bus_places)
        if excess := _excess(layout):
            raise error_at("buses", excess)
        if not layout.drop_offs.room.any():
            return places
        room = room_to_keep(_on_empty_roads(layout))
    kept = dict(zip(layout.drop_offs.destination.tolist(), room.tolist(), strict=True))
    shelters = [replace(each, reserved=kept.get(n, 0)) for n, each in places.numbered_shelters]
    return replace(places, shelters=tuple(shelters))


def plan_buses(
    scenario: Scenario, places: Places, expected: ByCase[Traffic] | None, log: RunLog
) -> BusResult | None:
    """None if nobody needs a bus. With no fleet, it still finds how many buses are needed."""
    if places.bus_places is None or expected is None:
        return None
    with log.stage("buses", "Planning the buses"):
        layout = lay_out(scenario, places, places.bus_places)
        people = places.riders.origins.people
        nobody = deliveries_of([])
        result = BusResult(
            deliveries=ByCase(nobody, nobody, nobody),
            unreachable=np.where(layout.boarding.of_origin == NO_POINT, people, 0),
            pick_ups=layout.boarding.pick_ups,
            depot=places.bus_places.depot,
        )
        _warn_of_places(scenario, layout, result.unreachable, log)
        if not scenario.buses.count and (excess := _excess(layout)):
            log.warn(
                f"How many buses are needed was not worked out. buses: {excess}", Weight.DETAIL
            )
            return result
        journeys = journeys_in_traffic(scenario, layout, expected)
        in_time = len(journeys.likely.waiting.comes_s)
        result = replace(result, too_late=int((people - result.unreachable).sum()) - in_time)
        if not in_time:
            return result
        result = _with_trips(result, scenario, journeys, expected.likely, log)
    _warn_of_idle_room(places, result, expected.likely, log)
    return result


def journeys_in_traffic(
    scenario: Scenario, layout: Layout, expected: ByCase[Traffic]
) -> ByCase[Journeys]:
    """With no fleet no room was kept, and the buses get what a fleet would have had."""
    on_empty_roads = _on_empty_roads(layout)
    if scenario.buses.count:
        destinations = layout.pieces.places.destinations
        shelters = [destinations[number].shelter for number in layout.drop_offs.destination]
        room = np.array([shelter.reserved if shelter else 0 for shelter in shelters], np.int64)
    else:
        room = room_to_keep(on_empty_roads)
    layout = with_room(on_empty_roads, room)
    roads = [BusRoads(layout.pieces, case, expected[case].delays) for case in CASES]
    return ByCase(*(Journeys(layout, each) for each in roads))


def _on_empty_roads(layout: Layout) -> Journeys:
    return Journeys(layout, BusRoads(layout.pieces, LIKELY, None))


def _with_trips(
    result: BusResult, scenario: Scenario, journeys: ByCase[Journeys], cars: Traffic, log: RunLog
) -> BusResult:
    count = scenario.buses.count
    fleets = Fleets(journeys.likely)
    if not count:
        return replace(result, sizes=fleets.sizes(_last_car_s(cars)))
    rows, likely = fleets.schedule(count)
    trips = ByCase(
        low=_in_other_case(rows, journeys.low, count),
        likely=likely,
        high=_in_other_case(rows, journeys.high, count),
    )
    places = journeys.likely.layout.pieces.places
    return replace(
        result,
        fault=_checked(trips, scenario, places, result, log),
        deliveries=ByCase(*map(deliveries_of, trips)),
        trips=tuple(likely),
        bound_s=lower_bound_s(journeys.likely, cars.delays, count, likely) if likely else None,
        sizes=fleets.sizes(_last_car_s(cars)),
    )


def _checked(
    trips: ByCase[list[BusTrip]], scenario: Scenario, places: Places, result: BusResult, log: RunLog
) -> str | None:
    """Warn of the first fault, and return that warning."""
    for case, name in enumerate(CASE_NAMES):
        if fault := find_fault(scenario, places, result.pick_ups, trips[case], case):
            warning = (
                f"The buses' schedule for the {name} case failed its check: {fault}. "
                "Do not use it, and please report this."
            )
            log.warn(warning, Weight.FAULT)
            return warning
    return None


def _in_other_case(rows: Ints, journeys: Journeys, count: int) -> list[BusTrip]:
    """The likely case's trips in this traffic, or new ones if those save more."""
    trips = drive_sketch(rows, journeys)
    saved, _ = outcome(trips)
    if saved < len(journeys.waiting.comes_s):
        others = Fleets(journeys).schedule(count).trips
        if outcome(others)[0] > saved:
            return others
    return trips


def _last_car_s(cars: Traffic) -> int | None:
    """Their clearance time, or the last arrival if some never come."""
    if cars.times.clearance_s is not None or cars.playback is None:
        return cars.times.clearance_s
    last_s = cars.playback.of_origins.last_arrival_s.max(initial=-np.inf)
    return math.ceil(last_s) if last_s > 0 else None


def _excess(layout: Layout) -> str | None:
    """What there is too much of to plan for, with the remedy."""
    pick_ups = layout.boarding.pick_ups
    if len(pick_ups) > MOST_PICK_UPS:
        return (
            f"there would be {len(pick_ups):,} pick-ups, and the limit is "
            f"{MOST_PICK_UPS:,}. Raise buses.walk_m, or use a smaller area."
        )
    loads = sum(each.people / n for each, n in zip(pick_ups, layout.boarding.seats, strict=True))
    if loads > MOST_BUSLOADS:
        return (
            f"there would be {loads:,.0f} busloads, and the limit is {MOST_BUSLOADS:,}. "
            "Check buses.seats and population.without_car, or use a smaller area."
        )
    return None


def _warn_of_idle_room(places: Places, result: BusResult, cars: Traffic, log: RunLog) -> None:
    """Only where cars fill a shelter in which some of the kept room stays empty."""
    deliveries = result.deliveries.likely
    brought = np.bincount(deliveries.destination, deliveries.people, len(places.destinations))
    idle = sum(
        shelter.reserved - int(brought[number])
        for number, shelter in places.numbered_shelters
        if not shelter.remark and (np.isfinite(cars.filled_s[number]) or not shelter.room(LIKELY))
    )
    if idle > 0:
        log.warn(
            f"Room for {idle:,} is kept in full shelters for people whom this fleet does not "
            "bring. No figure gives it to those in cars, not even the best possible. Find more "
            "buses, or release that room.",
            Weight.PEOPLE,
        )


def _warn_of_places(scenario: Scenario, layout: Layout, unreachable: Ints, log: RunLog) -> None:
    places = layout.pieces.places
    if unreachable.any():
        causes = (
            "buses.depot, closures and contraflow"
            if scenario.buses.depot
            else "closures and contraflow, or give buses.depot"
        )
        log.warn(
            f"No bus can get to {unreachable.sum():,} of those who need one, and from there to "
            f"safety. They count as unreachable. Check {causes}.",
            Weight.PEOPLE,
            places.projection.degrees(places.riders.origins.site[unreachable > 0]),
        )
    walk_m = scenario.buses.walk_m
    points = [each for each in layout.boarding.pick_ups if each.facility is None]
    if far := [each for each in points if each.longest_walk_m > walk_m + 1]:
        log.warn(
            f"Some people walk more than {walk_m:,.0f} m to {counted(len(far), 'pick-up point')}, "
            f"and up to {max(each.longest_walk_m for each in far):,.0f} m, as no bus can stop "
            "nearer to them.",
            Weight.DETAIL,
            places.projection.degrees(np.array([each.point for each in far])),
        )
    off_road = [
        shelter.name
        for number, shelter in places.numbered_shelters
        if shelter.remark == IN_SAFE_AREA and shelter.capacity and shelter.capacity[LOW]
        if number not in layout.drop_offs.destination
    ]
    if off_road and scenario.buses.count:
        log.warn(
            f"No bus goes to {listing(off_road)}, as no road in the data lies within "
            f"{scenario.network.snap_limit_m:,.0f} m. Use wider road data."
        )

"""The buses' trips, pick-ups and destinations as rows, which several outputs show."""

import itertools
import math
from typing import Any

import numpy as np
import shapely
from shapely.ops import substring

from ..geodesy import Shape
from ..places.places import Places
from ..results import Result
from ..results.buses import BusResult, BusTrip, Call, Drive
from .clock import short_clock
from .destinations import position
from .names import destination_names
from .order_table import streets_along

_TRIP_COLUMNS = (
    *("bus", "trip", "from", "stops", "people", "kind", "destination"),
    *("starts_s", "loads_s", "leaves_s", "arrives_s"),
)
_CLOCK_COLUMNS = "starts_at", "arrives_at"
_LAST_COLUMNS = ("directions",)


def trip_columns(result: Result) -> tuple[str, ...]:
    clocks = () if result.scenario.start_time is None else _CLOCK_COLUMNS
    return *_TRIP_COLUMNS, *clocks, *_LAST_COLUMNS


def trip_rows(result: Result, buses: BusResult) -> list[dict[str, Any]]:
    """Each has the `trip_columns`. Buses and their trips count from 1."""
    places = result.places
    names = destination_names(places)
    rows = []
    for bus, own in itertools.groupby(buses.trips, lambda trip: trip.bus):
        starts_at = "the way in" if buses.depot is None else "the depot"
        for number, trip in enumerate(own, 1):
            row = {
                "bus": bus + 1,
                "trip": number,
                "from": starts_at,
                "stops": "; ".join(buses.pick_ups[call.pick_up].name for call in trip.calls),
                "people": trip.people,
                "kind": places.destinations[trip.destination].kind,
                "destination": names[trip.destination],
                "starts_s": _whole(trip.starts_s),
                "loads_s": _whole(trip.calls[0].loads_s),
                "leaves_s": _whole(trip.calls[-1].leaves_s),
                "arrives_s": _whole(trip.arrives_s),
                "starts_at": _minute(trip.starts_s, result),
                "arrives_at": _minute(trip.arrives_s, result),
                "directions": _directions(trip, names[trip.destination], result, buses),
            }
            rows.append({column: row[column] for column in trip_columns(result)})
            starts_at = names[trip.destination]
    return rows


def _whole(seconds: float) -> int:
    return math.ceil(seconds - 1e-6)


def _minute(seconds: float, result: Result) -> str:
    """The next whole minute, by the clock if the scenario has one."""
    return short_clock(60 * math.ceil(seconds / 60 - 1e-6), result.scenario.start_time)


def _directions(trip: BusTrip, destination: str, result: Result, buses: BusResult) -> str:
    """What the driver is told."""

    def at(seconds: float) -> str:
        word = "after" if result.scenario.start_time is None else "at"
        return f"{word} {_minute(seconds, result)}"

    def by(drive: Drive) -> str:
        streets = streets_along(drive.link, result.places.links)
        return f", by {' → '.join(streets)}" if streets else ""

    sentences = [
        f"To {buses.pick_ups[call.pick_up].name}{by(call.drive)}. Pick up {len(call.origins):,} "
        f"{at(call.loads_s)}, and leave {at(call.leaves_s)}."
        for call in trip.calls
    ]
    sentences.append(f"To {destination}{by(trip.drive)}. Arrive {at(trip.arrives_s)}.")
    return " ".join(sentences)


def trip_line(places: Places, buses: BusResult, trip: BusTrip) -> Shape:
    """In degrees, from where the empty bus sets out."""
    points = []
    for call in (*trip.calls, None):
        drive = call.drive if call else trip.drive
        lines = places.links.line[drive.link]
        for part in np.flatnonzero(drive.to_share - drive.from_share < 1):
            shares = drive.from_share[part], drive.to_share[part]
            lines[part] = substring(lines[part], *shares, normalized=True)
        points.append(shapely.get_coordinates(lines))
        if call:
            points.append(np.tile(buses.pick_ups[call.pick_up].point, (2, 1)))
    line = shapely.simplify(shapely.linestrings(np.vstack(points)), 1, preserve_topology=False)
    return places.projection.to_degrees(line)


def destination_rows(result: Result, buses: BusResult) -> list[dict[str, Any]]:
    """Those to which the buses go in the likely case, the fullest first."""
    names = destination_names(result.places)
    deliveries = buses.deliveries.likely
    loads = np.bincount(deliveries.destination, deliveries.people).astype(int)
    return [
        {
            "name": names[number],
            "kind": result.places.destinations[number].kind,
            "people": int(loads[number]),
        }
        for number in np.argsort(-loads, kind="stable")[: np.count_nonzero(loads)]
    ]


def pick_up_rows(result: Result, buses: BusResult) -> list[dict[str, Any]]:
    """The points to which people walk. They are the first of the pick-ups."""
    calls = _calls(buses)
    return [
        {
            "name": pick_up.name,
            **position(result, pick_up.point),
            "mapped_stop": pick_up.is_mapped_stop,
            "longest_walk_m": round(pick_up.longest_walk_m),
            "people": pick_up.people,
            **_service(own),
        }
        for pick_up, own in zip(buses.pick_ups, calls, strict=True)
        if pick_up.facility is None
    ]


def facility_rows(result: Result, buses: BusResult) -> list[dict[str, Any]]:
    calls = {each.facility: own for each, own in zip(buses.pick_ups, _calls(buses), strict=True)}
    return [
        {
            "name": facility.name,
            **position(result, facility.point),
            "kind": facility.kind,
            "guessed": facility.is_guessed,
            "ready_s": facility.ready_s,
            "load_s": facility.load_s,
            "seats": facility.seats,
            "people": facility.people,
            **_service(calls.get(number, [])),
        }
        for number, facility in enumerate(result.places.riders.facilities)
    ]


def _calls(buses: BusResult) -> list[list[Call]]:
    """At each pick-up."""
    calls: list[list[Call]] = [[] for _ in buses.pick_ups]
    for trip in buses.trips:
        for call in trip.calls:
            calls[call.pick_up].append(call)
    return calls


def _service(calls: list[Call]) -> dict[str, int | None]:
    return {
        "carried": sum(len(call.origins) for call in calls),
        "calls": len(calls),
        "first_loads_s": _whole(min(call.loads_s for call in calls)) if calls else None,
        "last_leaves_s": _whole(max(call.leaves_s for call in calls)) if calls else None,
    }

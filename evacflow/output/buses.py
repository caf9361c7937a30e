"""The buses in the results: their fields, findings, layers and the drivers' table."""

from pathlib import Path
from typing import Any

import geopandas
import numpy as np

from ..durations import spell_duration, spell_estimate
from ..errors import counted
from ..geodesy import Ints
from ..results import Result
from ..results.buses import NEARLY_SOONEST_S, Deliveries
from .bus_rows import (
    destination_rows,
    facility_rows,
    pick_up_rows,
    trip_columns,
    trip_line,
    trip_rows,
)
from .finding import Finding, Summary
from .frames import layer_of, point_layer
from .overlays import Item, Line, Overlay, Point, Style
from .spreadsheets import write_csv

_PICK_UP = Style("Pick-up point", "#6a3d9a", "P")
_FACILITY = Style("School, care home or hospital", "#8c2d62", "F")
_DEPOT = Style("Bus depot", "#444444", "D")
_TRIP = Style("Way of the loaded buses", "#6a3d9a")


def bus_fields(result: Result) -> dict[str, Any]:
    """Its fields of summary.json."""
    buses = result.buses
    if buses is None:
        return {"buses": None}
    need = int(result.places.riders.origins.people.sum())
    unreachable = int(buses.unreachable.sum())

    def outcome(deliveries: Deliveries) -> dict[str, int | None]:
        people = int(deliveries.people.sum())
        return {
            "people": people,
            "left_behind": need - unreachable - people,
            "clearance_s": int(deliveries.arrives_s.max()) if people else None,
        }

    fields = {
        "count": result.scenario.buses.count,
        "ready_s": int(result.scenario.buses.ready.total_seconds()),
        "trips": len(buses.trips),
        "need": need,
        "unreachable": unreachable,
        **outcome(buses.deliveries.likely),
        "too_late": buses.too_late,
        "bound_s": buses.bound_s,
        "cases": {name: outcome(each) for name, each in buses.deliveries._asdict().items()},
        "needed": buses.sizes._asdict() if buses.sizes else None,
        "destinations": destination_rows(result, buses),
        "pick_ups": pick_up_rows(result, buses),
        "facilities": facility_rows(result, buses),
    }
    return {"buses": fields}


def bus_findings(summary: Summary) -> list[Finding]:
    """What the first screen and the terminal say of it."""
    buses = summary.get("buses")
    if not buses:
        return []
    findings = [_beyond_any_fleet(buses), _to_save_most(buses), _with_the_cars(buses)]
    return [finding for finding in findings if finding]


def _buses(count: int) -> str:
    return "1 bus" if count == 1 else f"{count:,} buses"


def _beyond_any_fleet(buses: dict[str, Any]) -> Finding | None:
    too_late = buses["too_late"]
    if too_late is None:
        return None
    most = buses["needed"]["most_people"] if buses["needed"] else 0
    lost = buses["need"] - buses["unreachable"] - most
    causes = []
    if too_late:
        when = f"after {spell_duration(buses['ready_s'])}" if buses["ready_s"] else "at once"
        causes.append(f"A hazard or a closure comes too soon for buses that set out {when}.")
    if too_late < lost:
        causes.append("The shelters that buses can reach have too little room.")
    lead = f"No number of buses saves {lost:,} of the {buses['need']:,} who need one."
    return Finding(lead, " ".join(causes)) if lost else None


def _to_save_most(buses: dict[str, Any]) -> Finding | None:
    needed = buses["needed"]
    if not needed or needed["to_save_most"] is None:
        return None
    return Finding(
        f"It takes {_buses(needed['to_save_most'])} to save all "
        f"{needed['most_people']:,} who can be saved.",
        _beside_the_fleet(buses, needed["to_save_most"]),
    )


def _with_the_cars(buses: dict[str, Any]) -> Finding | None:
    needed = buses["needed"]
    if not needed:
        return None
    cars = spell_estimate(needed["cars_s"])
    if count := needed["with_cars"]:
        detail = f"With no plan, the last car is safe after {cars}."
        return Finding(
            f"It takes {_buses(count)} to finish with the cars.",
            f"{detail} {_beside_the_fleet(buses, count)}".rstrip(),
        )
    soonest = spell_estimate(needed["soonest_s"])
    nearly = (
        f"It takes {_buses(needed['for_soonest'])} to come within "
        f"{spell_duration(NEARLY_SOONEST_S)} of that. "
        f"{_beside_the_fleet(buses, needed['for_soonest'])}"
    ).rstrip()
    if needed["cars_s"] is None:
        return Finding(f"No number of buses finishes sooner than after {soonest}.", nearly)
    if cars == soonest:
        return Finding(
            "No number of buses quite finishes with the cars.",
            f"The soonest is a little after their {cars}. {nearly}",
        )
    return Finding(
        "No number of buses finishes with the cars.",
        f"Those take {cars} with no plan, and the soonest for buses is {soonest}. {nearly}",
    )


def _beside_the_fleet(buses: dict[str, Any], needed: int) -> str:
    if not buses["count"]:
        return ""
    more = needed - buses["count"]
    return f"That is {more:,} more than there are." if more > 0 else "There are enough."


def bus_layers(result: Result) -> dict[str, geopandas.GeoDataFrame]:
    """Its layers of plan.gpkg, by name. One with no rows is left out."""
    buses = result.buses
    if buses is None:
        return {}
    layers = {}
    points = {"pick_ups": pick_up_rows(result, buses), "facilities": facility_rows(result, buses)}
    for name, rows in points.items():
        if rows:
            plain = [key for key in rows[0] if key not in ("lat", "lon")]
            layers[name] = point_layer(rows, plain, per_case=())
    if buses.trips:
        lines = [trip_line(result.places, buses, trip) for trip in buses.trips]
        layers["bus_trips"] = layer_of(trip_rows(result, buses), lines)
    return layers


def bus_overlays(result: Result) -> list[Overlay]:
    """For the map: where people board, and the ways by which they are taken to safety."""
    buses = result.buses
    if buses is None:
        return []
    items: list[Item] = []
    loaded: dict[int, list[Ints]] = {}
    for trip in buses.trips:
        drives = [*(call.drive for call in trip.calls[1:]), trip.drive]
        for number, call in enumerate(trip.calls):
            loaded.setdefault(call.pick_up, []).extend(drive.link for drive in drives[number:])
    for number, ways in loaded.items():
        items.append(Line(np.unique(np.concatenate(ways)), _TRIP, buses.pick_ups[number].name))

    for pick_up, row in zip(buses.pick_ups, pick_up_rows(result, buses), strict=False):
        walk = f"They walk {row['longest_walk_m']:,} m at most."
        items.append(Point(pick_up.point, _PICK_UP, row["name"], [*_served(row), walk]))
    facilities = result.places.riders.facilities
    for facility, row in zip(facilities, facility_rows(result, buses), strict=True):
        guess = ["The number of its people is a guess."] if row["guessed"] else []
        items.append(Point(facility.point, _FACILITY, row["name"], [*_served(row), *guess]))
    if buses.depot is not None:
        items.append(Point(buses.depot, _DEPOT, "Bus depot"))
    return [Overlay("Buses", items, is_on=False, legend=[_PICK_UP, _FACILITY, _DEPOT, _TRIP])]


def _served(row: dict[str, Any]) -> list[str]:
    lines = [f"{row['people']:,} need a bus here."]
    if row["calls"]:
        last = spell_estimate(row["last_leaves_s"])
        lines.append(f"{counted(row['calls'], 'call')}; the last bus leaves after {last}.")
    if left := row["people"] - row["carried"]:
        lines.append(f"{left:,} are not picked up.")
    return lines


def write_buses(result: Result, path: Path) -> None:
    """It is called only if anyone needs a bus. With no trips, the table has only its headings."""
    assert result.buses is not None
    rows = trip_rows(result, result.buses)
    write_csv(path, trip_columns(result), (list(row.values()) for row in rows))

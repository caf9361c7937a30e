"""The exits and the shelters as rows, which the summary and their layers both show."""

from typing import Any

from evacflow_solver.cases import CASES, ByCase

from ..geodesy import Floats
from ..results import Result
from .names import destination_names
from .riders import rider_load


def loads_at(result: Result, destination: int) -> ByCase[int]:
    """With those who come by bus."""
    by_themselves = [int(case.movement.loads[destination]) for case in result.cases]
    return ByCase(*(by_themselves[case] + rider_load(result, case, destination) for case in CASES))


def is_listed(result: Result, destination: int) -> bool:
    """All are, but the junctions at which the paper's method could store people and does not."""
    shelter = result.places.destinations[destination].shelter
    return shelter is None or shelter.capacity is not None or any(loads_at(result, destination))


def is_used(result: Result, destination: int) -> bool:
    """A shelter in the safe area changes no time, but has room for those who need some."""
    shelter = result.places.destinations[destination].shelter
    assert shelter
    has_need = bool(result.places.needs_shelter.any()) or result.buses is not None
    return not shelter.remark or (has_need and destination in result.places.shelters_in_safe_area)


def exit_rows(result: Result) -> list[dict[str, Any]]:
    places = result.places
    names = destination_names(places)
    return [
        {
            "name": names[number],
            **position(result, places.links.points[destination.node]),
            "room": destination.pocket_room,
            "load": loads_at(result, number)._asdict(),
        }
        for number, destination in enumerate(places.destinations)
        if destination.kind == "exit"
    ]


def shelter_rows(result: Result) -> list[dict[str, Any]]:
    rows = []
    for priority, (number, shelter) in enumerate(result.places.numbered_shelters, 1):
        if not is_listed(result, number):
            continue
        capacity = ByCase(*shelter.capacity or (None, None, None))
        rows.append(
            {
                "name": shelter.name,
                "priority": priority,
                **position(result, shelter.point),
                "travel_time_s": None if shelter.remark else round(shelter.travel_time_s, 1),
                "capacity": capacity._asdict(),
                "load": loads_at(result, number)._asdict(),
                "unusable": None if is_used(result, number) else shelter.remark,
            }
        )
    return rows


def position(result: Result, point: Floats) -> dict[str, float]:
    lon, lat = result.places.projection.degrees(point[None])[0].round(6).tolist()
    return {"lat": lat, "lon": lon}

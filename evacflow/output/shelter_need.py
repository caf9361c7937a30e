"""The field `shelter_need` of summary.json: who needs a shelter, and where room is lacking."""

from typing import Any

from evacflow_solver.cases import CASE_NAMES, CASES, LIKELY

from ..errors import counted
from ..results import Result, Traffic
from .finding import Finding, Summary
from .order_table import by_zone
from .riders import rider_load

_MOST_ZONES = 3


def shelter_need_fields(result: Result) -> dict[str, Any] | None:
    """None unless the scenario gives a share."""
    if not result.scenario.shelters.share or result.expected is None:
        return None
    places = result.places
    has_no_safe_area = bool(result.scenario.safe and result.scenario.safe.none)
    people = int(places.origins.people[places.needs_shelter | has_no_safe_area].sum())
    in_safe_area = [_room_in_safe_area(result, case) for case in CASES]
    usable = [shelter for shelter in places.shelters if not shelter.remark]
    room = {
        name: in_safe_area[case] + sum(shelter.room(case) or 0 for shelter in usable)
        for case, name in enumerate(CASE_NAMES)
    }
    orders = result.orders
    return {
        "people": people,
        "room": room,
        "lacking": {name: max(people - held, 0) for name, held in room.items()},
        "room_in_safe_area": in_safe_area[LIKELY],
        "sheltered": {
            "expected": _sheltered(result, result.expected.likely),
            "orders": _sheltered(result, orders.on_likely_roads) if orders else None,
        },
        "zones_without": _zones_without(result),
    }


def _room_in_safe_area(result: Result, case: int) -> int:
    """What the buses leave of it."""
    return sum(
        shelter.capacity[case] - rider_load(result, case, number, ever=True)
        for number, shelter in result.places.shelters_in_safe_area.items()
        if shelter.capacity
    )


def _sheltered(result: Result, traffic: Traffic) -> int:
    return round(float(traffic.loads[~result.places.is_exit].sum()))


def _zones_without(result: Result) -> list[dict[str, Any]]:
    """The orders' zones in which some who need a shelter are sent to none. The most come first."""
    orders = result.orders
    if orders is None:
        return []
    places = result.places
    has_road = orders.movement.unreachable == 0
    rows = []
    for label, own in by_zone(orders).items():
        in_zone = orders.zones.of_origin == own[0].route.zone
        need = places.origins.people[in_zone & has_road & places.needs_shelter].sum()
        routes = [order.route for order in own]
        housed = sum(route.people for route in routes if not places.is_exit[route.destination])
        if need > housed:
            rows.append({"zone": label, "name": own[0].name, "people": int(need - housed)})
    return sorted(rows, key=lambda row: -row["people"])


def shelter_need_findings(summary: Summary) -> list[Finding]:
    need = summary.get("shelter_need")
    if not need:
        return []
    people = need["people"]
    lacking = need["lacking"]
    beside_buses = (
        " beside that kept for the buses" if (summary.get("buses") or {}).get("people") else ""
    )
    room = f"there is room for {need['room']['likely']:,}{beside_buses}"
    housed = need["sheltered"]["expected"] + need["room_in_safe_area"]
    if housed < people - lacking["likely"]:
        lead = f"With no plan, {people - housed:,} of the {people:,} who need a shelter reach none."
        detail = [f"In all, {room}, but not all of it can be reached in time."]
    elif lacking["likely"]:
        lead = f"Room is lacking for {lacking['likely']:,} of the {people:,} who need a shelter."
        detail = [f"In all, {room}."]
    else:
        lead = f"{people:,} need a shelter, and {room}."
        detail = [f"If shelters hold less, it is lacking for {lacking['low']:,}."] * bool(
            lacking["low"]
        )
    if zones := need["zones_without"]:
        detail.append(_where(zones, need["room_in_safe_area"]))
    return [Finding(lead, " ".join(detail))]


def _where(zones: list[Summary], room_in_safe_area: int) -> str:
    people = sum(zone["people"] for zone in zones)
    names = "; ".join(f"{zone['zone']}, {zone['name']}" for zone in zones[:_MOST_ZONES])
    if more := len(zones[_MOST_ZONES:]):
        names += f"; and {counted(more, 'other')}"
    there = f", whose shelters hold {room_in_safe_area:,}" if room_in_safe_area else " with none"
    which = "zone" if len(zones) == 1 else "zones"
    return f"The orders send {people:,} of them to the safe area{there} ({which} {names})."

"""The orders as rows, which orders.csv, their layer and their cards all show."""

import itertools
from typing import Any

from ..geodesy import Ints, Shape
from ..results import Order, OrdersResult, Result
from ..roads.links import Links
from ..roads.streets import street_name
from .clock import clock
from .expected import in_whole_people
from .names import destination_names

_LEAST_NAMED_M = 40
"""A shorter piece of road, such as a roundabout or a crossing, is no step in the directions."""

ORDER_COLUMNS = (
    *("zone", "route", "homes", "people", "leave_from_s", "leave_until_s", "people_per_hour"),
    *("kind", "destination", "streets", "last_arrival_s", "name", "phase"),
)
"""Those that the rows have in every scenario."""


def order_rows(result: Result) -> list[dict[str, Any]]:
    if result.orders is None:
        return []
    places = result.places
    names = destination_names(places)
    return [
        {
            "zone": order.zone,
            "route": order.number,
            "homes": "; ".join(order.homes),
            "people": order.route.people,
            "leave_from_s": order.route.first_departure_s,
            "leave_until_s": order.route.last_departure_s,
            "people_per_hour": round(order.people_per_hour, 1),
            "kind": places.destinations[order.route.destination].kind,
            "destination": names[order.route.destination],
            "streets": " → ".join(streets_along(order.route.links, places.links)),
            "last_arrival_s": order.route.last_arrival_s,
            "name": order.name,
            "phase": order.phase,
            **_clock_column(result, order),
            **({"needs_shelter": order.is_for_shelter_need} if places.needs_shelter.any() else {}),
        }
        for order in result.orders.orders
    ]


def by_zone(orders: OrdersResult) -> dict[str, list[Order]]:
    """The orders of each zone, under its number."""
    grouped: dict[str, list[Order]] = {}
    for order in orders.orders:
        grouped.setdefault(order.zone, []).append(order)
    return grouped


def alike(result: Result, order: Order) -> list[Order]:
    """The orders of its outline that are for the same need, with itself."""
    assert result.orders
    return [
        other
        for other in result.orders.orders
        if (other.route.zone, other.is_for_shelter_need)
        == (order.route.zone, order.is_for_shelter_need)
    ]


def is_for_some_homes(result: Result, order: Order) -> bool:
    """Whether it has to name its streets. In phased orders the first for each need has not."""
    first, *others = alike(result, order)
    return bool(others) and (order.phase is None or order is not first)


def zone_rows(result: Result) -> list[dict[str, Any]]:
    """One for each zone that has an order, with all its routes together."""
    grouped = by_zone(result.orders) if result.orders else {}
    lost = in_whole_people([sum(order.left_behind for order in own) for own in grouped.values()])
    rows = []
    for (zone, own), left_behind in zip(grouped.items(), lost, strict=True):
        first = min(own, key=lambda order: order.route.first_departure_s)
        rows.append(
            {
                "zone": zone,
                "name": first.name,
                "phase": first.phase,
                "people": sum(order.route.people for order in own),
                "left_behind": left_behind,
                "leave_from_s": first.route.first_departure_s,
                "leave_until_s": max(order.route.last_departure_s for order in own),
                "last_arrival_s": max(order.route.last_arrival_s for order in own),
                **_clock_column(result, first),
            }
        )
    return rows


def zone_outlines(orders: OrdersResult) -> Shape:
    """In metres, one for each of the `zone_rows`. The parts of a divided zone share one."""
    return orders.zones.shape[[own[0].route.zone for own in by_zone(orders).values()]]


def _clock_column(result: Result, order: Order) -> dict[str, str]:
    start = result.scenario.start_time
    return {} if start is None else {"leave_at": clock(order.route.first_departure_s, start)}


def streets_along(way: Ints, links: Links) -> list[str]:
    """The first and the last are always named."""
    by_street = itertools.groupby(way.tolist(), lambda link: street_name(links.street[link]))
    runs = [(name, links.length_m[list(own)].sum()) for name, own in by_street]
    named = [
        name
        for place, (name, length_m) in enumerate(runs)
        if length_m >= _LEAST_NAMED_M or place in (0, len(runs) - 1)
    ]
    return [name for name, _ in itertools.groupby(named)]

"""The orders as rows, which orders.csv, their layer and their cards all show."""

import itertools
from typing import Any

from ..geodesy import Ints
from ..planning.result import Result
from ..roads.links import Links
from .names import destination_names, street_name

_LEAST_NAMED_M = 40
"""A shorter piece of road, such as a roundabout or a crossing, is no step in the directions."""


def order_rows(result: Result) -> list[dict[str, Any]]:
    places, names = result.places, destination_names(result.places)
    return [
        {
            "zone": order.zone,
            "route": order.number,
            "homes": "; ".join(order.homes),
            "people": route.people,
            "leave_from_s": route.first_departure_s,
            "leave_until_s": route.last_departure_s,
            "people_per_hour": round(order.people_per_hour, 1),
            "kind": "exit" if route.destination < len(places.safety.exits) else "shelter",
            "destination": names[route.destination],
            "streets": " → ".join(streets_along(route.links, places.links)),
            "last_arrival_s": route.last_arrival_s,
        }
        for order in (result.orders.orders if result.orders else ())
        for route in [order.route]
    ]


def streets_along(way: Ints, links: Links) -> list[str]:
    runs = [
        (name, sum(links.length_m[link] for link in own))
        for name, own in itertools.groupby(
            way.tolist(), lambda link: street_name(links.street[link])
        )
    ]
    kept = [
        name
        for n, (name, length_m) in enumerate(runs)
        if length_m >= _LEAST_NAMED_M or n in (0, len(runs) - 1)
    ]
    return [name for name, _ in itertools.groupby(kept)]

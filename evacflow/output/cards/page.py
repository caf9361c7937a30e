"""Gathers the control room's sheet and every zone's card into cards.html."""

from datetime import datetime
from typing import Any

from ...durations import round_estimate
from ...results import Order, OrdersResult, Result
from ..buses import bus_fields
from ..clock import full_date
from ..messages import when_to_leave
from ..names import destination_names
from ..notices import pick_ups_of
from ..order_summary import order_fields
from ..order_table import by_zone, order_rows
from ..street_paths import StreetFinder
from ..templates import render
from ..without_riders import orders_without_riders
from ..wording import clipped
from . import control_sheet
from .base_map import BaseMap
from .control_map import control_map, shade_of
from .direction_lines import distance
from .directions import directions
from .lettering import WIDTH_MM
from .zone_card import zone_cards
from .zone_map import Way, Zone, small_map

_CONTROL_MAP_MM = WIDTH_MM, 178
_SMALL_MAP_MM = 84, 46


def cards_html(result: Result, orders: OrdersResult) -> str:
    places = result.places
    finder = StreetFinder(places, on_foot=result.scenario.mode == "walk")
    names = destination_names(places)
    grouped = list(by_zone(orders).values())
    zones = [_zone(result, orders, own, finder, names) for own in grouped]
    base = BaseMap(places)
    closed = control_sheet.closed_lines(places)
    cards: list[Any]
    if orders.style == "phased":
        pairs = zip(grouped, zones, strict=True)
        cards = [card for pair in pairs for card in zone_cards(result, *pair, base, closed)]
    else:
        cards = _metered_cards(result, orders, zones, base)
    start = result.scenario.start_time
    buses = bus_fields(result)["buses"]
    return render(
        "cards/page.html",
        name=clipped(result.scenario.name, 90),
        start=start,
        date=full_date(start) if isinstance(start, datetime) else "",
        orders=orders_without_riders(order_fields(result), buses),
        buses=buses,
        audit_fault=result.audit_fault,
        overview=control_map(result, orders, zones, base, closed, _CONTROL_MAP_MM),
        time_line=control_sheet.time_line(result, orders),
        destinations=control_sheet.destination_rows(result, orders),
        closures=control_sheet.closures(places, orders),
        reversed_roads=control_sheet.reversed_rows(result, orders),
        cut_off=control_sheet.cut_off(result, orders),
        numbers=[zone.number for zone in zones],
        cards=cards,
        distance=distance,
        rounded=round_estimate,
        shade_of=shade_of,
    )


def _zone(
    result: Result, orders: OrdersResult, own: list[Order], finder: StreetFinder, names: list[str]
) -> Zone:
    places = finder.places
    ways = []
    for order in own:
        destination = places.destinations[order.route.destination]
        path = finder.path(order.route.links, destination.node)
        way = Way(
            path=path,
            steps=directions(path, finder) if orders.style == "phased" else [],
            first_number=1,
            side_streets=places.links.line[order.side_streets],
            destination=names[order.route.destination],
            is_to_exit=destination.kind == "exit",
            site=destination.site,
        )
        ways.append(way)
    pick_ups = tuple(pick_up.point for pick_up, _ in pick_ups_of(result, own[0]))
    return Zone(own[0].zone, orders.zones.shape[own[0].route.zone], ways, pick_ups)


def _metered_cards(
    result: Result, orders: OrdersResult, zones: list[Zone], base: BaseMap
) -> list[dict[str, Any]]:
    """They are compact, as a town has hundreds."""
    cards: dict[str, dict[str, Any]] = {
        zone.number: {
            "number": zone.number,
            "map": small_map(zone, base, _SMALL_MAP_MM),
            "rows": [],
        }
        for zone in zones
    }
    for order, row in zip(orders.orders, order_rows(result), strict=True):
        when = when_to_leave(order, result.scenario.start_time)
        cards[order.zone]["rows"].append(row | {"when": when})
    return list(cards.values())

"""All that the map's script draws, as JSON."""

import math
from typing import Any

import numpy as np
import shapely

from evacflow_solver.cases import CASES

from ..durations import spell_estimate
from ..geodesy import Floats, Ints
from ..places.places import Places
from ..results import Bottleneck, Order, OrdersResult, Queue, Result
from ..results.ways_out import WaysOut
from ..roads.classes import MAIN_CLASSES
from ..roads.streets import street_name
from ..run_log import Caveat
from .buses import bus_overlays
from .clock import at_clock, short_clock
from .counts import per_zone, zone_people
from .destinations import is_listed
from .expected import worst_queues
from .latest_order import latest_order_overlays
from .map_overlays import facilities_overlay, own_zones_overlay, ways_out_overlay
from .map_packing import PER_DEGREE, pack, pack_lines
from .map_scenes import scenes
from .map_shapes import TOLERANCE_M, latlon, rings
from .names import bottleneck_name, destination_names, zone_names
from .order_table import is_for_some_homes, order_rows
from .overlays import overlays_data
from .riders import rider_load

_Data = dict[str, Any]


def _places_data(places: Places, ways_out: WaysOut, *, counted: bool) -> _Data:
    return marks_data(places, ways_out, counted=counted) | {
        "perDegree": PER_DEGREE,
        "links": _links(places),
        "water": rings(places, places.water),
        "closures": _closures(places),
        "contraflow": [],
        "scenes": [],
    }


def marks_data(places: Places, ways_out: WaysOut, *, counted: bool) -> _Data:
    """What needs no roads to be drawn. `counted` says whether the people are real numbers."""
    return {
        "danger": rings(places, places.danger),
        "safe": rings(places, shapely.segmentize(places.safety.area, 500)),
        "buildings": rings(places, places.buildings),
        "zones": _zones(places, ways_out, counted=counted),
        "destinations": _destinations(places),
        "unreachable": _cut_off(places) if counted else [],
    }


def warnings_data(caveats: list[Caveat]) -> list[_Data]:
    return [
        {"text": caveat.text, "at": [[round(lat, 6), round(lon, 6)] for lon, lat in caveat.where]}
        for caveat in caveats
    ]


def check_data(places: Places, ways_out: WaysOut, caveats: list[Caveat], *, counted: bool) -> _Data:
    """The inputs, with the warnings in their order."""
    overlays = [
        ways_out_overlay(places, ways_out, is_on=True),
        own_zones_overlay(places),
        facilities_overlay(places),
    ]
    data = _places_data(places, ways_out, counted=counted)
    return data | {"warnings": warnings_data(caveats), "overlays": overlays_data(places, overlays)}


def plan_data(result: Result) -> _Data:
    places = result.places
    is_counted = result.population is not None
    data = _places_data(places, result.ways_out, counted=is_counted)
    for number, _ in result.places.numbered_shelters:
        data["destinations"][number]["hidden"] = not is_listed(result, number)
    for number, destination in enumerate(data["destinations"] if result.buses else ()):
        destination["byBus"] = [rider_load(result, case, number) for case in CASES]
    unreachable = [case.movement.unreachable * is_counted for case in result.cases]
    orders = result.orders
    is_phased = orders is not None and orders.style == "phased"
    report = result.scenario.report
    overlays = [
        *latest_order_overlays(result),
        *bus_overlays(result),
        ways_out_overlay(places, result.ways_out, is_on=False),
    ]
    return data | {
        "overlays": overlays_data(places, overlays),
        "countsPeople": result.counts_people,
        "isPaper": result.scenario.method == "paper",
        "scenes": scenes(result),
        "unreachableByCase": [
            _spots(places, places.origins.site, people) for people in unreachable
        ],
        "phased": _phased(result, orders) if orders and is_phased else None,
        "startS": _second_of_day(result),
        "hasShadow": bool(result.places.zones.is_shadow.any()),
        "contraflow": result.reversed_links,
        "bottlenecks": [bottleneck.links.tolist() for bottleneck in result.bottlenecks],
        "bottleneckMarks": [_bottleneck_mark(bottleneck) for bottleneck in result.bottlenecks],
        "queues": [_queue(result.places, *ranked) for ranked in enumerate(worst_queues(result), 1)],
        "tiles": {"url": report.tiles, "credit": report.tiles_credit} if report.tiles else None,
    }


def _second_of_day(result: Result) -> int | None:
    start = result.scenario.start_time
    return None if start is None else 3600 * start.hour + 60 * start.minute + start.second


def _phased(result: Result, orders: OrdersResult) -> _Data:
    """The orders' own zones, their phases and their posts."""
    places = result.places
    start = result.scenario.start_time
    zones = [_ordered_zone(result, orders, zone) for zone in range(len(orders.zones.shape))]
    starts_s = sorted({order.route.first_departure_s for order in orders.orders})
    for order, row in zip(orders.orders, order_rows(result), strict=True):
        zone = zones[order.route.zone]
        zone |= {"name": f"Zone {order.zone}, {order.name}", "number": order.zone}
        phase = 1 + starts_s.index(order.route.first_departure_s)
        zone |= {"place": order.name, "phase": zone["phase"] or phase}
        zone["orders"].append(_order_sentence(result, order, row))
    posts = [
        {
            "name": post.name,
            "at": latlon(places, places.links.points[post.node]),
            "people": post.people,
            "from": short_clock(60 * (post.from_s // 60), start),
            "until": short_clock(60 * math.ceil(post.until_s / 60), start),
        }
        for post in orders.posts
    ]
    return {
        "zones": zones,
        "phases": [f"leave {at_clock(start_s, start)}" for start_s in starts_s],
        "posts": posts,
        "isAdvice": orders.routes_are_advice,
    }


def _ordered_zone(result: Result, orders: OrdersResult, zone: int) -> _Data:
    """As it stands until an order names it. In a zone with no road to safety, none does."""
    places = result.places
    shape = orders.zones.shape[zone]
    inside = shapely.get_coordinates(shapely.point_on_surface(shape))
    return {
        "name": "A zone with no order",
        "people": int(places.origins.people[orders.zones.of_origin == zone].sum()),
        "rings": rings(places, shape),
        "at": latlon(places, inside[0]) if len(inside) else None,
        "phase": None,
        "orders": [],
    }


def _order_sentence(result: Result, order: Order, row: _Data) -> str:
    when = at_clock(order.route.first_departure_s, result.scenario.start_time)
    who = "Leave" if order.number == 1 else f"From {row['homes'] or 'some homes'}: leave"
    if order.is_for_shelter_need and order.number > 1:
        where = (
            f", from {row['homes']}" if is_for_some_homes(result, order) and row["homes"] else ""
        )
        who = f"With nowhere else to go{where}: leave"
    way = f", by {row['streets']}" if row["streets"] else ""
    return f"{who} {when} for {row['destination']}{way}."


def _bottleneck_mark(bottleneck: Bottleneck) -> _Data:
    """It stands at the start of a road's busiest link, and at the end of a junction's."""
    return {
        "name": bottleneck_name(bottleneck),
        "link": bottleneck.link,
        "atEnd": bottleneck.kind == "junction",
    }


def _links(places: Places) -> _Data:
    links = places.links
    lines = places.projection.to_degrees(shapely.simplify(links.line, TOLERANCE_M))
    names, name = np.unique([street_name(street) for street in links.street], return_inverse=True)
    # The base map draws one of a street's two directions, and main roads with twice the weight.
    ends = np.sort([links.tail, links.head], axis=0).T
    _, drawn = np.unique(
        np.column_stack([ends, links.length_m.round(1)]), axis=0, return_index=True
    )
    weight = np.zeros(len(lines), int)
    weight[drawn] = [2 if links.street[link].highway in MAIN_CLASSES else 1 for link in drawn]
    return pack_lines(lines) | {
        "weight": pack(weight, "u1"),
        "name": pack(name),
        "names": names.tolist(),
    }


def _zones(places: Places, ways_out: WaysOut, *, counted: bool) -> list[_Data]:
    shapes = places.zones.shape
    people = zone_people(places)
    riders = people - per_zone(places, places.origins.people)
    return [
        {
            "name": name,
            "people": int(people[zone]) if counted else None,
            "riders": int(riders[zone]),
            "waysOut": int(ways_out.of_zone[zone]),
            "rings": rings(places, shapes[zone]),
        }
        for zone, name in enumerate(zone_names(places))
    ]


def _destinations(places: Places) -> list[_Data]:
    points = places.links.points
    marks = [
        {
            "name": name,
            "at": latlon(places, points[destination.node]),
            "deadEnd": destination.pocket_room,
        }
        for name, destination in zip(destination_names(places), places.destinations, strict=True)
    ]
    for rank, (number, shelter) in enumerate(places.numbered_shelters, 1):
        shown: _Data = {
            "at": latlon(places, shelter.point),
            "road": None if shelter.remark else latlon(places, points[shelter.node]),
            "rank": rank,
            "room": shelter.capacity,
            "unusable": shelter.remark,
            "travelS": None if shelter.remark else round(shelter.travel_time_s),
        }
        marks[number] |= shown
    return marks


def _closures(places: Places) -> list[_Data]:
    return [
        {
            "links": np.flatnonzero(covers[places.links.segment]).tolist(),
            "rings": rings(places, restriction.area) if restriction.area else [],
            "fromS": restriction.from_s,
            "untilS": None if restriction.until_s == np.inf else restriction.until_s,
            "factor": restriction.factor,
        }
        for restriction, covers in places.restrictions
    ]


def _queue(places: Places, rank: int, queue: Queue) -> _Data:
    return {
        "name": f"Q{rank}. {queue.name}",
        "junction": queue.junction,
        "at": latlon(places, queue.point),
        "links": queue.links.tolist(),
        "longestM": round(queue.longest_m),
        "longestAt": spell_estimate(queue.longest_at_s),
        "delay": spell_estimate(queue.delay_s),
    }


def _cut_off(places: Places) -> list[list[Any]]:
    has_way_out = np.isfinite(places.links.seconds_to(places.destination_nodes, ~places.is_shut))
    spots = []
    for origins in places.origins, places.riders.origins:
        is_cut_off = (origins.node < 0) | ~has_way_out[origins.node]
        spots += _spots(places, origins.site, np.where(is_cut_off, origins.people, 0))
    return spots


def _spots(places: Places, sites: Floats, people: Ints) -> list[list[Any]]:
    """The site of each origin that has any of these people, and their number."""
    return [[latlon(places, sites[n]), int(people[n])] for n in np.flatnonzero(people)]

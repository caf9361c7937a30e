"""The plan as layers for a GIS, in WGS84. A column for each case ends in the case's name."""

from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely

from evacflow_solver.cases import CASE_NAMES

from ..results import Result
from ..roads.export import link_layer
from ..tables.writing import write_layer
from .buses import bus_layers
from .counts import zone_columns, zone_people
from .destinations import exit_rows, shelter_rows
from .expected import queue_rows, worst_queues
from .frames import layer_of, lines_along, point_layer, unwrapped
from .groups import group_zone_columns
from .latest_order import latest_order_layers, latest_order_zone_columns
from .names import destination_names
from .order_summary import post_rows
from .order_table import ORDER_COLUMNS, order_rows, zone_outlines, zone_rows
from .shelter_choice import shelter_choice_layers
from .ways_out import ways_out_layers, ways_out_zone_columns

_ROUTE_TIMES = ("first_departure_s", "last_departure_s", "first_arrival_s", "last_arrival_s")
_QUEUE_COLUMNS = (
    "rank",
    "name",
    "junction",
    "longest_m",
    "longest_at_s",
    "delay_s",
    "lost_person_s",
)
_SHELTER_COLUMNS = ("name", "priority", "travel_time_s", "unusable")
_EXIT_COLUMNS = ("name", "room")
_LOADS = tuple(f"load_{case}" for case in CASE_NAMES)

EMPTY_COLUMNS = {
    "shelters": (*_SHELTER_COLUMNS, *(f"capacity_{case}" for case in CASE_NAMES), *_LOADS),
    "exits": (*_EXIT_COLUMNS, *_LOADS),
    "routes": ("case", "zone", "kind", "destination", "people", *_ROUTE_TIMES, "mean_travel_s"),
    "orders": ORDER_COLUMNS,
    "queues": _QUEUE_COLUMNS,
}
"""For each of a plan's layers that may have no row."""
LAST_LINK_COLUMN = "to_osm_node"
"""In the roads, the geometry stands between this and the plan's own columns."""


def write_layers(result: Result, path: Path) -> None:
    of_orders = (orders, order_zones, posts) if result.orders else ()
    for layer in roads, zones, shelters, exits, routes, *of_orders, queues, areas:
        write_layer(layer(result), path, layer.__name__)
    for layers_of in bus_layers, shelter_choice_layers, ways_out_layers, latest_order_layers:
        for name, table in layers_of(result).items():
            write_layer(table, path, name)


def roads(result: Result) -> geopandas.GeoDataFrame:
    links = result.places.links
    layer = link_layer(links, result.places.projection.to_degrees(links.line))
    for name, case in result.cases._asdict().items():
        layer[f"people_{name}"] = case.movement.on_link.round().astype(int)
    rank = np.zeros(len(layer), int)
    for number, bottleneck in enumerate(result.bottlenecks, 1):
        rank[bottleneck.links] = number
    queue_rank = np.zeros(len(layer), int)
    for number, queue in reversed(list(enumerate(worst_queues(result), 1))):
        queue_rank[queue.links] = number
    is_reversed = np.zeros(len(layer), bool)
    is_reversed[result.reversed_links] = True
    return layer.assign(bottleneck=rank, queue=queue_rank, contraflow=is_reversed)


def zones(result: Result) -> geopandas.GeoDataFrame:
    places = result.places
    columns: dict[str, Any] = {
        "zone": 1 + np.arange(len(places.zones.shape)),
        "street": places.zones.name,
        "shadow": places.zones.is_shadow,
    }
    if result.population:
        columns["people"] = zone_people(places)
    for name, case in result.cases._asdict().items():
        for key, values in zone_columns(result, case.movement).items():
            columns[f"{key}_{name}"] = values
    columns |= group_zone_columns(result)
    columns |= ways_out_zone_columns(result) | latest_order_zone_columns(result)
    return layer_of(columns, unwrapped(places.projection.to_degrees(places.zones.shape)))


def shelters(result: Result) -> geopandas.GeoDataFrame:
    return point_layer(shelter_rows(result), _SHELTER_COLUMNS, per_case=("capacity", "load"))


def exits(result: Result) -> geopandas.GeoDataFrame:
    return point_layer(exit_rows(result), _EXIT_COLUMNS, per_case=("load",))


def routes(result: Result) -> geopandas.GeoDataFrame:
    places = result.places
    names = destination_names(places)
    listed = [route for case in result.cases for route in case.movement.routes]
    counts = [len(case.movement.routes) for case in result.cases]
    columns = {
        "case": np.repeat(CASE_NAMES, counts).tolist(),
        "zone": [route.zone + 1 for route in listed],
        "kind": [places.destinations[route.destination].kind for route in listed],
        "destination": [names[route.destination] for route in listed],
        "people": [route.people for route in listed],
        **{key: [getattr(route, key) for route in listed] for key in _ROUTE_TIMES},
        "mean_travel_s": [round(route.mean_travel_s, 1) for route in listed],
    }
    return layer_of(columns, lines_along(places, [route.links for route in listed]))


def orders(result: Result) -> geopandas.GeoDataFrame:
    if not result.orders:
        return empty_layer("orders")
    ways = [order.route.links for order in result.orders.orders]
    return with_whole_phase(layer_of(order_rows(result), lines_along(result.places, ways)))


def order_zones(result: Result) -> geopandas.GeoDataFrame:
    outlines = zone_outlines(result.orders) if result.orders else np.empty(0, object)
    layer = layer_of(zone_rows(result), result.places.projection.to_degrees(outlines))
    return with_whole_phase(layer)


def posts(result: Result) -> geopandas.GeoDataFrame:
    return point_layer(post_rows(result), ("name", "people", "from_s", "until_s"), per_case=())


def queues(result: Result) -> geopandas.GeoDataFrame:
    rows = [{"rank": rank, **row} for rank, row in enumerate(queue_rows(result), 1)]
    return point_layer(rows, _QUEUE_COLUMNS, per_case=())


def areas(result: Result) -> geopandas.GeoDataFrame:
    places = result.places
    shapes = {"danger": places.danger, "safe": shapely.segmentize(places.safety.area, 500)}
    drawn = {kind: shape for kind, shape in shapes.items() if not shape.is_empty}
    return layer_of({"kind": list(drawn)}, map(places.projection.to_degrees, drawn.values()))


def empty_layer(name: str) -> geopandas.GeoDataFrame:
    return layer_of({column: [] for column in EMPTY_COLUMNS[name]}, [])


def with_whole_phase(layer: geopandas.GeoDataFrame) -> geopandas.GeoDataFrame:
    """The column holds whole numbers even where metered orders leave it empty."""
    return layer.astype({"phase": "Int64"}) if len(layer) else layer

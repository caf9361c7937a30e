"""The orders' zones and routes as GeoJSON, for a public map or an alerting system."""

from pathlib import Path
from typing import Any

import geopandas
import shapely

from ..geodesy import Shape
from ..results import OrdersResult, Result
from ..tables.writing import write_public_geojson
from .messages import message_of
from .names import destination_names
from .order_table import by_zone, order_rows, zone_outlines
from .street_paths import StreetFinder

_CREDIT = "Made with evacflow. Road data © OpenStreetMap contributors, under the ODbL."
_TOLERANCE_M = 1
_PUBLIC = (
    "zone",
    "name",
    "route",
    "phase",
    "leave_from_s",
    "leave_at",
    "kind",
    "destination",
    "needs_shelter",
)
"""Of the columns of orders.csv. Counts of people and estimates are not for the public."""


def write_order_geojson(result: Result, orders: OrdersResult, folder: Path) -> None:
    """A zone has the properties and the message of its first route."""
    places = result.places
    finder = StreetFinder(places, on_foot=result.scenario.mode == "walk")
    names = destination_names(places)
    rows = []
    lines = []
    for order, row in zip(orders.orders, order_rows(result), strict=True):
        destination = places.destinations[order.route.destination]
        path = finder.path(order.route.links, destination.node)
        message = message_of(result, order, path, names[order.route.destination])
        public = {key: row[key] for key in _PUBLIC if key in row}
        rows.append(public | {"is_advice": orders.routes_are_advice, "message": message.text()})
        lines.append(shapely.linestrings([*path.points, destination.site]))
    _write(result, rows, lines, folder / "order_routes.geojson")

    first_row = {row["zone"]: row for row in reversed(rows)}
    zone_rows = [dict(first_row[zone]) for zone in by_zone(orders)]
    for row in zone_rows:
        del row["route"]
    _write(result, zone_rows, zone_outlines(orders), folder / "order_zones.geojson")


def _write(result: Result, rows: list[dict[str, Any]], shapes: Shape, path: Path) -> None:
    in_degrees = result.places.projection.to_degrees(shapely.simplify(shapes, _TOLERANCE_M))
    layer = geopandas.GeoDataFrame(rows, geometry=in_degrees, crs=4326)
    write_public_geojson(layer.astype({"phase": "Int64"}), path, _CREDIT)

"""The plan as layers for a GIS, in WGS84. A column for each case ends in the case's name."""

from typing import Any

import geopandas
import numpy as np
import shapely

from evacflow_solver.cases import CASE_NAMES

from ..geodesy import Ints, Shape
from ..planning.outcome import Outcome
from ..planning.result import Result
from ..roads.export import link_layer
from .names import destination_names
from .order_table import order_rows
from .summary import summarise

_ROUTE_TIMES = ("first_departure_s", "last_departure_s", "first_arrival_s", "last_arrival_s")


def roads(result: Result) -> geopandas.GeoDataFrame:
    links = result.places.links
    layer = link_layer(links, result.places.projection.to_degrees(links.line))
    for case, outcome in zip(CASE_NAMES, result.outcomes, strict=True):
        layer[f"people_{case}"] = outcome.on_link.round().astype(int)
    rank = np.zeros(len(layer), int)
    for number, bottleneck in enumerate(result.bottlenecks, 1):
        rank[bottleneck.links] = number
    is_reversed = np.zeros(len(layer), bool)
    for _, corridor in result.reversal.corridors if result.reversal else ():
        is_reversed[corridor] = True
    return layer.assign(bottleneck=rank, contraflow=is_reversed)


def zone_counts(result: Result, outcome: Outcome) -> dict[str, Any]:
    """For each zone. It is clear when the last who can leave has left, if that is in time."""
    zones, exits = result.places.zones, len(result.places.safety.exits)
    safe_area, sheltered, last_s = np.zeros((3, len(zones.shape)), int)
    for route in outcome.traffic.routes:
        (safe_area if route.destination < exits else sheltered)[route.zone] += route.people
        last_s[route.zone] = max(last_s[route.zone], route.last_departure_s + result.step_s)
    counts = {"safe_area": safe_area, "sheltered": sheltered}
    if result.counts_people:
        unreachable = per_zone(zones.of_origin, outcome.unreachable)
        left = (
            per_zone(zones.of_origin, result.places.origins.people)
            - unreachable
            - safe_area
            - sheltered
        )
        clear_s = np.where((left == 0) & (last_s > 0), last_s, np.nan)
        counts |= {"left_behind": left, "unreachable": unreachable, "clear_s": clear_s}
    return counts


def per_zone(zone_of_origin: Ints, people: Ints) -> Ints:
    return np.bincount(zone_of_origin, people).astype(np.int64)


def zones(result: Result) -> geopandas.GeoDataFrame:
    places = result.places
    columns: dict[str, Any] = {
        "zone": 1 + np.arange(len(places.zones.shape)),
        "street": places.zones.street,
    }
    columns["shadow"] = places.zones.is_shadow
    if result.population:
        columns["people"] = per_zone(places.zones.of_origin, places.origins.people)
    for case, outcome in zip(CASE_NAMES, result.outcomes, strict=True):
        columns |= {f"{key}_{case}": values for key, values in zone_counts(result, outcome).items()}
    return _layer(columns, places.projection.to_degrees(places.zones.shape))


def points(result: Result, kind: str) -> geopandas.GeoDataFrame:
    """The "shelters" or the "exits" of the summary."""
    rows = summarise(result)[kind]
    plain, per_case = ["name"], ["load"]
    if kind == "shelters":
        plain, per_case = ["name", "priority", "travel_time_s", "unusable"], ["capacity", "load"]
    columns = {key: [row[key] for row in rows] for key in plain}
    columns |= {
        f"{key}_{case}": [row[key][case] for row in rows] for key in per_case for case in CASE_NAMES
    }
    return _layer(columns, [shapely.Point(row["lon"], row["lat"]) for row in rows])


def routes(result: Result) -> geopandas.GeoDataFrame:
    places, names = result.places, destination_names(result.places)
    rows = [
        (case, r)
        for case, o in zip(CASE_NAMES, result.outcomes, strict=True)
        for r in o.traffic.routes
    ]
    exits = len(places.safety.exits)
    columns = {
        "case": [case for case, _ in rows],
        "zone": [route.zone + 1 for _, route in rows],
        "kind": ["exit" if route.destination < exits else "shelter" for _, route in rows],
        "destination": [names[route.destination] for _, route in rows],
        "people": [route.people for _, route in rows],
        **{key: [getattr(route, key) for _, route in rows] for key in _ROUTE_TIMES},
        "mean_travel_s": [round(route.mean_drive_s, 1) for _, route in rows],
    }
    return _layer(columns, along(result, [route.links for _, route in rows]))


def orders(result: Result) -> geopandas.GeoDataFrame:
    ways = [order.route.links for order in result.orders.orders] if result.orders else []
    return geopandas.GeoDataFrame(order_rows(result), geometry=list(along(result, ways)), crs=4326)


def along(result: Result, ways: list[Ints]) -> Shape:
    """A line in degrees for each list of links; None for people who start at their shelter."""
    lines, places = np.full(len(ways), None, object), result.places
    if taken := [number for number, way in enumerate(ways) if len(way)]:
        link = np.concatenate(ways)
        way = np.repeat(taken, [len(ways[number]) for number in taken])
        used, link = np.unique(link, return_inverse=True)
        plain = places.projection.to_degrees(shapely.simplify(places.links.line[used], 2))
        lonlat, part = shapely.get_coordinates(plain[link], return_index=True)
        is_new = (np.diff(part, prepend=-1) == 0) | (np.diff(way[part], prepend=-1) != 0)
        shapely.linestrings(lonlat[is_new], indices=way[part][is_new], out=lines)
    return lines


def areas(result: Result) -> geopandas.GeoDataFrame:
    places = result.places
    shapes = {"danger": places.danger, "safe": shapely.segmentize(places.safety.area, 500)}
    drawn = {kind: shape for kind, shape in shapes.items() if not shape.is_empty}
    return _layer({"kind": list(drawn)}, [places.projection.to_degrees(s) for s in drawn.values()])


def _layer(columns: dict[str, Any], shapes: Shape) -> geopandas.GeoDataFrame:
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=4326)

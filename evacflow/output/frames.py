"""Rows, points and runs of links as data frames in WGS84."""

from collections.abc import Sequence
from typing import Any

import geopandas
import numpy as np
import shapely

from evacflow_solver.cases import CASE_NAMES

from ..geodesy import Ints, Shape
from ..places.places import Places


def point_layer(
    rows: list[dict[str, Any]], plain: Sequence[str], *, per_case: Sequence[str]
) -> geopandas.GeoDataFrame:
    columns = {key: [row[key] for row in rows] for key in plain}
    for key in per_case:
        for case in CASE_NAMES:
            columns[f"{key}_{case}"] = [row[key][case] for row in rows]
    return layer_of(columns, [shapely.Point(row["lon"], row["lat"]) for row in rows])


def lines_along(places: Places, ways: list[Ints]) -> Shape:
    """A line in degrees for each list of links. An empty list has none."""
    lines_of_ways = np.full(len(ways), None)
    if not any(map(len, ways)):
        return lines_of_ways
    way_of_link = np.repeat(np.arange(len(ways)), [len(way) for way in ways])
    used, link = np.unique(np.concatenate(ways), return_inverse=True)
    lines = places.projection.to_degrees(shapely.simplify(places.links.line[used], 2))
    lonlat, link_of_point = shapely.get_coordinates(lines[link], return_index=True)
    way_of_point = way_of_link[link_of_point]
    # A link's first point is the last of the link before it.
    starts_link = np.diff(link_of_point, prepend=-1) != 0
    starts_way = np.diff(way_of_point, prepend=-1) != 0
    is_new = starts_way | ~starts_link
    return shapely.linestrings(lonlat[is_new], indices=way_of_point[is_new], out=lines_of_ways)


def unwrapped(shapes: Shape) -> Shape:
    """With a polygon in place of each multipolygon of one part."""
    is_multi = shapely.get_type_id(shapes) == shapely.GeometryType.MULTIPOLYGON
    is_wrapped = is_multi & (shapely.get_num_geometries(shapes) == 1)
    return np.where(is_wrapped, shapely.get_geometry(shapes, 0), shapes)


def layer_of(table: Any, shapes: Shape) -> geopandas.GeoDataFrame:
    return geopandas.GeoDataFrame(table, geometry=list(shapes), crs=4326)

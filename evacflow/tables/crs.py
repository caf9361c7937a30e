"""From any coordinate system to degrees."""

from typing import Any

import geopandas
import numpy as np
import pyproj
import shapely

from ..errors import InputError, SettingError, listing
from ..geodesy import Floats, Shape
from ..run_log import RunLog, Weight
from ..scenario.sections import FromFile

_MOST_MARKED = 200
_NEAR_DEGREES = 1
"""How far beyond the other rows a swapped one may lie, once it is turned round. A guess."""


def in_degrees(layer: Any, options: FromFile, topic: str, log: RunLog) -> geopandas.GeoDataFrame:
    """The layer in WGS84, without heights. One that names no system is taken to be in degrees."""
    if not isinstance(layer, geopandas.GeoDataFrame):
        raise InputError("has no geometry. Give a GeoDataFrame.")
    crs = parse_crs(options.crs or layer.crs or 4326)
    shapes = shapely.force_2d(layer.geometry.to_numpy())
    if crs.is_geographic:
        _check_degrees(shapely.get_coordinates(shapes))
        shapes = _swapped_back(shapes, layer.index, topic, log)
    layer = layer.set_geometry(shapes).set_crs(crs, allow_override=True)
    log.note(topic, f"The coordinates are in {crs.name}.")
    try:
        return layer.to_crs(4326)
    except pyproj.exceptions.ProjError:
        raise SettingError(
            f"is in {crs.name}, which is not on Earth. Set crs.", setting="crs"
        ) from None


def parse_crs(name: object) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(name)
    except pyproj.exceptions.CRSError:
        raise SettingError(
            f'has the crs {name!r}, which is unknown. Set crs to a code such as "EPSG:25832".',
            setting="crs",
        ) from None


def _swapped_back(shapes: Shape, rows: Any, topic: str, log: RunLog) -> Shape:
    """Turn round each point whose latitude is impossible, if it then lies among the others."""
    lon = shapely.get_x(shapes)
    lat = shapely.get_y(shapes)
    is_on_earth = (np.abs(shapely.bounds(shapes)) <= [180, 90, 180, 90]).all(axis=1)
    is_impossible = np.abs(lat) > 90
    if not is_impossible.any() or not is_on_earth.any():
        return shapes
    margin = np.array([-1, -1, 1, 1]) * _NEAR_DEGREES
    others = shapely.box(*shapely.total_bounds(shapes[is_on_earth]) + margin)
    is_swapped = is_impossible & shapely.intersects_xy(others, lat, lon)
    if not is_swapped.any():
        return shapes
    turned = np.column_stack([lat, lon])[is_swapped]
    log.warn(
        f"{topic}: the rows {listing(rows[is_swapped].tolist())} have latitude and longitude "
        "swapped, and were turned round. Correct them in the file.",
        Weight.DETAIL,
        turned[:_MOST_MARKED],
    )
    shapes = shapes.copy()
    shapes[is_swapped] = shapely.points(turned)
    return shapes


def _check_degrees(points: Floats) -> None:
    """Refuse the points if most cannot be degrees. A few such are mere bad rows."""
    beyond = points[(np.abs(points) > [180, 90]).any(axis=1)]
    if len(beyond) <= len(points) / 2:
        return
    x, y = beyond[0]
    problem = f"has the position ({x:.10g}, {y:.10g}), which is not in degrees."
    if abs(x) <= 90 and abs(y) <= 180:
        raise InputError(f"{problem} Latitude and longitude seem to be swapped.")
    remedy = 'Set crs to its coordinate system, such as "EPSG:25832".'
    raise SettingError(f"{problem} {remedy}", setting="crs")

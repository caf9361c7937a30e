"""From any coordinate system to degrees."""

from typing import Any

import geopandas
import numpy as np
import pyproj
import shapely

from ..errors import InputError
from ..geodesy import Floats
from ..run_log import RunLog
from ..scenario.sections import FromFile


def in_degrees(layer: Any, options: FromFile, topic: str, log: RunLog) -> geopandas.GeoDataFrame:
    """The layer in WGS84, without heights. One that names no system is taken to be in degrees."""
    if not isinstance(layer, geopandas.GeoDataFrame):
        raise InputError("has no geometry. Give a GeoDataFrame.")
    crs = parse_crs(options.crs or layer.crs or 4326)
    shapes = shapely.force_2d(layer.geometry.to_numpy())
    layer = layer.set_geometry(shapes).set_crs(crs, allow_override=True)
    if crs.is_geographic:
        _check_degrees(shapely.get_coordinates(shapes))
    log.note(topic, f"The coordinates are in {crs.name}.")
    try:
        return layer.to_crs(4326)
    except pyproj.exceptions.ProjError:
        raise InputError(f"is in {crs.name}, which is not on Earth. Set crs.") from None


def parse_crs(name: object) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(name)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f'has the crs {name!r}, which is unknown. Set crs to a code such as "EPSG:25832".'
        ) from None


def _check_degrees(points: Floats) -> None:
    """Refuse the points if most cannot be degrees. A few such are mere bad rows."""
    beyond = points[(np.abs(points) > [180, 90]).any(axis=1)]
    if len(beyond) <= len(points) / 2:
        return
    x, y = beyond[0]
    if abs(x) <= 90 and abs(y) <= 180:
        remedy = "Latitude and longitude seem to be swapped"
    else:
        remedy = 'Set crs to its coordinate system, such as "EPSG:25832"'
    raise InputError(f"has the position ({x:.10g}, {y:.10g}), which is not in degrees. {remedy}.")

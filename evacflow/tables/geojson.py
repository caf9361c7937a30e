"""GeoJSON, down to a bare geometry, with its properties as they were written."""

from typing import Any

import geopandas
import shapely

from ..errors import InputError
from ..run_log import RunLog
from ..scenario.sections import FromFile
from .crs import in_degrees, parse_crs
from .sheets import check_rows

_TYPES = ("Point", "LineString", "Polygon", "GeometryCollection", "Feature", "FeatureCollection")
_MALFORMED = (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError)


def is_geojson(value: object) -> bool:
    return isinstance(value, dict) and str(value.get("type")).removeprefix("Multi") in _TYPES


def read_geojson(value: Any, options: FromFile, topic: str, log: RunLog) -> geopandas.GeoDataFrame:
    """In degrees, and indexed from 1."""
    if not is_geojson(value):
        raise InputError("is JSON, but neither GeoJSON nor an Overpass reply.")
    crs = value.pop("crs", None)
    features = value.get("features", [value])
    try:
        check_rows(len(features))
        geometries = [_geometry(feature) for feature in features]
        rows = [{**(feature.get("properties") or {}), "geometry": None} for feature in features]
        shapes = [shapely.geometry.shape(geometry) if geometry else None for geometry in geometries]
        layer = geopandas.GeoDataFrame(rows, dtype=object).set_geometry(shapes)
        if crs and options.crs is None:
            layer = layer.set_crs(parse_crs(crs["properties"]["name"]))
    except InputError:  # It is a ValueError too, and already says what is wrong.
        raise
    except _MALFORMED as error:
        raise InputError(f"is not valid GeoJSON ({error}). Save it again from a GIS.") from None
    layer.index += 1
    return in_degrees(layer, options, topic, log)


def _geometry(feature: Any) -> Any:
    """A bare geometry stands for a feature without properties."""
    return feature.get("geometry") if feature.get("type") == "Feature" else feature

"""The layers of a saved plan.gpkg, as the plan itself gave them."""

import tempfile
import warnings
from collections.abc import Collection
from pathlib import Path

import geopandas
import pyogrio
import shapely

from ...sidecars import table_names
from ..frames import unwrapped
from ..layers import EMPTY_COLUMNS, LAST_LINK_COLUMN, empty_layer, with_whole_phase
from .checks import damaged

_NAME = "plan.gpkg"
_LAYERS = ("roads", "zones", "shelters", "exits", "routes", "orders", "queues", "areas")


def read_layers(data: bytes, optional: Collection[str]) -> dict[str, geopandas.GeoDataFrame]:
    """By name. An `optional` layer that the file lacks is empty."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, _NAME)
        path.write_bytes(data)
        # SQLite has the first look, as GDAL would also open formats that point to other files.
        tables = table_names(path)
        if tables is None or "gpkg_contents" not in tables:
            raise damaged(_NAME, "it is no whole GeoPackage")
        for name in _LAYERS:
            if name not in tables and name not in optional:
                raise damaged(_NAME, f"it has no layer {name}")
        return {
            name: _read(path, name) if name in tables else empty_layer(name) for name in _LAYERS
        }


def _read(path: Path, name: str) -> geopandas.GeoDataFrame:
    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            layer = pyogrio.read_dataframe(path, layer=name)
        if not isinstance(layer, geopandas.GeoDataFrame):
            raise ValueError("it has no shapes")
        return _as_it_was(layer.to_crs(4326), name)
    except (RuntimeError, ValueError, TypeError, KeyError, shapely.errors.ShapelyError) as error:
        raise damaged(_NAME, f"its layer {name} cannot be read: {error}") from None


def _as_it_was(layer: geopandas.GeoDataFrame, name: str) -> geopandas.GeoDataFrame:
    """A GeoPackage keeps neither the place of the geometry nor all of pandas' types."""
    if layer.empty and name in EMPTY_COLUMNS:
        return empty_layer(name)
    if layer.empty:
        raise ValueError("it is empty")
    if name == "zones":  # If one has several parts, all are stored as multipolygons.
        layer = layer.set_geometry(unwrapped(layer.geometry.to_numpy()), crs=layer.crs)
    if name == "roads" and LAST_LINK_COLUMN in layer:
        columns = layer.columns.drop("geometry")
        layer = layer[columns.insert(columns.get_loc(LAST_LINK_COLUMN) + 1, "geometry")]
    return with_whole_phase(layer) if "phase" in layer else layer

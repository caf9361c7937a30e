"""Grids, such as flood depths or people per cell. They need the `raster` extra."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely

from ..errors import InputError
from ..geodesy import Floats, Shape
from ..run_log import RunLog
from ..scenario.sections import FromFile
from .gis import in_degrees
from .sheets import check_rows

MAX_CELLS = 100_000_000

_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid"}


def is_raster(source: object) -> bool:
    return isinstance(source, Path) and source.suffix.lower() in _DRIVERS


def area_above(options: FromFile, threshold: float, topic: str, log: RunLog) -> Shape:
    """The cells whose value is greater than the threshold, as polygons in degrees."""
    with _open(options, topic, log) as (rasterio, grid):
        values = _values(grid, rasterio.windows.Window(0, 0, grid.width, grid.height))
        # A cell that stores 0.3 in 32 bits is not above 0.3.
        above = (values > np.float32(threshold)).filled(False)
        if not above.any():
            raise InputError(f"has no value above {threshold:g}; its largest is {values.max()}.")
        log.note(topic, f"{above.sum():,} cells of {above.size:,} are above {threshold:g}.")
        patches = rasterio.features.shapes(above.view(np.uint8), above, transform=grid.transform)
        return _degrees([shapely.geometry.shape(p) for p, _ in patches], grid, options, topic, log)


def cells_in(options: FromFile, area: Shape, topic: str, log: RunLog) -> tuple[Shape, Floats]:
    """The cells above 0 around an area in degrees, and their values. Only those are read."""
    with _open(options, topic, log) as (rasterio, grid):
        _degrees([shapely.box(*grid.bounds).centroid], grid, options, topic, log)
        box = rasterio.warp.transform_bounds(4326, options.crs or grid.crs or 4326, *area.bounds)
        columns, rows = ~grid.transform * (np.array(box)[[0, 0, 2, 2]], np.array(box)[[1, 3, 1, 3]])
        left, right = np.clip([math.floor(min(columns)), math.ceil(max(columns))], 0, grid.width)
        top, bottom = np.clip([math.floor(min(rows)), math.ceil(max(rows))], 0, grid.height)
        values = _values(grid, rasterio.windows.Window(left, top, right - left, bottom - top))
        row, column = np.nonzero((values > 0).filled(False))
        check_rows(len(row))
        x, y = grid.transform * (
            left + column[:, None] + np.array([0, 1, 1, 0]),
            top + row[:, None] + np.array([0, 0, 1, 1]),
        )
        cells = _degrees(shapely.polygons(np.stack([x, y], axis=-1)), grid, options, topic, log)
        return cells, np.asarray(values[row, column], float)


@contextmanager
def _open(options: FromFile, topic: str, log: RunLog) -> Iterator[tuple[Any, Any]]:
    try:
        import rasterio.features
        import rasterio.warp
    except ImportError:
        raise InputError('is a raster. Install the extra: pip install ".[raster]".') from None
    path = options.file
    if not path.is_file():
        raise InputError("does not exist. Check the path.")
    log.note(topic, f"Read from {path.name}.")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(path.resolve(), driver=_DRIVERS[path.suffix.lower()]) as grid,
        ):
            if grid.count != 1 or grid.transform.is_identity:
                raise InputError(
                    "is no map of one value. Give a georeferenced raster with one band."
                )
            yield rasterio, grid
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
        raise InputError(f"cannot be read ({error}). Save it again as GeoTIFF.") from None


def _values(grid: Any, window: Any) -> Any:
    if (cells := window.width * window.height) > MAX_CELLS:
        raise InputError(
            f"has {cells:,} cells, and the limit is {MAX_CELLS:,}. Crop or coarsen it."
        )
    values = grid.read(1, window=window, masked=True, out_dtype="float32")
    return np.ma.masked_invalid(values * grid.scales[0] + grid.offsets[0]).astype(np.float32)


def _degrees(shapes: Shape, grid: Any, options: FromFile, topic: str, log: RunLog) -> Shape:
    layer = geopandas.GeoDataFrame(geometry=list(shapes), crs=grid.crs and grid.crs.to_wkt())
    return in_degrees(layer, options, topic, log).geometry.to_numpy()

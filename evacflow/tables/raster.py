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
from ..geodesy import Floats, Ints, Shape
from ..run_log import RunLog
from ..scenario.sections import FromFile
from .crs import in_degrees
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
        shapes = [shapely.geometry.shape(patch) for patch, _ in patches]
        return _degrees(shapes, grid, options, topic, log)


def cells_in(options: FromFile, area: Shape, topic: str, log: RunLog) -> tuple[Shape, Floats]:
    """The cells above 0 around an area in degrees, and their values. Only those are read."""
    with _open(options, topic, log) as (rasterio, grid):
        # Converting one point refuses a wrong or missing crs before it is used for the window.
        _degrees([shapely.box(*grid.bounds).centroid], grid, options, topic, log)
        bounds = rasterio.warp.transform_bounds(4326, options.crs or grid.crs or 4326, *area.bounds)
        window = rasterio.windows.Window(*_covering(grid, *bounds))
        values = _values(grid, window)
        row, column = np.nonzero((values > 0).filled(False))
        check_rows(len(row))
        cells = _outlines(grid, window.row_off + row, window.col_off + column)
        return _degrees(cells, grid, options, topic, log), np.asarray(values[row, column], float)


def _covering(
    grid: Any, west: float, south: float, east: float, north: float
) -> tuple[int, int, int, int]:
    """The first column and row, the width and the height of the cells that cover a box."""
    x = np.array([west, west, east, east])
    y = np.array([south, north, south, north])
    columns, rows = ~grid.transform * (x, y)
    left, right = np.clip([math.floor(min(columns)), math.ceil(max(columns))], 0, grid.width)
    top, bottom = np.clip([math.floor(min(rows)), math.ceil(max(rows))], 0, grid.height)
    return left, top, right - left, bottom - top


def _outlines(grid: Any, row: Ints, column: Ints) -> Shape:
    """These cells as polygons, in the grid's own coordinates."""
    corner_columns = column[:, None] + np.array([0, 1, 1, 0])
    corner_rows = row[:, None] + np.array([0, 0, 1, 1])
    x, y = grid.transform * (corner_columns, corner_rows)
    return shapely.polygons(np.stack([x, y], axis=-1))


@contextmanager
def _open(options: FromFile, topic: str, log: RunLog) -> Iterator[tuple[Any, Any]]:
    """The module `rasterio`, which may not be installed, and the open grid."""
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
    """With the grid's scale and offset applied, and masked where it has no data."""
    cells = window.width * window.height
    if cells > MAX_CELLS:
        raise InputError(
            f"has {cells:,} cells, and the limit is {MAX_CELLS:,}. Crop or coarsen it."
        )
    values = grid.read(1, window=window, masked=True, out_dtype="float32")
    return np.ma.masked_invalid(values * grid.scales[0] + grid.offsets[0]).astype(np.float32)


def _degrees(shapes: Shape, grid: Any, options: FromFile, topic: str, log: RunLog) -> Shape:
    crs = grid.crs.to_wkt() if grid.crs else None
    layer = geopandas.GeoDataFrame(geometry=list(shapes), crs=crs)
    return in_degrees(layer, options, topic, log).geometry.to_numpy()

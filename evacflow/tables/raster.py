"""Grids, such as flood depths or people per cell. They need the `raster` extra."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely

from ..errors import InputError
from ..geodesy import Bools, Floats, Ints, Shape
from ..run_log import RunLog
from ..scenario.sections import FromRaster
from .crs import in_degrees
from .nodata import undeclared_nodata
from .sheets import check_rows

MAX_CELLS = 100_000_000

_DRIVERS = {".tif": "GTiff", ".tiff": "GTiff", ".asc": "AAIGrid"}


@dataclass(frozen=True)
class Grid:
    """The cells of a raster that were read. Its methods give shapes in degrees."""

    values: Any
    """`[row, column]`, with the file's scale and offset applied; masked where there is no data."""
    transform: Any
    """From a column and a row to the raster's own coordinates."""
    crs: Any
    heading: str
    """The band's description and unit, written like a column's heading: "arrival (min)"."""
    is_file_edge: tuple[bool, bool, bool, bool]
    """Whether the file ends at the first row, the last row, the first column and the last one."""

    def above(self, threshold: float) -> Bools:
        # A cell that stores 0.3 in 32 bits is not above 0.3.
        return np.asarray((self.values > np.float32(threshold)).filled(False))

    def outline(self, cells: Bools) -> Shape:
        """One polygon for each patch of these cells."""
        patches, _ = patches_of(cells.view(np.uint8))
        return self.to_degrees(patches)

    def cells(self, cells: Bools) -> Shape:
        """One polygon for each of these cells, row by row."""
        row, column = np.nonzero(cells)
        check_rows(len(row))
        return self.to_degrees(shapely.box(column, row, column + 1, row + 1))

    def to_degrees(self, shapes: Shape) -> Shape:
        """From shapes whose coordinates are columns and rows."""

        def placed(corners: Floats) -> Floats:
            matrix = np.reshape(self.transform[:6], (2, 3))
            return np.asarray(corners @ matrix[:, :2].T + matrix[:, 2])

        layer = geopandas.GeoSeries(shapely.transform(shapes, placed), crs=self.crs)
        return layer.to_crs(4326).to_numpy()


def is_raster(source: object) -> bool:
    return isinstance(source, Path) and source.suffix.lower() in _DRIVERS


def read_grid(options: FromRaster, topic: str, log: RunLog, around: Shape | None = None) -> Grid:
    """The whole raster, or only the cells `around` an area in degrees. There may be none."""
    with _open(options, topic, log) as (rasterio, raster):
        crs = _checked_crs(raster, options, topic, log)
        window = rasterio.windows.Window(0, 0, raster.width, raster.height)
        if around is not None:
            bounds = rasterio.warp.transform_bounds(4326, crs, *around.bounds)
            window = rasterio.windows.Window(*_covering(raster, *bounds))
        (top, bottom), (left, right) = window.toranges()
        unit = f" ({raster.units[0]})" if raster.units[0] else ""
        return Grid(
            values=_values(raster, window, options, log),
            transform=raster.transform * rasterio.Affine.translation(left, top),
            crs=crs,
            heading=(raster.descriptions[0] or "band") + unit,
            is_file_edge=(top == 0, bottom == raster.height, left == 0, right == raster.width),
        )


def patches_of(labels: Any) -> tuple[Shape, Ints]:
    """Each patch of cells with one label above 0, in columns and rows; and the label of each."""
    import rasterio.features

    if not labels.any():
        return np.empty(0, object), np.empty(0, int)
    with warnings.catch_warnings(action="ignore"):
        found = list(rasterio.features.shapes(labels, labels > 0))
    patches = np.array([shapely.geometry.shape(patch) for patch, _ in found], object)
    return patches, np.array([label for _, label in found], int)


def _covering(
    raster: Any, west: float, south: float, east: float, north: float
) -> tuple[int, int, int, int]:
    """The first column and row, the width and the height of the cells that cover a box."""
    x = np.array([west, west, east, east])
    y = np.array([south, north, south, north])
    columns, rows = ~raster.transform * (x, y)
    left, right = np.clip([math.floor(min(columns)), math.ceil(max(columns))], 0, raster.width)
    top, bottom = np.clip([math.floor(min(rows)), math.ceil(max(rows))], 0, raster.height)
    return left, top, right - left, bottom - top


@contextmanager
def _open(options: FromRaster, topic: str, log: RunLog) -> Iterator[tuple[Any, Any]]:
    """The module `rasterio`, which may not be installed, and the open raster."""
    try:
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
            rasterio.open(path.resolve(), driver=_DRIVERS[path.suffix.lower()]) as raster,
        ):
            if raster.count != 1 or raster.transform.is_identity:
                raise InputError(
                    "is no map of one value. Give a georeferenced raster with one band."
                )
            yield rasterio, raster
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
        raise InputError(f"cannot be read ({error}). Save it again as GeoTIFF.") from None


def _checked_crs(raster: Any, options: FromRaster, topic: str, log: RunLog) -> Any:
    """Converting one point refuses a coordinate system that is wrong or missing."""
    declared = raster.crs.to_wkt() if raster.crs else None
    middle = shapely.box(*raster.bounds).centroid
    in_degrees(geopandas.GeoDataFrame(geometry=[middle], crs=declared), options, topic, log)
    return options.crs or declared or 4326


def _values(raster: Any, window: Any, options: FromRaster, log: RunLog) -> Any:
    cells = window.width * window.height
    if cells > MAX_CELLS:
        raise InputError(
            f"has {cells:,} cells, and the limit is {MAX_CELLS:,}. Crop or coarsen it."
        )
    if not cells:
        return np.ma.masked_invalid(np.empty((0, 0), np.float32))
    stored = np.ma.masked_invalid(raster.read(1, window=window, masked=True, out_dtype="float32"))
    if options.nodata is None:
        stored[undeclared_nodata(stored, raster.dtypes[0], options.file.name, log)] = np.ma.masked
    elif options.nodata is not False:
        # A warning prints a float's largest value with fewer digits than it has.
        stored[np.isclose(stored.data, options.nodata, rtol=1e-7, atol=0)] = np.ma.masked
    return (stored * raster.scales[0] + raster.offsets[0]).astype(np.float32)

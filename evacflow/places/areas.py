"""A scenario's areas as polygons in degrees, and the check for swapped coordinates."""

from typing import NamedTuple

import numpy as np
import shapely

from ..errors import InputError, SettingError
from ..geodesy import Bools, Floats, Projection, Shape
from ..osm.download import Downloader
from ..run_log import RunLog, Weight
from ..scenario.blame import about_table
from ..scenario.sections import Area, FromRaster
from ..tables.raster import Grid, is_raster, read_grid
from ..tables.read import read_table

_LONGEST_SIDE_DEGREES = 0.005
_WIDEST_GAP = 0.02
"""A line whose ends are nearer than this share of its length was meant to be a ring. A guess."""


class AreaSource(NamedTuple):
    area: Shape
    """In degrees."""
    grid: Grid | None
    """The raster that it was read from, if any."""


def read_area(area: Area, name: str, downloader: Downloader) -> Shape:
    """The area that the scenario's table of this name describes, in degrees."""
    return read_area_source(area, name, downloader).area


def read_area_source(area: Area, name: str, downloader: Downloader) -> AreaSource:
    topic = f"{name.capitalize()} area"
    with about_table(name, area):
        if not is_raster(area.file):
            return AreaSource(one_area(_parts(area, topic, downloader)), grid=None)
        grid = read_grid(area, topic, downloader.log)
        cells = cells_above(grid, area.threshold, topic, downloader.log)
        return AreaSource(one_area(grid.outline(cells)), grid)


def cells_above(grid: Grid, threshold: float | None, topic: str, log: RunLog) -> Bools:
    """The cells of a raster that make up an area."""
    if threshold is None:
        raise SettingError(
            "A raster needs a threshold that its cells must exceed. Set one.", setting="threshold"
        )
    above = grid.above(threshold)
    if not above.any():
        raise SettingError(
            f"has no value above {threshold:g}; its largest is {grid.values.max()}.",
            setting="threshold",
        )
    log.note(topic, f"{above.sum():,} cells of {above.size:,} are above {threshold:g}.")
    return above


def refuse_raster_keys(section: FromRaster) -> None:
    """For a file that is no raster."""
    for key in "threshold", "nodata":
        if getattr(section, key, None) is not None:
            raise SettingError(
                f"is no raster, and no other file takes a {key}. Remove it.", setting=key
            )


def flat(area: Shape, projection: Projection) -> Shape:
    """The area in metres: valid, and prepared so that tests of many points against it are fast."""
    shape = shapely.make_valid(projection.to_metres(area), method="structure", keep_collapsed=False)
    shapely.prepare(shape)
    return shape


def one_area(shapes: Shape) -> Shape:
    """The union of shapes in degrees, checked and fit to be projected."""
    shape = union(shapes)
    if shape.is_empty:
        raise InputError("has no area, only points or lines. Give polygons.")
    west, _, east, _ = shape.bounds
    if east - west > 180:
        raise InputError("crosses the 180th meridian, which is not supported. Use one side.")
    # A side that is straight in degrees bends when it is projected, so long ones get more corners.
    return shapely.segmentize(shape, _LONGEST_SIDE_DEGREES)


def union(shapes: Shape) -> Shape:
    """The union of the polygons among these shapes. A closed line counts as a polygon."""
    parts = shapely.get_parts(shapely.get_parts(shapes))  # A collection may hold multipolygons.
    rings = parts[shapely.is_closed(parts) & (shapely.get_num_points(parts) > 3)]
    polygons = [*parts[shapely.get_dimensions(parts) == 2], *map(shapely.Polygon, rings)]
    valid = shapely.make_valid(polygons, method="structure", keep_collapsed=False)
    return shapely.union_all(valid)


def polygons_and_rest(shapes: Shape) -> tuple[Shape, Shape]:
    """The polygons among these shapes, and the points and open lines.

    A line counts as a polygon if it is a ring, all but one, or a piece of one.
    """
    parts = shapely.get_parts(shapely.get_parts(shapes))
    parts = parts[~shapely.is_empty(parts)]
    dimensions = shapely.get_dimensions(parts)
    is_closed = shapely.is_closed(parts)
    pieces = shapely.multilinestrings(parts[(dimensions == 1) & ~is_closed])
    lines = np.concatenate([parts[is_closed], shapely.get_parts(shapely.line_merge(pieces))])
    gaps = shapely.distance(shapely.get_point(lines, 0), shapely.get_point(lines, -1))
    is_ring = (gaps <= _WIDEST_GAP * shapely.length(lines)) & (shapely.get_num_points(lines) > 3)
    polygons = [*parts[dimensions == 2], *(shapely.Polygon(ring.coords) for ring in lines[is_ring])]
    return np.array(polygons, object), np.concatenate([parts[dimensions == 0], lines[~is_ring]])


def bounding_box(points: Floats) -> Shape:
    return shapely.box(*points.min(axis=0), *points.max(axis=0))


def refuse_swapped(shapes: Shape, is_far: Bools, region: Shape) -> None:
    """Raise if something far from the region would lie in it with its coordinates swapped."""
    far = np.asarray(shapes, object)[is_far]
    swapped = shapely.transform(far, lambda lonlat: lonlat[:, ::-1])
    suspects = far[shapely.intersects(region, swapped) & ~shapely.intersects(region, far)]
    if len(suspects):
        lon, lat = shapely.get_coordinates(suspects[0].centroid)[0]
        raise InputError(
            f"lat {lat:.6g}, lon {lon:.6g} is far from the rest of the scenario, "
            f"and lat {lon:.6g}, lon {lat:.6g} would be in it. Swap latitude and longitude."
        )


def _parts(area: Area, topic: str, downloader: Downloader) -> Shape:
    if circle := area.circle:
        disc = shapely.Point(0, 0).buffer(circle.radius_m, quad_segs=64)
        return Projection(circle.lon, circle.lat).to_degrees(disc)
    if box := area.bbox:
        return shapely.box(box.west, box.south, box.east, box.north)
    if area.polygon:
        return shapely.Polygon(area.polygon)
    if area.place is not None:
        return downloader.place(area.place)
    refuse_raster_keys(area)
    polygons, rest = polygons_and_rest(read_table(area, topic, downloader.log).shapes)
    if len(polygons) and len(rest):
        downloader.log.warn(
            f"{topic}: {len(rest):,} points and lines are left out. Draw them as polygons.",
            Weight.RESULT,
            shapely.get_coordinates(shapely.point_on_surface(rest)),
        )
    return polygons

"""A scenario's areas as polygons in degrees, and the check for swapped coordinates."""

from pathlib import Path

import numpy as np
import shapely

from ..errors import InputError, about
from ..geodesy import Bools, Floats, Projection, Shape
from ..osm.download import Downloader
from ..scenario.sections import Area, FromFile
from ..tables.raster import area_above, is_raster
from ..tables.read import read_table

_LONGEST_SIDE_DEGREES = 0.005


def key_of(name: str, section: FromFile) -> str:
    """How an error names a table of the scenario, and its file."""
    return f"{name}.file: {section.file}" if isinstance(section.file, Path) else name


def read_area(area: Area, name: str, downloader: Downloader) -> Shape:
    """The area that the scenario's table of this name describes, in degrees."""
    with about(key_of(name, area)):
        return one_area(_parts(area, f"{name.capitalize()} area", downloader))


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
    if is_raster(area.file) != (area.threshold is not None):
        raise InputError(
            "A raster needs a threshold, and no other file takes one. Set or remove it."
        )
    if area.threshold is not None:
        return area_above(area, area.threshold, topic, downloader.log)
    shapes = read_table(area, topic, downloader.log).shapes
    no_area = (shapely.get_dimensions(shapes) < 2) & ~shapely.is_closed(shapes)
    if no_area.any() and not no_area.all():
        downloader.log.warn(f"{topic}: {no_area.sum():,} points and lines are left out.")
    return shapes

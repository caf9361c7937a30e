"""Points and areas in metres, as Leaflet takes them in degrees."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import shapely

from ..geodesy import Floats, Projection, Shape
from ..places.places import Places

TOLERANCE_M = 1.5


def latlon(places: Places, point: Floats) -> list[float]:
    return list(places.projection.degrees(point[None])[0, ::-1].round(6))


def rings(places: Places, area: Shape) -> list[Any]:
    return rings_in(places.projection, area)


def rings_in(projection: Projection, area: Shape) -> list[Any]:
    """The rings of each polygon, in latitude and longitude."""
    polygons = shapely.get_parts(projection.to_degrees(area.simplify(2 * TOLERANCE_M)))
    outlines, owners = shapely.get_rings(polygons[shapely.area(polygons) > 0], return_index=True)
    corners = shapely.get_coordinates(outlines)[:, ::-1].round(5).tolist()
    ends = shapely.get_num_points(outlines).cumsum().tolist()
    by_polygon = defaultdict(list)
    for owner, (start, end) in zip(owners.tolist(), pairwise([0, *ends]), strict=True):
        by_polygon[owner].append(corners[start : end - 1])  # The last repeats the first.
    return list(by_polygon.values())

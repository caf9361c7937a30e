"""Points and areas in metres, as Leaflet takes them in degrees."""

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
    """The rings of each polygon."""
    polygons = shapely.get_parts(projection.to_degrees(area.simplify(2 * TOLERANCE_M)))
    return [list(map(_corners, shapely.get_rings(each))) for each in polygons if each.area > 0]


def _corners(ring: Shape) -> Any:
    """As latitude and longitude, without the last, which repeats the first."""
    return shapely.get_coordinates(ring)[:-1, ::-1].round(5).tolist()

"""Between degrees and metres."""

from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Shape = Any
"""A shapely geometry, or an array of them."""

_EARTH = pyproj.Geod(ellps="WGS84")


def distances_m(start: Floats, end: Floats) -> Floats:
    """Along the ellipsoid, between rows of longitude and latitude."""
    _, _, distance_m = _EARTH.inv(*start.T.tolist(), *end.T.tolist())
    return np.asarray(distance_m, float)


def area_km2(shape: Shape) -> float:
    """The area of a shape in degrees."""
    return float(Projection.around(shape).to_metres(shape).area) / 1e6


class Projection:
    """A flat map in metres around a point: Lambert's azimuthal equal-area projection.

    Areas are true, and lengths are true to 0.01% at 150 km. `metres` and `degrees` convert rows
    of coordinates, and `to_metres` and `to_degrees` convert shapes.
    """

    def __init__(self, lon: float, lat: float) -> None:
        self._proj = pyproj.Proj(proj="laea", lon_0=lon, lat_0=lat, ellps="WGS84")

    @classmethod
    def around(cls, shape: Shape) -> "Projection":
        west, south, east, north = shape.bounds
        return cls((west + east) / 2, (south + north) / 2)

    def metres(self, lonlat: Floats) -> Floats:
        return np.column_stack(self._proj(*lonlat.T))

    def degrees(self, xy: Floats) -> Floats:
        return np.column_stack(self._proj(xy[:, 0], xy[:, 1], inverse=True))

    def to_metres(self, shape: Shape) -> Shape:
        return shapely.transform(shape, self.metres)

    def to_degrees(self, shape: Shape) -> Shape:
        return shapely.transform(shape, self.degrees)


def kilometres(length_m: float) -> str:
    """For a message, such as "0.38 km" or "25.8 km"."""
    decimals = 3 if length_m < 10 else 2 if length_m < 10_000 else 1
    return f"{length_m / 1000:,.{decimals}f} km"

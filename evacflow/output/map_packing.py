"""Long arrays for the map's script: deflated, and held as base64."""

import base64
import zlib
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..geodesy import Shape

PER_DEGREE = 200_000
"""Coordinates are whole numbers of so many parts of a degree."""


def pack(values: ArrayLike, kind: str = "i4") -> dict[str, str]:
    data = np.asarray(values).astype(f"<{kind}").tobytes()
    return {"packed": kind, "data": base64.b64encode(zlib.compress(data, 6)).decode()}


def pack_lines(lines: Shape) -> dict[str, Any]:
    """Lines in degrees: how many points each has, and the step from each point to the next."""
    lonlat = (shapely.get_coordinates(lines) * PER_DEGREE).round()
    return {
        "sizes": pack(shapely.get_num_points(lines)),
        "steps": pack(np.diff(lonlat, axis=0, prepend=0).T),
    }

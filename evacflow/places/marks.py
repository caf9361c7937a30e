"""How a warning gives a length of road, and its places on the map."""

import math
from typing import Any

from ..geodesy import Floats, Projection

_MOST_MARKS = 200


def kilometres(length_m: float) -> str:
    """Such as "0.38 km" or "25.8 km"."""
    decimals = 3 if length_m < 10 else 2 if length_m < 10_000 else 1
    return f"{length_m / 1000:,.{decimals}f} km"


def marks_on(points: Floats, projection: Projection) -> Floats:
    """These points in metres, as the `where` of a warning."""
    return projection.degrees(thinned(points))


def thinned(places: Any) -> Any:
    """An even sample of an array, short enough to mark on a map."""
    return places[:: max(math.ceil(len(places) / _MOST_MARKS), 1)]

"""Places by their name, each with a box of roads to download."""

from typing import Any

import numpy as np
import shapely

from ...geodesy import Projection, Shape
from ...osm.download import Downloader
from ...places.geography import MARGIN_M

_MOST_MATCHES = 6
_WIDEST_M = 20_000
"""Of a larger place, only the middle is downloaded at first."""


def find(downloader: Downloader, name: str) -> list[dict[str, Any]]:
    matches = downloader.matches(name)[:_MOST_MATCHES]
    return [{"title": match.title, **_box_around(match.shape, match.centre)} for match in matches]


def _box_around(shape: Shape, centre: Shape) -> dict[str, Any]:
    projection = Projection(centre.x, centre.y)
    half_m = _WIDEST_M / 2
    widest = projection.to_degrees(shapely.box(-half_m, -half_m, half_m, half_m)).envelope
    part = shape.envelope.intersection(widest).union(centre)
    around = projection.to_metres(part).envelope.buffer(
        MARGIN_M, cap_style="square", join_style="mitre"
    )
    west, south, east, north = np.round(projection.to_degrees(around).bounds, 4).tolist()
    return {
        "bbox": {"west": west, "south": south, "east": east, "north": north},
        "centre": [centre.y, centre.x],
        "isWhole": widest.covers(shape),
    }

"""The streets and the water, which the page draws before there is a danger area."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...geodesy import Floats, Ints, Projection, Shape
from ...osm.download import Downloader
from ...output.map_packing import PER_DEGREE, pack, pack_lines
from ...output.map_shapes import rings_in
from ...places.areas import bounding_box
from ...places.base_map import find_water
from ...places.features import Features
from ...places.geography import WIDEST_M, read_geography
from ...roads.classes import MAIN_CLASSES
from ...roads.load import Roads, load_roads
from ...roads.segments import Segments
from ...scenario import Scenario
from ...scenario.model import RoadKeys

_TOLERANCE_DEGREES = 1e-5


def draw(downloader: Downloader, keys: RoadKeys) -> bytes:
    with downloader.log.stage("roads", "Reading the roads"):
        if isinstance(keys, Scenario):
            source = read_geography(keys, downloader).source
        else:
            source = load_roads(keys, None, downloader)
        roads = source.segments
        west, south, east, north = (source.extent or bounding_box(_used_points(roads))).bounds
        data = {
            "perDegree": PER_DEGREE,
            "bounds": [[south, west], [north, east]],
            "km": roads.length_m[~roads.is_private].sum() / 1000,
            "links": _streets(roads),
            "junctions": pack((_junctions(roads) * PER_DEGREE).round()),
            "water": _water(source, keys, downloader),
        }
    return json.dumps(data, separators=(",", ":")).encode()


def lines_of(roads: Segments) -> tuple[Shape, Ints]:
    """A line for each unbroken run of a street's segments, and the number of its first segment."""
    start, end = roads.ends.T
    goes_on = (roads.street[1:] == roads.street[:-1]) & (start[1:] == end[:-1])
    first = np.flatnonzero(np.append(True, ~goes_on))
    line = np.cumsum(np.append(0, ~goes_on))
    nodes = np.insert(end, first, start[first])
    return shapely.linestrings(
        roads.points[nodes], indices=np.insert(line, first, line[first])
    ), first


def _streets(roads: Segments) -> dict[str, Any]:
    """In the form of a map's links, with what a closure needs to name each."""
    lines, first = lines_of(roads)
    streets = [roads.streets[number] for number in roads.street[first]]
    names, name = np.unique([street.name for street in streets], return_inverse=True)
    return pack_lines(shapely.simplify(lines, _TOLERANCE_DEGREES)) | {
        "weight": pack([2 if street.highway in MAIN_CLASSES else 1 for street in streets], "u1"),
        "name": pack(name),
        "names": names.tolist(),
        "ways": [street.osm_way for street in streets],
        "lengthM": pack(np.add.reduceat(roads.length_m, first).round()),
        "isOneWay": pack(~roads.carries[first].all(axis=1), "u1"),
    }


def _used_points(roads: Segments) -> Floats:
    return roads.points[np.unique(roads.ends)]


def _junctions(roads: Segments) -> Floats:
    arms = np.bincount(roads.ends[~roads.is_private].ravel(), minlength=len(roads.points))
    return roads.points[arms > 2]


def _water(source: Roads, keys: RoadKeys, downloader: Downloader) -> list[Any]:
    if not source.osm and not source.download:
        return []
    lon, lat = np.median(_used_points(source.segments), axis=0)
    projection = Projection(lon, lat)
    points = _used_points(
        replace(source.segments, points=projection.metres(source.segments.points))
    )
    near = points[np.abs(points).max(axis=1) < WIDEST_M / 2]
    features = Features(source.osm, downloader, projection)
    return rings_in(projection, find_water(features, near, beside_m=keys.network.snap_limit_m))

"""Water and buildings, which only help a reader to find their way on the map."""

import numpy as np
import shapely

from ..errors import DownloadError, InputError
from ..geodesy import Floats, Shape
from .areas import union
from .features import Features

_WANTED = {"natural": ("water", "coastline"), "waterway": ("riverbank", "river", "canal")}
_RIVER_WIDTH_M = 16
_MOST_BUILDINGS = 3000


def known_buildings(features: Features) -> Shape:
    """Those that were read to place people, if they are few. They fill the map of a small area."""
    _, shapes = features.seen.get("buildings", ((), []))
    return union(shapes) if 0 < len(shapes) <= _MOST_BUILDINGS else shapely.Polygon()


def find_water(features: Features, road_points: Floats) -> Shape:
    view = shapely.box(*road_points.min(axis=0), *road_points.max(axis=0))
    try:
        tags, shapes = features.within(view, "water", _WANTED)
    except (DownloadError, InputError) as error:
        features.downloader.log.say(f"The map will show no water: {error}")
        return shapely.Polygon()
    is_coast = np.array([t.get("natural") == "coastline" for t in tags], bool)
    is_river = np.array(["natural" not in t and "tunnel" not in t for t in tags], bool)
    is_area = shapely.get_dimensions(shapes) == 2
    rivers = shapely.buffer(shapes[is_river & ~is_area], _RIVER_WIDTH_M / 2, quad_segs=2)
    sea = _sea(shapes[is_coast], view, road_points)
    return union([*shapes[is_area & ~is_coast], *rivers, *sea])


def _sea(coasts: Shape, view: Shape, road_points: Floats) -> list[Shape]:
    """The parts of the view that the coast cuts off, and that hold next to no road."""
    if not len(coasts):
        return []
    lines = np.where(shapely.get_dimensions(coasts) == 2, shapely.boundary(coasts), coasts)
    shore = shapely.union_all(lines)
    frame = shapely.box(*view.bounds).intersection(shore.envelope.buffer(-1)) or view
    if any(shapely.get_dimensions(coasts) == 2) and shapely.line_merge(shore).boundary.is_empty:
        frame = view.buffer(0.2 * view.length, join_style="mitre")  # Islands, with sea all round.
    outlines = shapely.union(shore.intersection(frame), frame.boundary)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(outlines)))
    shapely.prepare(faces)
    sample = road_points[:: 1 + len(road_points) // 2000]
    return [
        face
        for face in faces
        if face.intersects(frame.boundary)
        and face.area > 0.01 * frame.area
        and shapely.contains_xy(face, sample).mean() < 0.02 * face.area / frame.area
    ]

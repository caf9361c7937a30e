"""Water, buildings and the names of places, which help a reader to find their way on the map."""

import numpy as np
import shapely

from ..geodesy import Floats, Shape
from .areas import bounding_box, union
from .features import FEW, Features
from .zoning.place_names import NO_PLACE_NAMES, PLACE_TAGS, PlaceNames, find_place_names

_WANTED = {"natural": ("water", "coastline"), "waterway": ("riverbank", "river", "canal")}
_RIVER_WIDTH_M = 16


def known_buildings(features: Features) -> Shape:
    """The buildings that were read to place people, if there are few enough to draw."""
    buildings = features.seen.get("buildings")
    if buildings is None or not 0 < len(buildings.shapes) <= FEW:
        return shapely.Polygon()
    return union(buildings.shapes)


def known_place_names(features: Features, danger: Shape) -> PlaceNames:
    """They are read with the water, which spares a download or a pass over the file."""
    seen = features.seen.get("water")
    return find_place_names(seen, danger) if seen else NO_PLACE_NAMES


def find_water(features: Features, road_points: Floats, beside_m: float) -> Shape:
    """The lakes, rivers and sea by the roads. A run goes on without them if they fail."""
    view = bounding_box(road_points)
    otherwise = "The map shows none, and a home may start on a road beyond a river."
    # A download's roads reach well past the homes already, and those of a file may not.
    area = view.buffer(beside_m) if features.file else view
    tags, shapes = features.within(
        area, "water", _WANTED, also=PLACE_TAGS, optional=True, otherwise=otherwise
    )
    is_coast = np.array([t.get("natural") == "coastline" for t in tags], bool)
    is_river = np.array(["natural" not in t and "tunnel" not in t for t in tags], bool)
    is_area = shapely.get_dimensions(shapes) == 2
    rivers = shapely.buffer(shapes[is_river & ~is_area], _RIVER_WIDTH_M / 2, quad_segs=2)
    sea = _sea(shapes[is_coast], view, road_points)
    return union([*shapes[is_area & ~is_coast], *rivers, *sea])


def _sea(coasts: Shape, view: Shape, road_points: Floats) -> list[Shape]:
    """The sea, of which OpenStreetMap draws only the coastline.

    The coast divides a frame into faces. A face is sea if it reaches the frame's edge, is no
    sliver, and holds next to no road.
    """
    if not len(coasts):
        return []
    is_island = shapely.get_dimensions(coasts) == 2
    shore = shapely.union_all(np.where(is_island, shapely.boundary(coasts), coasts))
    if is_island.any() and shapely.line_merge(shore).boundary.is_empty:
        # There are only islands, so the frame must leave room for sea all round them.
        frame = view.buffer(0.2 * view.length, join_style="mitre")
    else:
        # The coast must cross the frame from edge to edge to divide it.
        frame = shapely.box(*view.bounds).intersection(shore.envelope.buffer(-1)) or view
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

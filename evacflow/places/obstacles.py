"""What nobody crosses between a door and its road: water, railways and motorways."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from ..geodesy import Bools, Floats, Shape
from ..osm.elements import Wanted
from ..roads.segments import Segments
from .features import Features

_FENCED: Wanted = {"railway": ("rail",), "highway": ("motorway",)}
_CROSSABLE = ("bridge", "tunnel", "embedded")
"""Keys of a line that runs above, below or in a street."""
_SAME_LINE_M = 0.1
"""A safe point may join a motorway, which then is its road and no obstacle."""
_DITCH_M = 10
"""Narrower water is taken to have a culvert wherever one is needed. It is a guess."""


@dataclass(frozen=True)
class Obstacles:
    water: Shape = field(default_factory=shapely.Polygon)
    lines: Shape = field(default_factory=shapely.MultiLineString)

    def lie_between(self, doors: Floats, on_road: Floats) -> Bools:
        """For each pair of points. Water does not hold back a door or a road that lies in it."""
        shapely.prepare([self.water, self.lines])
        ways = shapely.linestrings(np.stack([doors, on_road], axis=1))
        is_afloat = shapely.intersects_xy(self.water, doors)
        is_afloat |= shapely.intersects_xy(self.water, on_road)
        over_water = shapely.intersects(self.water, ways) & ~is_afloat
        over_line = shapely.intersects(self.lines, ways)
        ends = shapely.points(on_road[over_line])
        over_line[over_line] = ~shapely.dwithin(self.lines, ends, _SAME_LINE_M)
        return np.asarray(over_water | over_line)


def find_obstacles(
    roads: Segments, water: Shape, features: Features | None, area: Shape
) -> Obstacles:
    """Those in an area. Without `features`, only the motorways among the roads are known."""
    is_motorway = [
        street.highway == "motorway" and not street.is_bridge and not street.is_tunnel
        for street in roads.streets
    ]
    lines = list(shapely.linestrings(roads.points[roads.ends[np.array(is_motorway)[roads.street]]]))
    if features:
        otherwise = "A home may start on a road beyond one."
        fenced = features.within(area, "railways", _FENCED, optional=True, otherwise=otherwise)
        for tags, shape in zip(fenced.tags, fenced.shapes, strict=True):
            if all(tags.get(key, "no") == "no" for key in _CROSSABLE):
                lines += list(shapely.get_parts(shape.boundary if shape.area else shape))
    wide_water = _without_ditches(water)
    return Obstacles(wide_water, shapely.MultiLineString([line for line in lines if line.length]))


def _without_ditches(water: Shape) -> Shape:
    """Each body is shrunk on its own, which is much quicker than all as one."""
    bodies = shapely.simplify(shapely.get_parts(water), 1)
    parts = shapely.get_parts(shapely.buffer(bodies, -_DITCH_M / 2, quad_segs=1))
    return shapely.MultiPolygon(parts[shapely.area(parts) > 0].tolist())

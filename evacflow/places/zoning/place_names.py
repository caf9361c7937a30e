"""The quarters and villages that OpenStreetMap names."""

from typing import NamedTuple

import numpy as np
import shapely

from ...geodesy import Floats, Ints, Shape
from ...osm.elements import Wanted
from ..stored_features import TaggedShapes

NO_PLACE = -1
_REACH_M = {
    "city": 1200,
    "town": 1200,
    "village": 900,
    "suburb": 900,
    "quarter": 600,
    "neighbourhood": 400,
    "hamlet": 400,
    "locality": 250,
}
"""How far from its point a place of each kind is taken to reach. These are guesses, and short ones,
as the next quarter may be missing from the map, and a wrong name is worse than a street's."""
PLACE_TAGS: Wanted = {"place": tuple(_REACH_M)}


class PlaceNames(NamedTuple):
    name: list[str]
    point: Floats
    reach_m: Floats

    def nearest(self, sites: Floats) -> Ints:
        """For each site: the place that reaches it with the most to spare, or `NO_PLACE`."""
        tree = shapely.STRtree(shapely.points(sites))
        place, site = tree.query(shapely.points(self.point), "dwithin", distance=self.reach_m)
        share_of_reach = np.hypot(*(sites[site] - self.point[place]).T) / self.reach_m[place]
        nearest_first = np.argsort(share_of_reach, kind="stable")
        reached, first = np.unique(site[nearest_first], return_index=True)
        nearest = np.full(len(sites), NO_PLACE)
        nearest[reached] = place[nearest_first[first]]
        return nearest


NO_PLACE_NAMES = PlaceNames(name=[], point=np.empty((0, 2)), reach_m=np.empty(0))


def find_place_names(features: TaggedShapes, danger: Shape) -> PlaceNames:
    """Those among these features that reach the danger area."""
    kinds = np.array([tags.get("place", "") for tags in features.tags], str)
    names = np.array([" ".join(tags.get("name", "").split()) for tags in features.tags], object)
    found = np.flatnonzero(np.isin(kinds, list(_REACH_M)) & (names != ""))
    # A place may be mapped both as a point and as an area, and the point marks its centre.
    is_point = shapely.get_dimensions(features.shapes[found]) == 0
    found = found[is_point | ~np.isin(names[found], names[found[is_point]])]
    points = shapely.point_on_surface(features.shapes[found])
    reach_m = np.array([_REACH_M[kind] for kind in kinds[found]], float)
    is_kept = shapely.dwithin(danger, points, reach_m)
    is_town = np.isin(kinds[found], ["city", "town"])
    if (is_kept & is_town).sum() == 1:  # Its name would not tell one of its zones from another.
        is_kept &= ~is_town
    return PlaceNames(
        name=names[found[is_kept]].tolist(),
        point=shapely.get_coordinates(points[is_kept]),
        reach_m=reach_m[is_kept],
    )

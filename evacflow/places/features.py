"""What OpenStreetMap shows beside the roads: buildings, possible shelters and water."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..geodesy import Projection, Shape
from ..osm.download import Downloader
from ..osm.elements import Source, Tags, Wanted


@dataclass(frozen=True)
class Features:
    """Those of the road file if it has any, and else those of a download."""

    file: Source | None
    downloader: Downloader
    projection: Projection

    def within(self, area: Shape, what: str, wanted: Wanted) -> tuple[list[Tags], Shape]:
        """The tags and shapes of what touches an area. All shapes are in metres."""
        if self.file:
            elements = self.file.read(wanted)
        else:
            extent = self.projection.to_degrees(area.convex_hull.buffer(50).simplify(25))
            elements = self.downloader.features(what, extent, wanted)
        found = list(elements.shapes())
        shapes = self.projection.to_metres(np.array([shape for _, shape in found], object))
        shapely.prepare(area)
        kept = np.flatnonzero(np.isfinite(shapely.bounds(shapes)).all(axis=1))
        shapes = shapely.make_valid(shapes[kept], method="structure")
        touches = shapely.intersects(area, shapes)
        return [found[number][0] for number in kept[touches]], shapes[touches]

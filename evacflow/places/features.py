"""What OpenStreetMap shows beside the roads: buildings, possible shelters and water."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from ..geodesy import Projection, Shape
from ..osm.download import Downloader
from ..osm.elements import Elements, Source, Tags, Wanted

BUILDINGS: Wanted = {"building": None}


@dataclass(frozen=True)
class Features:
    """Those of the road file if it has any, and else those of a download."""

    file: Source | None
    downloader: Downloader
    projection: Projection
    seen: dict[str, tuple[list[Tags], Shape]] = field(default_factory=dict)
    """All that was read so far, under the name by which it was asked for."""

    def within(self, area: Shape, what: str, wanted: Wanted) -> tuple[list[Tags], Shape]:
        """The tags and shapes of what touches an area. All shapes are in metres."""
        if not self.file:
            extent = self.projection.to_degrees(area.convex_hull.buffer(50).simplify(25))
            self.seen[what] = self._flat(self.downloader.features(what, extent, wanted))
        elif what not in self.seen:
            self.seen[what] = self._flat(self.file.read(wanted))
        tags, shapes = self.seen[what]
        shapely.prepare(area)
        touching = np.flatnonzero(shapely.intersects(area, shapes))
        return [tags[number] for number in touching], shapes[touching]

    def _flat(self, elements: Elements) -> tuple[list[Tags], Shape]:
        found = list(elements.shapes())
        shapes = self.projection.to_metres(np.array([shape for _, shape in found], object))
        kept = np.flatnonzero(np.isfinite(shapely.bounds(shapes)).all(axis=1))
        shapes, broken = shapes[kept], ~shapely.is_valid(shapes[kept])
        shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
        return [found[number][0] for number in kept], shapes

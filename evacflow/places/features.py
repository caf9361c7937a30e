"""What OpenStreetMap shows beside the roads: buildings, possible shelters and water."""

import json
import zlib
from dataclasses import dataclass, field

import numpy as np
import shapely

from .. import cache
from ..geodesy import Projection, Shape
from ..osm.download import Downloader
from ..osm.elements import Elements, Tags, Wanted
from ..roads.road_file import RoadFile

BUILDINGS: Wanted = {"building": None}


@dataclass(frozen=True)
class Features:
    """Those of the road file if it has any, and else those of a download."""

    file: RoadFile | None
    downloader: Downloader
    projection: Projection
    seen: dict[str, tuple[list[Tags], Shape]] = field(default_factory=dict)
    """All that was read so far, under the name by which it was asked for."""

    def within(self, area: Shape, what: str, wanted: Wanted) -> tuple[list[Tags], Shape]:
        """The tags and shapes of what touches an area. All shapes are in metres."""
        if not self.file:
            extent = self.projection.to_degrees(area.convex_hull.buffer(50).simplify(25))
            self.seen[what] = self._flat(*_listed(self.downloader.features(what, extent, wanted)))
        elif what not in self.seen:
            self.seen[what] = self._flat(*_prepared(self.file, wanted))
        tags, shapes = self.seen[what]
        shapely.prepare(area)
        touching = np.flatnonzero(shapely.intersects(area, shapes))
        return [tags[number] for number in touching], shapes[touching]

    def _flat(self, tags: list[Tags], in_degrees: Shape) -> tuple[list[Tags], Shape]:
        shapes = self.projection.to_metres(in_degrees)
        kept = np.flatnonzero(np.isfinite(shapely.bounds(shapes)).all(axis=1))
        shapes, broken = shapes[kept], ~shapely.is_valid(shapes[kept])
        shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
        return [tags[number] for number in kept], shapes


def _listed(elements: Elements) -> tuple[list[Tags], Shape]:
    found = list(elements.shapes())
    return [tags for tags, _ in found], np.array([shape for _, shape in found], object)


def _prepared(file: RoadFile, wanted: Wanted) -> tuple[list[Tags], Shape]:
    entry = cache.entry("features", file.digest, cache.code_digest(), wanted)
    if stored := cache.load(entry):
        tags, outlines = json.loads(zlib.decompress(stored))
        return tags, shapely.from_wkb(np.array(outlines, object))
    tags, shapes = _listed(file.osm.read(wanted) if file.osm else Elements())
    text = json.dumps([tags, shapely.to_wkb(shapes, hex=True).tolist()])
    cache.store(entry, zlib.compress(text.encode(), 1))
    return tags, shapes

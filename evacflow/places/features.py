"""What OpenStreetMap shows beside the roads: buildings, possible shelters, water and places."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from ..errors import DownloadError, InputError
from ..geodesy import Projection, Shape
from ..osm.download import Downloader
from ..osm.elements import Wanted, matches
from ..roads.road_file import RoadFile
from .stored_features import StoredFeatures, TaggedShapes

BUILDINGS: Wanted = {"building": None}
FEW = 3000
"""A file with no more features of a kind has them all read, and its buildings drawn."""
_MARGIN_M = 100


@dataclass(frozen=True)
class Features:
    """Reads features from the road file, or downloads them if there is no such file."""

    file: RoadFile | None
    downloader: Downloader
    projection: Projection
    seen: dict[str, TaggedShapes] = field(default_factory=dict)
    """All that was downloaded or read whole so far, under the name by which it was asked for."""
    missed: set[str] = field(default_factory=set)
    """The names of the optional features that could not be had."""

    def within(
        self,
        area: Shape,
        what: str,
        wanted: Wanted,
        *,
        also: Wanted | None = None,
        optional: bool = False,
        otherwise: str = "The run goes on without them.",
    ) -> TaggedShapes:
        """The wanted features that touch an area. All shapes are in metres.

        `optional` features are soon given up. There are then none, and one warning says what
        happens `otherwise`. Those that are `also` wanted are only put in `seen`, and a download
        from the cache may lack them.
        """
        if not optional:
            return self._read(area, what, wanted, also or {}, optional=False)
        if what not in self.missed:
            try:
                return self._read(area, what, wanted, also or {}, optional=True)
            except (DownloadError, InputError) as error:
                self.missed.add(what)
                cause = f"The scenario {error}" if str(error).startswith("needs") else error
                warning = f"OpenStreetMap's {what} could not be had. {otherwise} {cause}"
                self.downloader.log.warn(warning)
        return TaggedShapes([], np.array([], object))

    def _read(
        self, area: Shape, what: str, wanted: Wanted, also: Wanted, *, optional: bool
    ) -> TaggedShapes:
        if not self.file:
            extent = self.projection.to_degrees(area.convex_hull.buffer(50).simplify(25))
            elements = self.downloader.features(what, extent, wanted, also=also, optional=optional)
            self.seen[what] = self._in_metres(TaggedShapes.of(elements))
        features = self.seen.get(what) or self._from_file(area, what, wanted, also)
        if also:
            features = features.where(np.array([matches(t, wanted) for t in features.tags], bool))
        shapely.prepare(area)
        return features.where(shapely.intersects(area, features.shapes))

    def _from_file(self, area: Shape, what: str, wanted: Wanted, also: Wanted) -> TaggedShapes:
        """Of a city's many buildings, only those around the area."""
        assert self.file is not None
        stored = StoredFeatures(self.file, {**wanted, **also})
        if also or len(stored) <= FEW:
            self.seen[what] = self._in_metres(stored.all())
            return self.seen[what]
        around = shapely.segmentize(area.envelope.buffer(_MARGIN_M), 10 * _MARGIN_M)
        return self._in_metres(stored.in_box(*self.projection.to_degrees(around).bounds))

    def _in_metres(self, in_degrees: TaggedShapes) -> TaggedShapes:
        """Projected and made valid, without those that are too far away to be projected."""
        projected = TaggedShapes(in_degrees.tags, self.projection.to_metres(in_degrees.shapes))
        tags, shapes = projected.where(np.isfinite(shapely.bounds(projected.shapes)).all(axis=1))
        broken = ~shapely.is_valid(shapes)
        shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
        return TaggedShapes(tags, shapes)

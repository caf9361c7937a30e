"""The features of a road file as the cache keeps them: each is unpacked only when it is needed."""

import io
import json
import zlib
from typing import NamedTuple, Self

import numpy as np
import shapely

from .. import cache
from ..geodesy import Bools, Floats, Ints, Shape
from ..osm.elements import Elements, Tags, Wanted
from ..roads.road_file import RoadFile


class TaggedShapes(NamedTuple):
    tags: list[Tags]
    shapes: Shape

    @classmethod
    def of(cls, elements: Elements) -> Self:
        found = list(elements.shapes())
        shapes = np.array([shape for _, shape in found], object)
        return cls(tags=[tags for tags, _ in found], shapes=shapes)

    def where(self, keep: Bools) -> "TaggedShapes":
        return TaggedShapes([self.tags[n] for n in np.flatnonzero(keep)], self.shapes[keep])


class _Pieces(NamedTuple):
    """Strings of bytes, laid end to end."""

    data: bytes
    ends: Ints

    def at(self, numbers: Ints) -> list[bytes]:
        spans = zip(self.ends[numbers].tolist(), self.ends[numbers + 1].tolist(), strict=True)
        return [self.data[start:end] for start, end in spans]


class StoredFeatures:
    """In degrees, and in the order of the file."""

    def __init__(self, file: RoadFile, wanted: Wanted) -> None:
        entry = cache.entry("features", file.digest, cache.code_digest(), wanted)
        packed = cache.load(entry)
        if not packed:
            packed = _packed(TaggedShapes.of(file.osm.read(wanted) if file.osm else Elements()))
            cache.store(entry, packed)
        stored = np.load(io.BytesIO(packed))
        self._bounds: Floats = stored["bounds"]
        self._tags = _Pieces(zlib.decompress(stored["tags"]), stored["tag_ends"])
        self._shapes = _Pieces(stored["shapes"].tobytes(), stored["shape_ends"])

    def __len__(self) -> int:
        return len(self._bounds)

    def all(self) -> TaggedShapes:
        return self._unpacked(np.arange(len(self)))

    def in_box(self, west: float, south: float, east: float, north: float) -> TaggedShapes:
        """All that touch it, and perhaps others."""
        left, bottom, right, top = self._bounds.T
        is_apart = (left > east) | (bottom > north) | (right < west) | (top < south)
        return self._unpacked(np.flatnonzero(~is_apart))

    def _unpacked(self, numbers: Ints) -> TaggedShapes:
        tags = json.loads(b"[" + b",".join(self._tags.at(numbers)) + b"]")
        return TaggedShapes(tags, shapely.from_wkb(np.array(self._shapes.at(numbers), object)))


def _packed(features: TaggedShapes) -> bytes:
    tags = [json.dumps(each).encode() for each in features.tags]
    shapes = shapely.to_wkb(features.shapes).tolist()
    packed = io.BytesIO()
    np.savez(
        packed,
        bounds=shapely.bounds(features.shapes).reshape(-1, 4),
        tags=np.frombuffer(zlib.compress(b"".join(tags), 1), np.uint8),
        tag_ends=np.cumsum([0, *map(len, tags)]),
        shapes=np.frombuffer(b"".join(shapes), np.uint8),
        shape_ends=np.cumsum([0, *map(len, shapes)]),
    )
    return packed.getvalue()

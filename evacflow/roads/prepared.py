"""Keeps the segments read from a file, by its content, the settings and the code that read it."""

import io
import json
from typing import Any

import numpy as np

from .. import cache
from ..run_log import RunLog
from .road_file import RoadFile
from .segments import Segments
from .streets import Passage, Street, TagReader

_ARRAYS = ("points", "osm_node", "ends", "street", "length_m")


def prepared_segments(file: RoadFile, reader: TagReader, log: RunLog) -> Segments:
    entry = cache.entry("roads", file.digest, cache.code_digest(), reader.settings)
    if stored := cache.load(entry):
        return _unpack(stored, log)

    aside = RunLog(quiet=True)
    segments = file.segments(reader, aside)
    reader.report(aside)
    text = json.dumps([segments.streets, aside.warnings, aside.notes]).encode()
    packed, arrays = io.BytesIO(), {name: getattr(segments, name) for name in _ARRAYS}
    np.savez(packed, text=np.frombuffer(text, np.uint8), **arrays)
    if file.path.suffix.lower() != ".shp":  # Its attributes are in another file.
        cache.store(entry, packed.getvalue())
    return _unpack(packed.getvalue(), log)


def _unpack(packed: bytes, log: RunLog) -> Segments:
    arrays = np.load(io.BytesIO(packed))
    streets, warnings, notes = json.loads(arrays["text"].tobytes())
    for warning in warnings:
        log.warn(warning)
    for topic, text in notes:
        log.note(topic, text)
    return Segments(**{name: arrays[name] for name in _ARRAYS}, streets=list(map(_street, streets)))


def _street(row: list[Any]) -> Street:
    ways = (way and Passage(way[0], tuple(way[1]), *way[2:]) for way in row[4:])
    return Street._make([*row[:4], *ways])

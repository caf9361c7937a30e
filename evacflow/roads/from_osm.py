"""Segments from OpenStreetMap's ways."""

import itertools
from dataclasses import replace

import numpy as np

from ..errors import counted
from ..geodesy import Floats
from ..osm.elements import Source
from ..run_log import RunLog
from .segments import Segments
from .streets import TagReader

_BARRIER_GAP_M = 1


def segments_from_osm(source: Source, reader: TagReader, log: RunLog) -> Segments:
    elements = source.read({"highway": reader.usable_classes})
    read = [(way, street) for way in elements.ways if (street := reader.read(way.id, way.tags))]
    ids = np.fromiter(itertools.chain.from_iterable(way.nodes for way, _ in read), np.int64)
    lonlat = np.array([point for way, _ in read for point in way.points], float).reshape(-1, 2)
    sizes = [len(way.nodes) for way, _ in read]
    segments = Segments.join(ids, lonlat, sizes, [street for _, street in read], osm_node=ids)

    log.note(
        "Roads",
        f"{len(elements.ways):,} ways are of a class for {reader.users}; "
        f"{len(elements.ways) - len(read):,} of these are closed to them.",
    )
    if broken := len(set(np.repeat(np.arange(len(read)), sizes)[np.isnan(lonlat[:, 0])])):
        log.warn(f"The data lacks nodes of {counted(broken, 'road')}. Each is used up to its gap.")
    barriers = [node for node in source.read({"barrier": None}).nodes if reader.blocks(node.tags)]
    on_road = np.isin([node.id for node in barriers], ids)
    blocked = np.array([node.point for node in barriers], float).reshape(-1, 2)[on_road]
    return stop_at(segments, blocked, log)


def stop_at(segments: Segments, lonlat: Floats, log: RunLog) -> Segments:
    """End every road just short of the nodes here, so that homes beside them keep their street."""
    barriers = np.flatnonzero(np.isin(segments.points @ [1, 1j], lonlat @ [1, 1j]))
    if not len(barriers):
        return segments
    log.note("Roads", f"{len(barriers):,} bollards and other barriers cut a road.")
    segment, end = np.nonzero(np.isin(segments.ends, barriers))
    gap = np.minimum(_BARRIER_GAP_M / np.maximum(segments.length_m[segment], 1e-9), 0.25)
    ends, length_m = segments.ends.copy(), segments.length_m.copy()
    ends[segment, end] = len(segments.points) + np.arange(len(segment))
    np.subtract.at(length_m, segment, gap * length_m[segment])
    stubs = segments.at(segment, np.abs(end - gap))
    return replace(segments.with_nodes(stubs), ends=ends, length_m=length_m)

"""Segments from OpenStreetMap's ways."""

import itertools

import numpy as np

from ..errors import counted
from ..geodesy import Floats, Ints
from ..osm.elements import Source
from ..run_log import RunLog
from .barriers import stop_at
from .segments import Segments
from .streets import TagReader


def segments_from_osm(source: Source, reader: TagReader, log: RunLog) -> Segments:
    candidates = source.read({"highway": reader.usable_classes}).ways
    ways = []
    streets = []
    for way in candidates:
        if street := reader.read(way.id, way.tags):
            ways.append(way)
            streets.append(street)

    ids = np.fromiter(itertools.chain.from_iterable(way.nodes for way in ways), np.int64)
    lonlat = np.array([point for way in ways for point in way.points], float).reshape(-1, 2)
    sizes = [len(way.nodes) for way in ways]
    segments = Segments.join(ids, lonlat, sizes, streets, osm_node=ids)

    log.note(
        "Roads",
        f"{len(candidates):,} ways are of a class for {reader.users}; "
        f"{len(candidates) - len(ways):,} of these are closed to them.",
    )
    _warn_of_gaps(lonlat, sizes, log)
    return stop_at(segments, _barriers(source, reader, ids), log)


def _warn_of_gaps(lonlat: Floats, sizes: list[int], log: RunLog) -> None:
    way_of_vertex = np.repeat(np.arange(len(sizes)), sizes)
    broken = len(set(way_of_vertex[np.isnan(lonlat[:, 0])]))
    if broken:
        log.warn(f"The data lacks nodes of {counted(broken, 'road')}. Each is used up to its gap.")


def _barriers(source: Source, reader: TagReader, road_nodes: Ints) -> Floats:
    """The positions of those of the roads' nodes that let nobody through."""
    barriers = [node for node in source.read({"barrier": None}).nodes if reader.blocks(node.tags)]
    on_road = np.isin([node.id for node in barriers], road_nodes)
    return np.array([node.point for node in barriers], float).reshape(-1, 2)[on_road]

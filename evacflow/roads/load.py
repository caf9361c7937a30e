"""A scenario's roads, from a file, a graph or a download."""

from dataclasses import dataclass
from pathlib import Path

import networkx
import numpy as np
import shapely

from ..errors import InputError, about
from ..geodesy import Shape
from ..osm.download import Downloader
from ..scenario.model import RoadKeys
from ..scenario.sections import FromFile
from ..tables.gis import in_degrees
from .from_graph import segments_from_graph
from .from_links import segments_from_links
from .from_osm import segments_from_osm
from .overrides import apply_overrides
from .prepared import prepared_segments
from .road_file import RoadFile
from .segments import Segments
from .streets import TagReader
from .walking import WalkReader


@dataclass(frozen=True)
class Roads:
    segments: Segments
    """In degrees."""
    extent: Shape | None
    """The area that was asked for. Roads that leave it end soon after."""
    osm: RoadFile | None
    """The file, if it may also hold OpenStreetMap's buildings, schools and water."""


def load_roads(keys: RoadKeys, around: Shape, downloader: Downloader) -> Roads:
    """`around` is the area to download if the scenario names no network."""
    log, network, settings = downloader.log, keys.network, keys.roads
    reader = WalkReader(keys.walking) if keys.mode == "walk" else TagReader(settings)
    source, box = network.file, network.bbox
    extent, osm = box and shapely.box(box.west, box.south, box.east, box.north), None
    with about(f"network.file: {source}" if isinstance(source, Path) else "network"):
        if isinstance(source, Path):
            log.note("Roads", f"Read from {source.name}.")
            file = RoadFile(source)
            segments, osm = prepared_segments(file, reader, log), file if file.osm else None
        elif isinstance(source, networkx.Graph):
            segments = segments_from_graph(source, reader, log)
        elif source is not None:
            layer = in_degrees(source, FromFile(), "Roads", log)
            segments = segments_from_links(layer, reader, log)
        else:
            extent = downloader.place(network.place) if network.place else extent or around
            reply = downloader.roads(extent, reader.usable_classes)
            segments = segments_from_osm(reply, reader, log)
        reader.report(log)
        if extent is not None and len(segments.ends):
            segments = _touching(segments, extent)
        if not segments.is_open.any():
            where = "" if extent is None else " in the area asked for"
            raise InputError(
                f"has no road that {reader.users} may use{where}. Check what it covers."
            )
    segments = apply_overrides(segments, settings.override, reader.classes, log)
    log.note("Roads", f"{segments.length_m.sum() / 1000:,.1f} km are open to {reader.users}.")
    return Roads(segments, extent, osm)


def _touching(segments: Segments, extent: Shape) -> Segments:
    """Whole ways, as clipping by node would drop the very road that leaves the area."""
    shapely.prepare(extent)
    touching = segments.street[shapely.intersects(extent, segments.lines())]
    return segments.keep(np.isin(segments.street, touching))

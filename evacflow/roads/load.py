"""A scenario's roads, from a file, a graph or a download."""

from dataclasses import dataclass, replace
from pathlib import Path

import networkx
import numpy as np
import shapely

from ..errors import DownloadError, InputError
from ..geodesy import Shape
from ..osm.download import Downloader
from ..osm.elements import Relation, Source
from ..scenario.blame import about_table
from ..scenario.model import RoadKeys
from ..scenario.sections import NetworkSettings
from ..tables.crs import in_degrees
from .classes import DRIVEWAYS
from .driving_side import with_driving_side
from .from_graph import segments_from_graph
from .from_layer import segments_from_layer
from .from_osm import segments_from_osm
from .junction_notes import note_junctions
from .overrides import apply_overrides, apply_trust
from .prepared import prepared_segments
from .road_file import RoadFile
from .segments import Segments
from .streets import TagReader
from .turn_relations import RESTRICTIONS
from .walking import WalkReader


@dataclass(frozen=True)
class Roads:
    segments: Segments
    """In degrees."""
    extent: Shape | None
    """The area that was asked for. Roads that leave it end soon after."""
    osm: RoadFile | None
    """The file, if it may also hold OpenStreetMap's buildings, schools and water."""
    download: tuple[Source, list[Relation]] | None = None
    """The ways and the turn restrictions, if they were downloaded."""


def load_roads(keys: RoadKeys, around: Shape, downloader: Downloader) -> Roads:
    """`around` is the area to download if the scenario names no network."""
    log = downloader.log
    reader = WalkReader(keys.walking) if keys.mode == "walk" else TagReader(keys.roads)
    with about_table("network", keys.network):
        roads = _read(keys.network, around, reader, downloader)
        reader.report(log)
        segments = roads.segments
        if roads.extent is not None and len(segments.ends):
            segments = _touching(segments, roads.extent)
        if not segments.is_open.any():
            where = "" if roads.extent is None else " in the area asked for"
            raise InputError(
                f"has no road that {reader.users} may use{where}. Check what it covers."
            )
    segments = apply_overrides(segments, keys.roads.override, reader.classes, log)
    segments = apply_trust(segments, keys.roads.trust)
    public_m = segments.length_m[~segments.is_private].sum()
    log.note("Roads", f"{public_m / 1000:,.1f} km are open to {reader.users}.")
    if segments.is_schematic:
        log.note("Junctions", "The roads are schematic, so their capacities allow for junctions.")
    elif keys.mode == "drive":
        note_junctions(segments, log)
        segments = with_driving_side(segments, log)
    return replace(roads, segments=segments)


def _read(
    network: NetworkSettings, around: Shape, reader: TagReader, downloader: Downloader
) -> Roads:
    """All the roads that the source holds, which may reach far beyond the extent."""
    log = downloader.log
    source = network.file
    box = network.bbox
    extent = shapely.box(box.west, box.south, box.east, box.north) if box else None

    if isinstance(source, Path):
        log.note("Roads", f"Read from {source.name}.")
        file = RoadFile(source, network)
        return Roads(prepared_segments(file, reader, log), extent, osm=file if file.osm else None)
    if isinstance(source, networkx.Graph):
        network.refuse_keys_but(source="a graph")
        return Roads(segments_from_graph(source, reader, log), extent, osm=None)
    if source is not None:
        layer = in_degrees(source, network.file_options, "Roads", log)
        return Roads(segments_from_layer(layer, network, reader, log), extent, osm=None)

    network.refuse_keys_but(source="a download")
    if network.place:
        extent = downloader.place(network.place)
    elif extent is None:
        extent = around
    reply = downloader.roads(extent, reader.usable_classes, skip=DRIVEWAYS)
    restrictions = _download_restrictions(extent, downloader) if reader.mode == "drive" else []
    segments = segments_from_osm(reply, reader, log, restrictions)
    return Roads(segments, extent, osm=None, download=(reply, restrictions))


def _download_restrictions(extent: Shape, downloader: Downloader) -> list[Relation]:
    """They have a request of their own, so that roads cached without them still serve."""
    try:
        return downloader.relations("turn restrictions", extent, RESTRICTIONS)
    except (DownloadError, InputError) as error:
        cause = f"The scenario {error}" if str(error).startswith("needs") else error
        downloader.log.warn(
            "OpenStreetMap's turn restrictions could not be had. "
            f"Routes may make banned turns. {cause}"
        )
        return []


def _touching(segments: Segments, extent: Shape) -> Segments:
    """Whole ways, as clipping by node would drop the very road that leaves the area."""
    shapely.prepare(extent)
    touching = segments.street[shapely.intersects(extent, segments.lines())]
    return segments.keep(np.isin(segments.street, touching))

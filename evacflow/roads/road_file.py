"""Tells what a road file is by its content, whatever its name."""

import bz2
import gzip
import io
import json
import re
import zlib
from collections.abc import Callable
from functools import cached_property
from pathlib import Path

import geopandas

from ..errors import InputError, about_data
from ..files import MAX_FILE_MB, check_file, plain_lines, unicode_encoding
from ..osm.elements import Source
from ..osm.extract import Extract
from ..osm.out_geom import is_out_geom, read_out_geom
from ..osm.overpass import Reply
from ..run_log import RunLog, Weight
from ..scenario.sections import NetworkSettings
from ..sidecars import content_digest, read_parts
from ..tables.gis import read_layer
from ..tables.read import read_table
from .from_graph import segments_from_graph
from .from_layer import segments_from_layer
from .from_osm import segments_from_osm
from .from_tntp import segments_from_tntp
from .graph_edges import parse_graphml
from .segments import Segments
from .streets import TagReader
from .tntp_files import is_tntp, node_file_of

_UNPACKERS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    b"BZh": bz2.BZ2File,
}
"""By the bytes that a compressed file starts with."""
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx")


class RoadFile:
    """OpenStreetMap data, GraphML, TNTP or a layer of lines, compressed or not."""

    def __init__(self, path: Path, network: NetworkSettings | None = None) -> None:
        check_file(path)
        self.network = network or NetworkSettings()
        self.path = path
        self.data = _unpacked(path.read_bytes())

    @cached_property
    def digest(self) -> str:
        """It covers a shapefile's other parts, and the edits in a GeoPackage that is open."""
        return content_digest(read_parts(self.path).values())

    @cached_property
    def osm(self) -> Source | None:
        """Its OpenStreetMap elements, if it is an extract or an Overpass reply."""
        if b"OSMHeader" in self.data[:64]:
            return Extract(self.data, "pbf")
        start = self._text[:5000]
        if re.search(r"<osm[\s>]", start):
            read = read_out_geom if is_out_geom(self._text) else Extract.from_xml
            return read(self._text)
        if start.lstrip().startswith("{") and '"elements"' in self._text:
            try:
                reply = json.loads(self._text)
            except (ValueError, RecursionError) as error:
                raise InputError(f"is damaged or cut short ({error}). Save it again.") from None
            return Reply([reply]) if "elements" in reply else None
        return None

    @property
    def settings(self) -> object:
        """All that decides its segments beside its content and the reader, for the cache's key."""
        nodes = node_file_of(self.path)
        if nodes is None:
            return self.network.reading
        with about_data(nodes.name):
            return self.network.reading, nodes.name, RoadFile(nodes).digest

    def segments(self, reader: TagReader, log: RunLog) -> Segments:
        if self.osm:
            self.network.refuse_keys_but(source="OpenStreetMap data")
            segments = segments_from_osm(self.osm, reader, log)
            _describe(self.osm, log)
            return segments
        if "<graphml" in self._text[:5000]:
            self.network.refuse_keys_but(source="a graph")
            return segments_from_graph(parse_graphml(self._text), reader, log)
        if is_tntp(self.path, self._text[:5000]):
            self.network.refuse_keys_but("crs", "time_unit_s", source="TNTP")
            if reader.mode != "drive":
                raise InputError(
                    'is TNTP, whose capacities count cars. Set mode to "drive".', key="mode"
                )
            text = self._text or plain_lines(self.data.decode("latin-1"))  # Only digits matter.
            return segments_from_tntp(self.path, text, self.network, log)
        if self.path.name.lower().endswith((".pbf", ".osm", ".gz", ".bz2", ".graphml", ".xml")):
            raise InputError("holds neither OpenStreetMap data nor GraphML. Download it again.")
        return segments_from_layer(self._layer(log), self.network, reader, log)

    def _layer(self, log: RunLog) -> geopandas.GeoDataFrame:
        """In degrees. A table, such as a CSV file, holds its lines as well-known text."""
        options = self.network.file_options
        if self.path.suffix.lower() not in _TABLE_ENDINGS:
            return read_layer(self.path, options, "Roads", log, prefer="roads")
        table = read_table(options, "Roads", log)
        return geopandas.GeoDataFrame(table.cells, geometry=table.shapes, crs=4326)

    @cached_property
    def _text(self) -> str:
        """Empty for a binary file, such as a GeoPackage."""
        encoding = _encoding(self.data)
        if encoding is None:
            return ""
        try:
            return plain_lines(self.data.decode(encoding))
        except (LookupError, UnicodeDecodeError):
            raise InputError(f"is not in the encoding {encoding}. Save it as UTF-8.") from None


def _describe(source: Source, log: RunLog) -> None:
    if isinstance(source, Extract) and source.is_history:
        log.note("Roads", "It is a history file. Only the newest version of each element counts.")
    if isinstance(source, Reply) and source.lacks_nodes:
        log.warn(
            "The roads were saved without their nodes, as by Overpass's `out geom`, so no gate or "
            "bollard is known, and no signal. End the query in `(._;>;); out;` to get them.",
            Weight.RESULT,
        )


def _encoding(data: bytes) -> str | None:
    """The encoding that the text is in, or ought to be in."""
    if encoding := unicode_encoding(data):
        return encoding
    if declared := re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", data):
        return declared[1].decode()
    is_overpass_reply = data.lstrip().startswith(b"{") and b'"elements"' in data
    return "utf-8" if is_overpass_reply else None


def _unpacked(data: bytes) -> bytes:
    most_bytes = MAX_FILE_MB * 10**6
    for mark, unpacker in _UNPACKERS.items():
        if not data.startswith(mark):
            continue
        try:
            data = unpacker(io.BytesIO(data)).read(most_bytes + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"is damaged or cut short ({error}). Download it again.") from None
        if len(data) > most_bytes:
            raise InputError(
                f"unpacks to more than the limit of {MAX_FILE_MB} MB. "
                "Convert it to .osm.pbf, or cut it to the area that you need."
            )
    return data

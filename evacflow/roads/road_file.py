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

from ..errors import InputError
from ..files import MAX_FILE_MB, check_file, plain_lines, unicode_encoding
from ..osm.elements import Source
from ..osm.extract import Extract
from ..osm.overpass import Reply
from ..run_log import RunLog
from ..scenario.sections import FromFile
from ..sidecars import content_digest, read_parts
from ..tables.gis import read_layer
from .from_graph import segments_from_graph
from .from_links import segments_from_links
from .from_osm import segments_from_osm
from .graph_edges import parse_graphml
from .segments import Segments
from .streets import TagReader

_UNPACKERS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    b"BZh": bz2.BZ2File,
}
"""By the bytes that a compressed file starts with."""


class RoadFile:
    """OpenStreetMap data, GraphML or a layer of links, compressed or not."""

    def __init__(self, path: Path) -> None:
        check_file(path)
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
            return Extract.from_xml(self._text)
        if start.lstrip().startswith("{") and '"elements"' in self._text:
            try:
                reply = json.loads(self._text)
            except (ValueError, RecursionError) as error:
                raise InputError(f"is damaged or cut short ({error}). Save it again.") from None
            return Reply([reply]) if "elements" in reply else None
        return None

    def segments(self, reader: TagReader, log: RunLog) -> Segments:
        if self.osm:
            return segments_from_osm(self.osm, reader, log)
        if "<graphml" in self._text[:5000]:
            return segments_from_graph(parse_graphml(self._text), reader, log)
        if self.path.name.lower().endswith((".pbf", ".osm", ".gz", ".bz2", ".graphml", ".xml")):
            raise InputError("holds neither OpenStreetMap data nor GraphML. Download it again.")
        layer = read_layer(self.path, FromFile(), "Roads", log, prefer="roads")
        return segments_from_links(layer, reader, log)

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

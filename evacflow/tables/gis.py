"""Layers of GIS files: GeoPackages, shapefiles, FlatGeobuf, KML and GeoJSON."""

import itertools
import re
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple

import geopandas
import pandas
import pyogrio
import shapely

from ..errors import InputError, SettingError, counted, listing, suggestion
from ..files import MAX_FILE_MB, unicode_encoding
from ..run_log import RunLog
from ..scenario.sections import FromFile
from ..sidecars import read_parts
from .crs import in_degrees
from .encoding import decode, guess_encoding
from .geojson import read_geojson
from .records import parse_json
from .sheets import check_rows

GEOPACKAGE_MARK = b"SQLite format 3"
SHAPEFILE_MARK = b"\0\0\x27\x0a"
"""The bytes that such a file starts with."""

_IN_ARCHIVES = (".shp", ".kml", ".gpkg")
MISREAD_IN_PATHS = re.compile("[!;{}]")
"""pyogrio parses a path as an address, in which "!" ends an archive's name and ";" a file's.

GDAL puts an archive's name between braces.
"""

_Source = Path | str | bytes
"""What GDAL opens: a file, the address of one in a zip file, or the text of KML."""


class _Layer(NamedTuple):
    name: str
    source: _Source
    number: int
    """Layers are opened by number, as KML's may share a name or have none."""


def read_layer(
    path: Path, options: FromFile, topic: str, log: RunLog, *, prefer: str = ""
) -> geopandas.GeoDataFrame:
    """In degrees, and indexed from 1. Of several layers, `prefer` is read unless one is named.

    GDAL gets only formats that hold their own data, so a file cannot make it open another source.
    """
    if MISREAD_IN_PATHS.search(str(path.resolve())):
        with tempfile.TemporaryDirectory() as folder:
            return _read_layer(_copied(path, Path(folder)), options, topic, log, prefer)
    return _read_layer(path, options, topic, log, prefer)


def _copied(path: Path, folder: Path) -> Path:
    """A copy under a plain name, with the files that belong to it, such as a shapefile's."""
    path = path.resolve()
    for name, data in read_parts(path).items():
        (folder / MISREAD_IN_PATHS.sub("_", name)).write_bytes(data)
    return folder / MISREAD_IN_PATHS.sub("_", path.name)


def _read_layer(
    path: Path, options: FromFile, topic: str, log: RunLog, prefer: str
) -> geopandas.GeoDataFrame:
    data = path.read_bytes()
    sources: list[_Source]
    if data.startswith(b"PK"):
        sources = [f"/vsizip/{{{path.resolve()}}}/{name}" for name in _members(path)]
    elif data.startswith((GEOPACKAGE_MARK, SHAPEFILE_MARK, b"fgb")):
        sources = [path.resolve()]
    else:
        text = decode(data, options, topic, log)
        if text.lstrip().startswith("{"):
            return read_geojson(parse_json(text), options, topic, log)
        if "<kml" not in text[:5000]:
            raise InputError(
                "is in no known format. Give GeoJSON, a GeoPackage, a shapefile or KML."
            )
        sources = [text[text.index("<kml") :].encode()]

    try:
        chosen = _choose_layers(sources, options.layer, prefer, topic, log)
        parts = [_read(layer, options, topic, log) for layer in chosen]
    except (RuntimeError, UnicodeError, LookupError, shapely.errors.ShapelyError) as error:
        raise InputError(f"cannot be read ({error}). Save it again from a GIS.") from None
    frame = pandas.concat(parts, ignore_index=True)
    frame.index += 1
    return in_degrees(frame, options, topic, log)


def archive_names(path: Path) -> list[str]:
    """What a zip file holds, once it is known to unpack to a bearable size."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_MB * 10**6:
                raise InputError(f"unpacks to more than {MAX_FILE_MB} MB. Cut it to what you need.")
            return [name for name in archive.namelist() if "__MACOSX" not in name]
    except (zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"is damaged or cut short ({error}). Save it again.") from None


def _members(path: Path) -> list[str]:
    names = archive_names(path)
    if layers := [name for name in names if name.lower().endswith(_IN_ARCHIVES)]:
        return layers
    raise InputError(f"holds no shapefile, KML or GeoPackage, only {listing(names)}. Unpack it.")


def _choose_layers(
    sources: list[_Source], named: str | None, prefer: str, topic: str, log: RunLog
) -> list[_Layer]:
    """One layer; or for KML, whose layers are mere folders, all that could be meant."""
    layers = [layer for source in sources for layer in _layers_with_shapes(source)]
    names = [layer.name for layer in layers]
    if named and named not in names:
        raise SettingError(f"has no layer {named!r}. {suggestion(named, names)}", setting="layer")
    if not layers:
        raise InputError("has no layer with shapes. Save it again.")

    chosen = [layer for layer in layers if layer.name == (named or prefer)] or layers
    if all(map(_is_kml, sources)):
        log.note(topic, f"Read {counted(len(chosen), 'folder')}.")
    elif len(chosen) == 1:
        log.note(topic, f"Read the layer {chosen[0].name!r}.")
    else:
        raise SettingError(
            f"has the layers {listing(names, 25)}. Set layer to one of them.", setting="layer"
        )
    return chosen


def _layers_with_shapes(source: _Source) -> list[_Layer]:
    return [
        _Layer(str(name), source, number)
        for number, (name, geometry_type) in enumerate(pyogrio.list_layers(source))
        if geometry_type is not None
    ]


def _is_kml(source: _Source) -> bool:
    return isinstance(source, bytes) or str(source).lower().endswith(".kml")


def _read(layer: _Layer, options: FromFile, topic: str, log: RunLog) -> geopandas.GeoDataFrame:
    info = pyogrio.read_info(layer.source, layer=layer.number)
    check_rows(info["features"])
    frame = _read_as(layer, options.encoding)
    if options.encoding or info["encoding"] != "ISO-8859-1":
        return frame
    # A shapefile that names no encoding is read as Latin-1, which keeps its bytes as they are.
    cells = itertools.chain(frame.columns, frame.to_numpy().ravel())
    texts = (cell for cell in cells if isinstance(cell, str) and not cell.isascii())
    data = "\n".join(texts).encode("latin-1", "replace")
    if not data:
        return frame
    return _read_as(layer, unicode_encoding(data) or guess_encoding(data, options, topic, log))


def _read_as(layer: _Layer, encoding: str | None) -> geopandas.GeoDataFrame:
    with warnings.catch_warnings(action="ignore"):  # About heights and odd fields.
        return pyogrio.read_dataframe(
            layer.source, layer=layer.number, encoding=encoding, on_invalid="fix"
        )

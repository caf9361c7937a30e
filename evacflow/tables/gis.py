"""Layers of GIS files, and their way from any coordinate system to degrees."""

import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import pyogrio
import pyproj
import shapely

from ..errors import InputError, counted, listing, suggestion
from ..files import MAX_FILE_MB
from ..run_log import RunLog
from ..scenario.sections import FromFile
from .sheets import check_rows
from .text import decode, parse_json

_IN_ARCHIVES = (".shp", ".kml", ".gpkg")
_GEOMETRIES = (
    "Point",
    "LineString",
    "Polygon",
    "GeometryCollection",
    "Feature",
    "FeatureCollection",
)


def is_geojson(value: object) -> bool:
    return isinstance(value, dict) and str(value.get("type")).removeprefix("Multi") in _GEOMETRIES


def read_layer(
    path: Path, options: FromFile, topic: str, log: RunLog, *, prefer: str = ""
) -> geopandas.GeoDataFrame:
    """In degrees. GDAL gets only formats that hold their own data and name no other source."""
    data = path.read_bytes()
    sources: list[Any]
    if data.startswith(b"PK"):
        sources = [f"/vsizip/{{{path.resolve()}}}/{name}" for name in _members(path)]
    elif data.startswith((b"SQLite format 3", b"\0\0\x27\x0a", b"fgb")):
        sources = [path.resolve()]
    elif (text := decode(data, options, topic, log)).lstrip().startswith("{"):
        return read_geojson(parse_json(text), options, topic, log)
    elif "<kml" in text[:5000]:
        sources = [text[text.index("<kml") :].encode()]
    else:
        raise InputError("is in no known format. Give GeoJSON, a GeoPackage, a shapefile or KML.")
    return in_degrees(_read(sources, options, topic, log, prefer), options, topic, log)


def read_geojson(value: Any, options: FromFile, topic: str, log: RunLog) -> geopandas.GeoDataFrame:
    if not is_geojson(value):
        raise InputError("is JSON, but neither GeoJSON nor an Overpass reply.")
    crs = value.pop("crs", None)
    features = value.get("features", [value])
    try:
        check_rows(len(features))
        shapes = [f.get("geometry") if f.get("type") == "Feature" else f for f in features]
        layer = geopandas.GeoDataFrame(
            [{**(f.get("properties") or {}), "geometry": None} for f in features], dtype=object
        ).set_geometry([shapely.geometry.shape(s) if s else None for s in shapes])
        if crs and options.crs is None:
            layer = layer.set_crs(parse_crs(crs["properties"]["name"]))
    except InputError:
        raise
    except (
        AttributeError,
        KeyError,
        IndexError,
        TypeError,
        ValueError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(f"is not valid GeoJSON ({error}). Save it again from a GIS.") from None
    layer.index += 1
    return in_degrees(layer, options, topic, log)


def in_degrees(layer: Any, options: FromFile, topic: str, log: RunLog) -> geopandas.GeoDataFrame:
    """Flat, in WGS84. A layer that names no system is in degrees, if its numbers can be."""
    if not isinstance(layer, geopandas.GeoDataFrame):
        raise InputError("has no geometry. Give a GeoDataFrame.")
    crs = parse_crs(options.crs or layer.crs or 4326)
    layer = layer.set_geometry(shapely.force_2d(layer.geometry.to_numpy()))
    layer = layer.set_crs(crs, allow_override=True)
    corners = shapely.get_coordinates(layer.geometry.to_numpy())
    beyond = (np.abs(corners) > [180, 90]).any(axis=1)
    if crs.is_geographic and beyond.sum() > len(corners) / 2:
        x, y = corners[beyond][0]
        remedy = 'Set crs to its coordinate system, such as "EPSG:25832"'
        if abs(x) <= 90 and abs(y) <= 180:
            remedy = "Latitude and longitude seem to be swapped"
        raise InputError(
            f"has the position ({x:.10g}, {y:.10g}), which is not in degrees. {remedy}."
        )
    log.note(topic, f"The coordinates are in {crs.name}.")
    try:
        return layer.to_crs(4326)
    except pyproj.exceptions.ProjError:
        raise InputError(f"is in {crs.name}, which is not on Earth. Set crs.") from None


def parse_crs(name: object) -> pyproj.CRS:
    try:
        return pyproj.CRS.from_user_input(name)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f'has the crs {name!r}, which is unknown. Set crs to a code such as "EPSG:25832".'
        ) from None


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


def _read(sources: list[Any], options: FromFile, topic: str, log: RunLog, prefer: str) -> Any:
    """Layers are opened by number, as KML's may share a name or have none."""
    try:
        layers = [
            (str(name), source, number)
            for source in sources
            for number, (name, kind) in enumerate(pyogrio.list_layers(source))
            if kind is not None
        ]
        names = [name for name, _, _ in layers]
        if options.layer and options.layer not in names:
            raise InputError(f"has no layer {options.layer!r}. {suggestion(options.layer, names)}")
        chosen = [layer for layer in layers if layer[0] == (options.layer or prefer)] or layers
        is_kml = all(isinstance(s, bytes) or str(s).lower().endswith(".kml") for s in sources)
        if not chosen:
            raise InputError("has no layer with shapes. Save it again.")
        if len(chosen) > 1 and not is_kml:  # KML's layers are mere folders.
            raise InputError(f"has the layers {listing(names, 25)}. Set layer to one of them.")
        log.note(
            topic,
            f"Read {counted(len(chosen), 'folder')}."
            if is_kml
            else f"Read the layer {chosen[0][0]!r}.",
        )
        parts = []
        for _, source, number in chosen:
            check_rows(pyogrio.read_info(source, layer=number)["features"])
            with warnings.catch_warnings(action="ignore"):  # About heights and odd fields.
                parts.append(
                    pyogrio.read_dataframe(
                        source, layer=number, encoding=options.encoding, on_invalid="fix"
                    )
                )
    except (RuntimeError, UnicodeError, LookupError, shapely.errors.ShapelyError) as error:
        raise InputError(f"cannot be read ({error}). Save it again from a GIS.") from None
    layer = pandas.concat(parts, ignore_index=True)
    layer.index += 1
    return layer

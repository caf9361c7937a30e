"""One way in for every table and layer."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas
import shapely

from ..errors import InputError, listing, suggestion
from ..files import check_file
from ..geodesy import Bools, Floats, Shape
from ..run_log import RunLog
from ..scenario.sections import FromFile
from .columns import LATITUDE, LONGITUDE, OUTLINE, find_column, matching
from .gis import archive_names, in_degrees, is_geojson, parse_crs, read_geojson, read_layer
from .numbers import decimal_marks, read_degrees, read_numbers, text_of
from .text import decode, parse_json, read_csv, read_records
from .workbook import read_workbook

_LAYER_MARKS = (b"PK\3\4", b"SQLite format 3", b"\0\0\x27\x0a", b"fgb\3")


@dataclass(frozen=True)
class Table:
    cells: pandas.DataFrame
    """Indexed by the row numbers that the file's owner sees."""
    shapes: Shape
    """One for each row, valid and in degrees."""

    def numbers(self, column: str, rows: Bools, *, whole: bool = False) -> Floats:
        """The counts in these rows. The others help to tell a decimal from a thousands mark."""
        marks = decimal_marks(self.cells[column])
        if not marks:  # A comma in a table whose positions have points marks thousands, and so on.
            places = matching(self.cells.columns, None, LATITUDE)
            others = decimal_marks(self.cells[places].to_numpy().ravel())
            own = set(re.findall("[.,]", "".join(map(text_of, self.cells[column]))))
            marks = others - own
        return read_numbers(self.cells[column][rows], marks, whole=whole)


def read_table(options: FromFile, topic: str, log: RunLog) -> Table:
    """Rows that `where` does not select, or that have no position, are counted and left out."""
    source = options.file
    if isinstance(source, Path):
        log.note(topic, f"Read from {source.name}.")
        frame = _read_file(source, options, topic, log)
    elif isinstance(source, geopandas.GeoDataFrame | geopandas.GeoSeries):
        layer = source if source.ndim == 2 else geopandas.GeoDataFrame(geometry=source)
        frame = in_degrees(layer, options, topic, log)
    elif isinstance(source, pandas.DataFrame):
        frame = source
    else:
        raise InputError("is no table. Give a path or a data frame.")
    if not len(frame):
        raise InputError("has no rows. Check what was saved.")
    frame = frame.rename(columns=str)
    if not isinstance(frame, geopandas.GeoDataFrame):
        frame = _with_positions(frame, options, topic, log)

    cells = pandas.DataFrame(frame.drop(columns=frame.geometry.name))
    shapes, chosen = frame.geometry.to_numpy(), _selected(cells, options)
    placed = (np.abs(shapely.bounds(shapes)) <= [180, 90, 180, 90]).all(axis=1)
    selection = f"; `where` selects {chosen.sum():,}" if options.where else ""
    log.note(topic, f"It has {len(cells):,} rows{selection}.")
    if not (chosen & placed).any():
        raise InputError("has no row with a usable position. Check its coordinates and its crs.")
    if lost := cells.index[chosen & ~placed].tolist():
        log.warn(f"{topic}: the rows {listing(lost)} have no usable position, and are left out.")
    shapes = shapes[chosen & placed]
    if broken := int((~shapely.is_valid(shapes)).sum()):
        log.note(topic, f"{broken:,} outlines cross themselves, and were repaired.")
    return Table(cells[chosen & placed], shapely.make_valid(shapes, method="structure"))


def _read_file(path: Path, options: FromFile, topic: str, log: RunLog) -> Any:
    check_file(path)
    data = path.read_bytes()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or locked Excel workbook. Save it as .xlsx, with no password.")
    if data.startswith(b"PK\3\4") and "xl/workbook.xml" in archive_names(path):
        return read_workbook(data, options, topic, log)
    if data.startswith(_LAYER_MARKS):
        return read_layer(path, options, topic, log)
    text = decode(data, options, topic, log)
    if "\0" in text:
        raise InputError("holds zero bytes, so it is no text. Give CSV, xlsx, JSON or a GIS file.")
    if text.lstrip().startswith("<"):
        return read_layer(path, options, topic, log)
    if path.suffix.lower().endswith("json") or re.match(r'\s*(\{|\[\s*[\[\]{"0-9])', text):
        value = parse_json(text)
        if is_geojson(value):
            return read_geojson(value, options, topic, log)
        return read_records(value, options)
    return read_csv(text, options, topic, log)


def _with_positions(frame: pandas.DataFrame, options: FromFile, topic: str, log: RunLog) -> Any:
    outline = find_column(frame.columns, "the geometry", None, OUTLINE)
    shapes = None
    if outline and options.lat_column is None:
        texts = [text_of(cell) or None for cell in frame[outline]]
        with np.errstate(all="ignore"):
            shapes = shapely.from_wkt(texts, on_invalid="ignore")
    if shapes is not None and not shapely.is_missing(shapes).all():
        log.note(topic, f"The shapes are in the column {outline!r}.")
    else:
        lat = find_column(frame.columns, "lat_column", options.lat_column, LATITUDE, required=True)
        lon = find_column(frame.columns, "lon_column", options.lon_column, LONGITUDE, required=True)
        log.note(topic, f"The positions are in the columns {lat!r} and {lon!r}.")
        if parse_crs(options.crs or 4326).is_geographic:
            x, y = (np.array(list(map(read_degrees, frame[name]))) for name in (lon, lat))
        else:
            marks = decimal_marks([*frame[lon], *frame[lat]])
            x, y = (read_numbers(frame[name], marks, signed=True) for name in (lon, lat))
        shapes = np.where(np.isnan(x + y), None, shapely.points(np.nan_to_num(x), np.nan_to_num(y)))
    layer = geopandas.GeoDataFrame(frame.drop(columns="geometry", errors="ignore"), geometry=shapes)
    return in_degrees(layer, options, topic, log)


def _selected(cells: pandas.DataFrame, options: FromFile) -> Bools:
    chosen = np.ones(len(cells), bool)
    for given, wanted in (options.where or {}).items():
        texts = cells[find_column(cells.columns, "where", given, ())].map(text_of)
        values = [text_of(v) for v in (wanted if isinstance(wanted, tuple) else [wanted])]
        for value in set(values) - set(texts):
            raise InputError(f"has no row where {given} is {value!r}. {suggestion(value, texts)}")
        chosen &= texts.isin(values).to_numpy()
    if not chosen.any():
        raise InputError("has no row with all the values in `where`. Loosen it.")
    return chosen

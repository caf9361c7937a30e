"""Reads a table or a layer in any format, and keeps the selected rows that have a position."""

import re
from dataclasses import dataclass
from pathlib import Path

import geopandas
import numpy as np
import pandas
import shapely

from ..errors import InputError, SettingError, listing, suggestion
from ..files import check_file
from ..geodesy import Bools, Floats, Shape
from ..run_log import RunLog
from ..scenario.sections import FromFile
from .columns import LATITUDE, find_column, matching
from .crs import in_degrees
from .delimited import read_csv
from .encoding import decode
from .geojson import is_geojson, read_geojson
from .gis import GEOPACKAGE_MARK, SHAPEFILE_MARK, archive_names, read_layer
from .numbers import decimal_marks, read_numbers, text_of
from .positions import as_layer
from .records import is_cut_short, parse_json, read_records
from .workbook import read_workbook

# The bytes that each kind of file starts with.
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_ZIP_MARK = b"PK\3\4"
_FLATGEOBUF_MARK = b"fgb\3"
_LAYER_MARKS = (_ZIP_MARK, GEOPACKAGE_MARK, SHAPEFILE_MARK, _FLATGEOBUF_MARK)

_JSON_START = re.compile(r'\s*(\{|\[\s*[\[\]{"0-9])')
"""A bare bracket is not enough, as a CSV file's title may start with one."""


@dataclass(frozen=True)
class Table:
    cells: pandas.DataFrame
    """Indexed by the row numbers that the file's owner sees."""
    shapes: Shape
    """One for each row, valid and in degrees."""
    unplaced: pandas.DataFrame
    """The cells of the selected rows that were left out for want of a position."""

    def numbers(self, column: str, rows: Bools, *, whole: bool = False) -> Floats:
        """The counts in these rows. The others help to tell a decimal from a thousands mark."""
        marks = decimal_marks(self.cells[column])
        if not marks:
            # If the latitudes have decimal points, a comma here marks thousands, and the reverse.
            # The mark that the latitudes use proves nothing, as it may serve for both.
            latitudes = self.cells[matching(self.cells.columns, None, LATITUDE)]
            used_here = set(re.findall("[.,]", "".join(map(text_of, self.cells[column]))))
            marks = decimal_marks(latitudes.to_numpy().ravel()) - used_here
        return read_numbers(self.cells[column][rows], marks, whole=whole)


def read_table(
    options: FromFile, topic: str, log: RunLog, *, warn_of_unplaced: bool = True
) -> Table:
    """Rows that `where` does not select, or that have no position, are counted and left out."""
    frame = read_source(options, topic, log)
    if not len(frame):
        raise InputError("has no rows. Check what was saved.")
    frame = frame.rename(columns=str)
    if not isinstance(frame, geopandas.GeoDataFrame):
        frame = as_layer(frame, options, topic, log)
    cells = pandas.DataFrame(frame.drop(columns=frame.geometry.name))
    shapes = frame.geometry.to_numpy()

    is_selected = _selected(cells, options)
    selection = f"; `where` selects {is_selected.sum():,}" if options.where else ""
    log.note(topic, f"It has {len(cells):,} rows{selection}.")

    is_placed = (np.abs(shapely.bounds(shapes)) <= [180, 90, 180, 90]).all(axis=1)
    kept = is_selected & is_placed
    if not kept.any():
        raise InputError("has no row with a usable position. Check its coordinates and its crs.")
    unplaced = cells[is_selected & ~is_placed]
    if warn_of_unplaced and (lost := unplaced.index.tolist()):
        log.warn(f"{topic}: the rows {listing(lost)} have no usable position, and are left out.")
    return Table(cells[kept], _repaired(shapes[kept], topic, log), unplaced)


def read_source(options: FromFile, topic: str, log: RunLog) -> pandas.DataFrame:
    """All the rows, whether or not their positions can be found."""
    source = options.file
    if isinstance(source, Path):
        log.note(topic, f"Read from {source.name}.")
        return _read_file(source, options, topic, log)
    if isinstance(source, geopandas.GeoSeries):
        source = geopandas.GeoDataFrame(geometry=source)
    if isinstance(source, geopandas.GeoDataFrame):
        return in_degrees(source, options, topic, log)
    if isinstance(source, pandas.DataFrame):
        return source
    raise InputError("is no table. Give a path or a data frame.")


def _read_file(path: Path, options: FromFile, topic: str, log: RunLog) -> pandas.DataFrame:
    """The format is told by the content. A layer comes in degrees, and a table without shapes."""
    check_file(path)
    data = path.read_bytes()
    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError("is an old or locked Excel workbook. Save it as .xlsx, with no password.")
    if data.startswith(_ZIP_MARK) and "xl/workbook.xml" in archive_names(path):
        return read_workbook(data, options, topic, log)
    if data.startswith(_LAYER_MARKS):
        return read_layer(path, options, topic, log)
    text = decode(data, options, topic, log)
    if "\0" in text:
        raise InputError("holds zero bytes, so it is no text. Give CSV, xlsx, JSON or a GIS file.")
    if text.lstrip().startswith("<"):
        return read_layer(path, options, topic, log)
    if path.suffix.lower().endswith("json") or _JSON_START.match(text):
        value = parse_json(text)
        if is_cut_short(value):
            log.warn(
                f"{topic}: the server sent only the first rows (exceededTransferLimit). "
                "Download the whole layer."
            )
        if is_geojson(value):
            return read_geojson(value, options, topic, log)
        return read_records(value, options)
    return read_csv(text, options, topic, log)


def _selected(cells: pandas.DataFrame, options: FromFile) -> Bools:
    """Which rows have one of the wanted values in each column that `where` names."""
    chosen = np.ones(len(cells), bool)
    for given, wanted in (options.where or {}).items():
        column = find_column(cells.columns, "where", given, aliases=())
        texts = cells[column].map(text_of)
        values = list(map(text_of, wanted)) if isinstance(wanted, tuple) else [text_of(wanted)]
        present = set(texts)
        for value in values:
            if value not in present:
                remedy = suggestion(value, texts)
                raise SettingError(
                    f"has no row where {given} is {value!r}. {remedy}", setting="where"
                )
        chosen &= texts.isin(values).to_numpy()
    if not chosen.any():
        raise SettingError("has no row with all the values in `where`. Loosen it.", setting="where")
    return chosen


def _repaired(shapes: Shape, topic: str, log: RunLog) -> Shape:
    broken = int((~shapely.is_valid(shapes)).sum())
    if broken:
        log.note(topic, f"{broken:,} outlines cross themselves, and were repaired.")
    return shapely.make_valid(shapes, method="structure")

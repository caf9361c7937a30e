"""The shape of each row of a plain table, from its well-known text or its coordinates."""

import geopandas
import numpy as np
import pandas
import shapely

from ..geodesy import Shape
from ..run_log import RunLog
from ..scenario.sections import FromFile
from .columns import EASTING, LATITUDE, LONGITUDE, NORTHING, OUTLINE, find_column
from .crs import in_degrees, parse_crs
from .numbers import decimal_marks, read_degrees, read_numbers, text_of


def as_layer(
    frame: pandas.DataFrame, options: FromFile, topic: str, log: RunLog
) -> geopandas.GeoDataFrame:
    """The table with a geometry in degrees, which is None where a row's cannot be read."""
    shapes = _outlines(frame, options, topic, log)
    if shapes is None:
        shapes = _points(frame, options, topic, log)
    layer = geopandas.GeoDataFrame(frame.drop(columns="geometry", errors="ignore"), geometry=shapes)
    return in_degrees(layer, options, topic, log)


def _outlines(frame: pandas.DataFrame, options: FromFile, topic: str, log: RunLog) -> Shape | None:
    """The shapes in a column of well-known text, unless there are none or `lat_column` is set."""
    column = find_column(frame.columns, "the geometry", None, OUTLINE)
    if not column or options.lat_column is not None:
        return None
    texts = [text_of(cell) or None for cell in frame[column]]
    with np.errstate(all="ignore"):
        shapes = shapely.from_wkt(texts, on_invalid="ignore")
    if shapely.is_missing(shapes).all():
        return None
    log.note(topic, f"The shapes are in the column {column!r}.")
    return shapes


def _points(frame: pandas.DataFrame, options: FromFile, topic: str, log: RunLog) -> Shape:
    """From two columns of coordinates; None for a row that lacks either."""
    is_geographic = parse_crs(options.crs or 4326).is_geographic
    # A table may have both pairs, and then the crs says which is meant.
    lat_names = LATITUDE if is_geographic else (*NORTHING, *LATITUDE)
    lon_names = LONGITUDE if is_geographic else (*EASTING, *LONGITUDE)
    lat = find_column(frame.columns, "lat_column", options.lat_column, lat_names, required=True)
    lon = find_column(frame.columns, "lon_column", options.lon_column, lon_names, required=True)
    log.note(topic, f"The positions are in the columns {lat!r} and {lon!r}.")
    if is_geographic:
        x = np.array([read_degrees(cell) for cell in frame[lon]])
        y = np.array([read_degrees(cell) for cell in frame[lat]])
    else:
        marks = decimal_marks([*frame[lon], *frame[lat]])
        x = read_numbers(frame[lon], marks, signed=True)
        y = read_numbers(frame[lat], marks, signed=True)
    points = shapely.points(np.nan_to_num(x), np.nan_to_num(y))
    return np.where(np.isnan(x + y), None, points)

"""A first look at an uploaded file: its first rows, and the columns that would be read."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas

from ...durations import spell_duration
from ...errors import InputError, SettingError, counted
from ...osm.download import Downloader
from ...places.areas import cells_above, one_area, polygons_and_rest
from ...places.census import people_column
from ...places.fronts import from_column, until_column
from ...places.shelter_columns import capacity_column, name_column, read_capacities
from ...roads.load import load_roads
from ...run_log import RunLog
from ...scenario.fields import Section
from ...scenario.levers import Closure
from ...scenario.model import RoadKeys, validated
from ...scenario.sections import Area, FromRaster, Population
from ...scenario.shelters import Shelters
from ...tables.columns import LATITUDE, LONGITUDE, Aliases, matching
from ...tables.numbers import text_of
from ...tables.people_units import people_unit
from ...tables.raster import is_raster, read_grid
from ...tables.read import Table, read_source, read_table
from ...tables.times import read_times_s, seconds_per_unit

_SECTIONS: dict[str, type[Section]] = {
    "people": Population,
    "shelters": Shelters,
    "danger": Area,
    "hazard": Closure,
}
_FIRST_ROWS = 4
_LONGEST_CELL = 40
_MOST_COLUMNS = 300

_Preview = dict[str, Any]


def preview(downloader: Downloader, path: Path, holds: str, options: dict[str, Any]) -> _Preview:
    """As far as the file can be read. `options` are the keys that the user has chosen so far."""
    seen: _Preview = {"name": path.name, "columns": [], "rows": [], "guesses": {}, "problem": None}
    keys = options | {"file": path}
    try:
        if holds == "roads":
            _look_at_roads(seen, keys, downloader)
        elif holds not in _SECTIONS:
            raise InputError(f"Choose what it holds, from {', '.join(_SECTIONS)} and roads.")
        elif is_raster(path):
            _look_at_raster(seen, validated(_SECTIONS[holds], keys), downloader.log)
        else:
            _look_at_table(seen, validated(_SECTIONS[holds], keys), downloader.log)
    except InputError as error:
        text = error.problem.replace(f"{path}: ", "").replace(str(path), path.name)
        seen["problem"] = text
        seen["setting"] = error.setting if isinstance(error, SettingError) else None
    return seen | {"warnings": downloader.log.warnings}


def _look_at_roads(seen: _Preview, keys: dict[str, Any], downloader: Downloader) -> None:
    """OpenStreetMap data has no columns. A town's own layer has."""
    road_keys = validated(RoadKeys, {"network": keys})
    if keys["file"].suffix.lower() not in (".pbf", ".osm", ".gz", ".bz2", ".tntp", ".graphml"):
        with contextlib.suppress(InputError):
            frame = read_source(road_keys.network.file_options, "Roads", RunLog(quiet=True))
            if isinstance(frame, geopandas.GeoDataFrame) or keys["file"].suffix.lower() != ".json":
                _show_rows(seen, frame)
    roads = load_roads(road_keys, None, downloader).segments
    seen["summary"] = f"It has {roads.length_m[~roads.is_private].sum() / 1000:,.1f} km of road."


def _look_at_raster(seen: _Preview, section: Any, log: RunLog) -> None:
    seen["isRaster"] = True
    if not isinstance(section, FromRaster):
        raise InputError("is a raster. Shelters come from a table or a layer.")
    if isinstance(section, Population):  # It may cover a country, of which a run reads little.
        seen["summary"] = "It is a raster, whose cells count people."
        return
    grid = read_grid(section, "Raster", log)
    values = grid.values
    seen["summary"] = f"It is a raster, with values from {values.min():g} to {values.max():g}."
    if isinstance(section, Area) and not (isinstance(section, Closure) and section.from_unit):
        if section.threshold is None:
            raise InputError(
                f"has values from {values.min():g} to {values.max():g}, and needs a threshold. "
                "The area is where they are above that."
            )
        cells_above(grid, section.threshold, "Raster", log)


def _look_at_table(seen: _Preview, section: Any, log: RunLog) -> None:
    frame = read_source(section, "File", log).rename(columns=str)
    cells = _show_rows(seen, frame)
    guessers = _guessers(section, cells)
    if not isinstance(frame, geopandas.GeoDataFrame):
        guessers["lat_column"] = lambda: _only(cells, LATITUDE)
        guessers["lon_column"] = lambda: _only(cells, LONGITUDE)
    for key, guess in guessers.items():
        seen["guesses"][key] = None
        with contextlib.suppress(InputError):
            seen["guesses"][key] = getattr(section, key) or guess()

    table = read_table(section, "File", log)
    sentences = [f"It has {counted(len(table.cells), 'row')} with a position."]
    if isinstance(section, Population):
        sentences += _people_in(table, section)
    elif isinstance(section, Shelters):
        sentences += _room_in(table, section)
    elif isinstance(section, Closure):
        sentences += _times_in(table, section)
    else:
        one_area(polygons_and_rest(table.shapes)[0])
    seen["summary"] = " ".join(sentences)


def _people_in(table: Table, population: Population) -> list[str]:
    """A run reads only the rows in the danger area, so a cell that is no number is let pass."""
    column = people_column(table.cells, population)
    unit = people_unit(column, population.unit)
    if unit.per_m2 is not None:
        return [f"Their numbers are {unit.name}."]
    try:
        people = np.nansum(table.numbers(column, np.ones(len(table.cells), bool))) * unit.people
    except InputError:
        return []
    return [f"They count {people:,.0f} people, of whom those in the danger area have to leave."]


def _room_in(table: Table, shelters: Shelters) -> list[str]:
    """A run reads only the rows near the town, so a cell that is no number is let pass."""
    log = RunLog(quiet=True)
    column = capacity_column(table.cells, shelters, log)
    if column is None:
        return ["None says how many people it holds."]
    try:
        room = read_capacities(table, column, np.ones(len(table.cells), bool), log)
    except InputError:
        return []
    known = int(np.isfinite(room).sum())
    if not known:
        return ["None says how many people it holds."]
    which = "They" if known == len(room) else f"The {known:,} with a capacity"
    return [f"{which} hold {np.nansum(room):,.0f} people."]


def _times_in(table: Table, closure: Closure) -> list[str]:
    sentences = []
    for verb, find in ("close", from_column), ("open", until_column):
        column = find(table.cells, closure)
        if column is None:
            continue
        times_s = read_times_s(table.cells[column], seconds_per_unit(column, closure.from_unit))
        if not np.isnan(times_s).all():
            ends = (spell_duration(int(end(times_s))) for end in (np.nanmin, np.nanmax))
            sentences.append(f"Roads {verb} after {' to '.join(dict.fromkeys(ends))}.")
    return sentences


def _guessers(section: Section, cells: pandas.DataFrame) -> dict[str, Callable[[], str | None]]:
    """For each key that names a column: how a run would find it."""
    if isinstance(section, Population):
        return {"column": lambda: people_column(cells, section)}
    if isinstance(section, Shelters):
        return {
            "name_column": lambda: name_column(cells, section),
            "capacity_column": lambda: capacity_column(cells, section, RunLog(quiet=True)),
        }
    if isinstance(section, Closure):
        return {
            "from_column": lambda: from_column(cells, section),
            "until_column": lambda: until_column(cells, section),
        }
    return {}


def _only(cells: pandas.DataFrame, aliases: Aliases) -> str | None:
    found = matching(cells.columns, None, aliases)
    return found[0] if len(found) == 1 else None


def _show_rows(seen: _Preview, frame: pandas.DataFrame) -> pandas.DataFrame:
    """Returns the cells, without the shapes."""
    is_layer = isinstance(frame, geopandas.GeoDataFrame)
    cells = pandas.DataFrame(frame.drop(columns=frame.geometry.name) if is_layer else frame)
    shown = cells.iloc[:_FIRST_ROWS, :_MOST_COLUMNS]
    seen["columns"] = list(map(str, shown.columns))
    seen["rows"] = [[text_of(cell)[:_LONGEST_CELL] for cell in row] for row in shown.to_numpy()]
    return cells

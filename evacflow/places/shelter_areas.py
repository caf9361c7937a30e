"""The floor areas in a list of shelters. One whose unit is not known is never used."""

import re
import unicodedata
from collections.abc import Hashable
from dataclasses import replace

import pandas

from ..errors import SettingError, listing
from ..geodesy import Bools
from ..run_log import RunLog
from ..scenario.shelters import Shelters
from ..tables.columns import find_column
from ..tables.numbers import text_of
from ..tables.read import Table
from ..tables.vocabulary import mentions
from .shelter_columns import TOPIC, counts_no_people, unique_headings
from .sites import ListedFloor

_M2_IN = {"m2": 1.0, "ft2": 0.3048**2}
_UNIT_WORDS = {"m2": "square_metres", "ft2": "square_feet"}
_AFTER_NUMBER = re.compile(r"(?<=\d) ?(?P<unit>[^\W\d_].*)")
"""As in "450 m2" and "4,800 sq. ft."."""


def area_column(cells: pandas.DataFrame, shelters: Shelters, log: RunLog) -> str | None:
    """The one that is given, or else one that holds areas in a known unit, and not of land."""
    if shelters.m2_per_person is None:
        return None
    if shelters.area_column is not None:
        found = [find_column(cells, "area_column", shelters.area_column, ())]
    else:
        headings = [each for each in unique_headings(cells) if _holds_floors(cells[each], shelters)]
        found = [*sorted(headings, key=lambda heading: not mentions(heading, "usable"))]
    if not found:
        return None
    column, *rivals = found
    log.note(TOPIC, f"The floor areas are in the column {column!r}.")
    if rivals:
        log.warn(
            f"{TOPIC}: the column {column!r} was taken for the floor areas, and not "
            f"{listing(rivals)}. Set area_column to settle it."
        )
    return column


def _holds_floors(column: pandas.Series, shelters: Shelters) -> bool:
    heading = str(column.name)
    if any(mentions(heading, other) for other in ("not_floor", "equipment", "groups")):
        return False
    if not counts_no_people(heading) and mentions(heading, "capacity"):
        return False
    cells = [_without_unit(cell) for cell in column if text_of(cell)]
    if not any(text_of(number)[:1].isdigit() for number, _ in cells):
        return False
    # One name or remark that ends in an area makes no column of areas.
    has_unit = _unit_in(heading) or 2 * sum(bool(unit) for _, unit in cells) > len(cells)
    return bool(has_unit or (shelters.area_unit and mentions(heading, "area")))


def read_floors(
    table: Table, column: str, rows: Bools, shelters: Shelters
) -> dict[Hashable, ListedFloor]:
    """By row, for those of these rows that give an area. One of 0 is taken for a blank."""
    numbers, units = zip(*map(_without_unit, table.cells[column]), strict=True)
    cells = table.cells.copy()
    cells[column] = pandas.Series(numbers, cells.index, object)
    areas = replace(table, cells=cells).numbers(column, rows, whole=True)
    stated = _unit_in(column)
    if stated and shelters.area_unit not in (None, stated):
        raise SettingError(
            f"the column {column!r} is in {stated}, and area_unit is {shelters.area_unit!r}. "
            "Remove one of them.",
            setting="area_unit",
        )
    unit_of_row = dict(zip(cells.index, units, strict=True))
    in_cells = set(filter(None, units))
    usual = stated or shelters.area_unit or (in_cells.pop() if len(in_cells) == 1 else None)
    floors: dict[Hashable, ListedFloor] = {}
    for row, area in zip(cells.index[rows], areas, strict=True):
        if not area > 0:
            continue
        unit = unit_of_row[row] or usual
        if unit is None:
            raise SettingError(
                f'row {row}, {column}: {area:g} has no unit. Set area_unit to "m2" or "ft2".',
                setting="area_unit",
            )
        floors[row] = ListedFloor(area * _M2_IN[unit], is_usable=mentions(column, "usable"))
    return floors


def _without_unit(cell: object) -> tuple[object, str | None]:
    """A cell's number, and the unit of area that follows it. Any other cell stays as it is."""
    text = unicodedata.normalize("NFKC", text_of(cell))
    after = _AFTER_NUMBER.search(text)
    if after and (unit := _unit_in(after["unit"])):
        return text[: after.start()], unit
    return cell, None


def _unit_in(text: str) -> str | None:
    return next((unit for unit, words in _UNIT_WORDS.items() if mentions(text, words)), None)

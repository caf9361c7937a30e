"""Finds the table in a grid of cells, below any title."""

from collections.abc import Sequence

import pandas

from ..errors import InputError
from ..scenario.sections import FromFile
from .columns import LATITUDE, LONGITUDE, OUTLINE, matching
from .numbers import text_of

MAX_ROWS = 2_000_000
HEADER_WITHIN = 50
"""The header is looked for in this many rows."""

Grid = Sequence[Sequence[object]]


def header_row(grid: Grid, options: FromFile) -> int | None:
    """The first row that names the columns which say where things are."""
    for number, row in enumerate(grid[:HEADER_WITHIN]):
        names = list(map(text_of, row))
        if matching(names, None, OUTLINE):
            return number
        has_lat = matching(names, options.lat_column, LATITUDE)
        if has_lat and matching(names, options.lon_column, LONGITUDE):
            return number
    return None


def table_in(grid: Grid, options: FromFile) -> pandas.DataFrame:
    """Its rows keep the numbers that a spreadsheet shows. Blank ones are left out."""
    check_rows(len(grid))
    top = header_row(grid, options)
    if top is None:
        top = _fullest_row(grid)
    names = list(map(text_of, grid[top]))
    rows = {}
    for number, row in enumerate(grid[top + 1 :], top + 2):
        if any(map(text_of, row[len(names) :])):
            raise InputError(
                f"row {number}: has more cells than the header, so they cannot be told apart. "
                "Put quotation marks around any value that contains the separator."
            )
        if any(map(text_of, row)):
            rows[number] = with_width(row, len(names))
    table = pandas.DataFrame(list(rows.values()), index=list(rows), columns=names, dtype=object)
    return table.loc[:, [bool(name) for name in names]]


def _fullest_row(grid: Grid) -> int:
    """The best guess at a header that names no position, for the error that lists its columns."""
    filled = [sum(1 for cell in row if text_of(cell)) for row in grid[:HEADER_WITHIN]]
    if not any(filled):
        raise InputError("holds no table. Save it again.")
    return filled.index(max(filled))


def with_width(row: Sequence[object], width: int) -> list[object]:
    """The row, cut short or filled up with empty cells."""
    return list(row[:width]) + [None] * (width - len(row))


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"has more than {MAX_ROWS:,} rows. Cut it to the area that you need.")

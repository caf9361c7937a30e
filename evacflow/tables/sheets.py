"""Finds the table in a grid of cells, below any title."""

from collections.abc import Sequence

import pandas

from ..errors import InputError
from ..scenario.sections import FromFile
from .columns import LATITUDE, LONGITUDE, OUTLINE, matching
from .numbers import text_of

MAX_ROWS = 2_000_000
HEADER_WITHIN = 50

Grid = Sequence[Sequence[object]]


def header_row(grid: Grid, options: FromFile) -> int | None:
    """The first row that names the columns which say where things are."""
    for number, row in enumerate(grid[:HEADER_WITHIN]):
        names = list(map(text_of, row))
        has_lat = matching(names, options.lat_column, LATITUDE)
        if matching(names, None, OUTLINE) or (
            has_lat and matching(names, options.lon_column, LONGITUDE)
        ):
            return number
    return None


def table_in(grid: Grid, options: FromFile) -> pandas.DataFrame:
    """Its rows keep the numbers that a spreadsheet shows. Blank ones are left out."""
    check_rows(len(grid))
    top = header_row(grid, options)
    if top is None:  # The fullest row is the best guess, for the error that lists the columns.
        filled = [sum(1 for cell in row if text_of(cell)) for row in grid[:HEADER_WITHIN]]
        if not any(filled):
            raise InputError("holds no table. Save it again.")
        top = filled.index(max(filled))
    names = list(map(text_of, grid[top]))
    rows = {}
    for number, row in enumerate(grid[top + 1 :], top + 2):
        if any(map(text_of, row[len(names) :])):
            raise InputError(
                f"row {number}: has more cells than the header, so they cannot be told apart. "
                "Put quotation marks around any value that contains the separator."
            )
        if any(map(text_of, row)):
            rows[number] = [*row[: len(names)], *[None] * (len(names) - len(row))]
    table = pandas.DataFrame(list(rows.values()), list(rows), names, dtype=object)
    return table.loc[:, [bool(name) for name in names]]


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"has more than {MAX_ROWS:,} rows. Cut it to the area that you need.")

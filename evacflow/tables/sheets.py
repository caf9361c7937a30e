"""Finds the table in a grid of cells, below any title."""

import itertools
import re
from collections.abc import Sequence

import pandas

from ..errors import InputError
from ..scenario.sections import FromFile
from .columns import LATITUDE, LONGITUDE, OUTLINE, matching
from .numbers import text_of
from .vocabulary import means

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


def table_in(grid: Grid, options: FromFile, *, is_split: bool = True) -> pandas.DataFrame:
    """Its rows keep the numbers that a spreadsheet shows. Blank ones are left out.

    If the grid `is_split` from lines of text, a cell too many means that the others have shifted.
    """
    check_rows(len(grid))
    top = header_row(grid, options)
    if top is None:
        top = _fullest_row(grid)
    names = list(map(text_of, grid[top]))
    if top + 1 < len(grid) and _holds_units(grid[top + 1]):
        top += 1
        names = _with_units(names, grid[top])
    named = [place for place, name in enumerate(names) if name]
    rows = {}
    for number, row in enumerate(grid[top + 1 :], top + 2):
        if not row:
            continue
        if is_split and any(map(text_of, row[len(names) :])):
            raise InputError(
                f"row {number}: has more cells than the header, so they cannot be told apart. "
                "Put quotation marks around any value that contains the separator."
            )
        if any(map(text_of, row[: len(names)])):
            rows[number] = [row[place] if place < len(row) else None for place in named]
    columns = [names[place] for place in named]
    return pandas.DataFrame(list(rows.values()), index=list(rows), columns=columns, dtype=object)


def _holds_units(row: Sequence[object]) -> bool:
    """Whether a row holds nothing but units, such as "deg", "(m2)" and "-"."""
    texts = [text for text in map(text_of, row) if text]
    return bool(texts) and all(
        text.strip("-") in ("", "°", "%")
        or means(text, "unit")
        or (re.fullmatch(r"[(\[（].*[)\]）]", text))
        for text in texts
    )


def _with_units(names: list[str], row: Sequence[object]) -> list[str]:
    """Such as "capacity (m2)". A heading that spans several columns stands in the first."""
    headings = []
    last_name = ""
    for name, cell in itertools.zip_longest(names, row):
        last_name = name or last_name
        unit = text_of(cell).strip("()[]（）-")
        headings.append(f"{last_name} ({unit})" if unit else name or "")
    return headings


def _fullest_row(grid: Grid) -> int:
    """The best guess at a header that names no position, for the error that lists its columns."""
    filled = [sum(1 for cell in row if text_of(cell)) for row in grid[:HEADER_WITHIN]]
    if not any(filled):
        raise InputError("holds no table. Save it again.")
    return filled.index(max(filled))


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"has more than {MAX_ROWS:,} rows. Cut it to the area that you need.")

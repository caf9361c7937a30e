"""The sheet of an Excel workbook that holds the table."""

import io
import itertools
import warnings
import zipfile
import zlib
from collections.abc import Sequence

import openpyxl
import pandas

from ..errors import InputError, SettingError, listing, suggestion
from ..run_log import RunLog
from ..scenario.sections import FromFile
from .sheets import MAX_ROWS, Grid, header_row, table_in

_MOST_COLUMNS = 500
_MOST_CELLS = 30_000_000
"""In all sheets together, with the empty ones before the last cell of each row."""


def read_workbook(data: bytes, options: FromFile, topic: str, log: RunLog) -> pandas.DataFrame:
    grids = _read_sheets(data)
    name = _choose_sheet(grids, options)
    log.note(topic, f"The table is in the sheet {name!r}.")
    return table_in(grids[name], options, is_split=False)


def _read_sheets(data: bytes) -> dict[str, Grid]:
    grids: dict[str, Grid] = {}
    cells = 0
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and rules that are not read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # Some programs state too few rows.
                rows = itertools.islice(sheet.iter_rows(values_only=True), MAX_ROWS + 1)
                grid: list[Sequence[object]] = []
                grids[sheet.title] = grid
                for row in rows:
                    grid.append(_kept_part(row))
                    cells += 1 + len(row)
                    _check_cells(cells)
    except InputError:  # It is a ValueError too, and already says what is wrong.
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, SyntaxError, TypeError) as error:
        raise InputError(f"is a damaged workbook ({error}). Save it again.") from None
    return grids


def _kept_part(row: Sequence[object]) -> Sequence[object]:
    """Nothing of a blank row, of which a stray cell far below the table makes a million."""
    kept = row[:_MOST_COLUMNS]
    return () if kept.count(None) == len(kept) else kept


def _check_cells(count: int) -> None:
    if count > _MOST_CELLS:
        raise InputError(
            f"spans more than {_MOST_CELLS:,} cells. Copy the table to a new workbook."
        )


def _choose_sheet(grids: dict[str, Grid], options: FromFile) -> str:
    """The one that `layer` names, or the only one with a header, or else the longest."""
    if options.layer is not None:
        if options.layer not in grids:
            raise SettingError(
                f"has no sheet {options.layer!r}. {suggestion(options.layer, grids)}",
                setting="layer",
            )
        return options.layer
    tables = [name for name, grid in grids.items() if header_row(grid, options) is not None]
    if len(tables) > 1:
        raise SettingError(
            f"has a table in each of the sheets {listing(tables)}. Set layer to one.",
            setting="layer",
        )
    return tables[0] if tables else max(grids, key=lambda name: len(grids[name]))

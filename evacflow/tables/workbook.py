"""The sheet of an Excel workbook that holds the table."""

import io
import itertools
import warnings
import zipfile
import zlib

import openpyxl
import pandas

from ..errors import InputError, listing, suggestion
from ..run_log import RunLog
from ..scenario.sections import FromFile
from .sheets import MAX_ROWS, Grid, header_row, table_in, with_width

_MOST_COLUMNS = 500


def read_workbook(data: bytes, options: FromFile, topic: str, log: RunLog) -> pandas.DataFrame:
    grids = _read_sheets(data)
    name = _choose_sheet(grids, options)
    log.note(topic, f"The table is in the sheet {name!r}.")
    width = max(map(len, grids[name]), default=0)
    return table_in([with_width(row, width) for row in grids[name]], options)


def _read_sheets(data: bytes) -> dict[str, Grid]:
    grids: dict[str, Grid] = {}
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and rules that are not read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # Some programs state too few rows.
                rows = itertools.islice(sheet.iter_rows(values_only=True), MAX_ROWS + 1)
                grids[sheet.title] = [row[:_MOST_COLUMNS] for row in rows]
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, SyntaxError, TypeError) as error:
        raise InputError(f"is a damaged workbook ({error}). Save it again.") from None
    return grids


def _choose_sheet(grids: dict[str, Grid], options: FromFile) -> str:
    """The one that `layer` names, or the only one with a header, or else the longest."""
    if options.layer is not None:
        if options.layer not in grids:
            raise InputError(f"has no sheet {options.layer!r}. {suggestion(options.layer, grids)}")
        return options.layer
    tables = [name for name, grid in grids.items() if header_row(grid, options) is not None]
    if len(tables) > 1:
        raise InputError(f"has a table in each of the sheets {listing(tables)}. Set layer to one.")
    return tables[0] if tables else max(grids, key=lambda name: len(grids[name]))

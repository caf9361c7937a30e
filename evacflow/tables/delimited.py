"""CSV files, whose cells may be split by commas, semicolons, tabs or bars."""

import csv
import io
import itertools
from collections.abc import Iterator

import pandas

from ..errors import InputError
from ..run_log import RunLog
from ..scenario.sections import FromFile
from .sheets import HEADER_WITHIN, check_rows, header_row, table_in

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


def read_csv(text: str, options: FromFile, topic: str, log: RunLog) -> pandas.DataFrame:
    check_rows(text.count("\n"))
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # An outline may be long.
    separator = max(_SEPARATORS, key=lambda separator: _fit(text, separator, options))
    log.note(topic, f"The cells are split by {_SEPARATORS[separator]}.")
    grid = list(_rows(text, separator))
    if not _is_well_quoted(text, separator):
        _refuse_open_quotes(grid, separator)
    return table_in(grid, options)


def _rows(text: str, separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _fit(text: str, separator: str, options: FromFile) -> tuple[bool, int]:
    """A separator is better if it reveals a header, and then if it gives row 1 more cells."""
    top = list(itertools.islice(_rows(text, separator), HEADER_WITHIN))
    has_header = header_row(top, options) is not None
    width = len(top[0]) if top else 0
    return has_header, width


def _is_well_quoted(text: str, separator: str) -> bool:
    try:
        list(_rows(text, separator, strict=True))
    except csv.Error:
        return False
    return True


def _refuse_open_quotes(grid: list[list[str]], separator: str) -> None:
    """A stray quotation mark does harm only if it swallows the lines after it."""
    for number, row in enumerate(grid, 1):
        if any("\n" in cell and separator in cell for cell in row):
            raise InputError(f"row {number}: a quotation mark is never closed. Close it.")

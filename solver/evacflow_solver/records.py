"""Tables of records, which compiled code reads by row and numpy by column."""

import functools
from collections.abc import Iterator
from typing import Annotated, Any, Protocol, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

R = TypeVar("R")
R_co = TypeVar("R_co", covariant=True)

Long = Annotated[int, np.int64]
"""A field of 64 bits. A plain `int` has 32."""

_STORED_AS = {float: np.float64, int: np.int32, Long: np.int64, bool: np.bool_}


class Table(Protocol[R_co]):
    """`table[3].name` is one value, in compiled code. `table["name"]` is a column, outside it."""

    @overload
    def __getitem__(self, row: int) -> R_co: ...
    @overload
    def __getitem__(self, column: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, rows: slice) -> "Table[R_co]": ...
    def __iter__(self) -> Iterator[R_co]: ...
    def __len__(self) -> int: ...
    def copy(self) -> "Table[R_co]": ...


def table_of(record: type[R], rows: int, **columns: Any) -> Table[R]:
    """The class gives the fields. One that is left out holds its default there, or else zero."""
    layout, defaults = _layout(cast(Any, record))
    table = np.zeros(rows, layout)
    for name, values in (defaults | columns).items():
        table[name] = values
    return cast(Table[R], table)


@functools.cache
def _layout(record: type) -> tuple[np.dtype[Any], dict[str, Any]]:
    fields = [(name, _STORED_AS[kind]) for name, kind in record.__annotations__.items()]
    fields.sort(key=lambda field: -np.dtype(field[1]).itemsize)  # So that none needs padding.
    defaults = {name: getattr(record, name) for name, _ in fields if hasattr(record, name)}
    return np.dtype(fields, align=True), defaults

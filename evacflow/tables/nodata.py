"""Values that stand for "no data" in a raster that does not declare them."""

from typing import Any

import numpy as np

from ..errors import counted
from ..geodesy import Bools
from ..run_log import RunLog, Weight

_HIGH_MARKS = np.array(
    [9999, 32_767, 65_535, 99_999, 999_999, 9_999_999, 2**31 - 1, 2**32 - 1], np.float32
)
"""Runs of nines, and the largest whole number of each type. They outlive a change of type."""
_SMALL_MARKS = np.array([99, 127, 255, 999], np.float32)
"""The same, but small enough to be real depths or counts."""
_NEGATIVE_MARKS = np.array([-99, -127, -128, -999], np.float32)
_HUGE = 1e9
"""No depth, time or count is as large."""
_HUGELY_NEGATIVE = -9998

# How many times the next lower value a mark must be, to be no part of the data. Both are guesses.
_GAP = 2
_GAP_OF_SMALL_MARK = 10

_MASK_VALUE = 255
"""What a black-and-white image has for yes."""


def undeclared_nodata(stored: Any, dtype: str, name: str, log: RunLog) -> Bools:
    """Which cells hold a usual mark for no data that stands apart from all other values.

    `stored` is a masked array of the numbers as the file has them, in the type `dtype`.
    """
    is_nodata = np.isin(stored.data, _NEGATIVE_MARKS) | (stored.data < _HUGELY_NEGATIVE)
    rest = stored[~is_nodata].compressed()
    marks = []
    while len(rest) and _is_mark(top := rest.max()):
        lower = rest[rest < top]
        if not _stands_apart(top, lower, dtype):
            _warn_of_doubt(top, len(rest) - len(lower), dtype, name, log)
            break
        marks.append(top)
        rest = lower
    if marks:
        is_marked = np.isin(stored.data, marks) & ~np.ma.getmaskarray(stored)
        is_nodata |= is_marked
        log.warn(
            f"{name}: the value {' and '.join(f'{mark:.10g}' for mark in marks)}, in "
            f"{counted(is_marked.sum(), 'cell')}, was taken to mean no data. "
            "Set nodata to it if that is right, or to false if it is a real value.",
            Weight.RESULT,
        )
    return np.asarray(is_nodata)


def _is_mark(value: float) -> bool:
    return bool(value >= _HUGE or value in _HIGH_MARKS or value in _SMALL_MARKS)


def _is_largest_of_type(value: float, dtype: str) -> bool:
    return bool(np.issubdtype(dtype, np.integer) and value == np.iinfo(dtype).max)


def _stands_apart(mark: float, lower: Any, dtype: str) -> bool:
    next_lower = float(lower.max(initial=0))
    if mark not in _SMALL_MARKS:
        return bool(mark >= _HUGE or mark > _GAP * next_lower)
    if next_lower == 0:  # It is all that the raster shows.
        return False
    gap = _GAP if mark == _MASK_VALUE or _is_largest_of_type(mark, dtype) else _GAP_OF_SMALL_MARK
    return bool(mark > gap * next_lower)


def _warn_of_doubt(mark: float, cells: int, dtype: str, name: str, log: RunLog) -> None:
    """One cell may hold such a number by chance."""
    if cells > 1 or _is_largest_of_type(mark, dtype):
        log.warn(
            f"{name}: the value {mark:.10g}, in {counted(cells, 'cell')}, often means no data, but "
            "was taken as real. Set nodata to false if that is right, or else to that value.",
            Weight.RESULT,
        )

"""The three cases: every capacity at the low, the likely or the high corner of its triangle."""

from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")

LOW, LIKELY, HIGH = CASES = range(3)
"""The rows of an array that is indexed by case."""

CASE_NAMES = ("low", "likely", "high")


class ByCase(NamedTuple, Generic[T]):
    """One value for each case."""

    low: T
    likely: T
    high: T

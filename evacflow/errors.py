"""The ways in which a run can fail, and the wording that errors share."""

import copy
import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Raised when a scenario, or a file that it names, cannot be used as it is.

    A key may be unknown or out of range, a file missing or malformed, or the parts may not fit
    together, as when the danger area has no road. It is also raised when an offline run needs a
    download that is not in the cache, and when the output folder cannot be written to.

    The message names the file or the key, and says what to do. The command exits with 2.

    Attributes
    ----------
    key : str or None
        The scenario key that caused it, dotted as for `Scenario.load`: "population.total",
        "closures.1.from" or "danger". The first of a list is 1. It is a whole table where no
        single key is at fault, and None where the scenario's keys are not.
    problem : str
        The message without the scenario's file and the key in front, to show beside that key. It
        still names a data file that is at fault.
    """

    def __init__(self, *args: object, key: str | None = None, problem: str | None = None) -> None:
        super().__init__(*args)
        self.key = key
        self.problem = str(self) if problem is None else problem


class SettingError(InputError):
    """Raised by code that serves several tables, and knows only which `setting` of one mends it.

    `about_table` makes the whole key of that, such as "population.column" of "column".
    """

    def __init__(self, message: str, *, setting: str = "") -> None:
        super().__init__(message)
        self.setting = setting


class DownloadError(RuntimeError):
    """Raised when an OpenStreetMap server (Overpass or Nominatim) gives no usable answer.

    It may refuse the request, send something unexpected, or still fail after several tries. The
    scenario may well be right: try again later, or give the roads as a file. The command exits
    with 1.
    """


def error_at(key: str, problem: str) -> InputError:
    """An error whose message starts with a scenario key, such as `closures[1].from`."""
    return InputError(f"{key}: {problem}", key=dotted(key), problem=problem)


def dotted(key: str) -> str:
    """A key as `--set` takes it: `closures.1.from` for the `closures[1].from` of a message."""
    return re.sub(r"\[(\d+)\]", r".\1", key)


@contextmanager
def about(file: object) -> Iterator[None]:
    """Put the scenario's file in front of any `InputError` inside, but not of its problem."""
    try:
        yield
    except InputError as error:
        raise _reworded(error, f"{file}: {error}", error.problem) from None


@contextmanager
def about_data(place: object) -> Iterator[None]:
    """Put a data file, or a place in one, in front of any `InputError` and of its problem."""
    try:
        yield
    except InputError as error:
        raise _reworded(error, f"{place}: {error}", f"{place}: {error.problem}") from None


def _reworded(error: InputError, message: str, problem: str) -> InputError:
    reworded = copy.copy(error)
    reworded.args = (message,)
    reworded.problem = problem
    return reworded


def counted(count: int, noun: str) -> str:
    """Such as "1 place" or "1,200 places"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Iterable[object], most: int = 5) -> str:
    """The first few items, and a count of the rest."""
    texts = [repr(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question that offers the nearest known words, or else a list of them."""
    by_folded = {name.casefold(): name for name in known}
    if near := difflib.get_close_matches(word.casefold(), by_folded, n=3):
        return f"Did you mean {' or '.join(repr(by_folded[name]) for name in near)}?"
    return f"Choose from {listing(by_folded.values(), 25)}." if by_folded else "There are none."

"""What the page is told when something cannot be done."""

import traceback
from typing import NamedTuple

from ..errors import InputError
from ..failures import explain


class Problem(NamedTuple):
    text: str
    key: str | None = None
    """The scenario's key that caused it. The page shows the text beside that key's field."""
    is_missing: bool = False
    """Whether the user has only not come so far yet."""


class ConflictError(Exception):
    """A request rests on a state of the scenario that is no longer the latest."""


def problem_of(error: Exception) -> Problem:
    """The traceback of an unforeseen error goes to the terminal."""
    if isinstance(error, InputError):
        return Problem(error.problem, error.key)
    if message := explain(error):
        return Problem(message)
    traceback.print_exception(error)
    name = type(error).__name__
    return Problem(f"This is a fault in evacflow ({name}: {error}). The terminal has the details.")

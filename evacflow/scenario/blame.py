"""Ties an error in reading or placing a table of the scenario to the key that mends it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError, SettingError, dotted
from .fields import Section


@contextmanager
def about_table(name: str, table: Section) -> Iterator[None]:
    """Put a table's name, such as `closures[1]`, and its file in front of any `InputError` inside.

    An error that has a key keeps it. Any other gets that of the setting which mends it, or else of
    the table's file, or else of the table.
    """
    try:
        yield
    except InputError as error:
        file = getattr(table, "file", None)
        is_path = isinstance(file, Path)
        raise InputError(
            f"{name}.file: {file}: {error}" if is_path else f"{name}: {error}",
            key=error.key or _key_for(error, dotted(name), table),
            problem=f"{file}: {error.problem}" if is_path else error.problem,
        ) from None


def _key_for(error: InputError, key: str, table: Section) -> str:
    if isinstance(error, SettingError) and error.setting in type(table).model_fields:
        return f"{key}.{error.setting}"
    return key if getattr(table, "file", None) is None else f"{key}.file"

"""The keys in a scenario file, with overrides applied and paths resolved."""

import copy
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError, error_at
from ..files import check_file, read_unicode
from .typing_slips import refuse_points_for_thousands, remedy_for

MAX_SCENARIO_MB = 10

_AS_SLASHES = str.maketrans({"\\": "/", "\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t"})
"""In a Windows path between double quotes, TOML has made a control character of each such pair."""


def read_keys(path: Path, overrides: Mapping[str, object]) -> dict[str, Any]:
    """The file's tables as dictionaries. Their keys are not checked yet."""
    check_file(path, most_mb=MAX_SCENARIO_MB)
    keys = parse_keys(read_unicode(path))
    return with_paths_from(path.parent, with_overrides(keys, overrides))


def parse_keys(text: str) -> dict[str, Any]:
    try:
        keys = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid TOML: {error}. {remedy_for(text, error)}") from None
    refuse_points_for_thousands(text, keys)
    return keys


def with_overrides(keys: dict[str, Any], overrides: Mapping[str, object]) -> dict[str, Any]:
    """A copy in which each dotted key has its new value."""
    keys = copy.deepcopy(keys)
    for key, value in overrides.items():
        _set(keys, key, copy.deepcopy(value))
    return keys


def parse_override(text: str) -> tuple[str, object]:
    """The two sides of `key=value`. A value that is not TOML is text, so it needs no quotes."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"--set {text}: has no value. Write it as in population.total=5000.")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value


def _set(table: dict[str, Any], dotted: str, value: object) -> None:
    """A number picks from a list, as in closures.1.from, and the first is 1."""
    *parents, last = dotted.split(".")
    inner: Any = table
    for key in parents:
        if isinstance(inner, list) and key.isdecimal() and 0 < int(key) <= len(inner):
            inner = inner[int(key) - 1]
        elif isinstance(inner, dict):
            inner = inner.setdefault(key, {})
        else:
            inner = None
    if not isinstance(inner, dict):
        raise error_at(dotted, f"cannot be set, as {'.'.join(parents)} is no table. Set it whole.")
    inner[last] = value


def with_paths_from(folder: Path, table: dict[str, Any]) -> dict[str, Any]:
    """With each `file`, at any depth, taken relative to a folder."""
    return {key: _resolve(key, value, folder) for key, value in table.items()}


def _resolve(key: str, value: object, folder: Path) -> object:
    if key == "where":  # Its keys are a table's columns, and one may be called "file".
        return value
    if isinstance(value, dict):
        return with_paths_from(folder, value)
    if isinstance(value, list):
        return [_resolve(key, item, folder) for item in value]
    is_file = key == "file" or key.endswith(".file")  # A study's keys are dotted.
    if is_file and isinstance(value, str):
        # Unlike Path.expanduser, this does not fail on a name such as "~old.csv".
        return folder / os.path.expanduser(value.translate(_AS_SLASHES))  # noqa: PTH111
    return value

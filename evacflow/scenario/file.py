"""The keys in a scenario file, with overrides applied and paths resolved."""

import copy
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files import check_file, read_unicode


def read_keys(path: Path, overrides: Mapping[str, object]) -> dict[str, Any]:
    check_file(path, most_mb=10)
    text = read_unicode(path)
    try:
        keys = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        remedy = "Correct it there."
        if "\\" in text:
            remedy += " Write paths with /, as a backslash starts an escape."
        if "“" in text or "”" in text:
            remedy += ' Write quotation marks as ", not as “ and ”.'
        raise InputError(f"is not valid TOML: {error}. {remedy}") from None
    keys = with_overrides(keys, overrides)
    _resolve_paths(keys, path.parent)
    return keys


def with_overrides(keys: dict[str, Any], overrides: Mapping[str, object]) -> dict[str, Any]:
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
    *parents, last = dotted.split(".")
    for key in parents:
        table = table.setdefault(key, {})
        if not isinstance(table, dict):
            raise InputError(f"{dotted}: cannot be set, as {key} is no table. Set {key} whole.")
    table[last] = value


def _resolve_paths(keys: dict[str, Any], folder: Path) -> None:
    for name, table in keys.items():
        if isinstance(table, dict) and isinstance(file := table.get("file"), str):
            path = Path(file.replace("\\", "/"))
            keys[name] = {**table, "file": folder / (path.expanduser() if "~/" in file else path)}

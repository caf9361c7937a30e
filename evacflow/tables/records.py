"""Tables that are JSON: a list of records, or one record on each line."""

import json
from typing import Any

import pandas

from ..errors import InputError, listing
from ..scenario.sections import FromFile
from .sheets import check_rows


def parse_json(text: str) -> Any:
    """One JSON value, or a list of the values that stand one on each line."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        try:
            return [json.loads(line) for line in text.split("\n") if line.strip()]
        except (ValueError, RecursionError):
            raise InputError(f"is not valid JSON ({error}). Correct it there.") from None


def read_records(value: Any, options: FromFile) -> pandas.DataFrame:
    """A list of objects, bare or under a key. The keys of an object inside one become columns."""
    if isinstance(value, dict):
        value = _records_in(value, options.layer)
    if not _is_records(value):
        raise InputError(
            'holds no records. Give GeoJSON, or a list such as [{"lat": …, "lon": …}].'
        )
    check_rows(len(value))
    rows = [_flat(record) for record in value]
    return pandas.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)


def _records_in(document: dict[str, Any], layer: str | None) -> Any:
    """The list that is named, or the only one. An object with no list is itself a record."""
    lists = {key: value for key, value in document.items() if _is_records(value)}
    if layer in lists:
        return lists[layer]
    if len(lists) > 1:
        raise InputError(f"has the lists {listing(lists)}. Set layer to one of them.")
    return next(iter(lists.values()), [document])


def _is_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """The record's own keys win over those of the objects in it."""
    inner: dict[str, Any] = {}
    own = {}
    for key, cell in record.items():
        if isinstance(cell, dict):
            inner |= cell
        else:
            own[key] = cell
    return inner | own

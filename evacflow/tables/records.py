"""Tables that are JSON: a list of records, or one record on each line."""

import json
import re
from typing import Any

import pandas

from ..errors import InputError, SettingError, listing
from ..scenario.sections import FromFile
from .sheets import HEADER_WITHIN, check_rows, header_row


def parse_json(text: str) -> Any:
    """One JSON value, or a list of the values that stand one on each line."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        try:
            return [json.loads(line) for line in text.split("\n") if line.strip()]
        except (ValueError, RecursionError):
            raise InputError(f"is not valid JSON ({error}). {_remedy(text)}") from None


def _remedy(text: str) -> str:
    if text.lstrip().startswith("```"):
        return "Remove the lines of ``` around it."
    if re.search(r"^[ \t]*(//|/\*|#)", text, re.MULTILINE):
        return "Remove its comments, which JSON does not allow."
    if re.search(r",\s*[\]}]", text):
        return "Remove the comma before the closing bracket."
    return "Correct it there."


def is_cut_short(value: object) -> bool:
    """Whether an ArcGIS service says that it sent only the first of its records."""
    return isinstance(value, dict) and _flat(value).get("exceededTransferLimit") is True


def read_records(value: Any, options: FromFile) -> pandas.DataFrame:
    """A list of objects, bare or under a key. The keys of an object inside one become columns."""
    if isinstance(value, dict):
        value = _records_in(value, options)
    if not _is_records(value):
        raise InputError(
            'holds no records. Give GeoJSON, or a list such as [{"lat": …, "lon": …}].'
        )
    check_rows(len(value))
    rows = [_flat(record) for record in value]
    return pandas.DataFrame(rows, index=range(1, len(rows) + 1), dtype=object)


def _records_in(document: dict[str, Any], options: FromFile) -> Any:
    """The list that is named, or the only one with positions. With no list, it is a record itself.

    Map services and data portals send a list of their "fields" beside the records.
    """
    lists = {key: value for key, value in _flat(document).items() if _is_records(value)}
    if options.layer in lists:
        return lists[options.layer]
    placed = {
        key: records
        for key, records in lists.items()
        if header_row([list(_flat(record)) for record in records[:HEADER_WITHIN]], options)
        is not None
    }
    lists = placed or lists
    if len(lists) > 1:
        raise SettingError(
            f"has the lists {listing(lists)}. Set layer to one of them.", setting="layer"
        )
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

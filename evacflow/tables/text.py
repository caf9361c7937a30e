"""Tables that are text: CSV with any separator, and JSON records, in any encoding."""

import csv
import io
import itertools
import json
import re
from typing import Any

import charset_normalizer
import pandas

from ..errors import InputError, listing
from ..files import plain_lines, unicode_encoding
from ..run_log import RunLog
from ..scenario.sections import FromFile
from .sheets import HEADER_WITHIN, check_rows, header_row, table_in

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_CODE_PAGES = (
    "cp932",
    "euc_jp",
    "gb18030",
    "cp950",
    "cp949",
    "cp1251",
    "cp1253",
    "cp1256",
    "cp874",
)


def decode(data: bytes, options: FromFile, topic: str, log: RunLog) -> str:
    encoding = options.encoding or unicode_encoding(data)
    guess = encoding or _code_page(data, options)
    try:
        text = plain_lines(
            data.decode(guess, "replace" if guess == "utf-8" != encoding else "strict")
        )
    except (LookupError, ValueError):
        raise InputError(
            f"is not text in the encoding {guess!r}. Save it as UTF-8, or set encoding."
        ) from None
    if encoding is None:
        words = dict.fromkeys(re.findall(r"\w*[^\x00-\x7f]\w*", text[:100_000]))
        log.warn(
            f"{topic}: the file is not sound Unicode, and was read as {guess}. "
            f"If {listing(words, 3)} look wrong, set encoding."
        )
    log.note(topic, f"The encoding is {guess.removesuffix('-sig')}.")
    return text


def _code_page(data: bytes, options: FromFile) -> str:
    """Western text has few accents in a row. Other scripts are told by their column names."""
    as_utf8 = data.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) > 3 * as_utf8.count("\ufffd"):
        return "utf-8"  # With a few stray bytes.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){2}", data):
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
    known = []
    for page in _CODE_PAGES:
        lines = data[:20_000].decode(page, "replace").splitlines()
        if header_row([re.split('[,;\t|"]', line) for line in lines], options) is not None:
            known.append(page)
    best = charset_normalizer.from_bytes(data, cp_isolation=known or list(_CODE_PAGES)).best()
    return known[0] if len(known) == 1 else best.encoding if best else "cp1252"


def read_csv(text: str, options: FromFile, topic: str, log: RunLog) -> pandas.DataFrame:
    check_rows(text.count("\n"))
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # An outline may be long.

    def rows(separator: str, *, strict: bool) -> Any:
        return csv.reader(
            io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict
        )

    def fit(separator: str) -> tuple[bool, int]:
        top = list(itertools.islice(rows(separator, strict=False), HEADER_WITHIN))
        return header_row(top, options) is not None, len(top[0]) if top else 0

    separator = max(_SEPARATORS, key=fit)
    log.note(topic, f"The cells are split by {_SEPARATORS[separator]}.")
    grid = list(rows(separator, strict=False))
    try:
        list(rows(separator, strict=True))
    except csv.Error:  # A stray quotation mark does harm only if it swallows the lines after it.
        for number, row in enumerate(grid, 1):
            if any("\n" in cell and separator in cell for cell in row):
                raise InputError(
                    f"row {number}: a quotation mark is never closed. Close it."
                ) from None
    return table_in(grid, options)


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
        lists = {key: item for key, item in value.items() if _is_records(item)}
        if options.layer not in lists and len(lists) > 1:
            raise InputError(f"has the lists {listing(lists)}. Set layer to one of them.")
        value = lists.get(options.layer) or next(iter(lists.values()), [value])
    if not _is_records(value):
        raise InputError(
            'holds no records. Give GeoJSON, or a list such as [{"lat": …, "lon": …}].'
        )
    check_rows(len(value))
    return pandas.DataFrame(list(map(_flat, value)), range(1, len(value) + 1), dtype=object)


def _is_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    inner = {k: v for cell in record.values() if isinstance(cell, dict) for k, v in cell.items()}
    return inner | {key: cell for key, cell in record.items() if not isinstance(cell, dict)}

"""Changes keys in the text of a scenario file, and leaves the rest as its author wrote it."""

import contextlib
import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable, Table

from ..errors import InputError

APPEND = "+"
"""As the last part of a key, it adds an entry to a list."""

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}' r"|'''.*?'{3,5}" r'|"(?:\\.|[^"\\])*"' r"|'[^']*'" r"|(#[^\n]*)",
    re.DOTALL,
)
_HEADING = re.compile(r"\s*\[\[?[\w.\s\"'-]+\]\]?\s*(#.*)?")


class Change(NamedTuple):
    key: str
    """Dotted, as for `--set`. The first of a list is 1."""
    value: object
    """None removes the key."""


def edited(text: str, changes: Iterable[Change]) -> str:
    """The text after these changes. No comment is lost, even that of a key which is removed."""
    for change in changes:
        text = _with_change(text, change)
    return text


def _with_change(text: str, change: Change) -> str:
    """The same change to plain dictionaries shows what the new text has to say."""
    path = change.key.split(".")
    wanted = tomllib.loads(text)
    try:
        _apply(wanted, path, change.value)
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(f"{change.key} cannot be set. Change it in the file's text.") from None
    if _says(text, wanted):
        return text
    for rewrite in _in_place, _with_table_anew:
        with contextlib.suppress(TOMLKitError, LookupError, TypeError, ValueError, StopIteration):
            new = _with_comments_of(text, rewrite(text, path, change.value, wanted))
            if _says(new, wanted):
                return new
    raise InputError(f"{change.key} cannot be written so. Change it in the file's text.")


def _says(text: str, keys: dict[str, Any]) -> bool:
    """By their text, as in Python a value of nan equals nothing, and true equals 1."""
    try:
        return _spelt(tomllib.loads(text)) == _spelt(keys)
    except ValueError:
        return False


def _spelt(value: object) -> object:
    if isinstance(value, dict):
        return {key: _spelt(inner) for key, inner in value.items()}
    return list(map(_spelt, value)) if isinstance(value, list) else repr(value)


def _apply(owner: Any, path: list[str], value: object) -> None:
    """A table or a list goes with its last entry."""
    name, *rest = path
    place: Any = _index(name, owner) if isinstance(owner, list) else name
    is_there = place < len(owner) if isinstance(owner, list) else place in owner
    if not rest and value is None:
        if is_there:
            del owner[place]
    elif not rest and name == APPEND:
        owner.append(value)
    elif not rest:
        owner[place] = value
    elif is_there or value is not None:
        if not is_there:
            owner[place] = [] if rest == [APPEND] else {}
        _apply(owner[place], rest, value)
        if not owner[place] and not isinstance(owner, list):
            del owner[place]


def _index(name: str, entries: list[Any]) -> int:
    if name == APPEND:
        return len(entries)
    if not 0 < int(name) <= len(entries):
        raise IndexError(name)
    return int(name) - 1


def _in_place(text: str, path: list[str], value: object, wanted: dict[str, Any]) -> str:
    """Follows the path as far as both the text and the wanted keys go, and mends it there."""
    document = tomlkit.parse(text)
    owner: Any = document
    target: Any = wanted
    for depth, name in enumerate(path):
        is_last = depth == len(path) - 1
        if name == APPEND:
            owner.append(_as_entry(value, owner))
            break
        place: Any = _index(name, owner) if isinstance(owner, list) else name
        if (is_last and value is None) or (isinstance(place, str) and place not in target):
            del owner[place]
            break
        if is_last or (isinstance(place, str) and place not in owner):
            is_new = isinstance(place, str) and place not in owner
            item = _as_section(target[place]) if is_new and not depth else _as_value(target[place])
            owner[place] = item
            if is_new and isinstance(owner, Table):
                return _above_comments(text, document.as_string())
            break
        if isinstance(owner[place], InlineTable) and set(owner[place]) != set(target[place]):
            owner[place] = _as_value(target[place])  # tomlkit would space its keys unevenly.
            break
        owner = owner[place]
        target = target[place]
    return _spaced(text, document.as_string())


def _above_comments(old: str, new: str) -> str:
    """tomlkit adds a key at the very end of its table, below any comments on the next one."""
    old_lines = old.split("\n")
    lines = new.split("\n")
    start = _first_changed_line(old, new)
    added = lines[start : start + len(lines) - len(old_lines)]
    if [*old_lines[:start], *added, *old_lines[start:]] != lines:
        return new
    while start and old_lines[start - 1].strip()[:1] in ("", "#"):
        start -= 1
    return "\n".join([*old_lines[:start], *filter(None, added), *old_lines[start:]])


def _with_table_anew(text: str, path: list[str], _value: object, wanted: dict[str, Any]) -> str:
    """For a layout in which tomlkit goes astray, such as a table that is written in pieces."""
    document = tomlkit.parse(text)
    document.pop(path[0], None)
    rest = tomlkit.parse(document.as_string())
    if path[0] in wanted:
        rest[path[0]] = _as_section(wanted[path[0]])
    return rest.as_string()


def _as_section(value: object) -> Any:
    """At the top of the file, a table gets a [heading], and so does each table of a list."""
    if isinstance(value, dict):
        table = tomlkit.table()
        table.update({key: _as_value(inner) for key, inner in value.items()})
        return table
    if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
        tables = tomlkit.aot()
        tables.extend(map(_as_section, value))
        return tables
    return _as_value(value)


def _as_entry(value: object, entries: object) -> Any:
    return _as_section(value) if isinstance(entries, AoT) else _as_value(value)


def _as_value(value: object) -> Any:
    """On one line, but a list of tables or of corners has a line for each."""
    if isinstance(value, dict):
        inside = ", ".join(
            f"{tomlkit.key(key).as_string()} = {_as_value(inner).as_string()}"
            for key, inner in value.items()
        )
        table: InlineTable = tomlkit.value(f"{{ {inside} }}")  # type: ignore[assignment]
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(map(_as_value, value))
        return array.multiline(any(isinstance(each, dict | list) for each in value))
    return tomlkit.item(value)


def _spaced(old: str, new: str) -> str:
    """With an empty line above a heading that is new, and above the one after it."""
    start = _first_changed_line(old, new)
    lines = new.split("\n")
    added = len(lines) - old.count("\n") - 1
    if added > 0:
        for at in range(min(start + added + 1, len(lines) - 1), max(start, 1) - 1, -1):
            above = lines[at - 1].strip()
            if _HEADING.fullmatch(lines[at]) and above and not above.startswith("#"):
                lines.insert(at, "")
    return "\n".join(lines)


def _with_comments_of(old: str, new: str) -> str:
    """Each comment that the new text lacks gets a line of its own, where the change begins.

    One that tomlkit has copied to a new heading is removed there.
    """
    before = Counter(_comments(old))
    after = Counter(_comments(new))
    lines = new.split("\n")
    start = _first_changed_line(old, new)
    for comment in (after - before).elements():
        copied = next(n for n in range(start, len(lines)) if lines[n].endswith(comment))
        lines[copied] = lines[copied].removesuffix(comment).rstrip()
    return "\n".join([*lines[:start], *(before - after).elements(), *lines[start:]])


def _comments(text: str) -> list[str]:
    return [found[1].rstrip() for found in _TEXT_OR_COMMENT.finditer(text) if found[1]]


def _first_changed_line(old: str, new: str) -> int:
    pairs = list(zip(old.split("\n"), new.split("\n"), strict=False))
    changed = (number for number, (was, now) in enumerate(pairs) if was != now)
    return next(changed, len(pairs) - 1)

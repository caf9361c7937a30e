"""The study file, and the variants that it stands for."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from ..errors import InputError, about, about_data
from ..scenario.fields import Section
from ..scenario.file import read_keys, with_overrides
from ..scenario.model import validated

MAX_VARIANTS = 2000

_AREA_FORMS = {"circle", "polygon", "bbox", "place", "file", "beyond_m", "points", "none"}
_FORMS = {
    "danger": _AREA_FORMS,
    "safe": _AREA_FORMS,
    "population": {"total", "file", "unlimited"},
    "contraflow": {"auto", "roads"},
    "departures": {"curve", "shares"},
}
"""For each table, the keys that rule each other out. Each is one form of giving that table."""
_FORM_OPTIONS = {"crs", "layer", "encoding", "lat_column", "lon_column", "where", "threshold"}
_FORM_OPTIONS |= {"nodata", "column", "unit", "spread_m", "spread_over", "interval"}
"""Keys that qualify a form, and go with it when a variant gives another."""

Changes = dict[str, Any]
"""Dotted keys, with their values."""


class _StudyKeys(Section):
    base: str
    name: str | None = None
    vary: dict[str, Any] = Field(default_factory=dict)
    variants: tuple[dict[str, Any], ...] = ()
    close_bottlenecks: Annotated[int, Field(strict=True, ge=0, le=10)] = 0


@dataclass(frozen=True)
class Variant:
    name: str
    changes: Changes
    keys: dict[str, Any]
    """The whole scenario, not yet validated."""


@dataclass(frozen=True)
class Study:
    name: str
    base: dict[str, Any]
    """The keys of the scenario that the variants change."""
    variants: list[Variant]
    close_bottlenecks: int

    def variant(self, name: str, changes: Changes) -> Variant:
        keys = with_overrides(_without_replaced_forms(self.base, changes), changes)
        title = f"{self.base.get('name', self.name)} ({name})"
        return Variant(name, changes, keys | {"name": title})


def load_study(path: Path) -> Study:
    with about(path):
        keys = validated(_StudyKeys, read_keys(path, {}))
        base_path = path.parent / keys.base.replace("\\", "/")
        with about_data(f"base: {base_path}"):
            base = read_keys(base_path, {})
        study = Study(
            name=keys.name or path.stem,
            base=base,
            variants=[],
            close_bottlenecks=keys.close_bottlenecks,
        )
        variants = [study.variant(name, changes) for name, changes in _named_changes(keys)]
    return replace(study, variants=variants)


def spell_value(value: object) -> str:
    """A key's value as variants' names and the study's table give it. A path is its file's name."""
    if isinstance(value, str):
        return value
    if isinstance(value, Path):
        return value.name
    return json.dumps(
        value, default=lambda item: getattr(item, "name", str(item)), ensure_ascii=False
    )


def _without_replaced_forms(base: dict[str, Any], changes: Changes) -> dict[str, Any]:
    """The base, less any form for which the changes give another, as a circle for a polygon."""
    keys = dict(base)
    for dotted in changes:
        name, _, rest = dotted.partition(".")
        form, _, _ = rest.partition(".")
        table = keys.get(name)
        if form in _FORMS.get(name, ()) and isinstance(table, dict) and form not in table:
            dropped = _FORMS[name] | _FORM_OPTIONS
            keys[name] = {key: value for key, value in table.items() if key not in dropped}
    return keys


def _named_changes(keys: _StudyKeys) -> list[tuple[str, Changes]]:
    """The name and the changes of each variant that the file asks for."""
    named: list[tuple[str, Changes]] = []
    if keys.close_bottlenecks:
        named.append(("all roads open", {}))
    vary = dict(_dotted(keys.vary))
    _check_grid(vary, other_variants=len(keys.variants))
    named += _grid(vary)
    for number, table in enumerate(keys.variants, 1):
        name = table.get("name")
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"variants[{number}].name: is missing. Add it.")
        named.append((name, {key: value for key, value in _dotted(table) if key != "name"}))

    if not named:
        raise InputError("has no variant. Add [vary], [[variants]] or close_bottlenecks.")
    for name, count in Counter(name for name, _ in named).items():
        if count > 1:
            raise InputError(f"has {count} variants named {name!r}. Keep one, or rename them.")
    return named


def _check_grid(vary: dict[str, Any], other_variants: int) -> None:
    for key, values in vary.items():
        if not isinstance(values, list) or not values:
            raise InputError(
                f"vary.{key}: is {values!r}. Give a list of values, in square brackets."
            )
    count = math.prod(len(values) for values in vary.values()) + other_variants
    if count > MAX_VARIANTS:
        raise InputError(
            f"has {count:,} variants, and the limit is {MAX_VARIANTS:,}. Vary fewer values."
        )


def _grid(vary: dict[str, list[Any]]) -> Iterator[tuple[str, Changes]]:
    """Every combination of the values, under a name that lists them."""
    if not vary:
        return
    for values in itertools.product(*vary.values()):
        changes = dict(zip(vary, values, strict=True))
        name = ", ".join(f"{key}={spell_value(value)}" for key, value in changes.items())
        yield name, changes


def _dotted(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested tables as dotted keys, since TOML reads `a.b = 1` as a table unless it is quoted.

    A `where` stays whole: its keys are the names of a user's columns.
    """
    for key, value in table.items():
        if isinstance(value, dict) and value and key != "where":
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value

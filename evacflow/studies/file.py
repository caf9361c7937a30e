"""The study file, and the variants that it stands for."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from ..errors import InputError, about
from ..scenario.fields import Section
from ..scenario.file import read_keys, with_overrides
from ..scenario.model import validated

MAX_VARIANTS = 2000

_AREA = {"circle", "polygon", "bbox", "place", "file", "beyond_m", "points", "none"}
_EITHER = {
    "danger": _AREA,
    "safe": _AREA,
    "population": {"total", "file", "unlimited"},
    "contraflow": {"auto", "roads"},
}
"""Keys that rule each other out. A variant that gives another of them replaces the whole form."""
_OF_A_FORM = {"crs", "layer", "encoding", "lat_column", "lon_column", "where", "threshold"}
_OF_A_FORM |= {"column", "spread_m", "spread_over"}


class _Keys(Section):
    base: str
    name: str | None = None
    vary: dict[str, Any] = Field(default_factory=dict)
    variants: tuple[dict[str, Any], ...] = ()
    close_bottlenecks: Annotated[int, Field(strict=True, ge=0, le=10)] = 0


@dataclass(frozen=True)
class Variant:
    name: str
    changes: dict[str, Any]
    """Dotted keys, with their values."""
    keys: dict[str, Any]
    """The whole scenario, not yet validated."""


@dataclass(frozen=True)
class Study:
    name: str
    base: dict[str, Any]
    variants: list[Variant]
    close_bottlenecks: int

    def variant(self, name: str, changes: dict[str, Any]) -> Variant:
        keys = dict(self.base)
        for table, key, *_ in (f"{dotted}.".split(".") for dotted in changes):
            old = keys.get(table)
            if key in _EITHER.get(table, ()) and isinstance(old, dict) and key not in old:
                keys[table] = {k: v for k, v in old.items() if k not in _EITHER[table] | _OF_A_FORM}
        title = f"{keys.get('name', self.name)} ({name})"
        return Variant(name, changes, with_overrides(keys, changes) | {"name": title})


def load_study(path: Path) -> Study:
    with about(path):
        keys = validated(_Keys, read_keys(path, {}))
        base_path = path.parent / keys.base.replace("\\", "/")
        with about(f"base: {base_path}"):
            study = Study(
                keys.name or path.stem, read_keys(base_path, {}), [], keys.close_bottlenecks
            )
        named = [*_grid(dict(_dotted(keys.vary)), len(keys.variants))]
        for number, table in enumerate(keys.variants, 1):
            if not isinstance(name := table.get("name"), str) or not name.strip():
                raise InputError(f"variants[{number}].name: is missing. Add it.")
            named.append((name, {key: value for key, value in _dotted(table) if key != "name"}))
        if keys.close_bottlenecks:
            named.insert(0, ("all roads open", {}))
        if not named:
            raise InputError("has no variant. Add [vary], [[variants]] or close_bottlenecks.")
        for name, count in Counter(name for name, _ in named).items():
            if count > 1:
                raise InputError(f"has {count} variants named {name!r}. Keep one, or rename them.")
        study.variants.extend(study.variant(name, changes) for name, changes in named)
    return study


def shown(value: object) -> str:
    """A value as the study's table gives it."""
    if isinstance(value, str | Path):
        return value.name if isinstance(value, Path) else value
    return json.dumps(
        value, default=lambda item: getattr(item, "name", str(item)), ensure_ascii=False
    )


def _grid(vary: dict[str, Any], others: int) -> Iterator[tuple[str, dict[str, Any]]]:
    for key, values in vary.items():
        if not isinstance(values, list) or not values:
            raise InputError(
                f"vary.{key}: is {values!r}. Give a list of values, in square brackets."
            )
    if (count := math.prod(map(len, vary.values())) + others) > MAX_VARIANTS:
        raise InputError(
            f"has {count:,} variants, and the limit is {MAX_VARIANTS:,}. Vary fewer values."
        )
    for values in itertools.product(*vary.values()) if vary else ():
        changes = dict(zip(vary, values, strict=True))
        yield ", ".join(f"{key}={shown(value)}" for key, value in changes.items()), changes


def _dotted(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML makes tables of dotted keys that have no quotes."""
    for key, value in table.items():
        if isinstance(value, dict) and value and key != "where":
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value

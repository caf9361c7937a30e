"""The kinds of value that scenario keys take."""

import itertools
import math
from datetime import timedelta
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from ..durations import parse_duration
from ..errors import suggestion

Corners = tuple[float, float, float]
"""Low, likely and high."""

_TOP_KEYS = ("name", "horizon", "step", "problem", "method", "mode", "alpha")


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: object) -> object:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given if isinstance(given, dict) else ():
            if key not in known:
                remedy = suggestion(str(key), known)
                if key in _TOP_KEYS:
                    remedy = "It belongs at the top of the file, above the first [table]."
                raise ValueError(f"has the unknown key {key!r}. {remedy}")
        return given

    def _given(self, *keys: str) -> list[str]:
        values = {key: getattr(self, key) for key in keys}
        return [key for key, value in values.items() if value is not None and value is not False]

    def _require_one(self, *keys: str) -> None:
        if len(given := self._given(*keys)) != 1:
            problem = f"has both {given[0]} and {given[1]}" if given else "is incomplete"
            raise ValueError(f"{problem}. Give one of {', '.join(keys)}.")


def number(**bounds: float) -> Any:
    """Constraints for a finite number, which neither `true` nor text can stand for."""
    limits: dict[str, Any] = bounds
    return Field(strict=True, allow_inf_nan=False, **limits)


def corners(most: float, *, whole: bool = False) -> BeforeValidator:
    """Reads a number or `[low, likely, high]`, from 0 to `most`."""

    def read(value: object) -> Corners:
        three = list(value) if isinstance(value, list | tuple) else [value] * 3
        numbers = [
            float(n)
            for n in three
            if isinstance(n, Real) and not isinstance(n, bool) and n <= most and not n < 0
        ]
        if len(three) != 3 or len(numbers) != 3 or (whole and any(n % 1 for n in numbers)):
            kind = "a whole number" if whole else "a number"
            raise ValueError(
                f"is {value!r}. Give {kind} from 0 to {most:,.0f}, or [low, likely, high]."
            )
        if any(a > b for a, b in itertools.pairwise(numbers)):
            raise ValueError(f"{value!r} is out of order. Give [low, likely, high].")
        return numbers[0], numbers[1], numbers[2]

    return BeforeValidator(read, json_schema_input_type=float | Corners)


def _duration(value: object, *, least: int = 1) -> timedelta:
    if isinstance(value, timedelta):
        value = f"{value.total_seconds():.6f}s"
    return timedelta(seconds=parse_duration(str(value), least=least))


def _duration_or_auto(value: object) -> timedelta | None:
    return None if value in (None, "auto") else _duration(value)


def _data(value: object) -> object:
    if isinstance(value, str | PathLike):
        return Path(value)
    libraries = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    if value is None or libraries & {"pandas", "networkx"}:
        return value
    raise ValueError(f"is {value!r}. Give a path in quotes.")


def _ring(value: object) -> tuple[tuple[float, float], ...] | None:
    if value is None:
        return None
    try:
        ring = tuple((float(lon), float(lat)) for lon, lat in value)  # type: ignore[attr-defined]
    except (TypeError, ValueError, OverflowError):
        ring = ()
    if len(set(ring)) < 3 or not all(map(math.isfinite, itertools.chain(*ring))):
        raise ValueError("is no polygon. Give at least three corners, as [[lon, lat], …].")
    if any(abs(lon) > 180 or abs(lat) > 90 for lon, lat in ring):
        raise ValueError("has a corner that is not on Earth. Give degrees, as [[lon, lat], …].")
    return ring


MAX_PEOPLE = 100_000_000

Flag = Annotated[bool, Field(strict=True)]
Latitude = Annotated[float, number(ge=-90, le=90)]
Longitude = Annotated[float, number(ge=-180, le=180)]
Room = Annotated[Corners, corners(MAX_PEOPLE, whole=True)]
Duration = Annotated[timedelta, PlainValidator(_duration, json_schema_input_type=str)]
Moment = Annotated[
    timedelta, PlainValidator(lambda value: _duration(value, least=0), json_schema_input_type=str)
]
"""A time since the start."""
AutoDuration = Annotated[
    timedelta | None, PlainValidator(_duration_or_auto, json_schema_input_type=str)
]
Ring = Annotated[
    tuple[tuple[float, float], ...] | None,
    PlainValidator(_ring, json_schema_input_type=list[tuple[float, float]]),
]
Data = Annotated[Any, PlainValidator(_data), WithJsonSchema({"type": "string"})]
"""A path; in Python also a graph or a data frame."""

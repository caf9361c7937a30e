"""The kinds of value that scenario keys take."""

import math
import re
import sys
from datetime import date, datetime, time, timedelta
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
from ..errors import InputError, suggestion

Corners = tuple[float, float, float]
"""Low, likely and high."""

_TOP_KEYS = ("name", "horizon", "step", "problem", "method", "mode", "alpha", "start_time")
"""TOML puts these into the table above them if they are written too low in the file."""
_CLOCK = re.compile(r"(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?)(:\d\d(?::\d\d)?(?:Z|[-+]\d\d:\d\d)?)")


class Section(BaseModel):
    """A table of keys, which cannot be changed once it is checked."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given:
            if key in known:
                continue
            if key in _TOP_KEYS:
                remedy = "It belongs at the top of the file, above the first [table]."
            elif (in_metres := re.sub("_(km|mi|miles|ft)$", "_m", str(key))) in known:
                remedy = f"Give {in_metres}, in metres."
            else:
                remedy = suggestion(str(key), known)
            raise InputError(f"has the unknown key {key!r}. {remedy}", key=str(key))
        return given

    def _given(self, *keys: str) -> list[str]:
        """Those of these keys that are set. A number of 0 is, and a flag that is false is not."""
        values = {key: getattr(self, key) for key in keys}
        return [key for key, value in values.items() if value is not None and value is not False]

    def _require_one(self, *keys: str) -> None:
        given = self._given(*keys)
        if len(given) != 1:
            problem = f"has both {given[0]} and {given[1]}" if given else "is incomplete"
            raise ValueError(f"{problem}. Give one of {', '.join(keys)}.")


def number(**bounds: float) -> Any:
    """Constraints for a finite number, which neither `true` nor text can stand for."""
    limits: dict[str, Any] = bounds
    return Field(strict=True, allow_inf_nan=False, **limits)


def corners(most: float, *, whole: bool = False) -> BeforeValidator:
    """Reads a number or `[low, likely, high]`, from 0 to `most`."""

    def is_allowed(value: object) -> bool:
        if not isinstance(value, Real) or isinstance(value, bool):
            return False
        is_in_range = value <= most and not value < 0  # NaN fails the first test.
        return is_in_range and (not whole or float(value).is_integer())

    def read(value: Any) -> Corners:
        three = value if isinstance(value, list | tuple) else [value] * 3
        if len(three) != 3 or not all(map(is_allowed, three)):
            kind = "a whole number" if whole else "a number"
            raise ValueError(
                f"is {value!r}. Give {kind} from 0 to {most:,.0f}, or [low, likely, high]."
            )
        low, likely, high = map(float, three)
        if not low <= likely <= high:
            raise ValueError(f"{value!r} is out of order. Give [low, likely, high].")
        return low, likely, high

    return BeforeValidator(read, json_schema_input_type=float | Corners)


def _duration(value: object, *, least: int = 1) -> timedelta:
    if isinstance(value, timedelta):
        value = f"{value.total_seconds():.6f}s"
    return timedelta(seconds=parse_duration(str(value), least=least))


def _moment(value: object) -> timedelta:
    return _duration(value, least=0)


def _duration_or_auto(value: object) -> timedelta | None:
    return None if value in (None, "auto") else _duration(value)


def _start_time(value: object) -> time | datetime | None:
    """The town's own clock: an offset from UTC is kept, and nothing is converted."""
    start = _read_clock(value.strip()) if isinstance(value, str) else value
    if start is None:
        return None
    if not isinstance(start, time | datetime):
        shown = value.isoformat() if isinstance(value, date) else repr(value)
        raise ValueError(
            f'is {shown:.80}. Give a time on the 24-hour clock, such as "06:00" or "18:30", '
            'or a date and time, such as "2030-05-17 06:00".'
        )
    if start.second or start.microsecond:
        raise ValueError(f'is {start.isoformat()}. Give whole minutes, such as "06:00".')
    return start


def _read_clock(text: str) -> time | datetime | str:
    """The text itself if it is no time. Python alone would take a bare date for its midnight."""
    found = _CLOCK.fullmatch(text)
    if not found:
        return text
    day, hour, rest = found.groups()
    clock = hour.zfill(2) + rest
    try:
        return datetime.fromisoformat(f"{day}T{clock}") if day else time.fromisoformat(clock)
    except ValueError:
        return text


def _data(value: object) -> object:
    if isinstance(value, str) and not set(value).isdisjoint("\a\b\f\n\r\t\v"):
        raise ValueError(f"is {value!r}, in which a backslash started an escape. Write / instead.")
    if isinstance(value, str | PathLike):
        return Path(value)
    # Frames and graphs are told by their modules, as pandas and networkx are slow to import.
    libraries = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    if value is None or libraries & {"pandas", "networkx"}:
        return value
    raise ValueError(f"is {value!r}. Give a path in quotes.")


def _nodata(value: object) -> float | bool | None:
    """Pydantic's own union would take 0 for false."""
    if value is None or value is False:
        return value
    if isinstance(value, int | float) and value is not True and not abs(value) > sys.float_info.max:
        return float(value)
    raise ValueError(f"is {value!r}. Give the number that means no data, or false.")


def _ring(value: Any) -> tuple[tuple[float, float], ...] | None:
    if value is None:
        return None
    try:
        ring = tuple((float(lon), float(lat)) for lon, lat in value)
    except (TypeError, ValueError, OverflowError):
        ring = ()
    is_finite = all(math.isfinite(lon) and math.isfinite(lat) for lon, lat in ring)
    if len(set(ring)) < 3 or not is_finite:
        raise ValueError("is no polygon. Give at least three corners, as [[lon, lat], …].")
    if any(abs(lon) > 180 or abs(lat) > 90 for lon, lat in ring):
        raise ValueError("has a corner that is not on Earth. Give degrees, as [[lon, lat], …].")
    return ring


MAX_PEOPLE = 100_000_000

Flag = Annotated[bool, Field(strict=True)]
Latitude = Annotated[float, number(ge=-90, le=90)]
Longitude = Annotated[float, number(ge=-180, le=180)]
Room = Annotated[Corners, corners(MAX_PEOPLE, whole=True)]
"""The people that a shelter holds."""
Duration = Annotated[timedelta, PlainValidator(_duration, json_schema_input_type=str)]
Moment = Annotated[timedelta, PlainValidator(_moment, json_schema_input_type=str)]
"""A time since the start."""
AutoDuration = Annotated[
    timedelta | None, PlainValidator(_duration_or_auto, json_schema_input_type=str)
]
StartTime = Annotated[
    time | datetime | None, PlainValidator(_start_time, json_schema_input_type=str)
]
NoData = Annotated[
    float | bool | None, PlainValidator(_nodata, json_schema_input_type=float | bool)
]
Ring = Annotated[
    tuple[tuple[float, float], ...] | None,
    PlainValidator(_ring, json_schema_input_type=list[tuple[float, float]]),
]
Data = Annotated[Any, PlainValidator(_data), WithJsonSchema({"type": "string"})]
"""A path; in Python also a graph or a data frame."""

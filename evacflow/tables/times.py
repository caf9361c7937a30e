"""Times since the start, from a column or a raster: "15min", or bare numbers and their unit."""

import math
import re
import unicodedata
from datetime import timedelta

import numpy as np
import pandas

from ..durations import MAX_DURATION_S, parse_duration
from ..errors import SettingError, about_data
from ..geodesy import Floats
from .columns import unit_of
from .numbers import decimal_marks, read_numbers, text_of

_UNIT_NAMES = {
    1: "s sec secs second seconds sek sekunden seconde secondes seconden secondi seg segundos "
    "秒 초 с сек",
    60: "min mins minute minutes minuten minuti minutos 分 分钟 分鐘 분 мин",
    3600: "h hr hrs hour hours std stunden heure heures hora horas ore uur uren "
    "時間 小时 小時 시간 ч",
    86_400: "d day days tage jours dias días giorni dagen 日",
}
_UNIT_S = {name: seconds for seconds, names in _UNIT_NAMES.items() for name in names.split()}

_NUMBER_AND_UNIT = re.compile(
    r"(?P<number>[.,]?[0-9]+(?:[.,'’ ][0-9]+)*(?:e[+-]?[0-9]+)?)[.,]? *(?P<unit>[^\W\d]*)"
)
_LATEST_S = 10**10
"""A later time is a mark for never, and would overflow a count of steps."""


def seconds_per_unit(heading: str, from_unit: str | None) -> int | None:
    """The unit of bare numbers, as the heading or the scenario says. They must agree."""
    stated = _unit_in(heading)
    if stated and from_unit and _UNIT_S[stated] != _UNIT_S[from_unit]:
        raise SettingError(
            f'{heading!r} gives its times in {stated!r}, but from_unit is "{from_unit}". '
            "Correct the one that is wrong, or remove from_unit.",
            setting="from_unit",
        )
    return _UNIT_S.get(stated or from_unit or "")


def _unit_in(heading: str) -> str | None:
    """As in "from (h)", "from [in minutes]" or "MINUTES". A speed in "m/s" has none."""
    if unit := unit_of(heading):
        words = [word for word in re.findall(r"\w+", unit) if word not in ("in", "en", "em")][:1]
    else:
        words = re.findall(r"[^\W_]+", heading.casefold())[-1:]
    return next((word for word in words if word in _UNIT_S), None)


def read_times_s(cells: pandas.Series, unit_s: int | None) -> Floats:
    """Each cell's time, or NaN if it is empty. `unit_s` is the unit of bare numbers."""
    numbers = []
    units_s = []
    for row, cell in cells.items():
        with about_data(f"row {row}, {cells.name}"):
            number, own_unit_s = _number_and_unit(cell, unit_s)
        numbers.append(number)
        units_s.append(own_unit_s)
    column = pandas.Series(numbers, index=cells.index, name=cells.name, dtype=object)
    marks = decimal_marks(numbers) or _possible_marks(column, np.array(units_s))
    return np.minimum(_in_seconds(column, marks, np.array(units_s)), _LATEST_S)


def _number_and_unit(cell: object, unit_s: int | None) -> tuple[float | str, int]:
    """The number stays text where it is text, as only its column can tell what "1,800" is."""
    if isinstance(cell, timedelta):
        return cell.total_seconds(), 1
    text = unicodedata.normalize("NFKC", text_of(cell)).casefold()
    if not text:
        return math.nan, 1
    found = _NUMBER_AND_UNIT.fullmatch(text)
    if not found or (found["unit"] and found["unit"] not in _UNIT_S):
        return parse_duration(text_of(cell), least=0), 1
    if found["unit"]:
        return found["number"], _UNIT_S[found["unit"]]
    if unit_s is None and re.search("[1-9]", text):
        raise SettingError(
            f'{text} has no unit. Set from_unit to "s", "min" or "h".', setting="from_unit"
        )
    return text if isinstance(cell, str) else float(text), unit_s or 1


def _possible_marks(column: pandas.Series, units_s: Floats) -> set[str]:
    """The decimal marks by which all times are whole seconds, and within a scenario's range.

    So "1,800" seconds are 1800, and "1,500" hours are one and a half.
    """
    is_open = np.array(
        [bool(re.search("[.,]", n)) if isinstance(n, str) else False for n in column]
    )
    possible = set()
    for mark in ".,":
        times_s = _in_seconds(column[is_open], {mark}, units_s[is_open])
        is_a_fraction_of_seconds = (times_s % 1 > 0) & (units_s[is_open] == 1)
        if not is_a_fraction_of_seconds.any() and (times_s <= MAX_DURATION_S).all():
            possible.add(mark)
    return possible


def _in_seconds(column: pandas.Series, marks: set[str], units_s: Floats) -> Floats:
    """Rounded to the microsecond, as 4.35 times 60 is a little less than 261."""
    return np.asarray(np.round(read_numbers(column, marks) * units_s, 6))

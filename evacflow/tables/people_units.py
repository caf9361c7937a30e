"""What the numbers of a population layer count: people, thousands of them, or a density."""

import re
import unicodedata
from typing import NamedTuple

from ..errors import SettingError
from .columns import unit_of


class PeopleUnit(NamedTuple):
    name: str
    """For a note."""
    people: int
    """How many people a value of 1 stands for."""
    per_m2: float | None = None
    """For a density: the area on which they live."""


_KM2 = 1e6
_HECTARE = 1e4
_SQUARE_MILE = 1609.344**2
_ACRE = _SQUARE_MILE / 640

_UNITS = {
    "people": PeopleUnit("people", 1),
    "thousands": PeopleUnit("thousands of people", 1000),
    "per_km2": PeopleUnit("people per km²", 1, _KM2),
    "per_ha": PeopleUnit("people per hectare", 1, _HECTARE),
    "per_mi2": PeopleUnit("people per square mile", 1, _SQUARE_MILE),
}
"""By the value of the scenario's key `unit`."""

_AREAS = (
    (
        r"km ?\^?-?2|км2|\bsq\w*\.? ?k|\b(per|pro|par|por|je) km\b|\bqkm|平方(公里|千米|キロ)",
        "km²",
        _KM2,
    ),
    (r"\bmi ?\^?2|\bsq\w*\.? ?mi|sqmi\b", "square mile", _SQUARE_MILE),
    (r"\bha\b|\bhe[ck]t[aá]r", "hectare", _HECTARE),
    (r"\bacres?\b", "acre", _ACRE),
    (r"\bm ?\^?2\b|\bsq\w*\.? ?m(et\w+)?\b|\bqm\b", "m²", 1),
)
_SCALES = (
    (r"万|萬|만 ?명", 10_000),
    (r"thousand|tausend|\btsd\b|millier|millares|milhares|migliaia|duizend|en miles|тыс", 1000),
    (r"千人|천 ?명", 1000),
    (r"\blakh", 100_000),
    (r"million|millones|milhões|milioni|miljoen|\bmio\b|млн", 1_000_000),
)
_THOUSANDS_AS_UNIT = re.compile(
    r"(in |en |em |[x×*] ?)?(k|mil|miles|(1[,. ]?|['’])?000'?s?)( \D+)?"
)
"""Spellings that mean thousands only where a heading gives them as its unit."""
_DENSITY = re.compile(r"densi|dens\b|dichte|dichtheid|密度|밀도|плотность")
_RATE = re.compile(r"%|percent|prozent|\bpct\b|\b(per|pro|por|pour|je) (1[0,. ]*\b|thousand|cent)")

_REMEDY = f"Set unit to one of {', '.join(_UNITS)}"


def people_unit(heading: str, given: str | None) -> PeopleUnit:
    """The scenario's `unit` if it is `given`, or else the one that the heading states."""
    if given is not None:
        return _UNITS[given]
    text = _words(heading)
    if _RATE.search(text):
        raise SettingError(
            f"{heading!r} seems to be a share or a rate. Set column to a count of people, "
            'or unit to "people" if this is one.',
            setting="column",
        )
    people = next((scale for pattern, scale in _SCALES if re.search(pattern, text)), 1)
    if _THOUSANDS_AS_UNIT.fullmatch(unit_of(heading)):
        people = 1000
    name = "people" if people == 1 else f"{people:,}s of people"
    for pattern, area, area_m2 in _AREAS:
        if re.search(pattern, text):
            return PeopleUnit(f"{name} per {area}", people, area_m2)
    if names_density(heading):
        raise SettingError(
            f"{heading!r} is a density, but does not say per what area. {_REMEDY}.", setting="unit"
        )
    return PeopleUnit(name, people)


def names_density(name: str) -> bool:
    return bool(_DENSITY.search(_words(name)))


def _words(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading).casefold().replace("_", " ").replace("−", "-")

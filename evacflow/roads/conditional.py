"""Reads OpenStreetMap's conditional restrictions, such as "no @ (Nov-Apr); yes @ Su"."""

import datetime
import re
from collections.abc import Iterator, Sequence

from ..osm.elements import Tags

_RULE = re.compile(r"(?P<value>[^@;]+)@\s*(?P<condition>\([^()]*\)[^;]*|[^;]*)")
_LARGEST_CAR = {
    "weight": 2.5,
    "weightrating": 3,
    "axleload": 1.5,
    "length": 5.5,
    "width": 1.9,
    "height": 2,
}
"""In tonnes and metres. These are guesses."""
_LIMIT = re.compile(r"(?:max)?(?P<property>[a-z]+)\s*>=?\s*(?P<number>[0-9]+(?:\.[0-9]+)?).*")
_OTHER_TRAFFIC = {"hgv", "hazmat", "trailer", "caravan", "bus", "goods", "motorcycle"}
_YEAR = re.compile(r"\b20[0-9]{2}(?=\s*[a-z]{3}|-[0-9]{2}-)")


def values_at_times(tags: Tags, keys: Sequence[str], direction: str = "") -> Iterator[str]:
    """The values that hold at some times in place of the usual one.

    `keys` run from the most specific, which overrules the rest, to the most general.
    """
    for key in keys:
        for directed in dict.fromkeys((key + direction, key)):
            for rule in _RULE.finditer(tags.get(f"{directed}:conditional", "").lower()):
                if _may_apply(rule["condition"].strip("() ")):
                    yield rule["value"].strip()
            if directed in tags:
                return


def _may_apply(condition: str) -> bool:
    parts = [part.strip("() ") for part in condition.split(" and ")]
    return not any(_is_for_others(part) or _has_ended(part) for part in parts)


def _is_for_others(condition: str) -> bool:
    """Whether it holds only for vehicles that are larger than a car, or of another kind."""
    if limit := _LIMIT.fullmatch(condition):
        return float(limit["number"]) >= _LARGEST_CAR.get(limit["property"], float("inf"))
    return condition in _OTHER_TRAFFIC


def _has_ended(condition: str) -> bool:
    """Whether all its dates lie before this year, as those of old roadworks do."""
    years = [_YEAR.findall(span) for span in condition.split(";")]
    if "+" in condition or not all(years):
        return False
    return max(int(year) for span in years for year in span) < datetime.date.today().year

"""Finds a column by the name given, or by the names that it usually has."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache

from ..errors import InputError, SettingError, listing, suggestion
from .vocabulary import headings, joined, means, words_of

Aliases = Sequence[str]
"""Groups of names, split by spaces. A later group counts only if no earlier one matches."""

NORTHING = headings("northing")
EASTING = headings("easting")
LATITUDE = headings("latitude") + NORTHING
LONGITUDE = headings("longitude") + EASTING
OUTLINE = headings("outline")
NAME = headings("name")
ZONE_NAME = headings("zone_name")
CAPACITY = headings("capacity")
PEOPLE = headings("people")

_LONGEST_HEADING = 200
_UNIT_WORDS = (
    "s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|days?|m|km|ft|m2|km2|ft2|ha|acres?|"
    "sq[ _.]*(?:m|km|ft|feet|mi)|square[ _]\\w+|k|thousands?|millions?|1?000s?|pct|percent|%|"
    "tsd\\.?|tausend|milliers|milhares"
)
_UNIT_PATTERNS = (
    re.compile(r"(?<=.)[(\[【](?P<unit>[^)\]】]*).*"),  # Capacity [m2]
    re.compile(r"(?<=.)(?P<unit>(?:(?<=[ _])(?:per|pro|par|por|je)[ _]|/).+)"),  # pop_per_km2
    re.compile(r"(?<=.),(?: +in )?(?P<unit>.+)"),  # Population, thousands
    re.compile(rf"(?<=.)(?:[ _](?:in|en|em))?[ _](?P<unit>{_UNIT_WORDS})$"),  # from_h
)


def unit_of(heading: str) -> str:
    """The unit that a heading states, in lower case; or "" if it states none.

    "from (h)" gives "h", "Capacity [m²]" gives "m2", "Population, thousands" gives "thousands",
    and "pop_per_km2" gives "per km2". Whatever stands in brackets counts, be it a unit or not.
    """
    return _split_unit(heading)[1]


def _split_unit(heading: str) -> tuple[str, str]:
    """The heading without its unit, and the unit."""
    text = " ".join(unicodedata.normalize("NFKC", heading).casefold().split())
    for pattern in _UNIT_PATTERNS:
        if found := pattern.search(text):
            unit = re.sub("^/", "per ", found["unit"]).replace("_", " ")
            return text[: found.start()], " ".join(unit.split())
    return text, ""


def matching(columns: Iterable[str], given: str | None, aliases: Aliases) -> list[str]:
    """The columns that could be meant."""
    columns = list(columns)
    if given is not None:
        return (
            [column for column in columns if column == given]
            or [column for column in columns if _plain(column) == _plain(given)]
            or [column for column in columns if _plain(_split_unit(column)[0]) == _plain(given)]
        )
    # A unit, as in "Capacity (people)", is no part of the name.
    bare = {column: _split_unit(column[:_LONGEST_HEADING])[0] for column in columns}
    for spelling in joined, _without_fillers:
        for group in aliases:
            if found := [column for column in columns if spelling(bare[column]) in _names(group)]:
                return [column for column in found if not unit_of(column)] or found
    return []


@cache
def _names(group: str) -> frozenset[str]:
    return frozenset(map(joined, group.split()))


def _without_fillers(heading: str) -> str:
    """Such as "latitude" for "Latitude WGS84"."""
    return "".join(word for word in words_of(heading) if not means(word, "filler"))


def find_column(
    columns: Iterable[str], key: str, given: str | None, aliases: Aliases, *, required: bool = False
) -> str | None:
    """The one column that is meant, if any. `given` is the value of the scenario's `key`."""
    columns = list(columns)
    found = matching(columns, given, aliases)
    setting = key.rpartition(".")[2]
    if len(found) > 1:
        problem = f"has the columns {listing(found)}, and each could be meant."
        if len(set(found)) == 1:
            raise InputError(f"{problem} Rename all but one.")
        raise SettingError(f"{problem} Set {key} to one of them.", setting=setting)
    if found:
        return found[0]
    if given is not None:
        raise SettingError(
            f"has no column {given!r} for {key}. {suggestion(given, columns)}", setting=setting
        )
    if required:
        usual = aliases[0].split()[0]
        raise SettingError(
            f"has no column {usual!r}. Set {key} to one of {listing(columns, 25)}.", setting=setting
        )
    return None


def _plain(name: str) -> str:
    """Without case, spaces, punctuation and invisible marks."""
    return re.sub(r"[\s_.\-:\ufeff\u200b]", "", unicodedata.normalize("NFKC", name).casefold())

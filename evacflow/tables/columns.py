"""Finds a column by the name given, or by the names that it usually has."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from ..errors import InputError, listing, suggestion

Aliases = Sequence[str]
"""Groups of names, split by spaces. A later group counts only if no earlier one matches."""

LATITUDE = (
    "lat latitude latitud latitudine breitengrad breite breedtegraad 緯度 纬度 위도 широта अक्षांश",
    "y ycoord ycoordinate coordy pointy northing",
)
LONGITUDE = (
    "lon lng long longitude longitud longitudine längengrad länge lengtegraad 経度 经度 經度 경도 "
    "долгота देशान्तर",
    "x xcoord xcoordinate coordx pointx easting",
)
OUTLINE = ("wkt geometry geom thegeom",)
NAME = (
    "name nom nome nombre naam 名称 名稱 施設名 避難所名 이름 название नाम",
    "sheltername sitename facilityname shelter facility site title label",
)
CAPACITY = (
    "capacity capacité capacidad capacidade capacità kapazität capaciteit 想定収容人数 収容人数 "
    "収容人員 容量 вместимость क्षमता",
    "sheltercapacity evacuationcapacity maxcapacity cap",
)
PEOPLE = (
    "population pop people persons residents inhabitants einwohner inwoners população población "
    "habitants 人口 население जनसंख्या",
    "totalpopulation poptotal totalpop totpop",
)


def matching(columns: Iterable[str], given: str | None, aliases: Aliases) -> list[str]:
    """The columns that could be meant."""
    columns = list(columns)
    if given is not None:
        exact = [column for column in columns if column == given]
        return exact or [column for column in columns if _plain(column) == _plain(given)]
    # A unit in brackets, as in "Capacity (people)", is no part of the name.
    bare = {column: _plain(re.sub(r"[(\[（].*", "", column)) for column in columns}
    for group in aliases:
        names = set(map(_plain, group.split()))
        if found := [column for column in columns if bare[column] in names]:
            return found
    return []


def find_column(
    columns: Iterable[str], key: str, given: str | None, aliases: Aliases, *, required: bool = False
) -> str | None:
    """The one column that is meant, if any. `given` is the value of the scenario's `key`."""
    columns = list(columns)
    found = matching(columns, given, aliases)
    if len(found) > 1:
        remedy = f"Set {key} to one of them" if len(set(found)) > 1 else "Rename all but one"
        raise InputError(f"has the columns {listing(found)}, and each could be meant. {remedy}.")
    if found:
        return found[0]
    if given is not None:
        raise InputError(f"has no column {given!r} for {key}. {suggestion(given, columns)}")
    if required:
        usual = aliases[0].split()[0]
        raise InputError(f"has no column {usual!r}. Set {key} to one of {listing(columns, 25)}.")
    return None


def _plain(name: str) -> str:
    """Without case, spaces, punctuation and invisible marks."""
    return re.sub(r"[\s_.\-:\ufeff\u200b]", "", unicodedata.normalize("NFKC", name).casefold())

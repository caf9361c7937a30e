"""What a building's tags say of its use and its storeys."""

import re
import unicodedata

import numpy as np

from ..osm.elements import Tags

_MOST_LEVELS = 170
"""No building has more storeys."""
_FEW_PEOPLE = {"industrial", "warehouse", "manufacture", "retail", "church", "mosque", "temple"}
UNOCCUPIED = {"no", "garage", "garages", "carport", "shed", "roof", "greenhouse", "barn", "stable"}
UNOCCUPIED |= {"farm_auxiliary", "cowshed", "storage_tank", "silo", "service", "ruins", "parking"}


def fullness(tags: Tags) -> float:
    """How full a building is, compared with a dwelling of its size."""
    if tags["building"] in UNOCCUPIED:
        return 0
    return 0.1 if tags["building"] in _FEW_PEOPLE else 1


def fullness_by_day(tags: Tags) -> float:
    """For workers and visitors, who are in shops and factories too."""
    return float(tags["building"] not in UNOCCUPIED)


def storeys(tags: Tags) -> float:
    """A building's storeys, or NaN if they are not tagged as a likely number.

    "9.0", "2,5" and "3 floors" are read as they stand, "3;5" and "3-5" as their mean, and "4+1"
    as their sum.
    """
    text = unicodedata.normalize("NFKC", tags.get("building:levels", "").replace("½", ".5"))
    numbers = [float(n.replace(",", ".")) for n in re.findall(r"\d+(?:[.,]\d+)?", text)]
    if not numbers or text.lstrip().startswith("-"):
        return np.nan
    levels = sum(numbers) if "+" in text else sum(numbers) / len(numbers)
    return levels if 0 < levels <= _MOST_LEVELS else np.nan

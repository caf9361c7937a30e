"""The tables `[[facilities]]` and `[buses]` of a scenario file."""

from typing import Annotated

from pydantic import Field

from .fields import MAX_PEOPLE, Moment, Section
from .sections import Point


class FacilityEntry(Point):
    name: str
    people: Annotated[int, Field(strict=True, ge=0, le=MAX_PEOPLE)]
    ready: Moment | None = None


Facilities = tuple[FacilityEntry, ...]


class Buses(Section):
    count: Annotated[int, Field(strict=True, ge=0)] = 0

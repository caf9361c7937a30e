"""The table `[shelters]` of a scenario file."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from .fields import Flag, Room, number
from .sections import FromFile, Point


class ShelterPlace(Point):
    name: str | None = None
    capacity: Room | None = None
    """People, as a number or [low, likely, high]."""


class Shelters(FromFile):
    osm: Flag = False
    """Use the schools, halls and assembly points in OpenStreetMap."""
    places: tuple[ShelterPlace, ...] = ()
    name_column: str | None = None
    capacity_column: str | None = None
    default_capacity: Room | None = None
    """People, for a shelter with no capacity of its own: a number or [low, likely, high]."""
    priority: str | tuple[str, ...] = "farthest"
    """One of "farthest", "nearest", a column whose lowest number is first, or a list of names."""
    allow_in_danger: Flag = False
    """Keep shelters that the danger area or a hazard covers, such as tsunami towers."""
    share: Annotated[float, number(ge=0, le=1)] | None = None
    """Of the people in each zone, those who have nowhere else to go."""
    open: Annotated[int, Field(strict=True, ge=1)] | None = None
    """Choose so many of the shelters. The others are not opened."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_file_for("name_column", "capacity_column")
        if self.priority_column and self.file is None:
            raise ValueError(
                f"has the priority {self.priority!r}, and no file with such a column. "
                'Use "farthest", "nearest" or a list of names.'
            )
        return self

    @property
    def priority_column(self) -> str | None:
        """The column that ranks the shelters, unless a rule or a list of names does."""
        if isinstance(self.priority, str) and self.priority not in ("farthest", "nearest"):
            return self.priority
        return None

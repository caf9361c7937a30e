"""The table `[shelters]` of a scenario file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .fields import Corners, Flag, Room, corners, number
from .sections import FromFile, Point

_LEAST_M2 = 0.2
"""For one person. No crowd stands closer."""
_MOST_M2 = 100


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
    m2_per_person: Annotated[Corners, corners(_MOST_M2)] | None = None
    """Of usable floor: a number or [low, likely, high]. With it, a shelter that has no capacity of
    its own gets its room from its floor area."""
    usable_share: Annotated[Corners, corners(1)] | None = None
    """The share of a building's floor on which people can stay. By default it is a guess."""
    area_column: str | None = None
    """The file's column of floor areas."""
    area_unit: Literal["m2", "ft2"] | None = None
    """For floor areas whose heading and cells state none."""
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
        self._require_file_for("name_column", "capacity_column", "area_column", "area_unit")
        self._check_floor_keys()
        if self.priority_column and self.file is None:
            raise ValueError(
                f"has the priority {self.priority!r}, and no file with such a column. "
                'Use "farthest", "nearest" or a list of names.'
            )
        return self

    def _check_floor_keys(self) -> None:
        if self.m2_per_person is None:
            for key in self._given("usable_share", "area_column", "area_unit"):
                raise ValueError(f"has {key}, and no m2_per_person. Add that, such as 3.7.")
        elif self.m2_per_person[0] < _LEAST_M2:
            raise ValueError(
                f"has an m2_per_person of {self.m2_per_person[0]:g}, on which nobody fits. "
                f"Give {_LEAST_M2} or more, such as 3.7."
            )
        if self.usable_share and not self.usable_share[0]:
            raise ValueError(
                "has a usable_share of 0, which leaves no room. Give more, such as 0.5."
            )

    @property
    def priority_column(self) -> str | None:
        """The column that ranks the shelters, unless a rule or a list of names does."""
        if isinstance(self.priority, str) and self.priority not in ("farthest", "nearest"):
            return self.priority
        return None

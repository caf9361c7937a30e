"""The tables `[[groups]]` of a scenario file: those who are in the town beside its residents."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from ..errors import error_at
from .fields import MAX_PEOPLE
from .levers import Curve
from .sections import Area, Occupancy, Population

MOST_GROUPS = 10
RESIDENTS = "Residents"
FACILITIES = "Facilities"
"""The names under which results count `[population]`, and all `[[facilities]]` together."""


class Group(Population):
    name: Annotated[str, Field(strict=True, max_length=100)]
    """Under which the results count them, such as "Workers"."""
    total: Annotated[int, Field(strict=True, ge=0, le=MAX_PEOPLE)] | None = None
    """Those who are in the danger area."""
    per_vehicle: Occupancy | None = None  # type: ignore[assignment]
    """People in each vehicle. By default as for the population."""
    area: Area | None = None
    """Where they are. By default anywhere in the danger area."""
    departures: Curve | None = None
    """When they are ready. What it leaves out, it takes from [departures]."""

    def _forms(self) -> tuple[str, ...]:
        return "total", "file"

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if not name.strip():
            raise ValueError('is empty. Give one, such as "Workers".')
        return name.strip()

    @model_validator(mode="after")
    def _check_limit(self) -> Self:
        if self.unlimited:
            raise ValueError("is unlimited, which only [population] can be. Remove that key.")
        return self


def check_names(groups: tuple[Group, ...]) -> None:
    taken = {RESIDENTS.casefold(): "[population]", FACILITIES.casefold(): "[[facilities]]"}
    for number, group in enumerate(groups, 1):
        key = f"groups[{number}]"
        if (other := taken.setdefault(group.name.casefold(), key)) != key:
            raise error_at(
                f"{key}.name", f"{group.name!r} is already the name of {other}. Choose another."
            )

"""A shelter on the roads, and why one may not be used."""

from dataclasses import dataclass
from typing import NamedTuple

from ..geodesy import Floats
from ..scenario.fields import Corners
from ..scenario.shelters import Shelters
from .shelter_columns import tidy_name
from .sites import Site

DEFAULT_CAPACITY = 500

IN_DANGER = "inside the danger area"
IN_HAZARD = "reached by the hazard"
IN_SAFE_AREA = "inside the safe area"
NOT_OPENED = "not opened"


@dataclass(frozen=True)
class Shelter:
    name: str
    point: Floats
    """In metres."""
    capacity: tuple[int, int, int] | None
    """None for a junction that the paper's method uses as storage."""
    node: int
    """-1 where nobody can come."""
    snap_m: float
    access_s: float
    """From its node to its door."""
    travel_time_s: float
    """From the danger area by road; infinite where nobody can come."""
    remark: str
    """Why nobody can come."""
    reserved: int = 0
    """The people of its room that are kept for those who come by bus."""

    def room(self, case: int) -> int | None:
        """For those who come by themselves."""
        return None if self.capacity is None else max(self.capacity[case] - self.reserved, 0)


class Candidate(NamedTuple):
    """A site, and the shelter that it would make."""

    site: Site
    shelter: Shelter

    @property
    def names(self) -> set[str]:
        """All by which the scenario may call it."""
        return set(map(tidy_name, [self.shelter.name, self.site.name, *self.site.other_names]))

    @property
    def is_used(self) -> bool:
        return not self.shelter.remark

    @property
    def is_kept(self) -> bool:
        """One that the planner listed stays in the results though nobody can come to it."""
        return self.is_used or (self.site.key is not None and self.shelter.remark != IN_DANGER)


def whole_capacity(given: Corners | None, settings: Shelters) -> tuple[int, int, int]:
    low, likely, high = given or settings.default_capacity or [DEFAULT_CAPACITY] * 3
    return int(low), int(likely), int(high)

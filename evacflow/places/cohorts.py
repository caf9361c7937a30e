"""Divides the people by their group, and by what they need to get out."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..errors import error_at
from ..geodesy import Ints
from ..roads.segments import Segments
from ..scenario import Scenario
from ..scenario.fields import MAX_PEOPLE
from ..scenario.groups import FACILITIES, RESIDENTS
from ..scenario.levers import Curve
from .facilities import Facility
from .geography import Geography
from .people import Homes, find_homes, group_homes, join_homes

NO_FACILITY = -1


class Need(IntEnum):
    NOTHING = 0
    """They have a car, or everyone walks, and they have somewhere to go."""
    SHELTER = 1
    BUS = 2


class Group(NamedTuple):
    """People whom the results count together. The residents are the first."""

    name: str
    per_vehicle: float
    """It is 1 on foot."""
    departures: Curve | None = None


class Cohort(NamedTuple):
    """People of one group who need the same. They never share an origin with any others."""

    group: int
    need: Need
    facility: int = NO_FACILITY
    is_shadow: bool = False


@dataclass(frozen=True)
class Everyone:
    groups: tuple[Group, ...]
    cohorts: tuple[Cohort, ...]
    homes: Homes
    cohort_of_home: Ints

    def joined_by(self, cohort: Cohort, homes: Homes) -> "Everyone":
        number = np.full(len(homes.people), len(self.cohorts))
        return Everyone(
            groups=self.groups,
            cohorts=(*self.cohorts, cohort),
            homes=join_homes(self.homes, homes),
            cohort_of_home=np.append(self.cohort_of_home, number),
        )

    def of_homes(self, field: str) -> Ints:
        """That field of each home's cohort."""
        return np.array([getattr(each, field) for each in self.cohorts])[self.cohort_of_home]

    @property
    def in_cars(self) -> float:
        return float(self.homes.people[self.of_homes("need") != Need.BUS].sum())

    @property
    def per_vehicle(self) -> float:
        """The mean over all cars. It is only a unit of measure, and so is kept a round number."""
        drives = self.of_homes("need") != Need.BUS
        each = np.array([group.per_vehicle for group in self.groups])[
            self.of_homes("group")[drives]
        ]
        if each.min() == each.max():
            return float(each[0])
        return round(self.in_cars / float((self.homes.people[drives] / each).sum()), 2)


def find_everyone(
    scenario: Scenario, facilities: tuple[Facility, ...], roads: Segments, geography: Geography
) -> Everyone:
    """All who are in the danger area."""
    nobody = Homes(np.empty((0, 2)), np.empty(0))
    everyone = Everyone(_groups(scenario, facilities), (), nobody, np.empty(0, np.int64))
    has_choice = not (scenario.safe and scenario.safe.none)  # Else all go to shelters anyway.
    shelter_share = (scenario.shelters.share or 0) * has_choice
    for group, keys in enumerate((scenario.population, *scenario.groups)):
        if group:
            homes = group_homes(scenario.groups[group - 1], group, roads, geography)
        else:
            homes = find_homes(keys, roads, geography)
        without_car = keys.without_car if scenario.mode == "drive" else 0
        for need, part in _by_need(homes, without_car, shelter_share).items():
            everyone = everyone.joined_by(Cohort(group, need), part)
    for number, facility in enumerate(facilities):
        cohort = Cohort(len(everyone.groups) - 1, Need.BUS, facility=number)
        home = Homes(facility.point[None], np.array([facility.people], float))
        everyone = everyone.joined_by(cohort, home)
    _check_totals(everyone)
    return everyone


def _groups(scenario: Scenario, facilities: tuple[Facility, ...]) -> tuple[Group, ...]:
    usual = scenario.population.per_vehicle
    groups = [Group(RESIDENTS, usual)]
    groups += [
        Group(each.name, each.per_vehicle or usual, each.departures) for each in scenario.groups
    ]
    if facilities:
        groups.append(Group(FACILITIES, usual))
    if scenario.mode == "walk":
        return tuple(group._replace(per_vehicle=1) for group in groups)
    return tuple(groups)


def _by_need(homes: Homes, without_car: float, shelter_share: float) -> dict[Need, Homes]:
    """Every home has its share of each need. The totals are whole people."""
    exact = float(homes.people.sum())
    total = _rounded(exact)
    by_bus = _rounded(total * without_car)
    to_shelters = _rounded((total - by_bus) * shelter_share)
    if total and not by_bus and not to_shelters:
        return {Need.NOTHING: homes}
    people = {
        Need.NOTHING: total - by_bus - to_shelters,
        Need.SHELTER: to_shelters,
        Need.BUS: by_bus,
    }
    return {
        need: Homes(homes.points, homes.people * count / exact)
        for need, count in people.items()
        if count
    }


def _rounded(people: float) -> int:
    return int(people + 0.5 + 1e-9)


def _check_totals(everyone: Everyone) -> None:
    if not everyone.in_cars:
        raise error_at(
            "population.without_car",
            "leaves nobody in a car, and the plan is made for the cars. "
            'Lower it, or set mode = "walk".',
        )
    if (total := everyone.homes.people.sum()) > MAX_PEOPLE + 0.5:
        raise error_at(
            "groups", f"there are {total:,.0f} people in all, and the limit is {MAX_PEOPLE:,}."
        )

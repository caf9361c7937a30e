"""The shelters among which to choose, and the people who must have a place in one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evacflow_solver.cases import LIKELY

from ...geodesy import Ints
from ...places.places import Places
from ...places.shelter import IN_SAFE_AREA, NOT_OPENED, Shelter
from ...scenario import Scenario
from .search import Opened


@dataclass(frozen=True)
class Candidates:
    places: Places
    need: int

    @cached_property
    def numbers(self) -> Ints:
        """Each candidate's place among the shelters. One with no room is closed already."""
        shelters = self.places.shelters
        has_room = np.array([bool(each.room(LIKELY)) for each in shelters], bool)
        return np.flatnonzero(has_room & np.array([*map(self._may_serve, shelters)], bool))

    @cached_property
    def room(self) -> Ints:
        return np.array([self.places.shelters[number].room(LIKELY) for number in self.numbers], int)

    def shelter(self, candidate: int) -> Shelter:
        return self.places.shelters[int(self.numbers[candidate])]

    def open_only(self, opened: Opened) -> Places:
        """The opened keep their order, and the others join those to which nobody can come."""
        numbers = set(self.numbers[list(opened)].tolist())
        shelters = [
            _shut(shelter) if self._may_serve(shelter) and number not in numbers else shelter
            for number, shelter in enumerate(self.places.shelters)
        ]
        shelters.sort(key=lambda shelter: (not self._may_serve(shelter), bool(shelter.remark)))
        return replace(self.places, shelters=tuple(shelters))

    def _may_serve(self, shelter: Shelter) -> bool:
        return not shelter.remark or (shelter.remark == IN_SAFE_AREA and self.need > 0)


def find_candidates(scenario: Scenario, places: Places) -> Candidates:
    origins = places.origins
    need = origins.people[places.needs_shelter].sum()
    if scenario.buses.count:
        need += places.riders.origins.people.sum()
    return Candidates(places, int(need))


def _shut(shelter: Shelter) -> Shelter:
    return replace(shelter, node=-1, access_s=0, travel_time_s=math.inf, remark=NOT_OPENED)

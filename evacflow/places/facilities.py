"""Schools, care homes and hospitals, which only buses can empty."""

from dataclasses import dataclass

import numpy as np

from ..geodesy import Floats
from ..scenario import Scenario
from .geography import Geography


@dataclass(frozen=True)
class Facility:
    name: str
    point: Floats
    """In metres."""
    people: int
    ready_s: int


def find_facilities(scenario: Scenario, geography: Geography) -> tuple[Facility, ...]:
    """Those in the danger area that have people."""
    return tuple(
        Facility(
            name=entry.name,
            point=geography.projection.metres(np.array([[entry.lon, entry.lat]]))[0],
            people=entry.people,
            ready_s=int(entry.ready.total_seconds()) if entry.ready else 0,
        )
        for entry in scenario.facilities
        if entry.people
    )

"""Those who need a bus, apart from those who drive."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geodesy import Bools, Ints
from .cohorts import Need
from .departures import Batches
from .facilities import Facility
from .origins import Origins


@dataclass(frozen=True)
class Riders:
    """People without a car, and the people of each facility, which is an origin of its own."""

    origins: Origins
    batches: Batches
    """Their times to the node are on foot. A facility has one, which is ready when it is."""
    zone: Ints
    """For each origin, among the zones of `Places`."""
    facilities: tuple[Facility, ...]


class Drivers(NamedTuple):
    origins: Origins
    batches: Batches
    zone: Ints


def part_riders(
    origins: Origins, batches: Batches, zone: Ints, facilities: tuple[Facility, ...]
) -> tuple[Drivers, Riders]:
    rides = origins.need == Need.BUS
    drivers = Drivers(origins.where(~rides), _batches_of(~rides, batches), zone[~rides])
    return drivers, Riders(
        origins.where(rides), _batches_of(rides, batches), zone[rides], facilities
    )


def _batches_of(is_kept: Bools, batches: Batches) -> Batches:
    """Those of these origins, which are numbered afresh."""
    own = Batches._make(column[is_kept[batches.origin]] for column in batches)
    return own._replace(origin=(np.cumsum(is_kept) - 1)[own.origin])

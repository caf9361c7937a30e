"""People as whole vehicles, which is all that a traffic simulator knows."""

from collections.abc import Sequence

import numpy as np

from ..geodesy import Floats, Ints
from ..places.origins import whole_people
from ..results import Stream


def in_vehicles(people: Floats | Ints, per_vehicle: Floats | float) -> Ints:
    """For each group. A part of a vehicle is carried over to the next, and one always goes."""
    vehicles = whole_people(people / per_vehicle)
    if not vehicles.any():
        vehicles[np.argmax(people)] = 1
    return vehicles


def streams_in_vehicles(streams: Sequence[Stream], occupancy: Floats) -> Ints:
    """For each stream. Many hold less than one vehicle. `occupancy` is for each origin.

    A part is carried over to the next stream that leaves for the same destination. So rounding
    shifts people between neighbours, and hardly in time.
    """
    people = np.array([stream.people for stream in streams], float)
    from_s = np.array([stream.from_s for stream in streams])
    destination = np.array([stream.destination for stream in streams])
    # If ties kept their order, the same few origins would have all the vehicles of each interval.
    order = np.lexsort((np.random.default_rng(0).random(len(streams)), from_s, destination))
    vehicles = np.empty(len(streams), np.int64)
    per_vehicle = occupancy[[stream.origin for stream in streams]]
    vehicles[order] = in_vehicles(people[order], per_vehicle[order])
    return vehicles

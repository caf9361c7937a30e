"""Where those who need a bus end up, for every count that includes them."""

from typing import NamedTuple

import numpy as np

from ..geodesy import Ints
from ..results import Result
from ..results.buses import Deliveries


class RiderCounts(NamedTuple):
    """At each origin of the riders."""

    safe_area: Ints
    sheltered: Ints
    left_behind: Ints
    unreachable: Ints


def rider_counts(result: Result, case: int, *, ever: bool = False) -> RiderCounts:
    """At the scenario's own horizon. If it has none, or with `ever`, after the last bus."""
    people = result.places.riders.origins.people
    delivered = _delivered(result, case, ever=ever)
    at_exit = result.places.is_exit[delivered.destination]
    safe_area, sheltered = (
        np.bincount(delivered.origin, delivered.people * among, len(people)).astype(np.int64)
        for among in (at_exit, ~at_exit)
    )
    unreachable = result.buses.unreachable if result.buses else np.zeros_like(people)
    left_behind = people - safe_area - sheltered - unreachable
    return RiderCounts(safe_area, sheltered, left_behind, unreachable)


def rider_load(result: Result, case: int, destination: int, *, ever: bool = False) -> int:
    delivered = _delivered(result, case, ever=ever)
    return int(delivered.people[delivered.destination == destination].sum())


def riders_never_safe(result: Result, case: int) -> int:
    """Of those whom a bus could reach."""
    return int(rider_counts(result, case, ever=True).left_behind.sum())


def _delivered(result: Result, case: int, *, ever: bool) -> Deliveries:
    if result.buses is None:
        return Deliveries(*np.zeros((len(Deliveries._fields), 0), np.int64))
    deliveries = result.buses.deliveries[case]
    if ever or result.scenario.horizon is None:
        return deliveries
    in_time = deliveries.arrives_s <= result.horizon_s
    return Deliveries._make(column[in_time] for column in deliveries)

"""Where people are at the horizon, zone by zone. Every table takes its counts from here."""

from typing import NamedTuple

import numpy as np

from evacflow_solver.cases import CASES, LIKELY

from ..geodesy import Floats, Ints
from ..places.places import Places
from ..results import Movement, Result
from .riders import RiderCounts, rider_counts


class ZoneCounts(NamedTuple):
    """Each is None where it does not apply."""

    safe_area: Ints
    sheltered: Ints
    left_behind: Ints | None
    unreachable: Ints | None
    clear_s: Floats | None
    """When the last who can leave by themselves has left. NaN where some are left behind."""


def per_zone(places: Places, at_origins: Ints) -> Ints:
    return np.bincount(places.zones.of_origin, at_origins, len(places.zones.shape)).astype(np.int64)


def zone_people(places: Places) -> Ints:
    """With those who need a bus."""
    in_cars = per_zone(places, places.origins.people)
    return in_cars + _riders_per_zone(places, places.riders.origins.people)


def _riders_per_zone(places: Places, at_origins: Ints) -> Ints:
    return np.bincount(places.riders.zone, at_origins, len(places.zones.shape)).astype(np.int64)


def zone_counts(result: Result, movement: Movement) -> ZoneCounts:
    """Of those who leave by themselves."""
    places = result.places
    safe_area, sheltered, last_left_s = np.zeros((3, len(places.zones.shape)), int)
    for route in movement.routes:
        arrived = safe_area if places.is_exit[route.destination] else sheltered
        arrived[route.zone] += route.people
        left_s = route.last_departure_s + result.step_s
        last_left_s[route.zone] = max(last_left_s[route.zone], left_s)
    unreachable = per_zone(places, movement.unreachable)
    left_behind = per_zone(places, places.origins.people) - unreachable - safe_area - sheltered
    clear_s = np.where((left_behind == 0) & (last_left_s > 0), last_left_s, np.nan)
    return ZoneCounts(
        safe_area=safe_area,
        sheltered=sheltered,
        left_behind=left_behind if result.counts_people else None,
        unreachable=None if result.population is None else unreachable,
        clear_s=clear_s if result.counts_people else None,
    )


def counts_of_everyone(result: Result, movement: Movement) -> ZoneCounts:
    """With those who need a bus. A movement that is no case's own plan has the likely buses."""
    counts = zone_counts(result, movement)
    if result.buses is None:
        return counts
    own = (case for case in CASES if result.cases[case].movement is movement)
    riders = rider_counts(result, next(own, LIKELY))
    totals = {
        key: getattr(counts, key) + _riders_per_zone(result.places, getattr(riders, key))
        for key in RiderCounts._fields
    }
    return counts._replace(**totals)


def zone_columns(result: Result, movement: Movement) -> dict[str, Ints | Floats]:
    """The counts that the zones' layer and the map show."""
    counts = counts_of_everyone(result, movement)
    if result.counts_people:
        return counts._asdict()
    return {"safe_area": counts.safe_area, "sheltered": counts.sheltered}


def total_counts(result: Result, counts: ZoneCounts, *, shadow: bool) -> dict[str, int | None]:
    """Of the danger area, or of the ring around it."""
    own = result.places.zones.is_shadow == shadow
    columns = counts._asdict()
    del columns["clear_s"]
    return {key: None if each is None else int(each[own].sum()) for key, each in columns.items()}

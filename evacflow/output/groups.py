"""The field `groups` of summary.json: the residents, each group, and the facilities."""

from typing import Any

import numpy as np

from evacflow_solver.cases import CASE_NAMES, LIKELY

from ..geodesy import Bools, Floats, Ints
from ..results import Result, Traffic
from ..rounding import apportion
from .counts import total_counts, zone_counts
from .expected import never_safe
from .riders import rider_counts

_Fields = dict[str, Any]


def group_fields(result: Result) -> dict[str, _Fields] | None:
    """By name. None unless the scenario has groups or facilities."""
    places = result.places
    if len(places.groups) == 1 or result.expected is None:
        return None
    in_cars = _of_drivers(result, places.origins.people).astype(np.int64)
    by_bus = _of_riders(result, places.riders.origins.people)
    cases = {name: _counts(result, case, in_cars) for case, name in enumerate(CASE_NAMES)}
    runs = {"expected": result.expected.likely}
    if result.orders and result.orders.style == "phased":
        runs["orders"] = result.orders.on_likely_roads
    estimates = {name: _estimate(result, traffic, in_cars) for name, traffic in runs.items()}
    return {
        group.name: {
            "people": int(in_cars[number] + by_bus[number]),
            "need_a_bus": int(by_bus[number]),
            "per_vehicle": group.per_vehicle if in_cars[number] else None,
            "cases": {name: _row(columns, number) for name, columns in cases.items()},
            "expected": None,
            "orders": None,
            **{name: rows[number] for name, rows in estimates.items()},
        }
        for number, group in enumerate(places.groups)
    }


def group_zone_columns(result: Result) -> dict[str, Ints]:
    """The people of each zone by need and by group, as far as the scenario has any."""
    places = result.places
    drivers = places.origins
    riders = places.riders.origins

    def per_zone(in_cars: Bools | bool, by_bus: Bools | bool) -> Ints:
        zone = np.append(places.zones.of_origin, places.riders.zone)
        people = np.append(drivers.people * in_cars, riders.people * by_bus)
        return np.bincount(zone, people, len(places.zones.shape)).astype(np.int64)

    needs = {
        "need_a_bus": per_zone(in_cars=False, by_bus=True),
        "need_a_shelter": per_zone(in_cars=places.needs_shelter, by_bus=False),
    }
    columns = {name: people for name, people in needs.items() if people.any()}
    for group in range(1, 1 + len(result.scenario.groups)):
        columns[f"in_group_{group}"] = per_zone(drivers.group == group, riders.group == group)
    return columns


def _counts(result: Result, case: int, in_cars: Ints) -> dict[str, Ints]:
    """In the exact plan. They are rounded so that all groups add up to the summary's counts."""
    movement = result.cases[case].movement
    totals = total_counts(result, zone_counts(result, movement), shadow=False)
    in_safe_area, in_shelters = result.cases[case].of_groups.T
    unreachable = _of_drivers(result, movement.unreachable).astype(np.int64)
    all_sheltered = totals["sheltered"] or 0
    all_safe = all_sheltered + (totals["safe_area"] or 0)
    safe = apportion(in_safe_area + in_shelters, all_safe, most=in_cars - unreachable)
    sheltered = apportion(in_shelters, all_sheltered, most=safe)
    counts = {
        "safe_area": safe - sheltered,
        "sheltered": sheltered,
        "left_behind": in_cars - unreachable - safe,
        "unreachable": unreachable,
    }
    riders = rider_counts(result, case)._asdict()
    return {key: people + _of_riders(result, riders[key]) for key, people in counts.items()}


def _estimate(result: Result, traffic: Traffic, in_cars: Ints) -> list[_Fields]:
    """For each group, in the likely case."""
    origins = result.places.origins
    lost = never_safe(result, traffic, shadow=False)["left_behind"]
    left_behind = apportion(_of_drivers(result, traffic.left_behind), lost, most=in_cars)
    left_behind += _of_riders(result, rider_counts(result, LIKELY, ever=True).left_behind)
    assert traffic.playback
    arrivals_s = traffic.playback.of_origins.last_arrival_s
    rows = []
    for group, people in enumerate(left_behind.tolist()):
        own_s = arrivals_s[(origins.group == group) & ~origins.is_shadow]
        steps = np.ceil(own_s.max(initial=0) / result.step_s - 1e-6)
        rows.append({"last_arrival_s": int(steps) * result.step_s or None, "left_behind": people})
    return rows


def _row(columns: dict[str, Ints], group: int) -> dict[str, int]:
    return {key: int(people[group]) for key, people in columns.items()}


def _of_drivers(result: Result, at_origins: Floats | Ints) -> Floats:
    """For each group, without the shadow."""
    origins = result.places.origins
    people = np.bincount(origins.group, at_origins * ~origins.is_shadow, len(result.places.groups))
    return people.astype(float)


def _of_riders(result: Result, at_origins: Ints) -> Ints:
    places = result.places
    return np.bincount(places.riders.origins.group, at_origins, len(places.groups)).astype(np.int64)

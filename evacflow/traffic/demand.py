"""Puts people into vehicles: those who choose their own way, and those who are given one."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from evacflow_solver.records import Table, table_of

from ..geodesy import Bools, Floats, Ints
from ..results import Stream
from .road_plan import RoadPlan
from .world import NONE, Vehicle

MOST_VEHICLES = 1_000_000
"""Beyond so many, several move as one."""


class Habits(NamedTuple):
    speed_spread: float
    """People are slower than the quickest by up to this share of that speed."""
    tolerance_s: float
    """The mean time that they lose in queues before they look for another way."""
    seed: int


class Itineraries(NamedTuple):
    """What the people at each origin are told."""

    start_s: Floats
    destination: Ints
    """`NONE` for those who choose their own way."""
    first_leg: Ints
    legs: Ints
    """The way from origin `n` is `legs[first_leg[n]:first_leg[n + 1]]`, in the plan's links."""


class Demand(NamedTuple):
    vehicles: Table[Vehicle]
    """Sorted by the time at which they reach their first node."""
    paths: Ints


def from_homes(
    plan: RoadPlan,
    has_road: Bools,
    habits: Habits,
    told: Itineraries | None = None,
    platoon: float | None = None,
    delay_s: Ints | None = None,
) -> Demand:
    """All from these origins. They set out as soon as they are ready, unless `told` to wait.

    With a `platoon`, so many cars move as one. That is quicker, and shifts a few people between
    neighbouring origins. The people of each origin are ready later by its `delay_s`.
    """
    batches = plan.places.batches
    cars = (
        np.where(has_road[batches.origin], batches.people, 0)
        / plan.places.occupancy[batches.origin]
    )
    random = np.random.default_rng(habits.seed)
    if platoon:
        batch, size = _in_platoons(cars, platoon)
    else:
        batch, _, size = _in_vehicles(cars)
    origin = batches.origin[batch]
    pace = _paces(len(batch), habits, random)
    at_door_s = batches.ready_s[batch] + (0 if delay_s is None else delay_s[origin])
    leaves_s = np.maximum(at_door_s, told.start_s[origin] if told else 0)
    ready_s = leaves_s + pace * batches.access_s[batch]
    gives_up_s = ready_s + 2 * habits.tolerance_s * _evenly(len(batch), random)
    columns = {"size": size, "pace": pace, "gives_up_s": gives_up_s}
    if told is None:
        return Demand(_sorted_table(plan, origin, ready_s, **columns), np.empty(0, np.int64))
    columns |= {
        "destination": told.destination[origin],
        "leg": np.where(told.destination == NONE, NONE, told.first_leg[:-1])[origin],
        "end_leg": told.first_leg[origin + 1],
    }
    return Demand(_sorted_table(plan, origin, ready_s, **columns), told.legs)


def on_fixed_routes(streams: Sequence[Stream], plan: RoadPlan, habits: Habits) -> Demand:
    """Each stream's vehicles set out evenly over its span of time, but none before it is ready."""
    paths = [plan.link_of[stream.links] for stream in streams]
    first_leg = np.cumsum([0, *map(len, paths)])
    origin = np.array([stream.origin for stream in streams], int)
    destination = np.array([stream.destination for stream in streams], int)
    people = np.array([stream.people for stream in streams], float)
    from_s = np.array([stream.from_s for stream in streams], float)
    until_s = np.array([stream.until_s for stream in streams], float)
    ready_s = np.array([stream.ready_s for stream in streams], float)

    random = np.random.default_rng(habits.seed)
    stream, share_before, size = _in_vehicles(people / plan.places.occupancy[origin])
    share = share_before + random.random(len(streams))[stream] / np.bincount(stream)[stream]
    leaves_s = from_s[stream] + share * (until_s - from_s)[stream]
    vehicles = _sorted_table(
        plan,
        origin[stream],
        np.maximum(leaves_s, ready_s[stream]),
        size=size,
        pace=_paces(len(stream), habits, random),
        leg=first_leg[stream],
        end_leg=first_leg[stream + 1],
        destination=destination[stream],
        is_stubborn=np.ones(len(stream), bool),
    )
    return Demand(vehicles, paths=np.concatenate([np.empty(0, np.int64), *paths]))


def _in_platoons(cars: Floats, platoon: float) -> tuple[Ints, Floats]:
    """For each vehicle: its group, and its size. All are alike, and add up to the same cars."""
    count = math.ceil(cars.sum() / platoon)
    size = cars.sum() / max(count, 1)
    group = np.searchsorted(cars.cumsum(), (np.arange(count) + 0.5) * size)
    return group, np.full(count, size)


def _in_vehicles(cars: Floats) -> tuple[Ints, Floats, Floats]:
    """For each vehicle: its group, the share of that group before it, and its size.

    A group's cars need not be a whole number, so its vehicles are a little less than whole ones.
    Then nobody is rounded away, and roads carry just what the exact plan gives them.
    """
    platoon = max(cars.sum() / MOST_VEHICLES, 1)
    counts = np.ceil(cars / platoon - 1e-9).astype(np.int64)
    group = np.repeat(np.arange(len(cars)), counts)
    number = np.arange(len(group)) - np.repeat(counts.cumsum() - counts, counts)
    return group, number / counts[group], cars[group] / counts[group]


def _paces(count: int, habits: Habits, random: np.random.Generator) -> Floats:
    """Nobody is quicker than the exact plan takes all to be, so that it stays a bound."""
    return 1 / (1 - habits.speed_spread * _evenly(count, random))


def _evenly(count: int, random: np.random.Generator) -> Floats:
    """Numbers spread evenly between 0 and 1, in random order. They vary less than free draws."""
    return np.asarray((random.permutation(count) + 0.5) / max(count, 1))


def _sorted_table(plan: RoadPlan, origin: Ints, ready_s: Floats, **columns: Any) -> Table[Vehicle]:
    columns |= {
        "first_size": columns["size"],
        "fullness": plan.places.occupancy[origin] / plan.people_per_vehicle,
        "seeks_shelter": plan.places.needs_shelter[origin],
        "origin": origin,
        "ready_s": ready_s,
        "home": plan.node_of[plan.places.origins.node[origin]],
        "deadline_s": plan.network.deadline_s[origin],
    }
    order = np.argsort(ready_s, kind="stable")
    return table_of(Vehicle, len(order), **{name: each[order] for name, each in columns.items()})

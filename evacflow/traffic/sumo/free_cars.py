"""The cars of people who are only told to leave. SUMO's drivers choose their exits and routes."""

from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from evacflow_solver.cases import LIKELY

from ...geodesy import Bools, Floats, Ints
from ...places.dead_ends import NO_POCKET
from ...places.places import Places
from ..route_choice import SECOND_CHOICE_S
from ..whole_vehicles import in_vehicles
from .cars import Fleet
from .driving import DEPARTURE, ZONES_FILE, RunFiles
from .town import Town
from .xml_files import element, write_xml

_ANY_EXIT = -1
_NOWHERE = -2


class _Refuge(NamedTuple):
    """A shelter or a dead end that holds only so many."""

    edges: list[int]
    cars: int
    is_shelter: bool = False


def write_free_cars(town: Town, places: Places, folder: Path, *, can_leave: Bools) -> Fleet:
    """`can_leave` is for each origin. Each car sets out as soon as its people are at the road."""
    batches = places.batches
    order = np.lexsort((batches.origin, batches.ready_s))
    order = order[can_leave[batches.origin[order]]]
    batch = np.repeat(
        order, in_vehicles(batches.people[order], places.occupancy[batches.origin[order]])
    )
    leaves_s = np.round(batches.ready_s + batches.access_s)[batch]
    nodes, origin = np.unique(places.origins.node[batches.origin[batch]], return_inverse=True)
    starts = [town.starts[node] for node in nodes.tolist()]

    exits, refuges = _goals(town, places)

    def seconds_to(goals: list[int]) -> Floats:
        seconds = town.edges.seconds + town.edges.seconds_to(goals)
        return np.array([seconds[edges].min() for edges in starts])[origin]

    refuge_s = np.array([seconds_to(refuge.edges) for refuge in refuges]).reshape(-1, len(batch))
    exit_s = seconds_to(exits)
    if places.needs_shelter.any():
        seeks_shelter = places.needs_shelter[batches.origin[batch]]
        exit_s += SECOND_CHOICE_S * seeks_shelter
        for refuge, seconds in zip(refuges, refuge_s, strict=True):
            seconds += SECOND_CHOICE_S * (seeks_shelter != refuge.is_shelter)
    goal = _choose(leaves_s, exit_s, refuge_s, [refuge.cars for refuge in refuges])

    goal_names = {_ANY_EXIT: "exits"} | {n: f"refuge{n}" for n in range(len(refuges))}
    zones = [
        *(_zone(town, f"origin{n}", "tazSource", edges) for n, edges in enumerate(starts)),
        *(_zone(town, goal_names[n], "tazSink", each.edges) for n, each in enumerate(refuges)),
        _zone(town, goal_names[_ANY_EXIT], "tazSink", exits),
    ]
    trips = []
    for car in np.argsort(leaves_s, kind="stable").tolist():
        if goal[car] != _NOWHERE:
            way = {"fromTaz": f"origin{origin[car]}", "toTaz": goal_names[goal[car]]}
            trips.append(element("trip", {"id": car, "depart": leaves_s[car], **way, **DEPARTURE}))
    write_xml(folder / ZONES_FILE, element("additional", {}, zones))
    write_xml(folder / RunFiles.of("expected").cars, element("routes", {}, trips))
    return Fleet(
        people=float(batches.people[order].sum()),
        cars=len(batch),
        moved_m=np.array([town.moved_m[node] for node in nodes.tolist()])[origin],
    )


def _zone(town: Town, name: str, kind: str, edges: list[int]) -> Element:
    members = [element(kind, {"id": town.edges.id[edge], "weight": 1}) for edge in sorted({*edges})]
    return element("taz", {"id": name}, members)


def _goals(town: Town, places: Places) -> tuple[list[int], list[_Refuge]]:
    """The last edges of the ways to all that takes any number, and the places that fill up."""
    safety = places.safety
    per_vehicle = places.per_vehicle

    def edges_to(nodes: Ints) -> list[int]:
        return [edge for node in nodes.tolist() for edge in town.ends[node]]

    unlimited = edges_to(safety.exits[safety.pocket == NO_POCKET])
    refuges = [
        _Refuge(edges_to(safety.exits[safety.pocket == pocket]), int(people / per_vehicle))
        for pocket, people in enumerate(safety.pocket_room.tolist())
    ]
    for shelter in places.shelters:
        edges = town.ends.get(shelter.node, [])
        if (room := shelter.room(LIKELY)) is None:
            unlimited += edges
        else:
            refuges.append(_Refuge(edges, int(room / per_vehicle), is_shelter=True))
    return unlimited, refuges


def _choose(leaves_s: Floats, exit_s: Floats, refuge_s: Floats, room: list[int]) -> Ints:
    """For each car: a refuge, `_ANY_EXIT` or `_NOWHERE`. `refuge_s` is `[refuge, car]`.

    SUMO has no destination that fills up, so room is shared out beforehand. Among the cars that
    have no nearer exit, it goes to those that would be there first on empty roads.
    """
    goal = np.where(np.isfinite(exit_s), _ANY_EXIT, _NOWHERE)
    refuges, cars = np.nonzero(refuge_s < exit_s)
    arrives_s = leaves_s[cars] + refuge_s[refuges, cars]
    order = np.lexsort((arrives_s, np.isfinite(exit_s[cars])))
    left = list(room)
    for refuge, car in zip(refuges[order].tolist(), cars[order].tolist(), strict=True):
        if left[refuge] and goal[car] < 0:
            left[refuge] -= 1
            goal[car] = refuge
    return goal

"""Proposes corridors from static flows, which are quick enough to try many."""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph

from evacflow_solver.cases import LIKELY

from ...geodesy import Bools, Floats, Ints
from ...model.build import build_network
from ...model.static import StaticFlow, StaticModel
from ...places.places import Places
from ...roads.routing import graph_of, shortest
from .lanes import ReversibleLanes, joined

_AIMS = (0.93, 0.8)
"""A corridor is sought for the roads that would be short if the time were cut to these shares."""
_LEAST_VPH = (1500, 700, 350, 100)
"""And at each of these widths."""
_SPARE = (0.01, 0.7)
"""And with roads before and after it that have these shares of its width to spare."""
_TOO_LONG_M = 20_000
"""A corridor this long counts half its gain, as each of its junctions has to be staffed."""


def propose_corridors(lanes: ReversibleLanes) -> list[Ints]:
    """Each is an unbroken run of links, and the best that could be added to those before it."""
    corridors: list[Ints] = []
    for _ in range(lanes.scenario.contraflow.corridors):
        corridor = _best_addition(lanes, corridors)
        if corridor is None:
            break
        corridors.append(corridor)
    return corridors


def _best_addition(lanes: ReversibleLanes, chosen: list[Ints]) -> Ints | None:
    model = _static_model(lanes, chosen)
    aims_s = [aim * model.least_s() for aim in _AIMS]
    runs = _candidates(lanes, chosen, model, aims_s)
    distinct = {run.tobytes(): run for run in runs if len(run)}
    best = None
    best_gain = 0.0
    for corridor in distinct.values():
        trial = _static_model(lanes, [*chosen, corridor])
        more = sum(trial.flow(seconds).total - model.flow(seconds).total for seconds in aims_s)
        gain = more / (1 + lanes.places.links.length_m[corridor].sum() / _TOO_LONG_M)
        if trial.most >= model.most and gain > best_gain:
            best = corridor
            best_gain = gain
    return best


def _static_model(lanes: ReversibleLanes, corridors: list[Ints]) -> StaticModel:
    return StaticModel(build_network(lanes.reversed(corridors), lanes.scenario), LIKELY)


def _candidates(
    lanes: ReversibleLanes, chosen: list[Ints], model: StaticModel, aims_s: list[float]
) -> Iterator[Ints]:
    """The shortest run of idle links across the minimum cut, for each aim, width and margin."""
    places = lanes.reversed(chosen)
    links = places.links
    arcs = model.network.arcs
    free = np.setdiff1d(lanes.links, joined(chosen))
    free = free[~np.isin(links.head[free], places.safety.on_road)]
    for seconds, least_vph, spare in itertools.product(aims_s, _LEAST_VPH, _SPARE):
        people_per_vph = places.per_vehicle * seconds / 3600
        margin = spare * least_vph * people_per_vph
        flow = model.flow(seconds)
        carried = np.zeros(len(links.tail))
        carried[arcs.link[arcs.is_road]] = flow.on_arcs[arcs.is_road]
        room = _room(places, carried, people_per_vph)
        before, after = _sides_of_cut(places, model, flow, room, carried, margin)
        is_wide = lanes.capacity_vph[LIKELY, free] >= least_vph
        yield _shortest_run(places, free[is_wide & (carried[free] <= margin)], before, after)


def _room(places: Places, carried: Floats, people_per_vph: float) -> Floats:
    """For each link: how many more people could pass it, and the junction at its end."""
    links = places.links
    limits = places.junctions.capacities
    on_link = np.minimum(links.capacity_vph, limits.approach_vph)[LIKELY] * people_per_vph - carried
    passing = np.bincount(links.head, carried, len(links.points))
    at_node = limits.node_vph[LIKELY] * people_per_vph - passing
    return np.asarray(np.minimum(on_link, at_node[links.head]))


def _sides_of_cut(
    places: Places,
    model: StaticModel,
    flow: StaticFlow,
    room: Floats,
    carried: Floats,
    margin: float,
) -> tuple[Bools, Bools]:
    """The nodes that `margin` more people could reach, and those from which they could get out."""
    links = places.links
    can_add = (room > margin) & ~np.isin(links.tail, places.safety.on_road)
    can_undo = carried > margin
    tail = np.append(links.tail[can_add], links.head[can_undo])
    head = np.append(links.head[can_add], links.tail[can_undo])
    shelters = np.array([shelter.node for shelter in places.shelters], int)
    shelter_room = flow.room_left[model.network.is_shelter]
    has_room = shelter_room > margin
    goals = np.append(places.safety.exits, shelters[has_room & (shelters >= 0)])
    waiting = places.origins.node[flow.waiting > 0]
    free_of_cost = np.zeros(len(tail))
    before = shortest(tail, head, free_of_cost, waiting, len(links.points)) == 0
    after = shortest(head, tail, free_of_cost, goals, len(links.points)) == 0
    return before, after


def _shortest_run(places: Places, among: Ints, before: Bools, after: Bools) -> Ints:
    """The links whose reverses lead from one side to the other; none if there is no such run."""
    links = places.links
    no_run = np.empty(0, np.int64)
    if not before.any():
        return no_run
    graph = graph_of(links.head[among], links.tail[among], links.length_m[among] + 1, len(before))
    length_m, previous, _ = csgraph.dijkstra(
        graph, indices=np.flatnonzero(before), min_only=True, return_predecessors=True
    )
    length_m[~after | before] = np.inf
    if not np.isfinite(length_m).any():
        return no_run
    run = []
    node = length_m.argmin()
    while previous[node] >= 0:
        parallel = among[(links.head[among] == previous[node]) & (links.tail[among] == node)]
        run.append(int(parallel[links.length_m[parallel].argmin()]))
        node = previous[node]
    return np.array(run[::-1], np.int64)

"""Proposes corridors from static flows, which are quick enough to try many."""

import itertools

import numpy as np
from scipy.sparse import csgraph

from ...geodesy import Bools, Floats, Ints
from ...places.locate import Places
from ...roads.routing import graph_of, shortest
from ..estimate import StaticFlow, StaticModel
from ..network import usable_network
from .lanes import Reversible, joined

_AIMS = (0.93, 0.8)
"""A corridor is sought for the roads that would be short if the time were cut to these shares."""
_LEAST_VPH = (1500, 700, 350, 100)
"""And at each of these widths."""
_SPARE = (0.01, 0.7)
"""And with roads before and after it that have these shares of its width to spare."""
_TOO_LONG_M = 20_000
"""A corridor this long counts half its gain, as each of its junctions has to be staffed."""


def propose_corridors(lanes: Reversible) -> list[Ints]:
    """Each is an unbroken run of links, and the best that could be added to those before it."""
    corridors: list[Ints] = []
    for _ in range(lanes.scenario.contraflow.corridors):
        if (corridor := _next(lanes, corridors)) is None:
            break
        corridors.append(corridor)
    return corridors


def _next(lanes: Reversible, chosen: list[Ints]) -> Ints | None:
    places = lanes.reversed(chosen)
    model = StaticModel(usable_network(places, lanes.scenario), 1)
    aims_s = [aim * model.least_s() for aim in _AIMS]
    free = np.setdiff1d(lanes.links, joined(chosen))
    free = free[~np.isin(places.links.head[free], places.safety.exits)]
    candidates = {}
    for seconds, least_vph, spare in itertools.product(aims_s, _LEAST_VPH, _SPARE):
        per_vph = lanes.scenario.population.per_vehicle * seconds / 3600
        flow, amount = model.flow(seconds), spare * least_vph * per_vph
        carried = np.bincount(model.network.link, flow.on_arcs, len(places.links.tail)).astype(
            float
        )
        room = places.links.capacity_vph[1] * per_vph - carried
        wide = free[(lanes.capacity_vph[1, free] >= least_vph) & (carried[free] <= amount)]
        corridor = _shortest_run(places, wide, *_sides(places, flow, room, carried, amount))
        candidates[corridor.tobytes()] = corridor

    best, most = None, 0.0
    for corridor in filter(len, candidates.values()):
        trial = StaticModel(usable_network(lanes.reversed([*chosen, corridor]), lanes.scenario), 1)
        more = sum(trial.flow(seconds).total - model.flow(seconds).total for seconds in aims_s)
        gain = more / (1 + places.links.length_m[corridor].sum() / _TOO_LONG_M)
        if trial.most >= model.most and gain > most:
            best, most = corridor, gain
    return best


def _sides(
    places: Places, flow: StaticFlow, room: Floats, carried: Floats, amount: float
) -> tuple[Bools, Bools]:
    """The nodes that this many more people could reach, and those from which they could get out."""
    links, exits = places.links, places.safety.exits
    ahead, back = (room > amount) & ~np.isin(links.tail, exits), carried > amount
    tail = np.append(links.tail[ahead], links.head[back])
    head = np.append(links.head[ahead], links.tail[back])
    shelters = np.array([shelter.node for shelter in places.shelters], int)
    goals = np.append(exits, shelters[(flow.room_left[1:] > amount) & (shelters >= 0)])
    cost, nodes = np.zeros(len(tail)), len(links.points)
    before = shortest(tail, head, cost, places.origins.node[flow.waiting > 0], nodes) == 0
    return before, shortest(head, tail, cost, goals, nodes) == 0


def _shortest_run(places: Places, among: Ints, before: Bools, after: Bools) -> Ints:
    """The links whose reverses lead from one side to the other; none if there is no such run."""
    links, run = places.links, []
    if before.any():
        graph = graph_of(
            links.head[among], links.tail[among], links.length_m[among] + 1, len(before)
        )
        length_m, previous, _ = csgraph.dijkstra(
            graph, indices=np.flatnonzero(before), min_only=True, return_predecessors=True
        )
        length_m[~after | before] = np.inf
        node = length_m.argmin() if np.isfinite(length_m).any() else before.argmax()
        while previous[node] >= 0:
            parallel = among[(links.head[among] == previous[node]) & (links.tail[among] == node)]
            run.append(int(parallel[links.length_m[parallel].argmin()]))
            node = previous[node]
    return np.array(run[::-1], np.int64)

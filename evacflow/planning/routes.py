"""Who goes from which zone to which destination, when, and mostly by which roads."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evacflow_solver.instance import Flow
from evacflow_solver.progress import Progress
from evacflow_solver.trips import Trips, trace_trips

from ..geodesy import Floats, Ints
from ..places.locate import Places
from .rounding import round_table, share_out
from .timing import UNITS, Timed

_USUAL_INTERVALS_S = (60, 120, 300, 600, 900, 1800, 3600)
_MOST_INTERVALS = 60


class Route(NamedTuple):
    """All who go from one zone to one destination."""

    zone: int
    destination: int
    """The exits come first, then the shelters."""
    people: int
    first_departure_s: int
    last_departure_s: int
    first_arrival_s: int
    last_arrival_s: int
    mean_drive_s: float
    links: Ints
    """The way that most of them take."""
    departing: Ints
    """The people who leave in each interval."""


@dataclass(frozen=True)
class Traffic:
    routes: list[Route]
    arriving: Floats
    """`[destination, interval]`: people."""
    mean_drive_s: float
    shortest_drive_s: float
    """The mean if everyone had the roads to themselves, on the way to the same terminal."""


def interval_s(timed: Timed) -> int:
    """The length of a line in the schedule and of a frame on the map: whole steps, and round."""
    fitting = [
        s
        for s in _USUAL_INTERVALS_S
        if s % timed.step_s == 0 and s * _MOST_INTERVALS >= timed.horizon_s
    ]
    return (
        fitting[0]
        if fitting
        else timed.step_s * -(-(timed.instance.horizon + 1) // _MOST_INTERVALS)
    )


def trace_routes(
    places: Places, timed: Timed, case: int, flow: Flow, progress: Progress, *, tidy: bool
) -> Traffic:
    network, exits = timed.network, places.safety.exits
    per_interval = interval_s(timed) // timed.step_s
    intervals = timed.instance.horizon // per_interval + 1
    seconds, link = network.seconds[timed.road], network.link[timed.road]
    zone = places.zones.of_origin[timed.origin]
    groups = [np.flatnonzero(zone == number) for number in range(len(places.zones.shape))]
    arriving = np.zeros((len(exits) + len(places.shelters), intervals))
    ends: dict[int, list[tuple[Ints, Ints]]] = {}
    routes, units = [], []
    by_zone = trace_trips(timed.instance, case, flow, groups, seconds, tidy=tidy)
    for number, trips in enumerate(by_zone):
        progress(number / len(groups))
        destination = len(exits) + trips.terminal - 1
        at_exit = trips.terminal == 0
        last_link = link[trips.arcs[trips.first[1:][at_exit] - 1]]
        destination[at_exit] = np.searchsorted(exits, places.links.head[last_link])
        np.add.at(arriving, (destination, trips.arrives // per_interval), trips.amount / UNITS)
        drive_s = np.diff(np.append(0, seconds[trips.arcs].cumsum())[trips.first])
        for terminal in np.unique(trips.terminal):
            own = trips.terminal == terminal
            ends.setdefault(terminal, []).append((trips.source[own], trips.amount[own]))
        for place in np.unique(destination).tolist():
            own = np.flatnonzero(destination == place)
            amount, departs, arrives = trips.amount[own], trips.departs[own], trips.arrives[own]
            units.append(amount.sum())
            times = departs.min(), departs.max(), arrives.min() + 1, arrives.max() + 1
            first_s, last_s, earliest_s, latest_s = (int(step) * timed.step_s for step in times)
            way = link[_main_way(trips, own, timed)]
            departing = np.bincount(departs // per_interval, amount, intervals).astype(np.int64)
            mean_s = float(np.average(drive_s[own], weights=amount))
            routes.append(
                Route(
                    number, place, 0, first_s, last_s, earliest_s, latest_s, mean_s, way, departing
                )
            )
    total = max(sum(units), 1)
    shortest = sum(
        network.seconds_to(network.terminal_node[[terminal]])[timed.instance.sources.node[source]]
        @ amount
        for terminal, parts in ends.items()
        for source, amount in [map(np.concatenate, zip(*parts, strict=True))]
    )
    driven = sum(route.mean_drive_s * amount for route, amount in zip(routes, units, strict=True))
    in_people = _in_people(routes, np.array(units, np.int64), len(exits))
    return Traffic(in_people, arriving, float(driven / total), float(shortest / total))


def _main_way(trips: Trips, own: Ints, timed: Timed) -> Ints:
    """The arcs of the most used route, without any loop in which it only passes time."""
    _, first, which = np.unique(trips.route[own], return_index=True, return_inverse=True)
    trip = own[first[np.bincount(which, trips.amount[own]).argmax()]]
    arcs = trips.arcs[trips.first[trip] : trips.first[trip + 1]]
    tails, heads = timed.instance.arcs.tail[arcs].tolist(), timed.instance.arcs.head[arcs].tolist()
    last_leaving = dict(zip(tails, range(len(tails)), strict=True))
    kept, node = [], tails[0] if tails else -1
    while node in last_leaving and node != heads[-1]:
        kept.append(last_leaving[node])
        node = heads[kept[-1]]
    return arcs[kept]


def _in_people(routes: list[Route], units: Ints, exits: int) -> list[Route]:
    """First each zone's people for each terminal, then the sink's for each exit, then by time."""
    if not routes:
        return []
    zone, destination = np.array([route[:2] for route in routes]).T
    terminal = np.maximum(destination - exits + 1, 0)
    cells, cell = np.unique(np.column_stack([zone, terminal]), axis=0, return_inverse=True)
    in_cell = np.bincount(cell := cell.ravel(), units).astype(np.int64)
    people = share_out(cell, units, round_table(cells[:, 0], cells[:, 1], in_cell, UNITS))
    departing = np.array([route.departing for route in routes])
    row = np.repeat(np.arange(len(routes)), departing.shape[1])
    departing = share_out(row, departing.ravel(), people).reshape(departing.shape)
    return [
        route._replace(people=int(count), departing=when)
        for route, count, when in zip(routes, people, departing, strict=True)
        if count
    ]

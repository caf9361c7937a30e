"""Who goes from which zone to which destination, when, and mostly by which roads."""

from collections import defaultdict
from collections.abc import Callable
from itertools import compress
from typing import NamedTuple

import numpy as np

from evacflow_solver.instance import Flow
from evacflow_solver.progress import Progress
from evacflow_solver.trips import Trips, trace_trips

from ..geodesy import Bools, Floats, Ints
from ..model.network import UNITS
from ..model.stepped import SteppedNetwork
from ..places.places import Places
from ..results import Route
from ..rounding import round_table, share_out, share_out_rows


class TracedRoutes(NamedTuple):
    routes: list[Route]
    arriving: Floats
    """`[destination, interval]`: people."""
    arrived: Floats
    """The people who are safe at the end of each step."""
    at_terminals: Floats
    of_groups: Floats
    """`[group, 2]`: those of the danger area in the safe area, and in shelters."""
    mean_travel_s: float
    shortest_travel_s: float
    entering_danger: float
    """People."""


def trace_routes(
    places: Places,
    stepped: SteppedNetwork,
    case: int,
    flow: Flow,
    progress: Progress,
    *,
    tidy: bool,
    witness: Callable[[Trips], None],
) -> TracedRoutes:
    """With `tidy`, needless detours are taken out of the routes, and out of the flow too.

    The `witness` is shown all trips, zone by zone.
    """
    zone_of_source = places.zones.of_origin[stepped.homes.origin]
    sources = [np.flatnonzero(zone_of_source == zone) for zone in range(len(places.zones.shape))]
    arcs = stepped.network.arcs
    cost_s = (stepped.seconds + arcs.penalty_s)[stepped.network_arc]
    avoid = np.flatnonzero(arcs.enters_danger[stepped.network_arc])
    tally = _Tally(places, stepped)
    by_zone = trace_trips(stepped.instance, case, flow, sources, cost_s, tidy=tidy, avoid=avoid)
    for zone, trips in enumerate(by_zone):
        progress(zone / len(sources))
        if len(trips.amount):
            tally.add(zone, trips)
            witness(trips)
    return tally.in_people()


class _Tally:
    """Sums up trips zone by zone, as a city's are too many to hold at once."""

    def __init__(self, places: Places, stepped: SteppedNetwork) -> None:
        self._places = places
        self._stepped = stepped
        self._arriving = np.zeros((len(places.destinations), stepped.intervals))
        self._in_steps = np.zeros(stepped.steps)
        self._at_terminals = np.zeros(len(stepped.network.terminal_node))
        self._of_groups = np.zeros((len(places.groups), 2))
        self._entering_danger = 0.0
        self._routes: list[Route] = []
        """Their `people` and `departing` are still in units."""
        self._terminals: list[int] = []
        """For each route."""
        self._senders: dict[int, list[tuple[Ints, Ints]]] = defaultdict(list)
        """For each terminal: the sources of its trips, and their units."""

    def add(self, zone: int, trips: Trips) -> None:
        stepped = self._stepped
        self._count_people(trips)
        trips = trips._replace(amount=_in_units_of_people(trips, stepped))
        arcs = stepped.network_arc[trips.arcs]
        destination = stepped.network.destination_of(trips.terminal, arcs[trips.first[1:] - 1])
        interval = trips.arrives // stepped.steps_per_interval
        np.add.at(self._arriving, (destination, interval), trips.amount / UNITS)
        travel_s = stepped.homes.off_road_s[trips.source] + _by_trip(stepped.seconds[arcs], trips)
        entries = _by_trip(stepped.network.arcs.enters_danger[arcs], trips)
        self._entering_danger += trips.amount[entries > 0].sum() / UNITS
        for terminal in np.unique(trips.terminal).tolist():
            own = trips.terminal == terminal
            self._senders[terminal].append((trips.source[own], trips.amount[own]))
        for place in np.unique(destination[trips.amount > 0]).tolist():
            own = np.flatnonzero(destination == place)
            route = _route(zone, place, trips, own, travel_s, stepped)
            links = _without_idle_loops(route.links, self._places)
            self._routes.append(route._replace(links=links))
            self._terminals.append(trips.terminal[own[0]])

    def _count_people(self, trips: Trips) -> None:
        stepped = self._stepped
        origins = self._places.origins
        origin = stepped.homes.origin[trips.source]
        people = trips.amount / stepped.units_per_person[trips.source]
        np.add.at(self._in_steps, trips.arrives, people)
        np.add.at(self._at_terminals, trips.terminal, people)
        cell = origins.group[origin], stepped.network.is_shelter[trips.terminal].astype(int)
        np.add.at(self._of_groups, cell, people * ~origins.is_shadow[origin])

    def in_people(self) -> TracedRoutes:
        units = max(sum(route.people for route in self._routes), 1)
        travelled_s = sum(route.mean_travel_s * route.people for route in self._routes)
        return TracedRoutes(
            routes=_rounded(self._routes, self._terminals),
            arriving=self._arriving,
            arrived=self._in_steps.cumsum(),
            at_terminals=self._at_terminals,
            of_groups=self._of_groups,
            mean_travel_s=float(travelled_s / units),
            shortest_travel_s=self._shortest_total_s() / units,
            entering_danger=self._entering_danger,
        )

    def _shortest_total_s(self) -> float:
        source_node = self._stepped.instance.sources.node
        total_s = 0.0
        for terminal, senders in self._senders.items():
            from_node_s = self._stepped.network.seconds_to(terminal)[source_node]
            from_source_s = self._stepped.homes.off_road_s + from_node_s
            total_s += float(sum(from_source_s[source] @ units for source, units in senders))
        return total_s


def _in_units_of_people(trips: Trips, stepped: SteppedNetwork) -> Ints:
    """The amounts with `UNITS` to a person, however full their cars. A whole source stays whole."""
    if not stepped.network.has_mixed_cars:
        return trips.amount
    order = np.argsort(trips.source, kind="stable")
    source = trips.source[order]
    amount = trips.amount[order]
    is_first = np.diff(source, prepend=-1) != 0
    before = amount.cumsum() - amount
    before -= np.maximum.accumulate(np.where(is_first, before, 0))
    per_person = stepped.units_per_person[source]
    converted = np.empty_like(amount)
    converted[order] = (before + amount) * UNITS // per_person - before * UNITS // per_person
    return converted


def _by_trip(of_arcs: Floats | Bools, trips: Trips) -> Floats:
    """Sums a value that is given for each of `trips.arcs`."""
    return np.diff(np.append(0.0, of_arcs.cumsum())[trips.first])


def _route(
    zone: int, destination: int, trips: Trips, own: Ints, travel_s: Floats, stepped: SteppedNetwork
) -> Route:
    """In units. A departure counts at the start of its step, and an arrival at the end."""
    units = trips.amount[own]
    departs = trips.departs[own] - stepped.homes.access_steps[trips.source[own]]
    arrives = trips.arrives[own]
    departing = np.bincount(departs // stepped.steps_per_interval, units, stepped.intervals)
    return Route(
        zone=zone,
        destination=destination,
        people=int(units.sum()),
        first_departure_s=int(departs.min()) * stepped.step_s,
        last_departure_s=int(departs.max()) * stepped.step_s,
        first_arrival_s=int(arrives.min() + 1) * stepped.step_s,
        last_arrival_s=int(arrives.max() + 1) * stepped.step_s,
        mean_travel_s=float(travel_s[own] @ units / units.sum()),
        links=_main_way(trips, own, stepped),
        departing=departing.astype(np.int64),
    )


def _main_way(trips: Trips, own: Ints, stepped: SteppedNetwork) -> Ints:
    """The links of the most used way."""
    _, first, way = np.unique(trips.route[own], return_index=True, return_inverse=True)
    trip = own[first[np.bincount(way, trips.amount[own]).argmax()]]
    arcs = trips.arcs[trips.first[trip] : trips.first[trip + 1]]
    return stepped.network.arcs.links_along(stepped.network_arc[arcs])


def _without_idle_loops(way: Ints, places: Places) -> Ints:
    """A loop that gets round a banned turn stays. In any other, people only pass time."""
    if not len(way):
        return way
    nodes = np.append(places.links.tail[way], places.links.head[way[-1:]])
    way = way[: np.argmax(nodes == nodes[-1])]
    by_node = np.argsort(nodes[: len(way)], kind="stable")
    is_repeated = np.diff(nodes[by_node]) == 0
    if not is_repeated.any():
        return way
    comes_again = dict(np.column_stack([by_node[:-1], by_node[1:]])[is_repeated].tolist())
    turns = places.junctions.turns
    is_kept = np.ones(len(way), bool)
    resumes = 0
    for place in sorted(comes_again):
        if place < resumes:
            continue
        later = [comes_again[place]]
        while later[-1] in comes_again:
            later.append(comes_again[later[-1]])
        if place:
            is_lawful = turns.is_lawful[turns.between(way[place - 1], way[later])]
            later = list(compress(later, is_lawful))
        if later:
            is_kept[place : later[-1]] = False
            resumes = later[-1] + 1
    return np.asarray(way[is_kept])


def _rounded(routes: list[Route], terminals: list[int]) -> list[Route]:
    """From units to people: first for each zone and terminal, then for each exit, then by time."""
    if not routes:
        return []
    zones = [route.zone for route in routes]
    units = np.array([route.people for route in routes])
    cells, cell = np.unique(np.column_stack([zones, terminals]), axis=0, return_inverse=True)
    cell_zone, cell_terminal = cells.T
    cell_units = np.bincount(cell.ravel(), units).astype(np.int64)
    cell_people = round_table(cell_zone, cell_terminal, cell_units, UNITS)
    # The exits of one terminal need not be next to each other among the destinations.
    by_cell = np.argsort(cell.ravel(), kind="stable")
    people = np.empty_like(units)
    people[by_cell] = share_out(cell.ravel()[by_cell], units[by_cell], cell_people)
    departing = share_out_rows(np.array([route.departing for route in routes]), people)
    return [
        route._replace(people=int(count), departing=when)
        for route, count, when in zip(routes, people, departing, strict=True)
        if count
    ]

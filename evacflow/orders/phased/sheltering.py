"""Gives the people of each zone who need a shelter one that has room for them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evacflow_solver.cases import LIKELY

from ...geodesy import Floats, Ints
from ...traffic.model import TrafficModel
from ...traffic.world import NONE
from .estimate.tables import NextPositions, Tables
from .ways import Route, Ways, way_from

_JOINING = 0.5
_CROSSING = 0.2
"""The shares of the time for which a road or a junction is busy that it costs to join it, or to
cut across it. They were chosen in Kampen."""
_FEWEST = 10
"""People. A zone is not divided for the sake of less room than this."""


class Party(NamedTuple):
    """Those of one zone who go to one shelter."""

    zone: int
    homes: Ints
    shelter: int
    """Among those of `Sheltering`."""


class Sheltering:
    def __init__(self, traffic: TrafficModel, tables: Tables, ways: Ways) -> None:
        places = traffic.places
        origin = tables.homes["origin"]
        self._tables = tables
        self._ways = ways
        self._homes = np.flatnonzero(places.needs_shelter[origin])
        self._position = tables.homes["position"][self._homes]
        self._people = traffic.people[LIKELY][origin[self._homes]]

        usable = [
            (number, shelter)
            for number, shelter in places.numbered_shelters
            if shelter.node >= 0 and shelter.room(LIKELY) and len(self._homes)
        ]
        self._destination = [number for number, _ in usable]
        self._node = traffic.plan.node_of[[shelter.node for _, shelter in usable]]
        self._room = np.array([shelter.room(LIKELY) for _, shelter in usable], np.int64)

        # The sooner a road shuts, the dearer it is.
        best_s = tables.totals["best_s"][0]
        self._closing_s = np.maximum(best_s - tables.loads["deadline_s"][ways.to_link] / 2, 0)
        seconds = [ways.to_node(node, self._closing_s)[0][self._position] for node in self._node]
        self._seconds = np.reshape(seconds, (len(usable), len(self._homes)))
        """`[shelter, home]`."""

    def routes(self, zone_of_home: Ints) -> Iterator[tuple[int, Ints, Route, NextPositions]]:
        """For each party: its zone, its homes among all, its route and the ways to that.

        Those for whom no room is left are in none.
        """
        zone_of_home = zone_of_home[self._homes]
        for zone, homes, shelter in self._parties(zone_of_home):
            prices_s = self._prices_for(zone)
            cost_s, next_position = self._ways.to_node(self._node[shelter], prices_s)
            starts = self._position[homes]
            positions = way_from(int(starts[cost_s[starts].argmax()]), next_position)[1:]
            route = Route(np.array(positions), self._destination[shelter])
            joining = self._ways.joining(route, starts, np.inf, prices_s)
            yield zone, self._homes[homes], route, joining

    def _prices_for(self, zone: int) -> Floats:
        """For each move. The zone's own way is free, as the estimate has these people on it.

        Off that way they pay for joining a busy road, and for cutting across a busy junction.
        """
        tables = self._tables
        ways = self._ways
        links = tables.world.links
        busy_s = tables.loads["busy_s"]
        from_link = tables.world.positions["link"][ways.from_position]
        at_node_s = np.zeros(len(tables.world.nodes))
        np.maximum.at(at_node_s, links["head"], busy_s)
        is_own = tables.next_position[zone, ways.from_position] == ways.to_position
        is_new = tables.turn_people[tables.world.moves["turn"]] == 0
        joining_s = np.maximum(busy_s[ways.to_link] - busy_s[from_link], 0)
        crossing_s = is_new * at_node_s[links["head"][from_link]]
        return np.asarray(
            self._closing_s + ~is_own * (_JOINING * joining_s + _CROSSING * crossing_s)
        )

    def _trips_s(self, zone: int, homes: Ints) -> Floats:
        """For each shelter: what all these homes' ways there cost. Infinite if one has none."""
        from_zone_s = self._ways.to_each_node(self._position[homes], self._prices_for(zone))
        seconds = self._seconds[:, homes]
        beyond_nearest_s = seconds - np.nan_to_num(seconds.min(axis=1, keepdims=True), posinf=0)
        return np.asarray((from_zone_s[self._node, None] + beyond_nearest_s) @ self._people[homes])

    def _parties(self, zone_of_home: Ints) -> list[Party]:
        """Whole zones first, beginning with the one that would lose most by its second choice."""
        zones = [zone for zone in np.unique(zone_of_home).tolist() if zone != NONE]
        if not zones or not len(self._room):
            return []
        homes = [np.flatnonzero(zone_of_home == zone) for zone in zones]
        people = np.array([self._people[own].sum() for own in homes])
        total_s = np.array([self._trips_s(*each) for each in zip(zones, homes, strict=True)])
        room = self._room.copy()
        is_waiting = np.ones(len(zones), bool)
        parties = []
        while True:
            cost_s = np.where((people[:, None] <= room) & is_waiting[:, None], total_s, np.inf)
            if np.isinf(cost_s).all():
                break
            place = _most_to_lose(cost_s)
            shelter = int(cost_s[place].argmin())
            parties.append(Party(zones[place], homes[place], shelter))
            room[shelter] -= people[place]
            is_waiting[place] = False
        for place in np.flatnonzero(is_waiting).tolist():
            parties += self._divided(zones[place], homes[place], room)
        return parties

    def _divided(self, zone: int, homes: Ints, room: Ints) -> list[Party]:
        """The nearest shelter takes the homes nearest to it, and so on. It uses up the `room`."""
        parties = []
        for shelter in np.argsort(self._seconds[:, homes].min(axis=1), kind="stable").tolist():
            seconds = self._seconds[shelter, homes]
            homes = homes[np.argsort(seconds, kind="stable")]
            fits = (self._people[homes].cumsum() <= room[shelter]) & np.isfinite(np.sort(seconds))
            people = self._people[homes[fits]].sum()
            if people and (people >= _FEWEST or fits.all()):
                parties.append(Party(zone, homes[fits], shelter))
                room[shelter] -= people
                homes = homes[~fits]
        return parties + self._overflowing(zone, homes, room)

    def _overflowing(self, zone: int, homes: Ints, room: Ints) -> list[Party]:
        """Homes that start together cannot be told apart, though no one shelter holds them all.

        If the shelters hold most of them together, they go to the nearest, and on from there.
        """
        people = self._people[homes].sum()
        seconds = self._seconds[:, homes].max(axis=1, initial=0)
        usable = np.flatnonzero((room >= _FEWEST) & np.isfinite(seconds))
        if not people or 2 * room[usable].sum() < people:
            return []
        usable = usable[np.argsort(seconds[usable], kind="stable")]
        room[usable] -= np.diff(np.minimum(room[usable].cumsum(), people), prepend=0)
        return [Party(zone, homes, int(usable[0]))]


def _most_to_lose(cost_s: Floats) -> int:
    """Of the rows with a finite cost, the one whose second least is farthest above its least."""
    rows = np.flatnonzero(np.isfinite(cost_s).any(axis=1))
    ranked = np.sort(np.pad(cost_s[rows], ((0, 0), (0, 1)), constant_values=np.inf), axis=1)
    return int(rows[np.argmax(ranked[:, 1] - ranked[:, 0])])

"""Zones and routes while they are being changed, with their loads on the roads."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ...geodesy import Floats, Ints
from ...places.blocks import Blocks
from ...traffic.model import TrafficModel
from .estimate.setting import empty_tables
from .estimate.tables import NextPositions, Yardstick
from .estimate.zone_loads import put_on_roads, zones_cost
from .sheltering import Sheltering
from .ways import Route, Ways

_NEARBY_S = 120
"""Ways to a route are kept for homes this much farther away than twice the zone is wide, so that
the zone can grow."""
_PARTING_S = 300
_CROSSING_S = 60
_HEAVY_SHARE = 0.01
"""The detours that people make so as not to leave another zone's stream, or to cross one with that
share of everyone. They are guesses."""


class ZoneRoute(NamedTuple):
    route: Route
    first_block: int
    """In which it starts."""
    next_position: NextPositions
    """It covers the zone and its surroundings."""


class Layout(NamedTuple):
    """A draft as it was at one time."""

    zone_of_block: Ints
    routes: dict[int, ZoneRoute]
    cost: float


class Draft:
    """At first only those who get no order are on the roads."""

    def __init__(
        self, traffic: TrafficModel, blocks: Blocks, zones: int, yardstick: Yardstick
    ) -> None:
        self.blocks = blocks
        self.best_s = yardstick.best_s
        self.tables = tables = empty_tables(traffic, blocks, zones, yardstick)
        self.ways = Ways(tables)
        self._traffic = traffic
        self.routes: dict[int, ZoneRoute] = {}
        self.zone_of_block = tables.blocks["zone"][:-1]
        homes_in_block = tables.blocks["end_home"] - tables.blocks["first_home"]
        self.block_of_home = np.repeat(np.arange(len(tables.blocks)), homes_in_block)
        self.centre = shapely.get_coordinates(shapely.centroid(blocks.shape))
        """Of each block."""

        fills_up = np.isfinite(tables.world.room[tables.world.destinations["terminal"]])
        self.usual_prices_s = fills_up * self.best_s
        self.usual_ways = self.ways.to_safety(0, self.usual_prices_s)
        """The quickest, and to an exit if one is near enough. Those with no order take them."""
        tables.blocks["zone"][-1] = zones
        tables.next_position[-1] = self.usual_ways.next_position
        put_on_roads(tables, zones, 1)

    @cached_property
    def sheltering(self) -> Sheltering:
        return Sheltering(self._traffic, self.tables, self.ways)

    def cost(self) -> float:
        return zones_cost(self.tables)

    def homes_of(self, zone: int) -> Ints:
        return np.flatnonzero(self.tables.blocks["zone"][self.block_of_home] == zone)

    def held_s(self, homes: Ints) -> Floats:
        """As of the last `cost`."""
        return np.asarray(self.tables.loads["held_s"][self.tables.homes["position"][homes]])

    def take_off(self, zone: int) -> ZoneRoute:
        """Its blocks stay its own, but have no route."""
        put_on_roads(self.tables, zone, -1)
        route = self.routes.pop(zone)
        self.tables.blocks["is_pinned"][route.first_block] = False
        return route

    def put_on(self, zone: int, route: ZoneRoute) -> None:
        if zone in self.routes:
            self.take_off(zone)
        self.routes[zone] = route
        self.tables.next_position[zone] = route.next_position
        self.tables.destination[zone] = route.route.destination
        self.tables.blocks["is_pinned"][route.first_block] = True
        put_on_roads(self.tables, zone, 1)

    def with_side_streets(self, route: Route, first_block: int, homes: Ints) -> ZoneRoute:
        """These homes take the nearest way to the route that keeps clear of the other streams."""
        tables = self.tables
        ways = self.ways
        on_link = tables.loads["people"]
        head = tables.world.links["head"]
        from_link = tables.world.positions["link"][ways.from_position]
        heavy = _HEAVY_SHARE * tables.totals["people"][0]
        crossed = np.minimum(np.bincount(head, on_link)[head[from_link]] / heavy, 1)
        detours_s = np.where(on_link[from_link] > 0, _PARTING_S, _CROSSING_S * crossed)
        is_new = tables.turn_people[tables.world.moves["turn"]] == 0
        is_new &= ~np.isin(ways.to_position, route.positions)

        centres = self.centre[self.block_of_home[homes]]
        within_s = _NEARBY_S + 2 * np.hypot(*np.ptp(centres, axis=0)) / ways.usual_mps
        starts = tables.homes["position"][homes]
        return ZoneRoute(
            route, first_block, ways.joining(route, starts, within_s, is_new * detours_s)
        )

    def usual_route(self, home: int) -> Route:
        return self.ways.route_from(int(self.tables.homes["position"][home]), self.usual_ways)

    def layout(self) -> Layout:
        return Layout(self.zone_of_block.astype(np.int64), dict(self.routes), self.cost())

    def restore(self, layout: Layout) -> None:
        for zone in list(self.routes):
            self.take_off(zone)
        self.zone_of_block[:] = layout.zone_of_block
        for zone, route in layout.routes.items():
            self.put_on(zone, route)

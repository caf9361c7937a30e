"""Turns what the search has found, and the traffic model's run of it, into orders in words."""

from dataclasses import replace

import numpy as np
import shapely

from evacflow_solver.cases import LIKELY

from ...geodesy import Floats, Ints
from ...junctions.layout import junction_name
from ...places.blocks import Blocks, join_blocks
from ...places.origins import whole_people
from ...places.zones import Zones
from ...places.zoning.codes import numbers_and_names
from ...results import Movement, Order, Post, Route, Stream, Traffic
from ...traffic.findings import Run
from ...traffic.model import TrafficModel
from .draft import Layout
from .itineraries import Directions
from .search import Found

_MAIN_SHARE = 1 / 3
"""A route is named from where this share of its people are on it, if that is still in the zone."""
_BESIDE_M = 25


class Listing:
    def __init__(self, found: Found, traffic: TrafficModel) -> None:
        self._traffic = traffic
        self._places = traffic.places
        self._spelled = found.candidate.spelled
        self._start_s = found.candidate.start_s
        self._people = traffic.people[LIKELY]
        self._number_of_zone = self._numbered(found.candidate.layout, found.blocks)
        zone_of_block = self._number_of_zone[found.candidate.layout.zone_of_block]
        given = found.blocks.names or [""] * len(found.candidate.layout.routes)
        self._labels, names = numbers_and_names(given)
        blocks = replace(found.blocks, names=names) if found.blocks.names else found.blocks
        self.zones: Zones = join_blocks(blocks, zone_of_block, traffic.places)

    def orders(self, played: Traffic, left_behind: Floats) -> list[Order]:
        """By zone. In `played` all keep to them. `left_behind` is for each origin."""
        directions = self._spelled.directions
        zone = self._number_of_zone[[each.zone for each in directions]]
        starts_s = np.unique(self._start_s)
        orders: list[Order] = []
        for place in np.argsort(zone, kind="stable").tolist():
            origins = np.flatnonzero(self._spelled.order_of_origin == place)
            if not len(origins):
                continue
            start_s = int(self._start_s[place])
            trunk, side_streets = self._links(directions[place], origins, zone[place])
            route = self._route(directions[place], origins, trunk, start_s, played)
            streets = self._places.origins.streets
            order = Order(
                zone=self._labels[route.zone],
                number=1 + sum(other.route.zone == route.zone for other in orders),
                name=self.zones.name[route.zone],
                phase=int(np.searchsorted(starts_s, start_s)) + 1,
                route=route,
                side_streets=side_streets,
                homes=sorted({name for origin in origins for name in streets[origin]}),
                people_per_hour=3600 * route.people / (route.last_departure_s - start_s),
                left_behind=float(left_behind[origins].sum()),
                is_for_shelter_need=directions[place].is_for_shelter_need,
            )
            orders.append(order)
        return orders

    def movement(self, orders: list[Order], played: Traffic) -> Movement:
        playback = played.playback
        assert playback
        return Movement(
            horizon_s=len(playback.use) * playback.interval_s,
            interval_s=playback.interval_s,
            routes=[order.route for order in orders],
            loads=whole_people(played.loads),
            arriving=playback.arriving,
            arrived=played.arrived,
            unreachable=self._places.origins.people - self._people,
            on_link=playback.on_link,
            use=playback.use,
        )

    def posts(self, nodes: Ints, run: Run) -> list[Post]:
        plan = self._traffic.plan
        places = self._places
        links = run.world.links
        posts = []
        for node in nodes.tolist():
            leads_in = (links["head"] == node) & ~links["is_driveway"] & (links["passed_s"] >= 0)
            road_node = int(plan.road_node[node])
            post = Post(
                name=junction_name(road_node, places.junctions, places.links, places.roads),
                node=road_node,
                people=round(links["entered"][leads_in].sum() * plan.people_per_vehicle),
                from_s=int(links["first_passed_s"][leads_in].min()),
                until_s=int(np.ceil(links["passed_s"][leads_in].max())),
            )
            posts.append(post)
        return posts

    def streams(self) -> list[Stream]:
        """One for each batch. Those who get no order take the usual way."""
        batches = self._places.batches
        told = self._spelled.starting_at(self._start_s)
        ways = {origin: self._way(origin) for origin in np.flatnonzero(self._people).tolist()}
        at_node_s = np.maximum(batches.ready_s, told.start_s[batches.origin]) + batches.access_s
        return [
            Stream(
                origin=origin,
                destination=int(self._spelled.destination_of_origin[origin]),
                links=ways[origin],
                people=people,
                from_s=time_s,
                until_s=time_s,
                ready_s=time_s,
            )
            for origin, people, time_s in zip(
                batches.origin.tolist(), batches.people.tolist(), at_node_s.tolist(), strict=True
            )
            if origin in ways
        ]

    def _numbered(self, layout: Layout, blocks: Blocks) -> Ints:
        """For each zone of the draft: its place by phase, and then as one reads a map.

        The town's own zones keep their order.
        """
        zones = np.array(sorted(layout.routes))
        number = np.full(zones.max() + 1, -1)
        if blocks.names is not None:
            number[zones] = np.arange(len(zones))
            return number
        start_s = np.full(len(number), np.inf)
        np.minimum.at(start_s, [each.zone for each in self._spelled.directions], self._start_s)
        centre = shapely.get_coordinates(shapely.centroid(blocks.shape))
        x, y = np.array([centre[layout.zone_of_block == zone].mean(0) for zone in zones]).T
        row = (y.max() - y) // (np.ptp(y) / np.sqrt(len(zones)) + 1)
        number[zones[np.lexsort((x, row, start_s[zones]))]] = np.arange(len(zones))
        return number

    def _way(self, origin: int) -> Ints:
        ways = self._spelled.ways
        legs = ways.legs[ways.first_leg[origin] : ways.first_leg[origin + 1]]
        return np.asarray(self._traffic.plan.road[legs])

    def _links(self, directions: Directions, origins: Ints, zone: int) -> tuple[Ints, Ints]:
        """The route that the order names, and the side streets that lead to it."""
        links = self._places.links
        ways = [self._way(origin) for origin in origins.tolist()]
        used = np.concatenate(ways)
        people = np.repeat(self._people[origins], [len(way) for way in ways])
        route = self._traffic.plan.road[directions.links]
        on_route = np.bincount(used, people, len(links.tail))[route]
        first_main = int(np.argmax(on_route >= _MAIN_SHARE * self._people[origins].sum()))
        starts = shapely.points(links.points[links.tail[route[: first_main + 1]]])
        in_zone = np.flatnonzero(shapely.dwithin(self.zones.shape[zone], starts, _BESIDE_M))
        trunk = route[in_zone.max(initial=0) :]
        return trunk, np.setdiff1d(used, trunk)

    def _route(
        self, directions: Directions, origins: Ints, links: Ints, start_s: int, played: Traffic
    ) -> Route:
        """If none of its people arrive, their times are those of its start."""
        assert played.playback
        times = played.playback.of_origins
        step_s = self._traffic.stepped.step_s

        def in_steps(times_s: Floats, which: np.ufunc) -> int:
            known_s = times_s[origins][np.isfinite(times_s[origins])]
            time_s = which.reduce(known_s) if len(known_s) else start_s
            return max(int(np.ceil(time_s / step_s - 1e-6)) * step_s, start_s + step_s)

        people = int(self._people[origins].sum())
        arriving = people - played.left_behind[origins].sum()
        return Route(
            zone=int(self._number_of_zone[directions.zone]),
            destination=directions.destination,
            people=people,
            first_departure_s=start_s,
            last_departure_s=in_steps(times.last_departure_s, np.maximum),
            first_arrival_s=in_steps(times.first_arrival_s, np.minimum),
            last_arrival_s=in_steps(times.last_arrival_s, np.maximum),
            mean_travel_s=float(times.person_s[origins].sum() / max(arriving, 1)),
            links=links,
            departing=whole_people(played.playback.departing[origins].sum(axis=0)),
        )

"""Drives a result's orders, and its evacuation with no plan, in SUMO."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from evacflow_solver.cases import LIKELY
from evacflow_solver.progress import Progress

from ...model.build import build_network
from ...results import Detour, OrdersResult, Replay, Result, SumoSimulation, Times, Traffic
from .cars import Fleet
from .driving import ZONES_FILE, Driven, RunFiles, drive, write_config
from .free_cars import write_free_cars
from .officers import STAFFED_NET_FILE, post_officers
from .ordered_cars import write_ordered_cars
from .osm_file import MapData
from .town import NEAR_M, NET_FILE, OSM_FILE, import_town

SUMO_FILES = (
    OSM_FILE,
    NET_FILE,
    STAFFED_NET_FILE,
    ZONES_FILE,
    *RunFiles.of("orders"),
    *RunFiles.of("expected"),
)
"""Those that are worth keeping."""

Driver = Callable[[RunFiles, Path, int, Progress], Driven]


class Sumo:
    """SUMO with one result's town imported, in a folder for its files."""

    def __init__(self, data: MapData, result: Result, folder: Path, driver: Driver = drive) -> None:
        self._result = result
        self._folder = folder
        self._driver = driver
        self._network = build_network(result.places, result.scenario)
        self.town = import_town(data, result.places, folder)

    def with_orders(self, orders: OrdersResult, seed: int, progress: Progress) -> SumoSimulation:
        """Each car sets out when it is told, and keeps to its route. Signals stand at the posts."""
        planned = orders.as_stated
        fleet, routes, detours = write_ordered_cars(
            self.town, self._result.places, planned.streams, self._folder
        )
        files = RunFiles.of("orders")
        posts = post_officers(self.town.edges, self._result.places, orders.posts, self._folder)
        net = STAFFED_NET_FILE if posts else NET_FILE
        write_config(files, self._folder, seed=seed, reroutes=False, net=net)
        driven = self._driver(files, self._folder, fleet.cars, progress)
        return self._in_people(planned, fleet, driven, routes=routes, detours=detours, posts=posts)

    def with_no_plan(self, planned: Traffic, seed: int, progress: Progress) -> SumoSimulation:
        """Each car sets out when it is ready, and looks for the quickest way out as it goes."""
        fleet = write_free_cars(
            self.town,
            self._result.places,
            self._folder,
            can_leave=self._network.can_reach_safety(LIKELY),
        )
        files = RunFiles.of("expected")
        write_config(files, self._folder, seed=seed, reroutes=True)
        driven = self._driver(files, self._folder, fleet.cars, progress)
        return self._in_people(planned, fleet, driven, routes=0, detours=[], posts=0)

    def _in_people(
        self,
        planned: Replay | Traffic,
        fleet: Fleet,
        driven: Driven,
        *,
        routes: int,
        detours: list[Detour],
        posts: int,
    ) -> SumoSimulation:
        step_s = self._result.step_s
        door_s = self._door_s()
        safe_s = np.add(driven.arrival_s, [door_s.get(edge, 0) for edge in driven.last_edge])
        steps = np.sort(np.maximum(np.ceil(safe_s / step_s), 1)).astype(int)
        in_a_car = fleet.people / fleet.cars

        def time_for(cars: int) -> int | None:
            return int(steps[cars - 1]) * step_s if cars <= len(steps) else None

        return SumoSimulation(
            planned=planned,
            arrived=np.bincount(steps - 1, minlength=1).cumsum() * in_a_car,
            times=Times(
                t90_s=time_for(math.ceil(9 * fleet.cars / 10)), clearance_s=time_for(fleet.cars)
            ),
            stuck=round((fleet.cars - len(steps)) * in_a_car),
            cars=fleet.cars,
            cars_stuck=fleet.cars - len(steps),
            teleports=driven.teleports,
            moved=round((fleet.moved_m > NEAR_M).sum() * in_a_car),
            routes=routes,
            detours=detours,
            posts=posts,
        )

    def _door_s(self) -> dict[str, float]:
        """By a last edge's id: from its end to the farthest of the destinations there."""
        nearest_first = sorted(self._result.places.destinations, key=lambda each: each.access_s)
        return {
            self.town.edges.id[edge]: destination.access_s
            for destination in nearest_first
            for edge in self.town.ends.get(destination.node, [])
        }

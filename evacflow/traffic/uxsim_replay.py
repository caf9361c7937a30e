"""Replays fixed routes in UXsim, whose queues take up room and block the junctions behind them."""

import importlib.util
import math
from typing import Any

import numpy as np

from evacflow_solver.cases import LIKELY
from evacflow_solver.progress import Progress

from ..errors import InputError, error_at
from ..geodesy import Floats, Ints
from ..model.build import build_network
from ..model.network import Network
from ..results import Replay, Result, Simulation, Stream, Times
from ..scenario import Scenario
from .whole_vehicles import streams_in_vehicles

MOST_PLATOONS = 80_000
MOST_LINK_TICKS = 80_000_000
"""Beyond either, several vehicles move as one and the clock ticks slower, to stay near 7 GB."""

_JAM_SPACING_M = 7
_MOST_VPH_IN_A_LANE = 1500
"""A lane of UXsim's carries more than this, so the link's own capacity is what binds."""
_CHUNK_S = 300
_GRIDLOCK_S = 1800
"""The replay ends when all have set out, and nobody has arrived for this long."""


def check_scenario(scenario: Scenario) -> None:
    if importlib.util.find_spec("uxsim") is None:
        raise InputError('simulate needs the extra: pip install ".[simulate]".')
    for key, applies, remedy in (
        ("mode", scenario.mode == "walk", "UXsim moves only vehicles"),
        ("method", scenario.method == "paper", "Only the exact method gives orders"),
        ("population.unlimited", scenario.population.unlimited, "Orders need a number of people"),
        ("orders.enabled", not scenario.orders.enabled, "Switch the orders on"),
    ):
        if applies:
            raise error_at(key, f"cannot be simulated. {remedy}.")


def simulate(planned: Replay, result: Result, progress: Progress, seed: int = 0) -> Simulation:
    """On the likely case's roads. Each vehicle sets out when told, and keeps to its route."""
    network = build_network(result.places, result.scenario)
    if network.windows:
        raise error_at(
            "closures", "only those that hold throughout can be simulated. Remove the times."
        )
    streams = planned.streams
    people = np.array([stream.people for stream in streams], float)
    vehicles = people / result.places.per_vehicle
    links = np.unique(np.concatenate([stream.links for stream in streams]))
    end_s = int(1.5 * len(planned.arrived) * result.step_s + 2 * _GRIDLOCK_S)
    platoon = math.ceil(max(vehicles.sum() / MOST_PLATOONS, end_s * len(links) / MOST_LINK_TICKS))
    counts = streams_in_vehicles(streams, platoon * result.places.occupancy)

    world = _World(result, network, platoon, end_s, seed)
    world.add_roads(np.flatnonzero(network.arcs.is_road & np.isin(network.arcs.link, links)))
    for stream, count in zip(streams, counts.tolist(), strict=True):
        if count:
            world.add_vehicles(stream, count)
    arrivals_s = world.run(max(stream.until_s for stream in streams), progress)

    share = np.bincount((arrivals_s // result.step_s).astype(int), minlength=1).cumsum()
    share = share / counts.sum()

    def time_for(aim: float) -> int | None:
        return (int(np.searchsorted(share, aim)) + 1) * result.step_s if share[-1] >= aim else None

    return Simulation(
        planned=planned,
        arrived=share * people.sum(),
        times=Times(t90_s=time_for(0.9), clearance_s=time_for(1)),
        stuck=round((1 - share[-1]) * people.sum()),
        platoon=platoon,
    )


class _World:
    """UXsim's world, with a link for each arc that is a road."""

    def __init__(
        self, result: Result, network: Network, platoon: int, end_s: int, seed: int
    ) -> None:
        import uxsim

        self._result = result
        self._arcs = network.arcs
        self._platoon = platoon
        self._end_s = end_s
        self._world = uxsim.World(
            deltan=platoon,
            tmax=end_s,
            duo_update_time=end_s,  # No vehicle chooses its own route.
            vehicle_logging_timestep_interval=-1,
            print_mode=0,
            save_mode=0,
            show_progress=0,
            random_seed=seed,
            cpp=True,
        )
        self._random = np.random.default_rng(seed)
        self._links: dict[int, Any] = {}
        """UXsim's, by the numbers of our own."""
        self._link_beyond: dict[str, Any] = {}
        self._vehicles: list[Any] = []
        self._door_s: dict[str, float] = {}
        """By a vehicle's name: from its last road to its destination, which UXsim leaves out."""

    def add_roads(self, arcs: Ints) -> None:
        links = self._result.places.links
        used = self._arcs.link[arcs]
        for node in np.union1d(links.tail[used], links.head[used]).tolist():
            self._world.addNode(str(node), *links.points[node].tolist())
        vehicles_per_hour = self._arcs.people_per_hour[LIKELY] / self._result.places.per_vehicle
        for arc, link in zip(arcs.tolist(), used.tolist(), strict=True):
            vph = float(vehicles_per_hour[arc])
            length_m = float(links.length_m[link])
            self._links[link] = self._world.addLink(
                str(arc),
                str(links.tail[link]),
                str(links.head[link]),
                length=max(length_m, 2.0 * _JAM_SPACING_M * self._platoon),
                free_flow_speed=max(length_m, 0.1) / max(float(self._arcs.seconds[arc]), 0.01),
                number_of_lanes=max(round(links.lanes[link]), math.ceil(vph / _MOST_VPH_IN_A_LANE)),
                jam_density_per_lane=1 / _JAM_SPACING_M,
                capacity_out=vph / 3600,
                merge_priority=vph,
            )

    def add_vehicles(self, stream: Stream, count: int) -> None:
        route = [self._links[link] for link in stream.links.tolist()]
        route.append(self._beyond(route[-1].end_node.name))
        door_s = self._result.places.destinations[stream.destination].access_s
        for share in (np.arange(count) + self._random.random()) / count:
            leaves_s = stream.from_s + share * (stream.until_s - stream.from_s)
            vehicle = self._world.addVehicle(route[0].start_node, route[-1].end_node, leaves_s)
            vehicle.enforce_route(route)
            self._vehicles.append(vehicle)
            self._door_s[vehicle.name] = door_s

    def run(self, last_departure_s: float, progress: Progress) -> Floats:
        """When each vehicle arrives, of those that do."""
        under_way = self._vehicles
        arrivals_s = []
        last_arrival_s = 0
        for now_s in range(_CHUNK_S, self._end_s, _CHUNK_S):
            self._world.exec_simulation(until_t=now_s)
            still_under_way = []
            for vehicle in under_way:
                if vehicle.state == "end":
                    off_road_s = vehicle.departure_time_in_second + vehicle.travel_time
                    arrivals_s.append(off_road_s + self._door_s[vehicle.name])
                    last_arrival_s = now_s
                else:
                    still_under_way.append(vehicle)
            under_way = still_under_way
            progress(len(arrivals_s) / len(self._vehicles))
            if not under_way or now_s > max(last_arrival_s, last_departure_s) + _GRIDLOCK_S:
                break
        return np.array(arrivals_s, float)

    def _beyond(self, node: str) -> Any:
        """UXsim applies no capacity at the end of a trip's last link, so no road may be that."""
        if node not in self._link_beyond:
            name = f"beyond {node}"
            self._world.addNode(name, 0, 0)
            self._link_beyond[node] = self._world.addLink(
                name, node, name, 20.0 * self._platoon, number_of_lanes=20
            )
        return self._link_beyond[node]

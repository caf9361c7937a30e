"""Replays fixed routes in UXsim, whose queues take up room and block the junctions behind them."""

import importlib.util
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from evacflow_solver.progress import Progress

from .errors import InputError
from .geodesy import Floats
from .places.origins import whole_people
from .planning.orders.queues import Stream
from .planning.outcome import Times
from .planning.result import Result
from .scenario import Scenario

MOST_PLATOONS, MOST_LINK_TICKS = 80_000, 80_000_000
"""Beyond either, several vehicles move as one and the clock ticks slower, to stay near 7 GB."""

_JAM_SPACING_M = 7
_MOST_VPH_IN_A_LANE = 1500
"""A lane of UXsim's carries more than this, so the link's own capacity is what binds."""
_CHUNK_S = 300
_GRIDLOCK_S = 1800
"""The replay ends when all have set out, and nobody has arrived for this long."""


@dataclass(frozen=True)
class Replay:
    arrived: Floats
    """The people who are safe at the end of each step."""
    times: Times
    stuck: int
    """People who have not arrived when the roads lock up, or an hour after 1.5 times the plan."""
    platoon: int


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
            raise InputError(f"{key}: cannot be simulated. {remedy}.")


def replay(streams: list[Stream], planned_s: int, result: Result, progress: Progress) -> Replay:
    """On the likely case's roads. Each vehicle sets out when told, and keeps to its route."""
    people = np.array([stream.people for stream in streams], float)
    per_vehicle = result.scenario.population.per_vehicle
    end_s = int(1.5 * planned_s + 2 * _GRIDLOCK_S)
    link_ticks = end_s * len(np.unique(np.concatenate([stream.path for stream in streams])))
    size = math.ceil(max(people.sum() / per_vehicle / MOST_PLATOONS, link_ticks / MOST_LINK_TICKS))
    counts = np.maximum(
        whole_people(people / per_vehicle / size), people.sum() < per_vehicle * size
    )
    world, links, gates = _world(streams, result, size, end_s)
    random, vehicles, at_once = np.random.default_rng(0), [], []
    for stream, count in zip(streams, counts.tolist(), strict=True):
        route = [links[arc] for arc in stream.path.tolist()]
        route += [gates[route[-1].end_node.name]] if route else []
        for share in (np.arange(count) + random.random()) / max(count, 1):
            leaves_s = stream.from_s + share * (stream.until_s - stream.from_s)
            if not route:
                at_once.append(leaves_s)
                continue
            vehicles.append(world.addVehicle(route[0].start_node, route[-1].end_node, leaves_s))
            vehicles[-1].enforce_route(route)

    last_departure_s = max(stream.until_s for stream in streams)
    under_way, arrivals_s, changed_s = vehicles, at_once, 0
    for now_s in range(_CHUNK_S, end_s, _CHUNK_S):
        world.exec_simulation(until_t=now_s)
        ended = [vehicle.state == "end" for vehicle in under_way]
        arrivals_s += [
            v.departure_time_in_second + v.travel_time
            for v, e in zip(under_way, ended, strict=True)
            if e
        ]
        under_way = [vehicle for vehicle, e in zip(under_way, ended, strict=True) if not e]
        changed_s = now_s if any(ended) else changed_s
        progress(len(arrivals_s) / counts.sum())
        if not under_way or now_s > max(changed_s, last_departure_s) + _GRIDLOCK_S:
            break

    done = (
        np.bincount((np.array(arrivals_s) // result.step_s).astype(int), minlength=1).cumsum()
        / counts.sum()
    )
    t90_s, all_s = (
        (int(np.searchsorted(done, s)) + 1) * result.step_s if done[-1] >= s else None
        for s in (0.9, 1)
    )
    return Replay(
        done * people.sum(), Times(t90_s, all_s), round((1 - done[-1]) * people.sum()), size
    )


def _world(
    streams: list[Stream], result: Result, platoon: int, end_s: int
) -> tuple[Any, dict[int, Any], dict[str, Any]]:
    """The simulation, its link for each arc, and one more beyond each destination.

    UXsim applies no capacity at the end of a trip's last link, so no road may be that.
    """
    import uxsim

    assert result.orders
    network, roads = result.orders.timed.network, result.places.links
    world = uxsim.World(
        deltan=platoon,
        tmax=end_s,
        duo_update_time=end_s,  # No vehicle chooses its own route.
        vehicle_logging_timestep_interval=-1,
        print_mode=0,
        save_mode=0,
        show_progress=0,
        random_seed=0,
        cpp=True,
    )
    arcs = np.unique(np.concatenate([stream.path for stream in streams]))
    for node in np.union1d(roads.tail[network.link[arcs]], roads.head[network.link[arcs]]).tolist():
        world.addNode(str(node), *roads.points[node].tolist())
    links = {}
    for arc, link in zip(arcs.tolist(), network.link[arcs].tolist(), strict=True):
        vph = float(network.people_per_hour[1, arc]) / result.scenario.population.per_vehicle
        links[arc] = world.addLink(
            str(arc),
            str(roads.tail[link]),
            str(roads.head[link]),
            length=max(float(roads.length_m[link]), 2.0 * _JAM_SPACING_M * platoon),
            free_flow_speed=max(float(roads.length_m[link]), 0.1)
            / max(float(network.seconds[arc]), 0.01),
            number_of_lanes=max(round(roads.lanes[link]), math.ceil(vph / _MOST_VPH_IN_A_LANE)),
            jam_density_per_lane=1 / _JAM_SPACING_M,
            capacity_out=vph / 3600,
            merge_priority=vph,
        )
    gates = {}
    for name in dict.fromkeys(links[s.path[-1]].end_node.name for s in streams if len(s.path)):
        world.addNode(beyond := f"beyond {name}", 0, 0)
        gates[name] = world.addLink(beyond, name, beyond, 20.0 * platoon, number_of_lanes=20)
    return world, links, gates

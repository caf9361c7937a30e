"""What one junction passes in the traffic model and in SUMO, for docs/validation.md.

Each is drawn as a map, in metres from its middle. Both sides get the same cars, at random times.
"""

import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas
import pyproj

from evacflow import Scenario
from evacflow.model.build import build_network
from evacflow.model.network import SINK
from evacflow.model.quickest import QuickestWays
from evacflow.model.stepped import in_steps
from evacflow.osm.download import Downloader
from evacflow.places.locate import locate
from evacflow.results import Post
from evacflow.run_log import RunLog
from evacflow.traffic.model import TrafficModel
from evacflow.traffic.sumo.driving import RunFiles, write_config
from evacflow.traffic.sumo.officers import STAFFED_NET_FILE, post_officers
from evacflow.traffic.sumo.ordered_cars import write_ordered_cars
from evacflow.traffic.sumo.osm_file import read_map_data
from evacflow.traffic.sumo.town import NET_FILE, import_town
from evacflow.traffic.sumo.xml_files import element, write_xml
from evacflow_solver.cases import LIKELY
from evacflow_solver.progress import no_progress

from .sumo_runs import drive_once

_FLAT = pyproj.Proj(proj="aeqd", lat_0=50, lon_0=10, ellps="WGS84")
_FROM_S = 300
_UNTIL_S = 1500
_STEP_S = 10

WEST = (-600, 0)
EAST = (600, 0)
SOUTH = (0, -600)
NORTH = (0, 600)
MIDDLE = (0, 0)
FULL = 1900
"""Cars an hour: more than a lane can bring."""


class Case(NamedTuple):
    roads: list
    """Each has its points, and its tags."""
    flows: list
    """Each has the ends of two arms, and the cars that set out in an hour."""
    has_signal: bool = False
    has_officer: bool = False


def _road(*points, highway="secondary", maxspeed=50, **tags):
    return points, {"highway": highway, "maxspeed": maxspeed, **tags}


def _street(*points):
    return _road(*points, highway="residential", maxspeed=30)


def _roundabout(radius_m):
    angles = np.linspace(0, 2 * math.pi, 16, endpoint=False)
    ring = [(radius_m * math.cos(angle), radius_m * math.sin(angle)) for angle in angles]
    arms = map(_road, ring[::4], (EAST, NORTH, WEST, SOUTH))
    return [_road(*ring, ring[0], junction="roundabout"), *arms]


def cases():
    side = _street(SOUTH, MIDDLE, NORTH)
    crossroads = [_road(WEST, MIDDLE, EAST), side]
    neck = [_road(WEST, MIDDLE, (200, 0)), _road((200, 0), EAST, maxspeed=10), side]
    two_roads = [_road((x, -99), (x, 0), (x, 99)) for x in (0, 25)]
    main = WEST, EAST, FULL
    crossing = SOUTH, NORTH, FULL
    joining = SOUTH, EAST, FULL
    turning = WEST, NORTH, FULL
    for kph in 50, 30, 10:
        yield f"a road at {kph} km/h", Case([_road(WEST, EAST, maxspeed=kph)], [main])
    yield "a corner", Case(crossroads, [(WEST, SOUTH, FULL)])
    yield (
        "two give-ways 25 m apart",
        Case([_street(WEST, MIDDLE, (25, 0), EAST), *two_roads], [main]),
    )
    for vph in 300, 900:
        passing = WEST, EAST, vph
        yield f"joining {vph} an hour", Case(crossroads, [passing, joining])
        yield f"crossing {vph}", Case(crossroads, [passing, crossing])
        yield f"turning across {vph} oncoming", Case(crossroads, [(EAST, WEST, vph), turning])
        yield f"entering a roundabout against {vph}", Case(_roundabout(18), [passing, crossing])
    yield "crossing a queue", Case(neck, [main, crossing])
    yield "a signal, one full road", Case(crossroads, [main], has_signal=True)
    yield "a signal, two full roads", Case(crossroads, [main, crossing], has_signal=True)
    yield "an officer, two full roads", Case(crossroads, [main, crossing], has_officer=True)


def rows():
    yield "cars an hour, of all streams", "the traffic model", "SUMO"
    for title, case in cases():
        with tempfile.TemporaryDirectory() as folder:
            yield title, *(f"{round(vph, -1):,.0f}" for vph in _both_vph(case, Path(folder)))


def _both_vph(case, folder):
    scenario = _scenario(case, folder)
    downloader = Downloader(RunLog(quiet=True), offline=True)
    places = locate(scenario, downloader)
    model = TrafficModel(places, in_steps(build_network(places, scenario), _STEP_S), scenario)
    streams = [stream for flow in case.flows for stream in _cars(model, *flow)]
    roads = model.plan.road_node
    posts = [_nearest(places, roads, MIDDLE)] * case.has_officer
    arrived = model.following(streams, LIKELY, posts=np.array(posts, int)).arrived
    ours = arrived[: _UNTIL_S // _STEP_S][-1] - arrived[_FROM_S // _STEP_S - 1]

    town = import_town(read_map_data(scenario, downloader), places, folder)
    write_ordered_cars(town, places, streams, folder)
    staffed = [Post("", roads[post], 0, 0, 0) for post in posts]
    net = STAFFED_NET_FILE if post_officers(town.edges, places, staffed, folder) else NET_FILE
    files = RunFiles.of("orders")
    write_config(files, folder, seed=1, reroutes=False, net=net)
    arrivals_s = drive_once(files, folder, len(streams), no_progress).arrival_s
    theirs = sum(_FROM_S < arrival_s <= _UNTIL_S for arrival_s in arrivals_s)
    return np.array([ours, theirs]) * 3600 / (_UNTIL_S - _FROM_S)


def _cars(model, start, end, vph):
    """A stream for each."""
    places = model.places
    stepped = model.stepped
    source = _nearest(places, places.origins.node[stepped.homes.origin], start)
    arcs = stepped.network.arcs
    leads_elsewhere = ~np.isin(arcs.destination, [-1, _nearest(places, places.safety.exits, end)])
    ways = QuickestWays(stepped.network, SINK, np.where(leads_elsewhere, np.inf, arcs.seconds))
    path = ways.path_from(stepped.instance.sources.node[source])
    times_s = np.random.default_rng(vph).uniform(0, _UNTIL_S, vph * _UNTIL_S // 3600)
    return [stepped.stream(source, SINK, path, 1, (time_s, time_s)) for time_s in times_s]


def _scenario(case, folder):
    """Homes lie 400 m along their arms, and exits 450 m."""
    homes = [
        _at(np.multiply(start, 400 / 600), people=vph * _UNTIL_S // 3600)
        for start, _, vph in case.flows
    ]
    exits = [_at(np.multiply(end, 450 / 600)) for end in sorted({flow[1] for flow in case.flows})]
    return Scenario(
        network={"file": _write_map(case, folder / "town.osm")},
        danger={"circle": _at(MIDDLE, radius_m=1000)},
        safe={"points": exits, "allow_in_danger": True},
        population={"file": pandas.DataFrame(homes), "per_vehicle": 1, "spread_m": 0},
    )


def _write_map(case, path):
    points = dict.fromkeys(point for road_points, _ in case.roads for point in road_points)
    number = {point: number for number, point in enumerate(points, 1)}
    signal = {MIDDLE: {"highway": "traffic_signals"}} if case.has_signal else {}
    nodes = [
        element("node", _at(point, id=number[point]), _tags(signal.get(point, {})))
        for point in points
    ]
    ways = [
        element(
            "way", {"id": way}, [*(element("nd", {"ref": number[p]}) for p in on), *_tags(tags)]
        )
        for way, (on, tags) in enumerate(case.roads, 1)
    ]
    write_xml(path, element("osm", {"version": "0.6"}, nodes + ways))
    return path


def _tags(tags):
    return [element("tag", {"k": key, "v": value}) for key, value in tags.items()]


def _at(point, **more):
    lon, lat = _FLAT(*point, inverse=True)
    return {"lat": round(lat, 7), "lon": round(lon, 7), **more}


def _nearest(places, nodes, point):
    """Its place among these nodes."""
    spot = places.projection.metres(np.array([_FLAT(*point, inverse=True)]))
    return int(np.hypot(*(places.links.points[nodes] - spot).T).argmin())

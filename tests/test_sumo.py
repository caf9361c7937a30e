"""`evacflow simulate --engine sumo`, on towns so small that the answer is known."""

import importlib.util
import json
import subprocess
from collections import Counter
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas
import pytest

from driving import crossroads
from evacflow.osm.download import Downloader
from evacflow.output.simulation import write_sumo_simulations
from evacflow.pipeline import plan_evacuation
from evacflow.results import Post, Stream
from evacflow.traffic.sumo.free_cars import _choose
from evacflow.traffic.sumo.osm_file import read_map_data
from evacflow.traffic.sumo.programs import run_program, sumo_home
from evacflow.traffic.sumo.replay import Sumo
from evacflow.traffic.sumo.scope import on_posts
from evacflow.traffic.whole_vehicles import streams_in_vehicles
from evacflow_solver.progress import no_progress
from towns import Town, at, box, metres, one_road, write_scenario


@pytest.fixture
def simulate(cli, tmp_path):
    """Runs s.toml with these `KEY=VALUE`s, and gives simulation.json.

    The roads have the product's own flows.
    """

    def run(*settings, seed=0):
        drop_lines(tmp_path / "s.toml", "roads.")
        options = [word for setting in settings for word in ("--set", setting)]
        done = cli("simulate", "s.toml", "--engine=sumo", "--out=out", f"--seed={seed}", *options)
        assert done.returncode == 0, done.stderr
        return json.loads((tmp_path / "out" / "simulation.json").read_text())

    return run


@pytest.fixture
def in_sumo(tmp_path, log):
    """Gives a town's orders and its evacuation with no plan, as SUMO drives them."""

    def run(town, *, bans_known=True, **keys):
        scenario = town.scenario(tmp_path, **keys)
        downloader = Downloader(log, offline=True)
        result = plan_evacuation(scenario, downloader)
        data = read_map_data(scenario, downloader)
        sumo = Sumo(data if bans_known else data._replace(restrictions=[]), result, tmp_path)
        return (
            sumo.with_orders(result.orders, 1, no_progress),
            sumo.with_no_plan(result.expected.likely, 1, no_progress),
        )

    return run


def drop_lines(path, start):
    lines = path.read_text().splitlines()
    path.write_text("\n".join(line for line in lines if not line.startswith(start)))


def homes(*rows):
    """Each row is x, y and people."""
    table = pandas.DataFrame([at(x, y, people=people) for x, y, people in rows])
    return {"file": table, "spread_m": 0}


def arrivals_by_way(path):
    lanes = [trip.get("arrivalLane") for trip in ElementTree.parse(path).iter("tripinfo")]
    return Counter(int(lane.lstrip("-")[0]) for lane in lanes)


def banned_left_turn(*, way_round):
    """The short way out turns left from Home Street into Short Cut. That is banned."""
    town = Town().road((0, 0), (400, 0), name="Home Street")
    town.road((400, 0), (400, 400), name="Short <Cut>")
    town.road((400, 400), (400, 1200), name="North Road", highway="primary")
    town.road((400, 0), (700, 0), *[(700, 400), (400, 400)] * way_round, oneway="yes")
    town.restriction("no_left_turn", 1, (400, 0), 2)
    return town, {"danger": box(-10, -50, 100, 50), "safe": box(0, 800, 900, 1500)}


def test_one_road_carries_what_a_lane_does_whatever_capacity_we_give_it(simulate, tmp_path):
    """300 cars at 10 m/s. A default car takes 7.5 m and follows after a second, so a lane carries
    at most one in 1.75 s, and drivers who dawdle are not slower than one in 3 s. The way is 95 s.
    """
    write_scenario(tmp_path, *one_road())
    figures = simulate("roads.residential.lane_capacity_vph=300", "orders.style=metered")
    free = figures["expected"]["simulated"]
    assert 300 * 1.75 + 95 < free["clearance_s"] < 300 * 3 + 95
    assert figures["expected"]["planned"]["clearance_s"] > 3500
    assert (free["cars"], free["stuck"], free["teleports"], free["people_moved"]) == (300, 0, 0, 0)

    ordered = figures["orders"]
    assert ordered["planned"]["clearance_s"] == pytest.approx(3600 + 95, abs=30)
    for key in "t90_s", "clearance_s":
        assert ordered["simulated"][key] == pytest.approx(ordered["planned"][key], abs=60)
    assert ordered["simulated"]["routes_not_followed"] == 0
    assert figures["warnings"] == ["SUMO is not told the scenario's values for residential roads."]

    out = tmp_path / "out"
    page = (out / "simulation.html").read_text("utf-8")
    assert page.count("<polyline") == 4
    assert "UXsim" not in page
    for run in "orders", "expected":
        options = ["-c", f"sumo-{run}.sumocfg", "--end=5", "--xml-validation=never"]
        subprocess.run([sumo_home() / "bin" / "sumo", *options], cwd=out, check=True)


def test_a_car_starts_at_its_home_and_is_safe_at_the_exit_of_a_long_road(in_sumo):
    """They are 1,000 m apart, at 10 m/s, on a road of 9 km. Drivers' speeds vary by a tenth."""
    town = Town().road((-4000, 0), (5000, 0), maxspeed=36)
    keys = {"danger": box(-50, -50, 50, 50), "safe": box(1000, -500, 6000, 500)}
    for run in in_sumo(town, **keys, population=homes((0, 0, 2)), departures={"start": "5min"}):
        assert run.cars == 1
        assert run.times.clearance_s == pytest.approx(300 + 100, abs=30)


def test_the_way_from_the_road_to_a_safe_point_counts(in_sumo):
    """1,000 m of road at 10 m/s, and 400 m off it at 15 km/h."""
    town = Town().road((-500, 0), (3000, 0), maxspeed=36)
    keys = {"danger": box(-50, -50, 50, 50), "safe": {"points": [at(1000, 400)]}}
    for run in in_sumo(town, **keys, population=homes((0, 0, 2))):
        assert run.times.clearance_s == pytest.approx(100 + 96, abs=30)


def test_drivers_with_no_plan_use_a_second_exit_when_the_first_is_jammed(in_sumo, tmp_path):
    town = Town().road((0, 0), (600, 0), maxspeed=50)
    town.road((600, 0), (620, 0), maxspeed=5).road((620, 0), (1500, 0), maxspeed=50)
    town.road((0, 0), (-2500, 0), maxspeed=60)
    keys = {"danger": box(-50, -50, 50, 50), "safe": {"points": [at(1000, 0), at(-1500, 0)]}}
    in_sumo(town, **keys, population=homes((20, 0, 600)))
    by_way = arrivals_by_way(tmp_path / "sumo-expected.tripinfo.xml")
    assert by_way.total() == 300
    assert min(by_way[3], by_way[4]) > 50


def test_a_shelter_takes_no_more_than_it_holds(in_sumo, tmp_path):
    town, keys = one_road()
    town.road((0, 0), (0, 300))
    keys |= {"population": {"total": 100}, "shelters": {"places": [at(0, 200, capacity=31)]}}
    in_sumo(town, **keys)
    assert arrivals_by_way(tmp_path / "sumo-expected.tripinfo.xml") == {2: 15, 1: 35}


def test_room_goes_first_to_cars_with_no_exit_and_never_to_those_with_a_nearer_one():
    leaves_s = np.array([0.0, 0, 50, 10, 900, 999])
    exit_s = np.array([5, 100, 100, 100, np.inf, np.inf])
    refuge_s = np.array([[10, 90, 10, 10, 10, np.inf]])
    assert _choose(leaves_s, exit_s, refuge_s, [3]).tolist() == [-1, -1, 0, 0, 0, -2]


def test_a_route_with_a_banned_turn_is_reported_and_driven_round(simulate, tmp_path):
    write_scenario(tmp_path, *banned_left_turn(way_round=True))
    obeying = simulate("population.total=40")
    assert obeying["detours"] == obeying["warnings"] == []

    ignoring = simulate("population.total=40", "junctions.turn_bans=false")
    ordered = ignoring["orders"]["simulated"]
    assert ordered["routes_not_followed"] == ordered["routes"] > 0
    assert (ordered["people_not_followed"], ordered["stuck"]) == (40, 0)
    (detour,) = ignoring["detours"]
    assert detour["street"] == "Short <Cut>"
    assert {key: detour[key] for key in ("lat", "lon")} == pytest.approx(at(400, 0), abs=1e-5)
    assert "Short &lt;Cut&gt;" in (tmp_path / "out" / "simulation.html").read_text("utf-8")
    # The way round is 600 m longer, and nobody drives faster than 20 m/s.
    assert ordered["clearance_s"] > 1800 / 20


def test_people_whose_street_leads_nowhere_in_sumo_are_moved_and_counted(simulate, tmp_path):
    write_scenario(tmp_path, *banned_left_turn(way_round=False))
    figures = simulate("population.total=40", "junctions.turn_bans=false")
    for key in "orders", "expected":
        assert figures[key]["simulated"]["people_moved"] == 40
    assert any("No plan: 40 people live on roads that" in text for text in figures["warnings"])


def test_cars_ordered_to_an_exit_that_sumo_lacks_are_stuck(in_sumo):
    town = Town().road((0, 0), (3000, 0)).road((0, 0), (-900, 0), highway="track")
    keys = {"danger": box(-50, -50, 50, 50), "safe": {"points": [at(2900, 0), at(-100, 0)]}}
    keys |= {"population": homes((20, 0, 10)), "roads": {"track": {"usable": True}}}
    ordered, free = in_sumo(town, **keys)
    assert (ordered.stuck, ordered.cars_stuck, ordered.times.clearance_s) == (10, 5, None)
    assert [detour.people for detour in ordered.detours] == [10]
    assert (free.stuck, free.arrived[-1]) == (0, 10)


@pytest.mark.parametrize("source", ["reply", "download"])
def test_signals_bans_and_the_side_of_the_road_reach_sumo(simulate, tmp_path, server, source):
    town, keys = banned_left_turn(way_round=True)
    town.node((400, 400), highway="traffic_signals")
    write_scenario(tmp_path, town, keys)
    server.data = town.overpass()
    (tmp_path / "town.osm").write_text(json.dumps(server.data))
    if source == "download":
        drop_lines(tmp_path / "s.toml", "network.")
    side = "left" if source == "download" else "right"
    simulate("population.total=4", f"junctions.drive_on={side}")

    net = ElementTree.parse(tmp_path / "out" / "sumo.net.xml").getroot()
    assert (net.get("lefthand") == "true") == (side == "left")
    assert [light.get("type") for light in net.iter("tlLogic")] == ["actuated"]
    turns = {(turn.get("from")[0], turn.get("to")[0]) for turn in net.iter("connection")}
    assert ("1", "4") in turns
    assert ("1", "2") not in turns


def test_the_seed_decides_the_drivers_and_old_files_go(simulate, tmp_path):
    def arrivals(*settings, seed):
        simulate("population.total=20", *settings, seed=seed)
        trips = ElementTree.parse(tmp_path / "out" / "sumo-expected.tripinfo.xml")
        return [trip.get("arrival") for trip in trips.iter("tripinfo")]

    write_scenario(tmp_path, *one_road())
    assert arrivals(seed=2) != arrivals(seed=1) == arrivals("orders.enabled=false", seed=1)
    assert not list(tmp_path.glob("out/sumo-orders*"))


@pytest.mark.parametrize(
    ("setting", "key"),
    [
        ("mode=walk", "mode"),
        ('closures=[{road="Long Road", capacity_factor=0.5}]', "closures"),
        ("contraflow.auto=true", "contraflow"),
        ("conditions.speed_factor=0.8", "conditions"),
        ('roads.override=[{road="Long Road", lanes=2}]', "roads.override"),
        ("roads.service.usable=true", "roads.service.usable"),
        ("junctions.control=police", "junctions.control"),
        ('junctions.override=[{lat=50, lon=10, control="signal"}]', "junctions.override"),
    ],
)
def test_what_sumo_would_not_know_is_refused(cli, tmp_path, setting, key):
    write_scenario(tmp_path, *one_road())
    done = cli("simulate", "s.toml", "--engine=sumo", "--set", setting)
    assert done.returncode == 2
    assert f"s.toml: {key}: cannot be simulated in SUMO" in done.stderr


def test_roads_that_are_not_openstreetmaps_are_refused(cli, tmp_path):
    write_scenario(tmp_path, *one_road())
    assert cli("roads", "s.toml", "--out", "links.graphml").returncode == 0
    done = cli("simulate", "s.toml", "--engine=sumo", "--set", "network.file=links.graphml")
    assert done.returncode == 2
    assert "network.file: holds no OpenStreetMap data" in done.stderr


def test_without_the_extra_it_says_what_to_install(cli, tmp_path, monkeypatch):
    write_scenario(tmp_path, *one_road())
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util,
        "find_spec",
        lambda name, *rest: None if name == "sumo" else find(name, *rest),
    )
    done = cli("simulate", "s.toml", "--engine=sumo")
    assert done.returncode == 2
    assert 'pip install ".[sumo]"' in done.stderr


def test_a_users_own_network_is_not_overwritten(cli, tmp_path):
    write_scenario(tmp_path, *one_road())
    (tmp_path / "sumo.net.xml").write_text("<net/>")
    done = cli("simulate", "s.toml", "--engine=sumo", "--out=.")
    assert "sumo.net.xml: was not written by evacflow" in done.stderr
    assert (tmp_path / "sumo.net.xml").read_text() == "<net/>"


def test_a_failure_of_sumo_is_passed_on_in_its_words(tmp_path):
    with pytest.raises(OSError, match=r"SUMO's netconvert failed.*missing\.osm"):
        run_program("netconvert", ["--osm-files=missing.osm"], tmp_path)


def test_a_loop_round_a_block_is_driven_in_full(in_sumo, tmp_path):
    """The orders avoid a banned turn by way 3, of 1,060 m. SUMO, not told of it, has no need to."""
    town = Town().road((0, 0), (600, 0), oneway="yes").road((600, 0), (600, 900), oneway="yes")
    town.road((600, 0), (900, 0), (900, -300), (800, -300), (600, 0), oneway="yes")
    town.road((900, 0), (1000, 0)).restriction("no_left_turn", 1, (600, 0), 2)
    keys = {"danger": box(-10, -30, 100, 30), "safe": box(0, 500, 900, 1500)}
    ordered, free = in_sumo(town, **keys, population=homes((50, 0, 2)), bans_known=False)
    assert ordered.detours == []
    driven_m = {
        run: float(trip.get("routeLength"))
        for run in ("orders", "expected")
        for trip in ElementTree.parse(tmp_path / f"sumo-{run}.tripinfo.xml").iter("tripinfo")
    }
    assert driven_m["orders"] - driven_m["expected"] == pytest.approx(1060, abs=100)
    assert ordered.times.clearance_s > free.times.clearance_s


@pytest.fixture
def two_streams(tmp_path, log):
    """150 cars on the main road, and 150 that join it from the south. All leave at once."""
    keys = {"danger": box(-400, -400, 50, 50), "safe": box(300, -99, 1100, 99)}
    scenario = crossroads().scenario(
        tmp_path, **keys, population=homes((-300, 0, 300), (0, -300, 300))
    )
    downloader = Downloader(log, offline=True)
    result = plan_evacuation(scenario, downloader)
    streams = [each._replace(from_s=0, until_s=0) for each in result.orders.as_stated.streams]
    orders = replace(result.orders, as_stated=replace(result.orders.as_stated, streams=streams))
    return replace(result, orders=orders), Sumo(
        read_map_data(scenario, downloader), result, tmp_path
    )


def with_posts_at(result, *points):
    places = result.places
    spots = [metres(*each) for each in places.projection.degrees(places.links.points)]
    posts = [Post("", spots.index(point), 0, 0, 0) for point in points]
    return replace(result.orders, posts=posts)


def test_a_signal_stands_in_for_the_officer_under_orders_alone(two_streams, tmp_path):
    """With no officer the side road starves. With one, it has about half of the first 150 cars."""
    result, sumo = two_streams

    def early_from_the_side():
        trips = ElementTree.parse(tmp_path / "sumo-orders.tripinfo.xml").findall("tripinfo")
        return sum(trip.get("departLane").lstrip("-")[0] == "2" for trip in trips[:150])

    assert sumo.with_orders(with_posts_at(result), 1, no_progress).posts == 0
    assert early_from_the_side() < 20

    orders = with_posts_at(result, (0, 0), (-300, 0))
    staffed = sumo.with_orders(orders, 1, no_progress)
    assert 50 < early_from_the_side() < 100
    assert on_posts(orders, staffed) == [
        "SUMO has no officers. Under orders it has a signal at 1 post, which stays green while "
        "cars keep coming.",
        "SUMO has no junction at 1 post, and so no signal there.",
    ]

    sumo.with_no_plan(result.expected.likely, 1, no_progress)
    (net,) = ElementTree.parse(tmp_path / "sumo-expected.sumocfg").iter("net-file")
    assert not list(ElementTree.parse(tmp_path / net.get("value")).iter("tlLogic"))


@pytest.mark.parametrize("is_advice", [False, True])
def test_the_page_says_when_routes_are_only_advice(two_streams, tmp_path, is_advice):
    result, sumo = two_streams
    result = replace(result, orders=replace(result.orders, routes_are_advice=is_advice))
    simulations = {"orders": sumo.with_orders(result.orders, 1, no_progress)}
    write_sumo_simulations(simulations, result, tmp_path / "out", seed=1, notes=[], keep=[])
    page = (tmp_path / "out" / "simulation.html").read_text("utf-8")
    assert ("only advice" in page) == is_advice


def test_parts_of_cars_add_up_by_destination_and_time_and_come_from_all_homes():
    """In each of 20 minutes, a tenth of a car leaves each of 40 homes. Half go to each exit."""
    streams = [
        Stream(home, home % 2, np.array([home]), 0.2, minute * 60, minute * 60, minute * 60)
        for home in range(40)
        for minute in range(20)
    ]
    cars = streams_in_vehicles(streams, np.full(40, 2)).reshape(40, 20)
    assert cars[0::2].sum(axis=0).tolist() == cars[1::2].sum(axis=0).tolist() == [2] * 20
    assert np.count_nonzero(cars.sum(axis=1)) > 30

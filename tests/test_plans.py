"""Whole runs on towns small enough to work out by hand."""

import geopandas
import numpy as np
import osmnx
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import evacflow
from evacflow import InputError, Scenario
from evacflow.model.build import build_network
from evacflow.model.stepped import in_steps
from evacflow.optimise import case_plan
from evacflow.osm.download import Downloader
from evacflow.places.locate import locate
from evacflow.rounding import round_table, share_out
from evacflow_solver import CheckError
from evacflow_solver.proved import clearance_curve
from towns import Town, at, box, lonlat, one_road, with_round_flows

COUNTS = "safe_area", "sheltered", "left_behind", "unreachable"


def three(summary, key):
    return [case[key] for case in summary["cases"].values()]


def loads(summary):
    return [(shelter["name"], *shelter["load"].values()) for shelter in summary["shelters"]]


def test_one_road(tmp_path):
    """The drive takes 9 steps. 300 cars at 420, 600 or 1,000 an hour leave in 258, 180 or 108."""
    town, keys = one_road()
    summary = town.run(tmp_path, **keys).summary()
    assert three(summary, "clearance_s") == [2670, 1890, 1170]
    assert three(summary, "t90_s") == [2410, 1710, 1070]
    assert summary["horizon_s"] == 1890
    assert [summary["cases"]["low"][key] for key in COUNTS] == [420, 0, 180, 0]
    assert three(summary, "mean_travel_s") == three(summary, "shortest_travel_s") == [95.3] * 3
    assert (summary["verified"], summary["guessed"]) == (True, {"lanes": 1, "speeds": 0})


def test_the_clearance_time_ignores_the_horizon(tmp_path):
    town, keys = one_road()
    for horizon, safe in ("1min", 0), ("390s", 100), ("2h", 600):
        likely = town.run(tmp_path, **keys, horizon=horizon).summary()["cases"]["likely"]
        assert (likely["safe_area"], likely["clearance_s"]) == (safe, 1890)


def test_an_unlimited_population(tmp_path):
    town, keys = one_road()
    summary = town.run(
        tmp_path, **keys | {"population": {"unlimited": True, "per_vehicle": 1}}, horizon="3690s"
    ).summary()
    assert three(summary, "safe_area") == [420, 600, 1000]
    assert summary["population"] is summary["cases"]["likely"]["clearance_s"] is None


def test_parallel_roads_add_up(tmp_path):
    """600 an hour for 3,600 s, and 1,800 for a step less: that road is longer, and rounded up."""
    wide = {"highway": "primary", "lanes": 6, "maxspeed": 36}
    town = Town().road((0, 0), (200, 0), **wide).road((800, 0), (1500, 0), **wide)
    town.road((200, 0), (800, 0), maxspeed=36)
    town.road((200, 0), (500, 9), (800, 0), lanes=6, maxspeed=36)
    keys = one_road()[1] | {"population": {"unlimited": True, "per_vehicle": 1}, "horizon": "3700s"}
    assert town.run(tmp_path, **keys).summary()["cases"]["likely"]["safe_area"] == 600 + 1795


@pytest.fixture
def funnel():
    """A wide road narrows at 600 m to 600 cars an hour. Two shelters stand before that."""
    town = Town().road((0, 0), (600, 0), highway="primary", lanes=4, maxspeed=36, name="Wide")
    town.road((600, 0), (1500, 0), maxspeed=36, name="Narrow")
    places = [
        at(300, 9, name="Near", capacity=400),
        at(500, 9, name="Far", capacity=[50, 100, 150]),
    ]
    return town, one_road()[1] | {"shelters": {"places": places}}


def test_the_safe_area_fills_first_and_then_the_farthest_shelter(tmp_path, funnel):
    """By 690 s the narrow road has run for 600 s: 140, 200 or 333 people."""
    summary = funnel[0].run(tmp_path, **funnel[1], horizon="690s").summary()
    assert three(summary, "safe_area") == [140, 200, 333]
    assert loads(summary) == [("Far", 50, 100, 150), ("Near", 400, 300, 117)]
    assert three(summary, "left_behind") == [10, 0, 0]
    assert [shelter["travel_time_s"] for shelter in summary["shelters"]] == [40, 20]


def test_feafis_sends_people_where_they_are_safe_soonest(tmp_path, funnel):
    town, keys = funnel
    keys["shelters"]["places"][0]["capacity"] = 9999
    summary = town.run(tmp_path, **keys, problem="feafis", horizon="2h").summary()
    assert loads(summary)[1] == ("Near", 600, 600, 600)
    assert three(summary, "shortfall") == [0, 0, 0]
    # The farthest home is 28.3 s from the shelter's gate, and that 2.2 s from its door. So it takes
    # 3 steps to drive, and 36 to leave.
    assert summary["cases"]["likely"]["clearance_s"] == 390


def test_one_more_lane_at_the_bottleneck(tmp_path, funnel):
    town, keys = funnel
    summary = town.run(tmp_path, **keys | {"shelters": {}}, report={"lane_trials": 1}).summary()
    (bottleneck,) = summary["bottlenecks"]
    assert (bottleneck["name"], bottleneck["lane_saves_s"]) == ("Narrow", 900)


def test_alpha_cuts(tmp_path):
    """At 0.5 the road takes 510 to 800 cars an hour: 212 or 135 steps, and 9 to drive."""
    town, keys = one_road()
    cuts = town.run(tmp_path, **keys, alpha=[1, 0.5, 0]).summary()["alpha"]
    assert [cut["clearance_s"] for cut in cuts] == [[1170, 2670], [1440, 2210], [1890, 1890]]
    assert [cut["evacuated"] for cut in cuts] == [[420, 600], [510, 600], [600, 600]]


def test_an_alpha_cut_also_narrows_a_shelters_room(tmp_path):
    town, keys = one_road()
    keys |= {"safe": {"none": True}, "shelters": {"places": [at(500, 0, capacity=[100, 300, 400])]}}
    (cut,) = town.run(tmp_path, **keys, horizon="1h", alpha=[0.25]).summary()["alpha"]
    assert cut["evacuated"] == [150, 375]


def test_a_route_gives_the_start_of_its_first_step_and_the_end_of_its_last(tmp_path):
    town, keys = one_road()
    (route,) = town.run(tmp_path, **keys).routes.query("case == 'likely'").itertuples()
    assert (route.first_departure_s, route.last_departure_s) == (0, 1790)
    assert (route.first_arrival_s, route.last_arrival_s) == (100, 1890)


def test_the_map_knows_how_full_each_road_is(tmp_path, funnel):
    """The narrow road is full, and its 600 cars an hour are a fifth of what the wide one takes."""
    town, keys = funnel
    use = town.run(tmp_path, **keys, horizon="1h")._result.cases.likely.movement.use
    assert set(use[10]) == {0, 20, 100}


def test_too_little_room_never_clears(tmp_path):
    town, keys = one_road()
    shelters = {"places": [at(500, 9, capacity=[100, 550, 600])]}
    summary = town.run(tmp_path, **keys | {"safe": {"none": True}}, shelters=shelters).summary()
    assert [time is None for time in three(summary, "clearance_s")] == [True, True, False]
    assert [time is None for time in three(summary, "t90_s")] == [True, False, False]
    assert three(summary, "sheltered")[:2] == [100, 550]
    assert "At most 550 people" in summary["warnings"][0]


def test_two_shelters_on_one_junction_with_one_name(tmp_path):
    town, keys = one_road()
    shelters = {"places": [at(500, 9, name="Hall", capacity=room) for room in (100, 70)]}
    summary = town.run(
        tmp_path, **keys | {"safe": {"none": True}}, shelters=shelters, horizon="1h"
    ).summary()
    assert loads(summary) == [
        ("Hall, Long Road (1)", 100, 100, 100),
        ("Hall, Long Road (2)", 70, 70, 70),
    ]


@pytest.mark.parametrize("has_shelter", [True, False])
def test_an_island_evacuates_to_its_own_shelter_or_is_unreachable(tmp_path, has_shelter):
    town = Town().road((0, 0), (900, 0)).road((0, 800), (900, 800))
    places = [at(500, y, capacity=999) for y in (9, 809)[: 1 + has_shelter]]
    keys = {"danger": box(-9, -50, 100, 900), "safe": {"none": True}, "population": {"total": 200}}
    plan = town.run(tmp_path, **keys, shelters={"places": places})
    likely = plan.summary()["cases"]["likely"]
    assert [likely[key] for key in COUNTS] == ([0, 200, 0, 0] if has_shelter else [0, 100, 0, 100])
    assert likely["clearance_s"] is not None
    assert plan.zones.unreachable_likely.tolist() == [0 if has_shelter else 100, 0]


def test_people_far_from_any_road_are_unreachable(tmp_path):
    town, keys = one_road()
    homes = geopandas.GeoDataFrame(
        {"people": [30, 7]}, geometry=shapely.points([lonlat(50, 9), lonlat(50, 700)]), crs=4326
    )
    summary = town.run(
        tmp_path, **keys | {"danger": box(0, -9, 99, 800), "population": {"file": homes}}
    ).summary()
    assert [summary["cases"]["likely"][key] for key in COUNTS] == [30, 0, 0, 7]


def test_a_scenario_takes_an_osmnx_graph(tmp_path):
    town, keys = one_road()
    graph = osmnx.graph_from_xml(town.save(tmp_path))
    assert three(
        evacflow.run(
            Scenario(network={"file": graph}, step="10s", roads=with_round_flows({}), **keys)
        ).summary(),
        "clearance_s",
    ) == [2670, 1890, 1170]


def test_the_papers_method_says_what_it_ignores(tmp_path, funnel):
    """The wide road brings 100 a minute to the far shelter for 650 s, and 200 of them drive on."""
    summary = funnel[0].run(tmp_path, **funnel[1], horizon="690s", method="paper").summary()
    assert summary["cases"]["likely"]["safe_area"] == 200
    assert summary["shelters"][0]["load"]["likely"] == 883
    assert (summary["verified"], summary["cases"]["likely"]["left_behind"]) == (False, None)
    assert "ignores finite supplies and finite storage" in " ".join(summary["warnings"])
    assert "Far (883 for room of 100" in " ".join(summary["warnings"])


def test_the_papers_method_is_not_verified_where_it_ignores_a_closure(tmp_path):
    """The road takes 600 an hour, open or not."""
    town, keys = one_road()
    keys |= {"population": {"unlimited": True, "per_vehicle": 1}, "horizon": "3690s"}
    closures = [{"road": "Long Road", "from": "10min", "until": "20min"}]
    for listed, is_verified in ([], True), (closures, False):
        summary = town.run(tmp_path, **keys, method="paper", closures=listed).summary()
        assert (summary["cases"]["likely"]["safe_area"], summary["verified"]) == (600, is_verified)
    assert "ignores closures that have times" in summary["warnings"][-1]


@pytest.mark.parametrize("bottleneck", ["corner", "rank"])
def test_the_papers_method_with_storage_at_every_junction(configs, tmp_path, bottleneck):
    plan = evacflow.run(
        Scenario.load(configs / "helsinki-paper.toml", {"paper.bottleneck": bottleneck})
    )
    plan.save(tmp_path)
    assert plan.shelters.load_likely.sum() == plan.summary()["cases"]["likely"]["sheltered"] > 0
    assert plan.shelters.travel_time_s.is_monotonic_decreasing


def test_a_plan_that_fails_the_checker_is_an_error(tmp_path, monkeypatch):
    trace = case_plan.trace_routes

    def tampered(places, stepped, case, flow, *rest, **options):
        flow.on_arcs[:] = 2 * flow.on_arcs
        flow.departures[:] = 2 * flow.departures
        flow.arrivals[:] = 2 * flow.arrivals
        return trace(places, stepped, case, flow, *rest, **options)

    monkeypatch.setattr(case_plan, "trace_routes", tampered)
    town, keys = one_road()
    with pytest.raises(CheckError, match="more than its capacity"):
        town.run(tmp_path, **keys)


def test_a_plan_that_tidying_has_made_worse_is_an_error(tmp_path, monkeypatch):
    """No flow at all is feasible, and agrees with its own journeys."""
    trace = case_plan.trace_routes

    def emptied(places, stepped, case, flow, *rest, **options):
        for amounts in flow.on_arcs, flow.departures, flow.arrivals:
            amounts[:] = 0
        return trace(places, stepped, case, flow, *rest, **options)

    monkeypatch.setattr(case_plan, "trace_routes", emptied)
    town, keys = one_road()
    with pytest.raises(CheckError, match="more could arrive"):
        town.run(tmp_path, **keys)


def test_too_many_steps_are_refused_with_the_remedy(configs):
    with pytest.raises(InputError, match=r"step: 1 s is too short.* Use a step of"):
        evacflow.run(
            Scenario.load(configs / "helsinki.toml", {"step": "1s", "population.total": 10**7})
        )


@pytest.mark.parametrize("horizon", ["10min", "61s", "3601s", "24h"])
def test_a_chosen_step_suits_the_horizon(tmp_path, horizon):
    town, keys = one_road()
    scenario = town.scenario(tmp_path, **keys | {"step": None, "horizon": horizon})
    summary = evacflow.run(scenario).summary()
    assert 0 <= scenario.horizon.total_seconds() - summary["horizon_s"] < summary["step_s"]
    assert (summary["horizon_s"] == scenario.horizon.total_seconds()) != bool(summary["warnings"])


def test_steps_of_30_s_arrive_within_30_s_of_steps_of_1_s(configs, log):
    scenario = Scenario.load(configs / "helsinki.toml", {"population.total": 300, "shelters": {}})
    places = locate(scenario, Downloader(log))
    network = build_network(places, scenario)

    def mean_arrival_s(step_s):
        arriving = np.diff(clearance_curve(in_steps(network, step_s).instance, 1).totals, prepend=0)
        return np.average(step_s * (1 + np.arange(len(arriving))), weights=arriving)

    assert mean_arrival_s(30) == pytest.approx(mean_arrival_s(1), abs=30)


@given(st.lists(st.lists(st.integers(0, 35), min_size=4, max_size=4), min_size=1, max_size=6))
def test_rounding_keeps_every_sum(rows):
    units = np.array(rows)
    people = round_table(*np.indices(units.shape).reshape(2, -1), units.ravel(), 10).reshape(
        units.shape
    )
    assert people.sum() == units.sum() // 10
    for axis in (), 0, 1:
        assert (np.abs(10 * people.sum(axis) - units.sum(axis)) < 10).all()


def test_sharing_out_keeps_each_total():
    assert share_out(
        np.array([0, 0, 0, 1, 1]), np.array([1, 1, 1, 0, 5]), np.array([10, 3])
    ).tolist() == [3, 4, 3, 0, 3]

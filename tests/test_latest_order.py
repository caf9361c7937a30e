"""The latest time to order: by hand, and against runs that really start later."""

import random
from dataclasses import replace

import geopandas
import numpy as np
import pandas
import pytest

from evacflow.analysis.latest_order.expected import zone_delays
from evacflow.analysis.latest_order.first_loss import Outcome, last_safe_delay
from evacflow.analysis.latest_order.late_runs import LateRun
from evacflow.model.build import build_network
from evacflow.model.stepped import in_steps
from evacflow.optimise.best import best_curve, best_in_people
from evacflow.output.latest_order import latest_order_findings, latest_order_overlays
from evacflow.traffic.model import TrafficModel
from evacflow_solver.cases import CASES, LIKELY
from evacflow_solver.progress import no_progress
from towns import Town, at, box, crooked_town

ROADS = {"Low Road": 0, "Middle Road": 1000, "High Road": 2000}
FLOOD = [box(-9, -50, 100, 50) | {"from": "30min"}, box(-9, 950, 100, 1050) | {"from": "40min"}]


def three_roads(**more):
    """100, 50 and 20 drivers live 50 m along three roads, which take 420, 600 or 1,000 an hour."""
    town = Town()
    for name, y in ROADS.items():
        town.road((0, y), (1500, y), maxspeed=36, name=name)
    homes = [at(50, y, people=n) for y, n in zip(ROADS.values(), (100, 50, 20), strict=True)]
    keys = {
        "danger": box(-9, -50, 100, 2050),
        "safe": box(1003, -500, 2000, 2500),
        "population": {"file": pandas.DataFrame(homes), "spread_m": 0, "per_vehicle": 1},
        "closures": FLOOD,
    }
    return town, keys | more


def run(folder, **more):
    town, keys = three_roads(**more)
    return town.run(folder, **keys)


def told(summary):
    return " ".join(map(str, latest_order_findings(summary)))


@pytest.fixture(scope="module")
def flooded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flooded")
    plan = run(folder, start_time="06:00", horizon="5min")
    plan.save(folder / "out")
    return plan, folder / "out"


def test_the_whole_area_by_hand(flooded):
    """Low Road's 100 need 86, 60 or 36 of the 180 steps, whatever the horizon.

    In the traffic model the last car is 5 s from its home to the water's edge, which costs a step.
    """
    summary = flooded[0].summary()
    assert summary["latest_order_s"] == {"low": 940, "likely": 1200, "high": 1440, "expected": 1190}
    assert not any(summary["latest_order"]["no_limit"].values())
    assert not any(summary["latest_order"]["lost_at_once"].values())
    assert told(summary) == (
        "With no plan, the order can wait 19 min at most. "
        "The best possible plan could wait 20 min, and on low roads 15 min."
    )


def test_the_zones_by_hand(flooded):
    """Middle Road's 50 need 5 of its 40 minutes. As expected, 5 more are kept back."""
    plan, folder = flooded
    zones = geopandas.read_file(folder / "plan.gpkg", layer="zones").set_index("street")
    zones = zones.loc[list(ROADS)]
    assert zones.latest_order_s_likely.tolist()[:2] == [1200, 2100]
    assert zones.latest_order_s_expected.tolist()[:2] == [1190, pytest.approx(1800, abs=10)]
    for name in "likely", "expected":
        assert zones[f"latest_order_no_limit_{name}"].tolist() == [False, False, True]
        assert np.isnan(zones[f"latest_order_s_{name}"]["High Road"])
    named = plan.summary()["latest_order"]["zones"]
    assert [(z["people"], z["likely_s"]) for z in named] == [(100, 1200), (50, 2100), (20, None)]


def test_the_report_and_the_map_round_down(flooded):
    plan, folder = flooded
    page = (folder / "report.html").read_text("utf-8")
    assert "<td>by 06:19</td><td>by 06:20</td>" in page
    assert "<td>no limit</td><td>no limit</td>" in page
    (overlay,) = latest_order_overlays(plan._result)
    assert not overlay.is_on
    assert [area.style.label for area in overlay.items][::2] == ["19 min or more", "No limit"]


def test_a_later_start_saves_as_many_and_one_step_more_saves_fewer(tmp_path):
    """With a curve, and a hazard at no whole step."""
    curve = {"interval": "95s", "shares": [1, 3, 2]}
    flood = [FLOOD[0] | {"from": "1234s"}]
    delays_s = run(tmp_path, departures=curve, closures=flood).summary()["latest_order_s"]

    def lost(name, delay_s):
        departures = curve | {"start": f"{delay_s}s"}
        summary = run(
            tmp_path, departures=departures, closures=flood, report={"latest_order": False}
        ).summary()
        assert summary["latest_order_s"] is None
        if name == "expected":
            return summary["expected"]["likely"]["left_behind"]
        return summary["not_safe"]["at_best"][name]

    for name, delay_s in delays_s.items():
        assert lost(name, delay_s) == 0 < lost(name, delay_s + 10)


def test_people_who_are_lost_at_once(tmp_path):
    """In 5 minutes 35, 50 or 83 of Low Road's 100 get out. Middle Road can still wait."""
    summary = run(tmp_path, closures=[FLOOD[0] | {"from": "5min"}, FLOOD[1]]).summary()
    assert set(summary["latest_order_s"].values()) == {0}
    lost = summary["latest_order"]["lost_at_once"]
    assert lost == {"low": 65, "likely": 50, "high": 17, "expected": 51}
    assert [zone["likely_s"] for zone in summary["latest_order"]["zones"]] == [0, 2100, None]
    assert told(summary) == (
        "Order at once. Even then, with no plan, 51 people are never safe. The best possible plan "
        "loses 50 even at once, and on low roads 65."
    )


def test_a_closure_that_reopens_sets_no_limit(tmp_path):
    plan = run(tmp_path, closures=[{"road": "Low Road", "from": "5min", "until": "50min"}])
    summary = plan.summary()
    assert set(summary["latest_order_s"].values()) == {None}
    assert all(summary["latest_order"]["no_limit"].values())
    assert told(summary).startswith("The closures set no latest time")
    assert latest_order_overlays(plan._result) == []


def test_a_hazard_on_a_road_catches_drivers_whom_a_plan_would_send_round(tmp_path):
    """Those who leave after it take the detour, so a very late start loses nobody.

    The homes join the road at x = 0, 5 s away. The last of the 100 enters it 594 s after the first,
    needs 60 s to x = 600, and 6 s to pass. That leaves 1,135 s.
    """
    _, keys = three_roads(closures=[box(400, -50, 600, 50) | {"from": "30min"}])
    town = Town().road((0, 0), (200, 0), (1500, 0), maxspeed=36)
    town.road((200, 0), (200, -400), (1500, -400), maxspeed=36)
    keys["population"]["file"] = pandas.DataFrame([at(50, 0, people=100)])
    summary = town.run(tmp_path, **keys).summary()
    assert summary["latest_order"]["no_limit"]["likely"]
    assert summary["latest_order_s"]["expected"] == 1130


@pytest.mark.parametrize(
    "keys",
    [
        {"closures": [{"road": "High Road", "capacity_factor": 0.5}]},
        {"method": "paper", "horizon": "10min"},
        {"population": {"unlimited": True}, "horizon": "10min"},
    ],
)
def test_where_it_does_not_apply(tmp_path, keys):
    summary = run(tmp_path, **keys).summary()
    assert summary["latest_order_s"] is summary["latest_order"] is None
    assert not told(summary)


def test_riders_are_said_to_be_left_out(tmp_path):
    town, keys = three_roads()
    keys["population"]["without_car"] = 0.2
    summary = town.run(tmp_path, **keys).summary()
    assert summary["latest_order_s"]["likely"] == 1800 - 80 * 6
    assert "The 34 who need a bus may be lost by any delay" in told(summary)


def test_each_group_fills_its_own_cars(tmp_path):
    """90 visitors on Low Road are 30 more cars, so that it needs 78 steps."""
    visitors = {"name": "Visitors", "total": 90, "per_vehicle": 3, "area": box(-9, -50, 100, 50)}
    summary = run(tmp_path, groups=[visitors]).summary()
    assert summary["latest_order_s"]["likely"] == pytest.approx(1800 - 780, abs=10)
    assert summary["latest_order"]["lost_at_once"]["likely"] == 0


def test_an_empty_car_does_not_stand_in_for_a_full_one(tmp_path):
    """A shelter fills after any delay, with 400 who drive alone and whom nothing threatens.

    But 20 cars of four must be gone by 10 min, which takes them 2. Only High Road has an exit.
    """
    town = Town().road((0, 0), (900, 0), (900, 300), (900, 600), (0, 600), maxspeed=36)
    town.road((0, 2000), (1500, 2000), name="High Road")
    homes = pandas.DataFrame([at(50, 600, people=400), at(50, 2000, people=5)])
    _, keys = three_roads(
        shelters={"places": [at(900, 300, capacity=300)]},
        population={"file": homes, "spread_m": 0, "per_vehicle": 1},
        groups=[{"name": "Families", "total": 80, "per_vehicle": 4, "area": box(-9, -50, 100, 50)}],
        closures=[box(-9, -50, 100, 50) | {"from": "10min"}],
    )
    result = town.run(tmp_path, **keys)._result
    delay_s = result.latest_order.best.likely.delay_s
    assert delay_s == pytest.approx(480, abs=10)
    saved = [saved_at_best(result, LIKELY, seconds) for seconds in (0, delay_s, delay_s + 10)]
    assert saved[0] == saved[1] > saved[2]


def delayed(result, delay_s):
    """The places and their network, with each origin ready so much later."""
    places = result.places
    delay_s = np.broadcast_to(delay_s, len(places.origins.node)).astype(int)
    ready_s = places.batches.ready_s + delay_s[places.batches.origin]
    places = replace(places, batches=places.batches._replace(ready_s=ready_s))
    return places, in_steps(build_network(places, result.scenario), result.step_s)


def saved_at_best(result, case, delay_s):
    _, stepped = delayed(result, delay_s)
    totals = best_curve(stepped, case, no_progress).totals
    return best_in_people(stepped, case, totals, no_progress)[-1]


def lost_as_expected(result, delay_s):
    model = TrafficModel(*delayed(result, delay_s), result.scenario)
    return model.expected(LIKELY).left_behind.sum()


@pytest.mark.parametrize("seed", range(4))
def test_random_towns_against_plain_reruns(tmp_path, seed):
    rng = random.Random(f"latest {seed}")
    town, keys = crooked_town(rng)
    keys.pop("contraflow", None)
    keys["closures"] = [
        box(-99, -99, east, rng.choice([400, 900])) | {"from": f"{rng.randrange(3, 9) * east}s"}
        for east in (150, 400)
    ]
    if seed % 2 and keys.get("mode") != "walk":
        keys["groups"] = [{"name": "Visitors", "total": 200, "per_vehicle": 3}]
        keys["shelters"] = {"places": [at(700, 400, capacity=200)], "share": 0.1}
    result = town.run(tmp_path, **keys)._result
    latest = result.latest_order
    for case in CASES:
        delay_s = latest.best[case].delay_s
        at_once = saved_at_best(result, case, 0)
        assert saved_at_best(result, case, delay_s) == at_once
        assert saved_at_best(result, case, delay_s + 20) < at_once

    best_s = latest.best.likely.delay_s
    expected_s = latest.expected.delay_s
    lost = lost_as_expected(result, 0) + 1e-3
    assert expected_s <= best_s
    assert lost_as_expected(result, expected_s) <= lost
    assert expected_s == best_s or lost_as_expected(result, expected_s + 20) > lost

    for zones, delays in (
        (result.places.zones, latest.zones),
        (result.orders.zones, latest.order_zones),
    ):
        has_zone = zones.of_origin >= 0
        at_best_s, as_expected_s = (np.where(has_zone, s[zones.of_origin], np.nan) for s in delays)
        assert not (at_best_s < best_s).any()
        assert not ((as_expected_s < expected_s) | (as_expected_s > at_best_s)).any()
        at_best_s = np.nan_to_num(at_best_s, nan=best_s, posinf=4000)
        assert saved_at_best(result, LIKELY, at_best_s) == saved_at_best(result, LIKELY, 0)
        as_expected_s = np.nan_to_num(as_expected_s, nan=expected_s, posinf=expected_s)
        assert lost_as_expected(result, as_expected_s) <= lost


def searched(losing, spare_at_once, longest=200):
    tried = []

    def try_delays(delays):
        tried.extend(delays)
        return [Outcome(delay in losing, max(spare_at_once - delay, 0)) for delay in delays]

    return last_safe_delay(try_delays, Outcome(False, spare_at_once), longest), len(tried)


@pytest.mark.parametrize(
    ("losing", "spare_at_once", "answer", "most_runs"),
    [
        (range(51, 999), 50, 50, 6),
        ({53, *range(58, 999)}, 50, 52, 6),  # Lucky after the first loss.
        ({45, 48, *range(50, 999)}, 50, 44, 10),  # The run at once was lucky.
        (range(51, 70), 50, 50, 6),  # The road has shut before anyone comes.
        (range(20, 999), 150, 19, 18),
        (range(150, 999), 0, 149, 32),
        (range(1, 999), 0, 0, 2),
        ((), 500, 200, 4),
    ],
)
def test_the_search_takes_the_first_loss(losing, spare_at_once, answer, most_runs):
    found, runs = searched(losing, spare_at_once)
    assert found == answer
    assert runs <= most_runs


class CrowdedBridge:
    """Stands for the traffic model. If zone 1 waits over 10 steps, the `victim` loses someone."""

    step_s = 10

    def __init__(self, victim):
        self.victim = victim

    def run(self, delay_steps, _progress):
        is_late = np.broadcast_to(delay_steps, 3)[1] > 10
        return LateRun(1.0 * is_late * (np.arange(3) == self.victim), None, None, None)


@pytest.mark.parametrize(
    ("victim", "wanted_s", "confirmed_s"),
    [
        (1, 100, [20, 100, 420]),
        (1, 260, [20, 80, 420]),  # Its own delay is halved twice.
        (0, 180, [20, 100, 220]),  # Nobody knows who held zone 0 up, so all are halved.
        (1, 900, [20, 20, 20]),
    ],
)
def test_zones_get_only_what_one_run_confirms(victim, wanted_s, confirmed_s):
    runs = CrowdedBridge(victim)
    wanted_s = np.array([20.0, wanted_s, 420])
    at_once = runs.run(0, no_progress)
    assert (
        zone_delays(runs, at_once, 20, wanted_s, np.arange(3), no_progress).tolist() == confirmed_s
    )

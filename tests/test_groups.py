"""Groups beside the residents, on cases worked by hand.

`one_road` takes 10 cars a minute in the likely case, and they drive for 9 steps of 10 s.
"""

import pandas
import pytest

from evacflow import InputError
from towns import Town, at, box, one_road

COUNTS = ("safe_area", "sheltered", "left_behind", "unreachable")
WORKERS = {"name": "Workers", "total": 300, "per_vehicle": 1}


def summary_of(folder, town_and_keys=None, **more):
    town, keys = town_and_keys or one_road()
    summary = town.run(folder, **keys | more).summary()
    assert summary["verified"]
    return summary


def test_each_group_fills_its_own_cars(tmp_path):
    """600 residents are 300 cars, and so are 300 workers. At two to a car it would take 45 min."""
    summary = summary_of(tmp_path, groups=[WORKERS])
    assert summary["population"] == 900
    assert summary["cases"]["likely"]["clearance_s"] == 3600 + 90
    assert summary["expected"]["likely"]["clearance_s"] == pytest.approx(3690, abs=30)
    assert {name: group["people"] for name, group in summary["groups"].items()} == {
        "Residents": 600,
        "Workers": 300,
    }
    assert summary["groups"]["Workers"]["cases"]["likely"] == dict.fromkeys(COUNTS, 0) | {
        "safe_area": 300
    }


def test_at_best_the_fullest_cars_go_first(tmp_path):
    """810 people are all 300 cars of the residents and 210 of the workers. Mixed, they are 540."""
    summary = summary_of(tmp_path, groups=[WORKERS])
    assert summary["cases"]["likely"]["t90_s"] == 510 * 6 + 90
    assert summary["expected"]["likely"]["t90_s"] >= 510 * 6 + 90


def test_full_cars_that_are_ready_late_cannot_go_first(tmp_path):
    """The 300 cars of the residents have gone by 30 min. Then 12 of 15 coaches make 90% of 900."""
    coaches = {"name": "Fans", "total": 300, "per_vehicle": 20, "departures": {"start": "1h"}}
    summary = summary_of(tmp_path, groups=[coaches], horizon="20min")
    assert summary["cases"]["likely"]["t90_s"] == 3600 + 70 + 90  # 10.5 coaches take 7 steps.
    assert summary["cases"]["likely"]["safe_area"] == (1200 - 90) // 3
    assert summary["groups"]["Fans"]["cases"]["likely"]["left_behind"] == 300
    assert summary["groups"]["Fans"]["expected"]["last_arrival_s"] > 3600


def test_a_groups_own_start_beats_that_of_a_staged_area(tmp_path, log):
    town, keys = one_road()
    departures = {
        "areas": [keys["danger"] | {"start": "10min", "interval": "1min", "shares": [1, 1]}]
    }
    early = WORKERS | {"departures": {"start": "2min"}}
    places = town.places(tmp_path, log, **keys, departures=departures, groups=[early])
    group = places.origins.group[places.batches.origin]
    assert [set(places.batches.ready_s[group == n]) for n in (0, 1)] == [{600, 660}, {120, 180}]


def test_a_group_starts_in_its_own_area(tmp_path):
    """Each road leads out by itself: 100 cars on one, and 200 on the other."""
    town = Town().road((0, 0), (1500, 0), maxspeed=36).road((0, 600), (1500, 600), maxspeed=36)
    homes = pandas.DataFrame([at(50, 0, people=400)])
    keys = {
        "danger": box(-10, -50, 100, 650),
        "safe": box(1003, -500, 2000, 900),
        "population": {"file": homes, "per_vehicle": 4},
        "groups": [WORKERS | {"total": 200, "area": box(-10, 500, 100, 650)}],
    }
    summary = summary_of(tmp_path, (town, keys))
    assert summary["cases"]["likely"]["clearance_s"] == 1200 + 90
    assert sorted(each["load"]["likely"] for each in summary["exits"]) == [200, 400]
    last_s = [group["expected"]["last_arrival_s"] for group in summary["groups"].values()]
    assert last_s == pytest.approx([600 + 90, 1200 + 90], abs=30)


def test_a_group_on_open_ground_starts_at_the_nearest_road(tmp_path):
    beach = {"name": "Bathers", "total": 40, "area": box(0, 20, 100, 50)}
    summary = summary_of(tmp_path, groups=[beach])
    assert summary["groups"]["Bathers"]["cases"]["likely"]["safe_area"] == 40


def test_a_hazard_catches_the_group_that_is_ready_late(tmp_path):
    late = WORKERS | {"departures": {"start": "50min"}}
    fire = box(-10, -50, 150, 50) | {"from": "40min"}
    summary = summary_of(tmp_path, groups=[late], closures=[fire])
    groups = summary["groups"].values()
    assert [group["cases"]["likely"]["left_behind"] for group in groups] == [0, 300]
    assert [group["expected"]["left_behind"] for group in groups] == [0, 300]
    assert summary["not_safe"]["at_best"]["likely"] == 300


def test_a_shelter_counts_people_and_not_cars(tmp_path):
    """200 cars hold 500 people. With room for 120 cars of the mean, 420 people could come."""
    town, keys = one_road()
    keys |= {
        "safe": {"none": True},
        "shelters": {"places": [at(500, 0, capacity=300)]},
        "population": {"total": 400, "per_vehicle": 4},
        "groups": [WORKERS | {"total": 100}],
    }
    plan = town.run(tmp_path, **keys)
    summary = plan.summary()
    assert summary["verified"]
    assert summary["not_safe"]["at_best"]["likely"] == 200
    assert summary["expected"]["likely"]["left_behind"] == 200
    assert 200 <= summary["shelters"][0]["load"]["likely"] <= 300


def test_a_group_of_nobody_changes_nothing(tmp_path):
    plain = summary_of(tmp_path)
    at_night = summary_of(tmp_path, groups=[WORKERS | {"total": 0}])
    assert plain["groups"] is None
    assert at_night["groups"]["Workers"]["people"] == 0
    assert [at_night[key] for key in ("cases", "expected")] == [plain["cases"], plain["expected"]]


def test_a_group_outside_the_danger_area_stays_with_a_warning(tmp_path):
    summary = summary_of(tmp_path, groups=[WORKERS | {"area": box(500, -50, 600, 50)}])
    assert summary["population"] == 600
    assert any("groups[1].area lies outside" in text for text in summary["warnings"])


def test_a_group_comes_from_a_file_too(tmp_path):
    guests = pandas.DataFrame([at(30, 5, guests=70), at(800, 5, guests=999)])
    summary = summary_of(tmp_path, groups=[{"name": "Guests", "file": guests, "column": "guests"}])
    assert summary["groups"]["Guests"]["people"] == 70


def test_with_no_fleet_those_without_a_car_are_left_behind(tmp_path):
    """A quarter of 600, and half of 300. The other 225 and 150 cars take 37.5 min."""
    summary = summary_of(
        tmp_path,
        population={"total": 600, "without_car": 0.25},
        groups=[WORKERS | {"without_car": 0.5}],
    )
    likely = summary["cases"]["likely"]
    assert [likely[key] for key in COUNTS] == [600, 0, 300, 0]
    assert likely["clearance_s"] == 2250 + 90
    assert summary["expected"]["likely"]["left_behind"] == summary["orders"]["left_behind"] == 300
    assert [group["need_a_bus"] for group in summary["groups"].values()] == [150, 150]


def test_on_foot_nobody_needs_a_car(tmp_path):
    population = {"total": 600, "without_car": 0.25}
    summary = summary_of(tmp_path, mode="walk", population=population, groups=[WORKERS])
    assert summary["cases"]["likely"]["safe_area"] == 900


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"groups": [{"total": 5}]}, r"groups\[1\].name: is missing"),
        ({"groups": [{"name": " ", "total": 5}]}, r"groups\[1\].name: is empty"),
        ({"groups": [{"name": "A"}]}, r"groups\[1\]: is incomplete. Give one of total, file\."),
        ({"groups": [WORKERS, WORKERS | {"name": "workers"}]}, r"groups\[2\].name: .*groups\[1\]"),
        ({"groups": [WORKERS | {"name": "Residents"}]}, r"already the name of \[population\]"),
        ({"groups": [WORKERS | {"unlimited": True}]}, r"groups\[1\]: is unlimited"),
        ({"groups": [WORKERS | {"per_vehicle": 0}]}, r"groups\[1\].per_vehicle: is 0"),
        ({"groups": [WORKERS | {"without_car": 12}]}, r"groups\[1\].without_car: is 12"),
        ({"groups": [WORKERS | {"name": str(n)} for n in range(11)]}, "groups: .*at most 10"),
        ({"groups": [WORKERS], "method": "paper"}, "groups: needs the exact method"),
        ({"groups": [WORKERS], "orders": {"style": "metered"}}, "orders: metered ones treat"),
        (
            {"groups": [WORKERS], "population": {"unlimited": True}, "horizon": "1h"},
            "groups: needs",
        ),
        ({"population": {"total": 9, "without_car": 1}}, "without_car: leaves nobody in a car"),
    ],
)
def test_what_cannot_be_used_is_refused(tmp_path, keys, message):
    town, usual = one_road()
    with pytest.raises(InputError, match=message):
        town.run(tmp_path, **usual | keys)


def test_a_name_stays_text_in_the_report(tmp_path):
    town, keys = one_road()
    town.run(tmp_path, **keys, groups=[WORKERS | {"name": "<b>{{ 7 }}"}]).save(tmp_path)
    assert "&lt;b&gt;{{ 7 }}" in (tmp_path / "report.html").read_text("utf-8")

"""A share of each zone needs a shelter.

The main road takes 10 cars a minute, and is safe after 1 km. The lane to the school leaves it after
300 m, is 600 m long, and takes one car a minute. All drive at 10 m/s.
"""

import csv
import json

import geopandas
import pandas
import pytest
import shapely

from evacflow import InputError
from evacflow.output.conclusions import conclude
from towns import at, box, one_road


def town_with_a_school(capacity=1000, **more):
    town, keys = one_road()
    town.ways.clear()
    town.road((0, 0), (300, 0), (1500, 0), maxspeed=36, name="Long Road")
    town.road((300, 0), (300, 600), maxspeed=36, name="School Lane")
    keys |= {
        "junctions": {"control": "none"},
        "roads": {"override": [{"road": "School Lane", "capacity_vph": 60}]},
        "shelters": {"share": 0.2, "places": [at(300, 600, name="School", capacity=capacity)]},
    }
    return town, keys | more


def summary_of(folder, **more):
    town, keys = town_with_a_school(**more)
    summary = town.run(folder, **keys).summary()
    assert summary["verified"]
    return summary


@pytest.mark.parametrize("problem", ["fmdfis", "feafis"])
def test_the_way_to_the_shelter_sets_the_time(tmp_path, problem):
    """120 people are 60 cars, which take an hour to enter the lane. All else would take 30 min."""
    summary = summary_of(tmp_path, problem=problem)
    likely = summary["cases"]["likely"]
    assert (likely["safe_area"], likely["sheltered"]) == (480, 120)
    assert likely["clearance_s"] == pytest.approx(3600 + 85, abs=10)
    assert likely["t90_s"] == pytest.approx(1800 + 85, abs=10)  # 480 and 60 of the 120.
    assert summary["shelter_need"]["sheltered"] == {"expected": 120, "orders": 120}
    assert summary["expected"]["likely"]["clearance_s"] >= likely["clearance_s"] - 10


def test_on_good_roads_the_shelter_no_longer_stands_empty(tmp_path):
    town, keys = town_with_a_school(horizon="3h")
    shelters = keys["shelters"]
    loads = [
        town.run(tmp_path, **keys | {"shelters": shelters | {"share": share}}).summary()["shelters"]
        for share in (0, 0.2)
    ]
    assert [rows[0]["load"]["likely"] for rows in loads] == [0, 120]


def test_at_a_short_horizon_those_who_need_a_shelter_are_still_on_their_way(tmp_path):
    likely = summary_of(tmp_path, horizon="40min")["cases"]["likely"]
    assert likely["safe_area"] == 480
    assert likely["sheltered"] == pytest.approx((2400 - 85) / 30, abs=1)


def test_those_who_find_no_room_go_on_to_the_safe_area(tmp_path):
    summary = summary_of(tmp_path, capacity=[20, 50, 200])
    need = summary["shelter_need"]
    assert (need["people"], need["lacking"]) == (120, {"low": 100, "likely": 70, "high": 0})
    assert summary["cases"]["likely"]["sheltered"] == need["sheltered"]["expected"] == 50
    assert summary["cases"]["likely"]["left_behind"] == 0
    assert summary["expected"]["likely"]["left_behind"] == 0
    assert sum(zone["people"] for zone in need["zones_without"]) >= 70


def test_a_shelter_in_the_safe_area_has_room_and_changes_no_time(tmp_path):
    town, keys = one_road()
    shelters = {"share": 0.2, "places": [at(1400, 0, name="Hall", capacity=100)]}
    summary = town.run(tmp_path, **keys, shelters=shelters).summary()
    assert summary["cases"]["likely"]["clearance_s"] == 1800 + 90
    assert summary["shelter_need"]["lacking"]["likely"] == 20
    assert summary["shelters"][0]["unusable"] is None


def test_the_share_costs_no_life_ahead_of_a_hazard(tmp_path):
    """The lane floods after ten minutes, when about ten cars have passed."""
    flood = box(250, 200, 350, 300) | {"from": "10min"}
    summary = summary_of(tmp_path, closures=[flood])
    likely = summary["cases"]["likely"]
    assert likely["left_behind"] == 0
    assert likely["sheltered"] == pytest.approx(2 * (600 - 55) / 60, abs=2)


def test_room_that_nobody_reaches_is_not_passed_off_as_enough(tmp_path):
    summary = summary_of(tmp_path, closures=[{"road": "School Lane", "from": "20s"}])
    (finding,) = conclude(summary).others["Shelters"]
    assert finding.lead == "With no plan, 120 of the 120 who need a shelter reach none."


def test_a_street_that_no_one_shelter_holds_is_still_sent_to_one(tmp_path):
    town, keys = one_road()
    shelters = {"share": 0.5, "places": [at(east, 0, capacity=140) for east in (600, 700, 800)]}
    orders = town.run(tmp_path, **keys, shelters=shelters).orders
    assert orders[orders.needs_shelter].people.tolist() == [300]


def test_a_dead_end_counts_as_the_safe_area_too(tmp_path):
    town, keys = town_with_a_school(horizon="3h", safe={"beyond_m": 900})
    town.ways[0][1]["highway"] = "primary"
    town.road((1500, 0), (1500, -4000), (4000, -4000), highway="primary")
    town.road((300, 0), (300, -1500), maxspeed=36, name="Quarry Road")
    summary = town.run(tmp_path, **keys).summary()
    assert any(each["room"] for each in summary["exits"])
    assert summary["cases"]["likely"]["sheltered"] == 120


def test_each_zone_is_told_its_shelter(tmp_path):
    town, keys = town_with_a_school()
    town.run(tmp_path, **keys).save(tmp_path)
    with (tmp_path / "orders.csv").open(encoding="utf-8-sig") as file:
        rows = [(r["people"], r["kind"], r["needs_shelter"]) for r in csv.DictReader(file)]
    assert rows == [("480", "exit", "False"), ("120", "shelter", "True")]
    routes = json.loads((tmp_path / "order_routes.geojson").read_bytes())["features"]
    main, to_shelter = (route["properties"]["message"] for route in routes)
    assert "If you have nowhere else to go, go to School." in main
    assert "if you have nowhere else to go, leave" in to_shelter
    cards = (tmp_path / "cards.html").read_text("utf-8")
    assert "If you have nowhere else to go, go to School." in cards
    assert "Some homes have another route" not in cards


def test_the_orders_send_no_more_to_a_shelter_than_it_holds(tmp_path):
    """Each of two zones has 60 who need one. The nearer shelter holds only one zone's."""
    town, keys = town_with_a_school(capacity=70)
    town.ways[0][0].insert(2, town.node((700, 0)))
    town.road((700, 0), (700, 600), maxspeed=36)
    keys["shelters"]["places"].append(at(700, 600, name="Hall", capacity=70))
    homes = pandas.DataFrame([at(20, 0, people=300), at(80, 0, people=300)])
    keys["population"] = {"file": homes}
    halves = [shapely.Polygon(box(west, -50, west + 55, 50)["polygon"]) for west in (-5, 50)]
    zones = geopandas.GeoDataFrame({"name": ["West", "East"]}, geometry=halves, crs=4326)
    orders = town.run(tmp_path, **keys, orders={"zones": {"file": zones}}).orders
    to_shelters = orders[orders.needs_shelter]
    assert sorted(zip(to_shelters.destination, to_shelters.people, strict=True)) == [
        ("Hall", 60),
        ("School", 60),
    ]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shelters": {"share": 15}}, "shelters.share: is 15"),
        ({"method": "paper"}, "shelters.share: needs the exact method"),
        ({"orders": {"routes_per_zone": 2}}, "cannot go with shelters.share"),
    ],
)
def test_what_cannot_be_used_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        summary_of(tmp_path, **keys)

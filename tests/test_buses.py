"""Buses on tiny towns, by hand.

On `one_road` a bus drives 10 m/s. The care home is 50 m along it, the exit 1,003 m and the depot
1,300 m, so a bus takes 125 s to come, and 95.3 s between the home and the exit. It sets out after
1,800 s, when the few cars are long gone, loads for 600 s and unloads for 300 s.
"""

import csv
import json

import geopandas
import pytest

import evacflow
from evacflow.output.buses import bus_findings, bus_overlays
from evacflow.output.overlays import overlays_data
from towns import Town, at, box, metres, one_road

FIRST_S = 1800 + 125 + 600 + 95.3
ROUND_S = 300 + 95.3 + 600 + 95.3


def run(folder, town=None, *, home=(), fleet=(), **more):
    own, keys = one_road()
    keys |= {
        "population": {"total": 20},
        "facilities": [at(50, 0, name="Rosehill", people=80) | dict(home)],
        "buses": {"count": 1, "depot": at(1300, 0), "ready": "30min"} | dict(fleet),
        "orders": {"enabled": False},
    }
    plan = (town or own).run(folder, **keys | more)
    assert not [each for each in plan.summary()["warnings"] if "failed its check" in each]
    return plan


def buses_of(*arguments, **keys):
    return run(*arguments, **keys).summary()["buses"]


def about(seconds):
    return pytest.approx(seconds, abs=1.5)


def loads(buses):
    return {row["name"]: row["people"] for row in buses["destinations"]}


@pytest.mark.parametrize(("count", "later_trips"), [(1, 2), (2, 1), (3, 0), (50, 0)])
def test_three_busloads(tmp_path, count, later_trips):
    buses = buses_of(tmp_path, fleet={"count": count})
    assert (buses["trips"], buses["people"], buses["need"], buses["left_behind"]) == (3, 80, 80, 0)
    assert buses["clearance_s"] == about(FIRST_S + later_trips * ROUND_S)
    assert buses["bound_s"] == about(buses["clearance_s"])
    assert {case["clearance_s"] for case in buses["cases"].values()} == {buses["clearance_s"]}


def test_a_facility_has_its_own_time_seats_and_loading(tmp_path):
    home = {"people": 10, "ready": "1h", "seats": 5, "load": "20min"}
    buses = buses_of(tmp_path, home=home)
    assert buses["trips"] == 2
    assert buses["clearance_s"] == about(3600 + 1200 + 95.3 + ROUND_S + 600)


def test_one_trip_calls_at_two_places(tmp_path):
    homes = [at(50, 0, people=10), at(700, 0, people=20)]
    buses = buses_of(tmp_path, facilities=homes, danger=box(-10, -50, 900, 50))
    assert buses["trips"] == 1
    assert buses["clearance_s"] == about(FIRST_S + 600)


def test_with_no_depot_buses_come_in_by_the_exit(tmp_path):
    buses = buses_of(tmp_path, fleet={"count": 3, "depot": None})
    assert buses["clearance_s"] == about(1800 + 95.3 + 600 + 95.3)


def test_with_no_fleet_all_are_left_and_no_room_is_kept(tmp_path):
    plan = run(tmp_path, fleet={"count": 0}, shelters={"places": [at(500, 0, capacity=100)]})
    buses = plan.summary()["buses"]
    assert (buses["trips"], buses["people"], buses["left_behind"]) == (0, 0, 80)
    assert buses["clearance_s"] is buses["bound_s"] is None
    assert buses["needed"]["for_soonest"] == 3
    assert plan._result.places.shelters[0].reserved == 0
    plan.save(tmp_path / "out")
    assert len((tmp_path / "out/buses.csv").read_text("utf-8").splitlines()) == 1


def test_nobody_needs_a_bus(tmp_path):
    plan = run(tmp_path, facilities=[])
    assert plan.summary()["buses"] is None
    assert any("nobody needs one" in warning for warning in plan.summary()["warnings"])


def test_shelters_come_first_and_keep_their_room_in_every_case(tmp_path):
    shelters = [at(500, 0, name="Hall", capacity=[50, 60, 70])]
    plan = run(tmp_path, shelters={"places": shelters}, problem="feafis", population={"total": 60})
    assert loads(plan.summary()["buses"]) == {"Hall": 50, "Exit 1, Long Road": 30}
    assert [plan._result.places.shelters[0].room(case) for case in range(3)] == [0, 10, 20]


def test_buses_go_to_a_shelter_in_the_safe_area(tmp_path):
    shelters = [at(1200, 0, name="School", capacity=100)]
    buses = buses_of(tmp_path, shelters={"places": shelters}, fleet={"count": 3})
    assert loads(buses) == {"School": 80}
    assert buses["clearance_s"] == about(1800 + 125 + 600 + 115)


def test_with_only_shelters_those_without_room_are_left(tmp_path):
    shelters = {"places": [at(500, 0, capacity=[45, 90, 90]), at(600, 0, capacity=[20, 20, 20])]}
    plan = run(tmp_path, shelters=shelters, safe={"none": True})
    buses = plan.summary()["buses"]
    assert (buses["people"], buses["left_behind"], buses["too_late"]) == (65, 15, 0)
    assert "too little room" in bus_findings(plan.summary())[0].detail


@pytest.mark.parametrize(("hazard_s", "saved"), [(2535, 0), (2545, 30), (3625, 30), (3635, 60)])
def test_a_bus_must_be_out_before_the_hazard(tmp_path, hazard_s, saved):
    """It leaves the first 200 m of the road after 2,540 s, and again after 3,630.6 s."""
    hazard = box(-10, -50, 200, 50) | {"from": f"{hazard_s}s"}
    buses = buses_of(tmp_path, closures=[hazard])
    assert (buses["people"], buses["left_behind"], buses["unreachable"]) == (saved, 80 - saved, 0)
    assert buses["too_late"] == (0 if saved else 80)
    if saved:
        assert buses["needed"]["to_save_most"] == (3 if saved == 30 else 2)


def test_the_place_that_the_hazard_reaches_first_is_served_first(tmp_path):
    homes = [at(50, 0, people=30), at(700, 0, people=30)]
    hazard = box(-10, -50, 200, 50) | {"from": "45min"}
    buses = buses_of(tmp_path, facilities=homes, danger=box(-10, -50, 900, 50), closures=[hazard])
    assert buses["left_behind"] == 0
    assert buses["clearance_s"] == about(FIRST_S + 300 + 30.3 + 600 + 30.3)


def test_a_bus_waits_for_a_road_to_open(tmp_path):
    closure = box(400, -50, 500, 50) | {"from": "20min", "until": "40min"}
    buses = buses_of(tmp_path, closures=[closure], fleet={"count": 3})
    assert buses["clearance_s"] == about(2400 + 45 + 600 + 95.3)


@pytest.mark.parametrize(("keep_lane", "unreachable"), [(False, 80), (True, 0)])
def test_contraflow_may_leave_no_way_in(tmp_path, keep_lane, unreachable):
    town, _ = one_road(lanes=4)
    buses = buses_of(tmp_path, town, contraflow={"roads": ["Long Road"], "keep_lane": keep_lane})
    assert (buses["unreachable"], buses["people"]) == (unreachable, 80 - unreachable)
    assert buses["left_behind"] == 0


def test_a_bus_queues_with_the_cars(tmp_path):
    """600 cars pass a narrow in an hour, so the 200 m before it hold 26, which take 156 s."""
    town = Town().road((0, 0), (300, 0), maxspeed=36, highway="primary")
    town.road((300, 0), (1500, 0), maxspeed=36).road((300, 0), (300, 99))
    keys = {"fleet": {"count": 3}, "junctions": {"control": "none"}}
    alone = buses_of(tmp_path, town, **keys)
    among_cars = buses_of(tmp_path, town, population={"total": 1200}, **keys)
    assert alone["clearance_s"] == about(FIRST_S)
    assert 80 < among_cars["clearance_s"] - FIRST_S < 250
    cases = among_cars["cases"]
    assert cases["low"]["clearance_s"] > cases["likely"]["clearance_s"]
    assert cases["high"]["clearance_s"] == about(FIRST_S)  # At 1,000 an hour the cars are gone.


def test_a_banned_turn_sends_the_bus_round_the_block(tmp_path):
    def arrival_s(is_banned):
        town = Town().road((1500, 0), (500, 0), maxspeed=36).road((500, 0), (500, 400), maxspeed=36)
        town.road((500, 0), (300, 0), (300, 400), (500, 400), maxspeed=36)
        if is_banned:
            town.restriction("no_right_turn", 1, (500, 0), 2)
        keys = {"danger": box(450, 150, 550, 250), "junctions": {"control": "police"}}
        return buses_of(tmp_path, town, home=at(500, 200, people=9), **keys)["clearance_s"]

    assert arrival_s(True) - arrival_s(False) == about((1000 - 200) / 10)


def test_how_many_buses_finish_with_the_cars(tmp_path):
    """The cars are ready after 65 min, which gives each bus time for two trips but not three."""
    plan = run(tmp_path, home={"people": 200}, departures={"start": "65min"})
    assert plan.summary()["buses"]["needed"]["with_cars"] == 4
    (finding,) = bus_findings(plan.summary())
    assert finding.lead == "It takes 4 buses to finish with the cars."
    assert finding.detail.endswith("That is 3 more than there are.")


def test_no_number_of_buses_may_finish_with_the_cars(tmp_path):
    plan = run(tmp_path)
    needed = plan.summary()["buses"]["needed"]
    assert (needed["with_cars"], needed["for_soonest"]) == (None, 3)
    assert needed["soonest_s"] == about(FIRST_S)
    assert bus_findings(plan.summary())[0].lead == "No number of buses finishes with the cars."


def walkers(folder, town, **more):
    keys = {"population": {"total": 100, "without_car": 0.3}, "facilities": []}
    return buses_of(folder, town, **keys | more)


def test_people_walk_to_a_mapped_stop(tmp_path):
    """The farthest home is 278 m from it, and they set out after an hour."""
    town, _ = one_road()
    town.node((300, 6), highway="bus_stop", name="Mill")
    town.node((900, 6), highway="bus_stop", name="Too far")
    buses = walkers(
        tmp_path,
        town,
        departures={"start": "1h"},
        walking={"speed_mps": 1},
        danger=box(-10, -50, 90, 50),
    )
    (point,) = buses["pick_ups"]
    assert (point["name"], point["mapped_stop"], point["people"]) == ("Point 1, Mill", True, 30)
    assert metres(point["lon"], point["lat"]) == (300, 0)
    assert point["longest_walk_m"] == pytest.approx(277.5, abs=1)
    assert buses["clearance_s"] == about(3600 + 277.5 + 600 + 70.3)


def test_with_no_stops_few_junctions_serve_everyone(tmp_path):
    """A comb with a tooth every 100 m. A point serves 300 m at most each way, so 900 m need two."""
    town = Town().road(*((x, 0) for x in range(0, 1501, 100)), name="Long Road")
    for x in range(100, 901, 100):
        town.road((x, 0), (x, 20), name=f"Close {x}")
    buses = walkers(tmp_path, town, danger=box(-10, -50, 900, 50), fleet={"walk_m": 350})
    points = buses["pick_ups"]
    assert len(points) == 2
    assert all("Long Road / Close" in point["name"] for point in points)
    assert max(point["longest_walk_m"] for point in points) <= 350
    assert sum(point["people"] for point in points) == buses["people"] == 30


def test_those_who_walk_out_of_a_hazard_in_time_are_fetched_later(tmp_path):
    town, _ = one_road()
    town.node((60, 6), highway="bus_stop", name="In its way")
    town.node((300, 6), highway="bus_stop", name="Beyond it")
    hazard = box(-10, -50, 200, 50) | {"from": "10min"}
    departures = {"interval": "9min", "shares": [2, 1]}
    buses = walkers(tmp_path, town, closures=[hazard], departures=departures)
    assert [point["name"] for point in buses["pick_ups"]] == ["Point 1, Beyond it"]
    assert (buses["people"], buses["too_late"]) == (20, 10)


def test_the_drivers_table_the_layers_and_the_report(tmp_path):
    name = "=<b>Rose</b>"
    plan = run(tmp_path, home={"name": name}, fleet={"count": 2}, start_time="06:00")
    out = tmp_path / "out"
    plan.save(out)
    rows = list(csv.DictReader((out / "buses.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["bus"], row["trip"]) for row in rows] == [("1", "1"), ("1", "2"), ("2", "1")]
    assert sum(int(row["people"]) for row in rows) == 80
    first = rows[0]
    assert (first["stops"], first["from"]) == (f"'{name}", "the depot")
    assert (first["starts_at"], first["arrives_at"]) == ("06:30", "06:44")
    assert first["directions"].endswith("To Exit 1, Long Road, by Long Road. Arrive at 06:44.")

    line = geopandas.read_file(out / "plan.gpkg", layer="bus_trips").geometry[0]
    assert [metres(*corner)[0] for corner in line.coords] == [1300, 50, 1003]
    assert geopandas.read_file(out / "plan.gpkg", layer="facilities").carried.tolist() == [80]
    assert json.loads((out / "summary.json").read_bytes())["buses"] == plan.summary()["buses"]
    report = (out / "report.html").read_text("utf-8")
    assert "80 have no place in a shelter" in report
    assert name not in report

    (overlay,) = overlays_data(plan._result.places, bus_overlays(plan._result))
    assert [item["name"] for item in overlay["items"]] == [name, name, "Bus depot"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fleet": {"depot": at(9000, 0)}}, "buses.depot: has no road within"),
        ({"fleet": {"depot": {"lat": 10.01, "lon": 50}}}, "buses.depot: .*Swap latitude"),
        ({"fleet": {"seats": 0}}, "buses.seats"),
        ({"buses": {"seats": 50}}, "buses: has no count"),
        ({"home": {"people": 6000, "seats": 1}}, "6,000 busloads, and the limit is 5,000"),
    ],
)
def test_bad_fleets_are_refused(tmp_path, keys, message):
    with pytest.raises(evacflow.InputError, match=message):
        run(tmp_path, **keys)

"""An `InputError` says which key of the scenario is to blame, and what is wrong with it."""

import copy
import pickle

import pandas
import pytest

import evacflow
from evacflow import InputError, Scenario
from evacflow.errors import about
from towns import at, box, one_road, write_scenario

HERE = at(50, 0)
FAR = at(50, 5000)
NOWHERE = box(5000, 5000, 6000, 6000)
HALL = at(600, 0, capacity=10)
CLOSED = {"road": "Long Road"}
UNLIMITED = {"population": {"unlimited": True}, "horizon": "1h"}
ROW = f"{HERE['lat']},{HERE['lon']}"
FILES = {
    "people.csv": f"lat,lon,people\n{ROW},5\n",
    "unnamed.csv": f"lat,lon,a,b\n{ROW},5,6\n",
    "twice.csv": f"lat,lon,people,population\n{ROW},5,6\n",
    "words.csv": f"lat,lon,people\n{ROW},many\n",
    "metres.csv": "x,y,people\n571666,5539109,5\n",
    "shapes.csv": "wkt,geometry,people\nPOINT (10 50),POINT (10 50),5\n",
    "halls.csv": f"name,lat,lon,capacity\nHall,{ROW},5\n",
}

REFUSED_AT_ONCE = [
    ({"population.total": -1}, "population.total"),
    ({"population.total": "many"}, "population.total"),
    ({"population.totl": 5}, "population.totl"),
    ({"horizn": "1h"}, "horizn"),
    ({"population.file": "people.csv"}, "population"),
    ({"danger": {}}, "danger"),
    ({"danger": {"circle": HERE}}, "danger.circle.radius_m"),
    ({"closures": [CLOSED | {"from": "soon"}]}, "closures.1.from"),
    ({"closures": [CLOSED, CLOSED | {"form": "1h"}]}, "closures.2.form"),
    ({"closures": [CLOSED | {"from": "2h", "until": "1h"}]}, "closures.1"),
    ({"shelters.places": [HALL, HALL | {"lat": 91}]}, "shelters.places.2.lat"),
    ({"shelters.priority": 3}, "shelters.priority"),
    ({"alpha": [0.5, 2]}, "alpha.2"),
    ({"roads.primary.lanes": [3, 2, 1]}, "roads.primary.lanes"),
    ({"walking.width_m.footway": -1}, "walking.width_m.footway"),
    ({"orders.phase": "90s"}, "orders.phase"),
    ({"population": {"unlimited": True}}, "horizon"),
    ({"horizon": "5s"}, "step"),
    (UNLIMITED | {"contraflow.auto": True}, "contraflow.auto"),
    ({"method": "paper", "population.without_car": 0.1}, "population.without_car"),
    ({"mode": "walk", "contraflow.auto": True}, "contraflow"),
    ({"safe": {"none": True}}, "safe.none"),
    ({"groups": [{"name": "A", "total": 1}, {"name": "a", "total": 1}]}, "groups.2.name"),
    ({"closures.3.from": "1h"}, "closures"),
    ({"step.length": "1h"}, "step.length"),
]
REFUSED_IN_THE_RUN = [
    ({"network.file": "missing.osm"}, "network.file"),
    ({"network.lanes_column": "lanes"}, "network.lanes_column"),
    ({"roads.override": [{"road": "Short Road", "lanes": 2}]}, "roads.override.1.road"),
    ({"mode": "walk", "walking.width_m.alley": 2}, "walking.width_m"),
    ({"danger": NOWHERE}, "danger"),
    ({"danger": {"file": "people.csv"}}, "danger.file"),
    ({"danger": {"file": "people.csv", "threshold": 1}}, "danger.threshold"),
    ({"safe": NOWHERE}, "safe"),
    ({"safe": {"points": [at(1400, 0), FAR]}}, "safe.points.2"),
    ({"population": {"file": "missing.csv"}}, "population.file"),
    ({"population": {"file": "words.csv"}}, "population.file"),
    ({"population": {"file": "unnamed.csv"}}, "population.column"),
    ({"population": {"file": "twice.csv"}}, "population.column"),
    ({"population": {"file": "people.csv", "column": "folk"}}, "population.column"),
    ({"population": {"file": "people.csv", "lat_column": "up"}}, "population.lat_column"),
    ({"population": {"file": "people.csv", "where": {"people": 6}}}, "population.where"),
    ({"population": {"file": "people.csv", "crs": "EPSG:0"}}, "population.crs"),
    ({"population": {"file": "shapes.csv"}}, "population.file"),
    ({"population": {"file": "metres.csv"}}, "population.crs"),
    ({"population": {"file": pandas.DataFrame()}}, "population.file"),
    ({"population.spread_over": "buildings"}, "population.spread_over"),
    ({"population.without_car": 1}, "population.without_car"),
    ({"shelters.places": [HALL, FAR]}, "shelters.places.2"),
    ({"shelters": {"file": "halls.csv", "capacity_column": "beds"}}, "shelters.capacity_column"),
    ({"shelters": {"places": [HALL], "priority": ["Gym"]}}, "shelters.priority"),
    (
        {
            "danger": box(-10, -50, 1600, 50),
            "safe": {"points": [at(1500, 0)], "allow_in_danger": True},
            "shadow": {"within_m": 9, "share": 1},
        },
        "shadow",
    ),
    ({"closures": [CLOSED, {"road": "Short Road"}]}, "closures.2.road"),
    ({"closures": [{"osm_way": 99}]}, "closures.1.osm_way"),
    ({"closures": [NOWHERE]}, "closures.1"),
    ({"contraflow.roads": ["Short Road"]}, "contraflow.roads"),
    ({"junctions.override": [FAR | {"control": "police"}]}, "junctions.override.1"),
    ({"departures.areas": [NOWHERE]}, "departures.areas.1"),
    ({"groups": [{"name": "A", "file": "unnamed.csv"}]}, "groups.1.column"),
    ({"groups": [{"name": "A", "total": 5, "area": {"file": "no.kml"}}]}, "groups.1.area.file"),
    ({"facilities": [{"file": "people.csv", "people_column": "x"}]}, "facilities.1.people_column"),
    ({"population.without_car": 0.5, "buses": {"count": 1, "depot": FAR}}, "buses.depot"),
    ({"orders.zones.file": "people.csv"}, "orders.zones.name_column"),
    ({"orders.zones.file": "halls.csv"}, "orders.zones.file"),
]


@pytest.fixture
def scenario_file(tmp_path):
    write_scenario(tmp_path, *one_road())
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path / "s.toml"


def error_of(function, *arguments, **options):
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    return caught.value


def error_of_run(scenario_file, overrides):
    return error_of(evacflow.run, Scenario.load(scenario_file, overrides), offline=True)


def assert_blames(error, key):
    assert error.key == key
    assert str(error).endswith(error.problem)
    assert "s.toml:" not in error.problem
    assert not error.problem.startswith(tuple(key.split(".")[0] + mark for mark in ".:["))


@pytest.mark.parametrize(("overrides", "key"), REFUSED_AT_ONCE)
def test_a_key_that_is_refused_at_once(scenario_file, overrides, key):
    assert_blames(error_of(Scenario.load, scenario_file, overrides), key)


@pytest.mark.parametrize(("overrides", "key"), REFUSED_IN_THE_RUN)
def test_a_key_that_is_refused_in_the_run(scenario_file, overrides, key):
    assert_blames(error_of_run(scenario_file, overrides), key)


def test_the_message_keeps_its_own_spelling_of_the_key(scenario_file):
    error = error_of(Scenario.load, scenario_file, {"shelters.places": [{"lon": 10}]})
    assert str(error) == f"{scenario_file}: shelters.places[1].lat: is missing. Add it."
    assert (error.key, error.problem) == ("shelters.places.1.lat", "is missing. Add it.")


def test_the_problem_names_a_data_file_that_is_at_fault(scenario_file):
    error = error_of_run(scenario_file, {"population": {"file": "unnamed.csv"}})
    assert error.problem.startswith(f"{scenario_file.with_name('unnamed.csv')}: has no column")
    assert str(error) == f"population.file: {error.problem}"


def test_the_problem_names_the_place_in_a_data_file(scenario_file):
    hazard = scenario_file.with_name("fire.csv")
    hazard.write_text('wkt,from\n"POLYGON ((10 50, 10.1 50, 10 50.1, 10 50))",7\n')
    error = error_of_run(scenario_file, {"closures": [{"file": "fire.csv"}]})
    assert error.key == "closures.1.from_unit"
    assert error.problem.startswith(f"{hazard}: row 2, from: 7 has no unit.")


def test_a_download_that_the_cache_lacks(server):
    keys = one_road()[1] | {"orders": {"enabled": False}}
    assert error_of(evacflow.run, Scenario(**keys), offline=True).key == "network"
    evacflow.run(Scenario(**keys))
    with_shelters = Scenario(**keys, shelters={"osm": True})
    assert error_of(evacflow.run, with_shelters, offline=True).key == "shelters.osm"


def test_a_step_that_is_too_short(configs):
    assert_blames(
        error_of_run(configs / "helsinki.toml", {"step": "1s", "horizon": "700h"}), "step"
    )


def test_people_who_have_nowhere_to_live_blame_the_danger_area(tmp_path):
    town, keys = one_road(highway="motorway")
    error = error_of(town.run, tmp_path, **keys)
    assert str(error).startswith("population: no street in the danger area")
    assert error.key == "danger"


def test_a_place_that_is_not_found(server):
    scenario = Scenario(danger={"place": "Atlantis"}, population={"total": 5})
    assert error_of(evacflow.run, scenario).key == "danger.place"


def test_a_point_that_could_mark_thousands(scenario_file):
    places = "[[shelters.places]]\ncapacity = 5\n[[shelters.places]]\ncapacity = 1.200\n"
    scenario_file.write_text(places)
    assert error_of(Scenario.load, scenario_file).key == "shelters.places.2.capacity"


@pytest.mark.parametrize("name", ["danger", "population.total", "network.file"])
def test_a_file_with_the_name_of_a_key_is_no_key(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    error = error_of(evacflow.run, name)
    assert error.key is None
    assert str(error) == f"{name}: {error.problem}"


def test_a_plain_error_has_no_key():
    error = InputError("safe: or so it seemed.")
    assert (error.key, error.problem) == (None, "safe: or so it seemed.")
    assert error.args == ("safe: or so it seemed.",)


def test_the_key_outlasts_a_file_name_and_pickling():
    with pytest.raises(InputError) as caught, about("a.toml"), about("b.toml"):
        Scenario(population={"total": 5})
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)), copy.copy(caught.value):
        assert type(error) is InputError
        assert str(error) == "a.toml: b.toml: danger: is missing. Add it."
        assert (error.key, error.problem) == ("danger", "is missing. Add it.")

import csv
import json
import re
from itertools import pairwise
from pathlib import Path

import geopandas
import pandas
import pytest
import shapely

import evacflow
from evacflow import InputError
from evacflow.output.saving import replacing
from towns import at, one_road

CASES = "low", "likely", "high"


@pytest.fixture(scope="module")
def helsinki(configs, tmp_path_factory):
    folder, plan = tmp_path_factory.mktemp("helsinki"), evacflow.run(configs / "helsinki.toml")
    plan.save(folder)
    return plan, folder, json.loads((folder / "summary.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def with_free_junctions(configs):
    """Here no ban sends a route round a block, and only roads hold people up."""
    overrides = {"junctions": {"control": "none", "turn_bans": False}, "alpha": []}
    overrides |= {"orders.enabled": False, "report.lane_trials": 0}
    return evacflow.run(evacflow.Scenario.load(configs / "helsinki.toml", overrides))


@pytest.mark.parametrize("case", CASES)
def test_every_export_agrees_with_the_summary_to_the_person(helsinki, case):
    _, folder, summary = helsinki
    counts = summary["cases"][case]
    zones, shelters, exits, routes = (
        geopandas.read_file(folder / "plan.gpkg", layer=name)
        for name in ("zones", "shelters", "exits", "routes")
    )
    routes, schedule = routes[routes.case == case], pandas.read_csv(folder / "schedule.csv")
    parts = [
        zones[f"{key}_{case}"] for key in ("safe_area", "sheltered", "left_behind", "unreachable")
    ]
    assert [part.sum() for part in parts] == list(counts.values())[:4]
    assert min(part.min() for part in parts) >= 0
    assert sum(parts).tolist() == zones.people.tolist()
    assert zones.people.sum() == summary["population"] == 4500
    assert exits[f"load_{case}"].sum() == counts["safe_area"]
    assert shelters[f"load_{case}"].tolist() == [
        shelter["load"][case] for shelter in summary["shelters"]
    ]
    assert (shelters[f"load_{case}"] <= shelters[f"capacity_{case}"]).all()
    for table, people in (routes, "people"), (schedule, f"people_{case}"):
        by_place = table.groupby("destination")[people].sum()
        for place in summary["shelters"] + summary["exits"]:
            assert by_place.get(place["name"], 0) == place["load"][case]
        by_zone = table.groupby("zone")[people].sum().reindex(zones.zone, fill_value=0)
        assert by_zone.tolist() == (parts[0] + parts[1]).tolist()


def test_the_shelters_matter_in_the_demo(helsinki):
    likely = helsinki[2]["cases"]["likely"]
    assert likely["sheltered"] > likely["safe_area"] > 0


def test_routes_run_along_roads_to_their_exit_with_no_loop(helsinki, with_free_junctions):
    plan = helsinki[0]
    exits, roads = plan.exits.set_index("name").geometry, plan.roads.union_all().buffer(5e-5)
    for route in plan.routes.dropna().itertuples():
        assert roads.contains(route.geometry)
        pieces = list(pairwise(route.geometry.coords))
        assert len(set(pieces)) == len(pieces)
        if route.kind == "exit":
            assert exits[route.destination].distance(shapely.get_point(route.geometry, -1)) < 1e-5
    for line in with_free_junctions.routes.dropna().geometry:
        assert len(set(line.coords)) == len(line.coords)


def test_no_road_carries_more_than_it_can(helsinki, with_free_junctions):
    for plan in helsinki[0], with_free_junctions:
        most = plan.roads.capacity_likely * 2 * plan.summary()["horizon_s"] / 3600
        assert (plan.roads.people_likely <= most + 1).all()
    assert (plan.roads.people_likely > 0.9 * most).any()


def test_the_same_inputs_give_the_same_files(helsinki, configs, tmp_path):
    evacflow.run(configs / "helsinki.toml").save(tmp_path)
    for name in "schedule.csv", "curves.csv", "map.html", "report.html":
        assert (tmp_path / name).read_bytes() == (helsinki[1] / name).read_bytes()


def test_a_plan_shows_its_map_in_a_notebook(helsinki):
    assert re.search(r"<iframe srcdoc=.*evacflow\.show", helsinki[0]._repr_html_(), re.DOTALL)


def test_a_spreadsheet_gets_names_as_text(tmp_path):
    town, keys = one_road(name="-सडक")
    places = [
        at(300, 9, name='=HYPERLINK("x")', capacity=9),
        at(500, 9, name='船橋, "A"', capacity=9),
    ]
    town.run(tmp_path, **keys | {"safe": {"none": True}}, shelters={"places": places}).save(
        tmp_path
    )
    assert (tmp_path / "schedule.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader((tmp_path / "schedule.csv").read_text("utf-8-sig").splitlines()))
    assert {(row["street"], row["destination"]) for row in rows} == {
        ("'-सडक", '\'=HYPERLINK("x")'),
        ("'-सडक", '船橋, "A"'),
    }


@pytest.mark.parametrize("failing_move", range(7))
@pytest.mark.parametrize("failure", [PermissionError, KeyboardInterrupt])
def test_a_save_that_fails_at_any_point_leaves_the_old_results(
    tmp_path, monkeypatch, failing_move, failure
):
    with replacing(tmp_path, print) as draft:
        for name in "ab":
            (draft / name).write_text("old")
    (tmp_path / "b").write_text("edited")
    before = {path.name: path.read_text() for path in tmp_path.iterdir()}
    moves, move = iter(range(99)), Path.replace

    def replace(start, end):
        if next(moves) == failing_move:
            raise failure
        return move(start, end)

    def save():
        with replacing(tmp_path, print) as draft:
            for name in "abc":
                (draft / name).write_text("new")

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises((InputError, KeyboardInterrupt)):
        save()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("folder", ["Flood!", "a;b", "{x}"])
def test_a_folders_name_is_not_taken_for_an_address(tmp_path, folder):
    town, keys = one_road()
    town.run(tmp_path, **keys).save(tmp_path / folder)
    copy = (tmp_path / folder / "plan.gpkg").rename(tmp_path / "copy.gpkg")
    assert len(geopandas.list_layers(copy)) == 12
    assert geopandas.read_file(copy, layer="zones").people.sum() == 600

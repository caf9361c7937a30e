"""What a release offered keeps working, and what users stored with it still opens.

`format1/` was written with the release of that format. Never edit it: add a folder for the next.
In its town, 600 people in 300 cars take one road for 420, 600 or 1,000 cars an hour, and drive
for 95 s. An arrival counts in its step of 10 s, so all are safe after 2,670, 1,890 or 1,170 s.
"""

import json
import runpy
import shutil
from pathlib import Path

import pandas
import pytest

import evacflow
import evacflow_solver
import surface

FORMAT_1 = Path(__file__).with_name("format1")


@pytest.fixture
def stored(tmp_path, monkeypatch):
    shutil.copytree(FORMAT_1, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def clearances(summary):
    return [case["clearance_s"] for case in summary["cases"].values()]


def test_every_name_flag_key_and_field_is_still_offered(tmp_path):
    then = json.loads((FORMAT_1 / "offered.json").read_bytes())
    now = surface.offered(FORMAT_1, tmp_path)
    assert {kind: sorted({*then[kind]} - {*now[kind]}) for kind in then} == {
        "python": [],
        "flags": [],
        "keys": [],
        "outputs": [],
    }


def test_a_stored_scenario_gives_its_times(stored):
    assert clearances(evacflow.run("plain.toml").summary()) == [2670, 1890, 1170]


def test_a_stored_scenario_with_every_lever_runs(stored):
    summary = evacflow.run("levers.toml").summary()
    assert summary["verified"] is True
    assert (summary["population"], summary["shadow"]["people"]) == (600, 20)
    assert [shelter["name"] for shelter in summary["shelters"]] == ["Hall", "Gym", "Barn"]
    assert [corridor["name"] for corridor in summary["contraflow"]["corridors"]] == ["Long Road"]


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "graphml"])
def test_stored_links_keep_their_capacities_whatever_the_defaults(stored, suffix):
    overrides = {"network.file": f"links.{suffix}", "roads.residential.lane_capacity_vph": 5000}
    summary = evacflow.run(evacflow.Scenario.load("plain.toml", overrides)).summary()
    assert clearances(summary) == [2670, 1890, 1170]


def test_a_stored_study_runs(stored, cli):
    """A car leaves every 6 s, or every 12 s in the rain."""
    assert cli("study", "study.toml", "--out", "out", "--workers", 1).returncode == 0
    table = pandas.read_csv("out/study.csv", index_col="variant")
    assert table.clearance_s_likely.to_dict() == {
        "all roads open": 1890,
        "B1, Long Road, closed": pytest.approx(float("nan"), nan_ok=True),
        "population.total=200": 690,
        "population.total=400": 1290,
        "Rain": 3690,
    }


def test_a_stored_instance_gives_its_loads(stored):
    """People may enter in steps 1 to 4: 8, 12 or 16 in all. Of them, 1.5 a step drive on."""
    solution = evacflow_solver.solve("instance.json")
    assert solution.loads == {"safe": [6, 6, 6], "hall": [2, 5, 5]}


def test_a_folder_of_stored_results_can_be_written_to_again(stored, cli):
    assert cli("run", "plain.toml", "--out", "results", "--set", "name=Again").returncode == 0
    assert json.loads((stored / "results/summary.json").read_bytes())["name"] == "Again"


def test_a_program_for_the_release_runs_to_its_end(stored):
    assert runpy.run_path("program.py")["FINISHED"]

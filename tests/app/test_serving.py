"""The server through its requests: runs that end badly, files that change, and stopping."""

import json
import signal
import socket
import sys

import psutil
import pytest

from evacflow.app.problems import problem_of
from served import SCENARIO, served, small_town
from towns import at, box


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return small_town(tmp_path_factory.mktemp("serving"))


@pytest.fixture(scope="module")
def _app(scenario):
    with served(scenario) as app:
        yield app


@pytest.fixture
def app(_app, scenario):
    scenario.write_text(SCENARIO)
    _app.post("load")
    return _app


def start_a_long_run(app):
    app.edit({"population.total": 400_000, "step": "2s"})
    app.post("run")
    app.until(lambda state: len(state["run"]["stages"]) > 3)


def people_of_a_run(app):
    app.post("run")
    assert app.ended("run")["isDone"]
    return app.get("state")["runs"][-1]["told"]["people"]


@pytest.mark.parametrize(
    ("changes", "job", "key"),
    [
        ({"population.total": 0}, None, "population.total"),
        ({"self": 1}, None, "self"),
        ({"closures.+": {"road": "Row 0", "from": "soon"}}, None, "closures.1.from"),
        ({"danger.circle.lat": 51.0}, "check", "danger"),
        ({"contraflow.roads.+": "Nowhere"}, "check", "contraflow.roads"),
        ({"network.file": "absent.osm"}, "roads", "network.file"),
    ],
)
def test_an_error_carries_its_key(app, scenario, changes, job, key):
    state = app.edit(changes)
    problem = (app.ended(job) if job else state)["problem"]
    assert problem["key"].startswith(key)
    assert str(scenario.parent) not in problem["text"]


def test_the_places_are_checked_before_there_are_people(app):
    state = app.edit({"population": None, "departures.curve": "day"})
    assert (state["problem"]["key"], state["problem"]["isMissing"]) == ("population", True)
    assert app.ended("check")["isDone"]
    check = app.get("check")
    assert (check["people"], len(check["destinations"])) == (None, 1)


def test_the_check_shows_whom_a_closure_cuts_off(app, scenario):
    """One home is on the closed street, and has a way out only if that opens again."""
    rows = [at(0, 0, people=30), at(400, 400, people=50)]
    (scenario.parent / "homes.json").write_text(json.dumps(rows))
    app.edit(
        {
            "population": {"file": "homes.json", "spread_m": 0},
            "closures": [{"road": "Row 0"}, {"road": "Column 0"}],
        }
    )
    app.ended("check")
    assert [people for _, people in app.get("check")["unreachable"]] == [30]
    app.edit({"closures.1.until": "1h"})
    app.ended("check")
    assert app.get("check")["unreachable"] == []


def test_a_cancelled_run_stops_and_the_next_one_works(app):
    start_a_long_run(app)
    before = app.workers()
    assert app.post("cancel")["run"]["isCancelled"]
    gone, _ = psutil.wait_procs(before, timeout=1)
    assert len(gone) == 1
    app.post("load")
    assert people_of_a_run(app) == 900


def test_a_run_that_the_system_kills_leaves_the_server_and_the_work(app):
    start_a_long_run(app)
    for worker in app.workers():
        worker.kill()
    assert "memory" in app.ended("run")["problem"]["text"]
    assert app.edit({"population.total": 700})["keys"]["step"] == "2s"
    app.edit({"step": "20s"})
    assert people_of_a_run(app) == 700
    assert app.ended("check")["isDone"]


def test_other_failures_are_told(capsys):
    assert problem_of(MemoryError()).text.startswith("The memory is full")
    assert "fault in evacflow (KeyError" in problem_of(KeyError("x")).text
    assert "KeyError" in capsys.readouterr().err


def test_results_are_saved_only_with_the_scenario_that_gave_them(app, scenario):
    summary = scenario.parent / "maps/town/summary.json"
    app.edit({"population.total": 600})
    assert people_of_a_run(app) == 600
    app.edit({"population.total": 500})
    assert app.post("save")["saving"] is None
    assert not summary.exists()

    assert people_of_a_run(app) == 500
    app.post("undo")
    app.post("save")
    assert app.ended("saving")["isDone"]
    assert json.loads(summary.read_bytes())["population"] == 600
    report = app.request("GET", "saved/report.html")
    assert "sandbox" in report.headers["Content-Security-Policy"]
    app.edit({"population.total": 400})
    assert app.request("GET", "saved/report.html").status == 404


def test_a_data_file_that_changes_is_checked_again(app, scenario):
    homes = scenario.parent / "changing.json"
    app.edit({"population": {"file": homes.name}})
    for people in 30, 400:
        homes.write_text(json.dumps([at(200, 200, people=people)]))
        app.ended("check")
        assert app.get("check")["people"] == people


def layer(**properties):
    ring = box(0, 0, 100, 100)["polygon"]
    area = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
    return json.dumps({"type": "Feature", "geometry": area, "properties": properties})


def preview(app, holds, name, text, **options):
    app.post("discard")
    app.upload(name, text.encode())
    return app.post("preview", holds=holds, options=options)


@pytest.mark.parametrize(
    ("holds", "text", "options", "said"),
    [
        ("people", "lat;lon;people\n50,1;10,1;1.200\n50,2;10,1;35", {}, "count 1,235 people"),
        ("people", layer(people=2), {"unit": "thousands"}, "count 2,000 people"),
        ("people", layer(people=2), {"unit": "per_ha"}, "are people per hectare"),
        ("shelters", "lat,lon,capacity\n50,10,80\n51,10,", {}, "1 with a capacity hold 80"),
        ("shelters", "lat,lon\n50,10", {}, "None says how many"),
        ("hazard", layer(**{"from": 90}), {"from_unit": "min"}, "close after 1 h 30 min"),
    ],
)
def test_a_preview_says_what_the_columns_come_to(app, holds, text, options, said):
    assert said in preview(app, holds, "file.txt", text, **options)["summary"]


def test_a_preview_refuses_what_the_check_would(app):
    assert preview(app, "hazard", "a.geojson", layer(**{"from": 90}))["setting"] == "from_unit"
    assert "has no area" in preview(app, "danger", "a.csv", "lat,lon\n50,10")["problem"]
    grid = "ncols 2\nnrows 1\nxllcorner 10\nyllcorner 50\ncellsize 0.001\n0 3\n"
    for options, said in ({}, "needs a threshold"), ({"threshold": 5}, "no value above 5"):
        assert said in preview(app, "hazard", "a.asc", grid, crs="EPSG:4326", **options)["problem"]
    app.post("discard")
    app.upload("a.shp", b"1")
    refusal = app.post("preview", status=400, holds="people", options={})
    assert "lacks its .shx and .dbf" in refusal["problem"]["text"]


def test_an_edit_from_an_outdated_page_is_refused(app):
    revision = app.get("state")["revision"]
    app.edit({"name": "From one tab"})
    app.post("edit", status=409, revision=revision, changes=[["name", "From another"]])
    assert app.get("state")["keys"]["name"] == "From one tab"


def test_a_file_that_changed_on_disk_is_not_overwritten_unasked(app, scenario):
    app.edit({"name": "Mine"})
    scenario.write_text(SCENARIO + "# Theirs\n")
    assert app.get("state")["hasChangedOnDisk"]
    app.post("save", status=409)
    assert scenario.read_text().endswith("# Theirs\n")
    app.post("save", overwrite=True)
    assert scenario.read_text() == SCENARIO.replace("Gridtown", "Mine")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has neither signal to send")
@pytest.mark.parametrize(("stop", "code"), [("SIGKILL", -9), ("SIGINT", 0)])
def test_stopping_loses_no_saved_work_and_leaves_no_process(tmp_path, stop, code):
    """With no scenario it opens a copy of the demo, and the next time that same copy."""
    with served(cwd=tmp_path) as app:
        assert app.edit({"population.total": 1234})["keys"]["name"].startswith("Helsinki")
        app.post("save")
        workers = app.workers()
        app.process.send_signal(signal.Signals[stop])
        assert app.process.wait(60) == code
        assert len(workers) == 2
        _, alive = psutil.wait_procs(workers, timeout=10)
        assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
    with served("--port", app.port, cwd=tmp_path) as again:
        assert (again.port, again.root != app.root) == (app.port, True)
        assert again.get("state")["keys"]["population"]["total"] == 1234


def test_what_cannot_be_served_is_refused(cli, tmp_path):
    (tmp_path / "broken.toml").write_text("name = ")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, cause in [
            (["broken.toml"], "broken.toml: is not valid TOML"),
            (["absent/new.toml"], "absent: is no folder"),
            (["roads.pbf"], "roads.pbf: does not exist"),
            (["new.toml", "--port", taken.getsockname()[1]], "cannot be used"),
        ]:
            done = cli("serve", "--no-browser", *arguments)
            assert (done.returncode, done.stdout, cause in done.stderr) == (2, "", True)

"""`Plan.load` gives back the plan that was saved, or says why it cannot."""

import json
import random
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import folium
import pytest
import shapely
from pandas.testing import assert_frame_equal

from evacflow import InputError, Plan
from evacflow.output.loading import snapshot
from test_pages import visit  # noqa: F401
from towns import Town, at, box, jammed_plan, lonlat, one_road, random_town

LAYERS = "roads", "zones", "shelters", "exits", "routes", "orders", "queues"
RELEASED = Path(__file__).parent / "released/format1/results"
ODD_NAME = "</script><b>{{7*7}}</b> Żółć"
HALLS = [at(600, 0, name=ODD_NAME, capacity=[20, 50, 90]), at(50, 0, capacity=9), at(700, 0)]
KINDS = {
    "plain": {"name": ODD_NAME},
    "no orders": {"orders": {"enabled": False}},
    "metered": {"orders": {"style": "metered"}, "start_time": "06:00", "horizon": "5min"},
    "shelters alone": {"safe": {"none": True}, "shelters": {"places": HALLS}},
    "unlimited": {"population": {"unlimited": True}, "horizon": "10min"},
    "paper": {"method": "paper", "paper": {"storage": "all"}, "horizon": "10min"},
    "shut": {"closures": [{"road": "Long Road"}]},
    "everyone": {
        "population": {"total": 200, "without_car": 0.1},
        "groups": [{"name": "Workers", "total": 40}],
        "buses": {"count": 1, "ready": "5min"},
        "shelters": {"places": HALLS, "share": 0.1},
        "closures": [box(-10, -50, 300, 50) | {"from": "40min"}],
    },
}


def plan_of(folder, **changes):
    town, keys = one_road()
    return town.run(folder, **keys | changes)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def edit(package, statement):
    with closing(sqlite3.connect(package)) as database:
        for name in "ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY":  # For its triggers.
            database.create_function(name, 1, lambda _shape: 0)
        database.executescript(statement)


def assert_same(loaded, plan):
    assert loaded.summary() == plan.summary()
    for name in LAYERS:
        layer = getattr(loaded, name)
        original = getattr(plan, name)
        assert (type(layer), layer.crs) == (type(original), "EPSG:4326")
        assert_frame_equal(layer.to_wkb(), original.to_wkb(), check_exact=True, obj=name)
    assert loaded.map().get_root().render() == plan.map().get_root().render()


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A plan, and the folder to which it was saved."""
    folder = tmp_path_factory.mktemp("first")
    plan = plan_of(folder)
    plan.save(folder / "out")
    return plan, folder / "out"


@pytest.fixture(scope="module")
def second(tmp_path_factory):
    changes = {"population": {"total": 100}, "orders": {"enabled": False}}
    return plan_of(tmp_path_factory.mktemp("second"), **changes)


@pytest.fixture
def folder(first, tmp_path):
    return shutil.copytree(first[1], tmp_path / "out")


@pytest.fixture
def released(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "released")


def refusal(folder):
    with pytest.raises(InputError) as caught:
        Plan.load(folder)
    assert caught.value.key is None
    assert str(caught.value).startswith(f"{folder}: ")
    return str(caught.value).removeprefix(f"{folder}: ")


@pytest.mark.parametrize("kind", KINDS)
def test_a_loaded_plan_is_the_one_that_was_saved(tmp_path, kind, caplog):
    plan = plan_of(tmp_path, **KINDS[kind])
    plan.save(tmp_path / "out!")
    caplog.clear()
    loaded = Plan.load(str(tmp_path / "out!"))
    assert_same(loaded, plan)
    loaded.save(tmp_path / "copy")
    assert contents(tmp_path / "copy") == contents(tmp_path / "out!")
    assert not caplog.messages


def test_queues_come_back(tmp_path):
    plan = jammed_plan(tmp_path, ODD_NAME)
    plan.save(tmp_path / "out")
    loaded = Plan.load(tmp_path / "out")
    assert loaded.queues.name.tolist() == [ODD_NAME]
    assert_same(loaded, plan)


def test_an_exit_with_room_beside_one_without_comes_back(tmp_path):
    town = Town().road((-1500, 0), (0, 0), (400, 0))
    keys = {"danger": box(-99, -50, 99, 50), "safe": {"beyond_m": 250}}
    plan = town.run(tmp_path, population={"total": 600}, **keys)
    plan.save(tmp_path / "out")
    assert_same(Plan.load(tmp_path / "out"), plan)


def test_zones_of_one_part_and_of_several_come_back(tmp_path):
    town, keys = random_town(random.Random(1))
    result = town.run(tmp_path, **keys | {"population": {"total": 200}})._result
    zones = result.places.zones
    shapes = zones.shape.copy()
    shapes[0] = shapely.MultiPolygon([shapely.box(0, 0, 9, 9), shapely.box(20, 0, 29, 9)])
    shapes[1] = shapely.box(40, 0, 49, 9)
    shapes[2] = shapely.MultiPolygon([shapely.box(60, 0, 69, 9)])
    plan = Plan(replace(result, places=replace(result.places, zones=replace(zones, shape=shapes))))
    plan.save(tmp_path / "out")
    loaded = Plan.load(tmp_path / "out")
    assert loaded.zones.geom_type[:3].tolist() == ["MultiPolygon", "Polygon", "Polygon"]
    assert_same(loaded, plan)


def test_a_plan_with_no_orders_has_their_columns(first, second):
    assert second.orders.empty
    assert list(second.orders) == list(first[0].orders)


def test_what_it_gives_is_yours_to_change(first, folder):
    loaded = Plan.load(folder)
    loaded.summary()["cases"].clear()
    roads = loaded.roads
    roads["lanes"] = 9
    folium.Marker([50, 10]).add_to(loaded.map())
    assert_same(loaded, first[0])


def test_it_outlasts_its_folder(first, second, folder, tmp_path):
    loaded = Plan.load(folder)
    second.save(folder)
    assert_same(loaded, first[0])
    shutil.rmtree(folder)
    loaded.save(tmp_path / "copy")
    assert contents(tmp_path / "copy") == contents(first[1])


def test_a_folder_that_is_replaced_while_it_is_read(second, folder, monkeypatch):
    read = snapshot.read_current

    def read_and_replace(path):
        data = read(path)
        if path.name == "summary.json":
            monkeypatch.setattr(snapshot, "read_current", read)
            second.save(folder)
        return data

    monkeypatch.setattr(snapshot, "read_current", read_and_replace)
    assert_same(Plan.load(folder), second)


def test_a_run_that_is_halfway_through_replacing_is_waited_for(first, folder, monkeypatch):
    draft = folder / ".draft-0123abcd"
    draft.mkdir()
    waiting = (folder / "summary.json").rename(draft / "summary.json")
    monkeypatch.setattr(snapshot.time, "sleep", lambda _: waiting.rename(folder / "summary.json"))
    assert_same(Plan.load(folder), first[0])


def test_saving_onto_its_own_folder_loses_nothing(folder):
    (folder / "notes.txt").write_text("Mine.")
    (folder / "buses.csv").write_text("My own list.\n")
    before = contents(folder)
    Plan.load(folder).save(folder)
    assert contents(folder) == before
    assert not list(folder.glob("*/"))


def test_an_edit_after_loading_is_kept(folder):
    loaded = Plan.load(folder)
    (folder / "orders.csv").write_text("Edited.")
    loaded.save(folder)
    assert (folder / "kept-1/orders.csv").read_text() == "Edited."


def test_an_edit_before_loading_is_read_with_a_warning(folder, caplog):
    edit(folder / "plan.gpkg", "UPDATE exits SET name = 'Bridge'")
    assert Plan.load(folder).exits.name.tolist() == ["Bridge"]
    (warning,) = caplog.messages
    assert "'plan.gpkg' changed since" in warning


def test_edits_that_are_still_in_the_journal_are_read(folder):
    with closing(sqlite3.connect(folder / "plan.gpkg")) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE notes (text)")
        edit(folder / "plan.gpkg", "UPDATE exits SET name = 'Bridge'")
        assert Plan.load(folder).exits.name.tolist() == ["Bridge"]


def test_a_copy_without_its_hidden_manifest_loads(first, folder):
    (folder / ".evacflow-files").unlink()
    assert_same(Plan.load(folder), first[0])
    (folder / "curves.csv").unlink()
    assert refusal(folder).startswith("lacks 'curves.csv'.")


def test_the_results_of_the_release(first, released):
    """600 people take one road, and all are safe after 1,890 s in the likely case."""
    loaded = Plan.load(released)
    assert loaded.summary() == json.loads((RELEASED / "summary.json").read_bytes())
    assert loaded.summary()["cases"]["likely"]["clearance_s"] == 1890
    assert loaded.exits.drop(columns="geometry").to_dict("records") == [
        {"name": "Exit 1, Long Road", "load_low": 420, "load_likely": 600, "load_high": 600}
    ]
    assert loaded.zones.people.tolist() == loaded.orders.people.tolist() == [600]
    assert loaded.routes.people.tolist() == [420, 600, 600]
    assert loaded.roads.people_likely.max() == 600
    assert "queue" not in loaded.roads
    assert "phase" not in loaded.orders
    for name in "shelters", "queues":
        assert getattr(loaded, name).empty
        assert list(getattr(loaded, name)) == list(getattr(first[0], name))
    assert all(getattr(loaded, name).crs == "EPSG:4326" for name in LAYERS)


def test_the_release_is_saved_with_nothing_of_another_run(released, folder):
    loaded = Plan.load(released)
    for target in folder, released:
        loaded.save(target)
        saved = contents(target)
        assert saved.pop(".evacflow-files")
        assert saved == contents(RELEASED)
        assert not list(target.glob("*/"))
        assert Plan.load(target).summary() == loaded.summary()


def test_the_map_of_the_release(released, visit, tmp_path):  # noqa: F811
    edit(released / "plan.gpkg", f"UPDATE exits SET name = '{ODD_NAME}'")
    drawn = Plan.load(released).map()
    assert isinstance(drawn, folium.Map)
    folium.Marker(lonlat(500, 100)[::-1], title="Post").add_to(drawn)
    drawn.save(tmp_path / "map.html")
    with visit(tmp_path / "map.html") as page:
        assert page.inner_text("h1") == "One road"
        assert page.get_by_title("Post").is_visible()
        shapes = page.locator(".leaflet-overlay-pane path")
        assert shapes.count() == 2 + 1 + 6 + 1  # Areas, zones, links and exits.
        shapes.last.click()
        assert ODD_NAME in page.inner_text(".leaflet-popup")
        page.get_by_label("Roads").uncheck()
        assert shapes.count() == 4


def test_what_is_no_folder_of_results(tmp_path):
    assert refusal(tmp_path / "missing").startswith("does not exist.")
    assert refusal(tmp_path).startswith("holds no result")
    (tmp_path / "summary.json").write_text('{"format": "A4"}')
    assert refusal(tmp_path).startswith("holds no result")
    assert refusal(tmp_path / "summary.json").startswith("is a file.")


def test_a_study_is_refused_and_its_variants_load(cli, tmp_path):
    shutil.copytree(RELEASED.parent, tmp_path, dirs_exist_ok=True)
    Path("few.toml").write_text('base = "plain.toml"\nvary."population.total" = [200]')
    assert cli("study", "few.toml", "--out", "study", "--workers", 1).returncode == 0
    assert refusal(tmp_path / "study").startswith("holds a study")
    people = [Plan.load(each).zones.people.sum() for each in tmp_path.glob("study/variants/*/")]
    assert 200 in people


def test_a_newer_format_is_refused_before_all_else(folder):
    (folder / "summary.json").write_text('{"format": 2}')
    (folder / "plan.gpkg").unlink()
    assert refusal(folder).startswith("holds results of format 2,")


FILES = [
    *("summary.json", "plan.gpkg", "map.html", "report.html", "cards.html"),
    *("schedule.csv", "curves.csv", "orders.csv", "order_zones.geojson", "order_routes.geojson"),
]


@pytest.mark.parametrize("name", FILES)
def test_a_missing_file(folder, name):
    (folder / name).unlink()
    assert refusal(folder).startswith(f"lacks '{name}'.")


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file(folder, name):
    whole = (folder / name).read_bytes()
    for data in b"", whole[: len(whole) // 2].rstrip(), b"Something else.\n", b"[]\n":
        (folder / name).write_bytes(data)
        assert refusal(folder).startswith(f"{name} is damaged")


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("DROP TABLE orders", "it has no layer orders"),
        ("DROP TABLE queues", "it has no layer queues"),
        ("DROP TABLE exits; CREATE VIEW exits AS SELECT * FROM zones", "it has no layer exits"),
        ("DELETE FROM zones", "its layer zones cannot be read"),
    ],
)
def test_a_damaged_layer(folder, statement, cause):
    edit(folder / "plan.gpkg", statement)
    assert refusal(folder).startswith(f"plan.gpkg is damaged ({cause}")


def test_a_map_with_damaged_data(folder):
    page = (folder / "map.html").read_bytes()
    (folder / "map.html").write_bytes(page.replace(b'"scenes":', b'"scones":'))
    assert refusal(folder).startswith("map.html is damaged")

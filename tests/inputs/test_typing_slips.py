"""Slips in typing a scenario or an instance are read as meant, or get their own remedy."""

import re

import pytest

from evacflow import InputError, Scenario
from evacflow_solver import solve
from towns import at, one_road

START = "danger.circle = { lat = 50, lon = 10, radius_m = 900 }\npopulation.total = 600\n"


@pytest.fixture
def load(tmp_path):
    def load(line):
        (tmp_path / "s.toml").write_text(f"{START}{line}\n", "utf-8")
        return Scenario.load(tmp_path / "s.toml")

    return load


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("safe.beyond_m = 1 500  # about", "Write 1500, with no mark"),
        ("shadow = { total = 1.250.000, share = 1 }", "Write 1250000,"),
        ("shadow.total = 1,20,000", "Write 120000,"),
        ("shadow.total = 12'000", "Write 12000,"),
        ("safe.beyond_m = 2,500", "Write 2500, with no mark for thousands; or 2.500"),
        ("safe.beyond_m = 1.200", "line 3: beyond_m is 1.200"),
        ("shelters.default_capacity = 2.000", "Write 2000 or 2."),
        ("safe.points = [{ lat = 50.1, lon = -9,25 }]", "Write -9.25, with a decimal point"),
        ("horizon = 90 min", 'horizon = "90 min"'),
        ("mode = walk # on foot", 'mode = "walk"'),
        (r"network.file = data\town.osm", 'network.file = "data/town.osm"'),
        ("safe.beyond_m = 2km", "as a plain number"),
        ('safe.beyond_m = "2000"', "without quotation marks"),
        ("safe.beyond_km = 2", "Give beyond_m, in metres"),
        ("safe.circle = { lat = 50, lon = 10, radius_m = 0.5 }", "not kilometres"),
        ("shelters.osm = True", "Write true,"),
        ("name = „Flut“", 'quotation marks as "'),
        ('name = "Flood', "Close the quotation marks"),
        ('name: "Flood"', "not a colon"),
        ('name\xa0= "Flood"', r"'\xa0'"),
        ("name =", "Give the key a value"),
        ("// Flood", "with #"),
        ("population.total = 700", "given twice"),
        ("alpha = [0.5, 1", "Close each bracket"),
    ],
)
def test_a_slip_gets_its_own_remedy(load, line, remedy):
    with pytest.raises(InputError, match=re.escape(remedy)):
        load(line)


def test_a_point_in_a_text_or_a_comment_is_no_slip(load):
    assert load('name = "total = 1.200"  # beyond_m = 1.200').name == "total = 1.200"


@pytest.mark.parametrize("path", [r'"base\new\town.osm"', r"'base\new\town.osm'"])
def test_a_windows_path_is_read_as_meant(load, tmp_path, path):
    assert load(f"network.file = {path}").network.file == tmp_path / "base/new/town.osm"


def test_a_backslash_in_python_is_explained():
    with pytest.raises(InputError, match="a backslash started an escape"):
        Scenario(danger={"file": "data\flood.gpkg"}, population={"total": 1})


def test_kilometres_given_as_metres(tmp_path, log):
    town, keys = one_road()
    town.places(tmp_path, log, **keys | {"danger": {"circle": at(50, 0, radius_m=40)}})
    assert not log.warnings
    town.places(tmp_path, log, **keys | {"danger": {"circle": at(50, 0, radius_m=16)}})
    assert "radius_m is only 16 m. If kilometres were meant, write 16000" in log.warnings[0]
    with pytest.raises(InputError, match=r"no road in it\. danger\.circle\.radius_m is only 3 m"):
        town.places(tmp_path, log, **keys | {"danger": {"circle": at(50, 90, radius_m=3)}})


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_a_node_on_no_arc_is_named(method):
    def warnings(*terminals):
        instance = {
            "horizon": 3,
            "arcs": [{"from": "village", "to": "ridge", "capacity": 5, "transit": 1}],
            "sources": [{"node": "village"}],
            "terminals": [{"node": node} for node in terminals],
        }
        return solve(instance, method=method).warnings

    assert not warnings("ridge")
    assert "the terminal 'Ridge' (is it 'ridge'?)" in warnings("ridge", "Ridge")[0]

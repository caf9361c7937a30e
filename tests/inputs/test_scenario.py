import contextlib
import doctest
import inspect
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evacflow import InputError, Scenario
from evacflow.durations import parse_duration, spell_duration
from evacflow.scenario.file import parse_override

TEXT = """name = "पोखरा"
horizon = "1h30min"
[danger]
circle = { lat = 50, lon = 10, radius_m = 500 }
[population]
total = 100
"""


@pytest.fixture
def load(tmp_path):
    def from_text(text=TEXT, *overrides, encoding="utf-8"):
        (tmp_path / "s.toml").write_bytes(text.encode(encoding))
        return Scenario.load(tmp_path / "s.toml", dict(map(parse_override, overrides)))

    return from_text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_notepad_changes_nothing(load, encoding):
    scenario = load(TEXT.replace("\n", "\r\n"), encoding=encoding)
    assert scenario == load()
    assert (scenario.name, scenario.horizon.total_seconds()) == ("पोखरा", 5400)


def test_paths_are_relative_to_the_file(load, tmp_path):
    assert (
        load(TEXT + "[network]\nfile = 'data\\a.osm'").network.file == tmp_path / "data" / "a.osm"
    )


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("horizn=1h", "has the unknown key 'horizn'. Did you mean 'horizon'"),
        ("population.totl=1", "population: has the unknown key 'totl'. Did you mean 'total'"),
        ("population.step=1", "belongs at the top of the file"),
        ("population.total=-5", "population.total: is -5"),
        ("population.total=true", "population.total: is True"),
        ("population.per_vehicle=nan", "population.per_vehicle: is nan"),
        ("population.unlimited=true", "population: has both total and unlimited"),
        ("horizon=30", "horizon: '30' is no duration"),
        ("step=2h", "step: is longer than the horizon"),
        ("danger.circle.lat=139", "danger.circle.lat: .* swapped"),
        ("danger.place=Kampen", "danger: has both circle and place"),
        ("shelters.default_capacity=[3,2,1]", "shelters.default_capacity: .* out of order"),
        ("shelters.places=[{lat=1}]", r"shelters.places\[1\].lon: is missing"),
        ("safe.none=true", "safe.none: leaves nowhere to go"),
        ("roads.residental.lanes=1", "Did you mean 'residential'"),
        ("alpha=[2]", r"alpha\[1\]: is 2"),
    ],
)
def test_an_error_names_the_file_the_key_and_the_remedy(load, override, message):
    with pytest.raises(InputError, match=f"s.toml: .*{message}"):
        load(TEXT, override)


def test_broken_toml_names_its_line(load):
    with pytest.raises(InputError, match=r"not valid TOML.*line 7.*backslash"):
        load(TEXT + 'file = "C:\\Users\\a.csv"')


@pytest.mark.parametrize(
    ("text", "seconds"), [("90s", 90), ("1.5 h", 5400), ("1h 30min", 5400), (" 2 Minutes", 120)]
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@given(st.integers(1, 30 * 86_400))
def test_a_spelled_duration_reads_back(seconds):
    assert parse_duration(spell_duration(seconds)) == seconds


@given(st.text("0123456789.-e hmsindy٣²") | st.text())
def test_any_text_is_a_duration_or_an_input_error(text):
    with contextlib.suppress(InputError):
        assert 0 < parse_duration(text) <= 30 * 86_400


def test_help_documents_every_parameter():
    text = inspect.getdoc(Scenario.__init__)
    assert set(re.findall(r"^(\w+) : ", text, re.MULTILINE)) == set(Scenario.model_fields)


def test_the_example_in_help_runs():
    text = inspect.getdoc(Scenario.__init__)
    example = doctest.DocTestParser().get_doctest(text, {"Scenario": Scenario}, "help", None, 0)
    result = doctest.DocTestRunner().run(example)
    assert (result.failed, result.attempted) == (0, 2)


def test_every_config_is_valid(configs):
    names = [Scenario.load(path).name for path in configs.glob("*.toml")]
    assert len(set(names)) == len(names) >= 5

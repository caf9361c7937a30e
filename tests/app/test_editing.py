"""A change to a scenario's text alters its key, and nothing else."""

import copy
import re
import tomllib
from importlib.resources import files

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evacflow import InputError
from evacflow.app.editing import Change, edited
from evacflow.app.problems import ConflictError
from evacflow.app.working_copy import WorkingCopy

DEMO = (files("evacflow") / "demo/scenario.toml").read_text("utf-8")
LAYOUTS = [
    "",
    DEMO,
    # Dotted keys, with one table's keys apart.
    'population.total = 5 # a\nname = "#no comment"\npopulation.per_vehicle = 2.0\n# b\n'
    "danger.circle = { lat = 1.0, lon = 2.0, radius_m = 3 }\nshelters.osm = true",
    # Inline tables and lists.
    "population = { total = 5 } # a\n"
    'closures = [\n  { road = "A" }, # b\n  # c\n  { road = "B" },\n]\n'
    'contraflow = { roads = ["A", "B"] }\n',
    # A table in pieces, and lists of tables whose comments belong to what follows.
    "[shelters]\nosm = true\n\n[danger.circle] # a\nlat = 1.0\nlon = 2.0\nradius_m = 3\n\n"
    '[[closures]]\nroad = "A" # b\n\n# c\n[[shelters.places]]\nlat = 1.0\nlon = 2.0\n\n# d\n'
    '[[closures]]\nroad = """B # no comment"""\n\n# e\n[population]\ntotal = 5\n',
]
TEXTS = st.text(st.characters(codec="utf-8", exclude_characters="#"), max_size=8)
CHANGES = st.one_of(
    st.tuples(st.sampled_from(["name", "start_time", "departures.curve"]), st.none() | TEXTS),
    st.tuples(st.just("population.total"), st.none() | st.integers(0, 10**6)),
    st.tuples(st.just("population.per_vehicle"), st.none() | st.floats(0, 9)),
    st.tuples(st.just("danger.circle"), st.none() | st.just({"lat": 4.0, "radius_m": 9})),
    st.tuples(st.just("danger.circle.lat"), st.floats(-90, 90)),
    st.tuples(st.just("danger.polygon"), st.none() | st.just([[1.0, 2.0], [3.0, 4.0]])),
    st.tuples(st.just("closures.+"), st.fixed_dictionaries({"road": TEXTS})),
    st.tuples(st.just("shelters.places.+"), st.fixed_dictionaries({"name": TEXTS})),
    st.tuples(st.just("contraflow.roads.+"), TEXTS),
    st.tuples(st.sampled_from(["closures.1.from", "shelters.places.1.name"]), TEXTS),
    st.tuples(
        st.sampled_from(["closures.1", "shelters.places.1", "contraflow.roads.1"]), st.none()
    ),
)


def leaves(value, path=()):
    """Each value by its path, which is all that a scenario says."""
    if isinstance(value, dict):
        return {k: v for name in value for k, v in leaves(value[name], (*path, name)).items()}
    if isinstance(value, list):
        return {k: v for n, each in enumerate(value) for k, v in leaves(each, (*path, n)).items()}
    return {path: value}


def by_hand(keys, key, value):
    """None if the key picks from a list that is not there."""
    keys = copy.deepcopy(keys)
    *parents, last = key.split(".")
    owner = keys
    for name, inner in zip(parents, [*parents[1:], last], strict=False):
        if inner == "1" and not owner.get(name):
            return None
        owner = owner[0] if name == "1" else owner.setdefault(name, [] if inner == "+" else {})
    if last == "+":
        owner.append(value)
    elif last == "1":
        del owner[0]
    elif value is None:
        owner.pop(last, None)
    else:
        owner[last] = value
    return keys


def remarks(text):
    return sorted(re.findall(r"(?m)(?:^|(?<= ))# (?!no comment).*", text))


@settings(max_examples=300)
@given(st.sampled_from(LAYOUTS), st.lists(CHANGES, min_size=1, max_size=6))
def test_any_changes_to_any_layout_keep_all_else(text, changes):
    keys = tomllib.loads(text)
    new = text
    for key, value in changes:
        if (wanted := by_hand(keys, key, value)) is not None:
            keys = wanted
            new = edited(new, [Change(key, value)])
    assert leaves(tomllib.loads(new)) == leaves(keys)
    assert remarks(new) == remarks(text)


def test_one_value_changes_one_line():
    new = edited(DEMO, [Change("departures.curve", "day"), Change("population.total", 7000)])
    assert new == DEMO.replace('curve = "night" ', 'curve = "day" ').replace("= 6000", "= 7000")


def test_new_keys_are_laid_out_as_in_the_manual():
    text = "[shelters]\nosm = true\n\n# On the roads:\n[roads]\ntrust = []\n"
    changes = [
        Change("mode", "walk"),
        Change("shelters.places.+", {"name": "A", "lat": 1.5}),
        Change("shelters.places.+", {"name": "B", "lat": 2.5}),
        Change("shelters.places.1.capacity", [1, 2, 3]),
        Change("closures.+", {"road": "A"}),
        Change("closures.+", {"osm_way": 7}),
        Change("closures.1.from", "1h"),
    ]
    assert edited(text, changes).strip() == (
        'mode = "walk"\n\n[shelters]\nosm = true\nplaces = [\n'
        '    { name = "A", lat = 1.5, capacity = [1, 2, 3] },\n'
        '    { name = "B", lat = 2.5 },\n]\n\n'
        '# On the roads:\n[roads]\ntrust = []\n\n[[closures]]\nroad = "A"\nfrom = "1h"\n\n'
        "[[closures]]\nosm_way = 7"
    )


def test_the_comment_on_a_removed_key_stays_where_it_was():
    text = "[population]\ntotal = 5 # the census\nper_vehicle = 2\n"
    assert edited(text, [Change("population.total", None)]) == (
        "[population]\n# the census\nper_vehicle = 2\n"
    )


@pytest.mark.parametrize("key", ["closures.3.from", "name.inner", "closures.x", "closures.0"])
def test_a_key_that_leads_nowhere_is_refused(key):
    with pytest.raises(InputError, match="cannot be set"):
        edited('name = "A"\n[[closures]]\nroad = "B"\n', [Change(key, "1h")])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_file_is_saved_as_it_was_written(tmp_path, encoding, end):
    path = tmp_path / "a.toml"
    path.write_bytes(f'# Töölö{end}name = "A"{end}'.encode(encoding))
    path.chmod(0o640)
    mode = path.stat().st_mode
    working = WorkingCopy(path)
    working.set_text(edited(working.text, [Change("name", "Ä")]))
    working.save()
    assert path.read_bytes() == f'# Töölö{end}name = "Ä"{end}'.encode(encoding)
    assert path.stat().st_mode == mode
    assert list(tmp_path.iterdir()) == [path]


def test_a_copy_under_a_new_name_can_be_undone(tmp_path):
    working = WorkingCopy(tmp_path / "a.toml", "a = 1")
    working.set_text("a = 2")
    copied = working.saved_as(tmp_path / "b.toml")
    copied.undo()
    assert (copied.text, copied.path.read_text()) == ("a = 1", "a = 2")
    assert not working.path.exists()


def test_a_change_on_disk_is_followed_or_else_kept(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text("a = 1")
    working = WorkingCopy(path)
    path.write_text("a = 2")
    working.follow_disk()
    assert working.text == "a = 2"

    working.set_text("a = 3")
    path.write_text("a = 4")
    working.follow_disk()
    with pytest.raises(ConflictError):
        working.save()
    assert (working.text, path.read_text()) == ("a = 3", "a = 4")
    working.save(overwrite=True)
    assert path.read_text() == "a = 3"


def test_a_file_that_is_no_toml_or_has_appeared_is_not_overwritten(tmp_path):
    path = tmp_path / "a.toml"
    working = WorkingCopy(path, "a = 1")
    path.write_text("a = ")
    working.follow_disk()
    with pytest.raises(ConflictError):
        working.save()
    with pytest.raises(InputError, match=r"a\.toml: is not valid TOML"):
        working.load()
    assert (working.text, path.read_text()) == ("a = 1", "a = ")


def test_a_file_that_is_gone_or_unreadable_for_a_while_costs_no_work(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text("a = 1")
    working = WorkingCopy(path)
    path.unlink()
    working.follow_disk()
    assert not working.is_saved
    path.mkdir()
    working.follow_disk()
    assert (working.text, working.has_changed_on_disk) == ("a = 1", True)
    path.rmdir()
    path.write_text("a = 2")
    working.follow_disk()
    assert (working.text, working.is_saved) == ("a = 2", True)


def test_a_read_only_file_is_not_replaced(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text("a = 1")
    path.chmod(0o444)
    working = WorkingCopy(path)
    working.set_text("a = 2")
    with pytest.raises(InputError, match="is read-only"):
        working.save(overwrite=True)
    assert path.read_text() == "a = 1"


def test_an_entry_between_two_tables_has_an_empty_line_on_each_side():
    text = "[[closures]]\nosm_way = 1\n\n[safe]\nnone = true\n"
    assert edited(text, [Change("closures.+", {"osm_way": 2})]) == text.replace(
        "[safe]", "[[closures]]\nosm_way = 2\n\n[safe]"
    )

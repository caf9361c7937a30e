"""Facilities from the scenario, from files and from OpenStreetMap."""

import pandas
import pytest

import evacflow
from evacflow.osm.download import Downloader
from evacflow.places.geography import _download_extent, read_geography
from evacflow.run_log import RunLog
from towns import at, box, lonlat, one_road


def read(folder, facilities, town=None):
    own, keys = one_road()
    log = RunLog(quiet=True)
    keys |= {"danger": box(-10, -300, 900, 300), "facilities": facilities}
    found = (town or own).places(folder, log, **keys).riders.facilities
    return {each.name: each for each in found}, " ".join(log.warnings)


def people_of(found):
    return {name: each.people for name, each in found.items()}


def listed(folder, header, *rows):
    """Each row starts with its metres along the road."""
    lines = [f"lon,lat,{header}"]
    lines += [f"{lonlat(x, 0)[0]},{lonlat(x, 0)[1]},{cells}" for x, cells in rows]
    path = folder / "facilities.csv"
    path.write_text("\n".join(lines), "utf-8")
    return {"file": path}


def test_a_single_table_is_a_list_of_one(tmp_path):
    found, warnings = read(tmp_path, at(50, 0, name="Rosehill", people=80, ready="90min"))
    assert (found["Rosehill"].people, found["Rosehill"].ready_s) == (80, 5400)
    assert not found["Rosehill"].is_guessed
    assert "Facilities" not in warnings


def test_one_outside_the_danger_area_is_left_out_and_named(tmp_path):
    found, warnings = read(tmp_path, [at(50, 0, people=5), at(1200, 0, name="Far", people=9)])
    assert people_of(found) == {"Unnamed facility": 5}
    assert "outside the danger area are left out: 'Far'" in warnings


def test_the_frail_take_a_minute_each_to_board(tmp_path):
    kinds = [
        ("school", 80, None),
        ("care home", 80, None),
        ("hospital", 12, None),
        ("hospital", 80, "5min"),
    ]
    entries = [
        at(100 * number, 0, kind=kind, people=people, load=load)
        for number, (kind, people, load) in enumerate(kinds, 1)
    ]
    found, _ = read(tmp_path, entries)
    assert {name: each.load_s / 60 for name, each in found.items()} == {
        "Unnamed school": 10,
        "Unnamed care home": 30,
        "Unnamed hospital (1)": 12,
        "Unnamed hospital (2)": 5,
    }


def test_a_file_s_columns_are_found(tmp_path):
    rows = [
        (100, "Oak,Primary School,210,20"),
        (300, "Elm,Nursing home,,90"),
        (500, "Jail,Prison,40,"),
        (1200, "Far,School,many,soon"),
    ]
    entry = listed(tmp_path, "Facility Name,Type,Residents,Ready (min)", *rows)
    found, warnings = read(tmp_path, entry | {"ready": "1h"})
    assert {n: (f.kind, f.people, f.is_guessed, f.ready_s) for n, f in found.items()} == {
        "Oak": ("school", 210, False, 1200),
        "Elm": ("care home", 60, True, 5400),
        "Jail": ("other", 40, False, 3600),
    }
    assert "the 60 people of 'Elm' are a guess" in warnings


def test_a_data_frame_with_named_columns(tmp_path):
    frame = pandas.DataFrame([at(100, 0, a="Oak", b=7, people=99)])
    found, _ = read(tmp_path, {"file": frame, "name_column": "a", "people_column": "b"})
    assert people_of(found) == {"Oak": 7}


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("name,size", "Oak,5", "row 2 has no number of people"),
        ("name,people", "Oak,2.5", "row 2, people: is 2.5"),
        ("name,people", "Oak,-4", "row 2"),
        ("name,people,ready", "Oak,5,30", 'row 2, ready: 30 has no unit. Write it as "30min"'),
        ("name,people,ready", "Oak,5,08:30", "row 2, ready: '08:30' is no duration"),
        ("name,pupils,residents", "Oak,5,6", "each could be meant. Set people_column"),
    ],
)
def test_a_doubtful_file_is_refused(tmp_path, header, cells, message):
    with pytest.raises(evacflow.InputError, match=rf"facilities\[1\].file: .*{message}"):
        read(tmp_path, listed(tmp_path, header, (100, cells)))


def test_a_repeat_counts_once_and_two_parts_of_one_place_both(tmp_path):
    rows = [(100, "Oak,50"), (110, "OAK,50"), (300, "Elm,20"), (300, "Elm,8"), (500, "Ash,1")]
    typed = at(510, 0, name="Ash", people=33)
    found, warnings = read(tmp_path, [listed(tmp_path, "name,people", *rows), typed])
    assert people_of(found) == {"Ash": 33, "Oak": 50, "Elm (1)": 20, "Elm (2)": 8}
    assert "count once: 'OAK', 'Ash'" in warnings


@pytest.fixture
def mapped():
    town, _ = one_road()
    town.building(100, 20, 80, amenity="school", name="Oak School")
    town.node((140, 60), amenity="school")
    town.node((400, 20), amenity="hospital", name="General", beds=120)
    town.node((600, 20), amenity="social_facility", social_facility="nursing_home", name="Elm")
    town.node((700, 20), amenity="social_facility", social_facility="food_bank", name="Pantry")
    town.node((800, 20), amenity="school", name="Old School", disused="yes")
    town.node((1200, 20), amenity="school", name="Far School")
    return town


def test_mapped_numbers_are_used_and_the_others_are_marked_as_guesses(tmp_path, mapped):
    found, warnings = read(tmp_path, {"osm": True}, mapped)
    assert people_of(found) == {"Oak School": 300, "General": 120, "Elm": 60}
    assert [name for name, each in found.items() if each.is_guessed] == ["Oak School", "Elm"]
    assert "the 360 people of 'Oak School', 'Elm' are a guess" in warnings


def test_one_kind_can_be_taken_from_the_map(tmp_path, mapped):
    found, _ = read(tmp_path, {"osm": True, "kind": "care home", "people": 45}, mapped)
    assert people_of(found) == {"Elm": 45}


def test_a_listed_place_replaces_the_mapped_one(tmp_path, mapped):
    typed = [at(130, 10, name="Oak", people=0), at(620, 30, name="De Iep", people=71)]
    found, _ = read(tmp_path, [{"osm": True}, *typed], mapped)
    assert people_of(found) == {"De Iep": 71, "General": 120}
    assert found["De Iep"].kind == "care home"


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"name": "Oak", "lat": 50, "lon": 10}, "has no people"),
        ({"osm": True, "lat": 50}, "has both osm and lat"),
        ({"osm": True, "file": "a.csv"}, "has both file and osm"),
        ({"osm": True, "name_column": "a"}, "has name_column but no file"),
        ({"lat": 10.001, "lon": 50, "people": 5}, "Swap latitude and longitude"),
    ],
)
def test_bad_entries_are_refused(tmp_path, entry, message):
    with pytest.raises(evacflow.InputError, match=rf"facilities\[1\]: .*{message}"):
        read(tmp_path, [entry])


def test_a_download_reaches_the_depot(tmp_path):
    town, keys = one_road()
    scenario = town.scenario(tmp_path, **keys, buses={"count": 1, "depot": at(0, 9000)})
    geography = read_geography(scenario, Downloader(RunLog(quiet=True), offline=True))
    extent = _download_extent(scenario, geography.danger, None, geography.projection)
    assert extent.bounds[3] > scenario.buses.depot.lat

"""Layers of hazards and of people. All is drawn in metres along one road that runs east."""

import math

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
import shapely

from evacflow import InputError, Scenario
from evacflow.osm.download import Downloader
from evacflow.places import fronts
from evacflow.places.buildings import storeys
from evacflow.places.closures import hazard_area, hazard_times_s
from evacflow.places.geography import read_geography
from evacflow.run_log import CLOSED_ROADS, Weight
from evacflow.tables.people_units import people_unit
from evacflow.tables.times import read_times_s, seconds_per_unit
from towns import Town, at, box, lonlat, one_road, write_scenario

FLAT = "+proj=aeqd +lat_0=50 +lon_0=10 +ellps=WGS84"
ACROSS = shapely.box(400, -50, 600, 50)


@pytest.fixture
def place(tmp_path, log):
    town, keys = one_road()
    return lambda **changes: town.places(tmp_path, log, **keys | changes)


@pytest.fixture
def raster(tmp_path):
    def save(values, west=0, north=50, cell=100, dtype="float32", name="a.tif", unit="", **more):
        values = np.array(values, dtype)
        transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
        size = values.shape[::-1]
        with rasterio.open(
            tmp_path / name, "w", "GTiff", *size, 1, FLAT, transform, dtype, **more
        ) as file:
            file.write(values, 1)
            file.units = [unit]
        return tmp_path / name

    return save


def layer(*shapes, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=FLAT)


def in_a_dry_frame(row):
    """For `raster`, with `north=150`: this row lies on the road."""
    return [[0] * len(row), row, [0] * len(row)]


def closed(places):
    """For each restriction: its times, and the metres of road on which it holds."""
    return [
        (each.from_s, each.until_s, round(places.roads.length_m[covers].sum()))
        for each, covers in places.restrictions
    ]


def warned(log, words):
    return [caveat for caveat in log.caveats if words in caveat.text]


@pytest.mark.parametrize(
    ("heading", "from_unit", "cells", "seconds"),
    [
        ("from", "s", ["1,800", "3,000"], [1800, 3000]),
        ("from", "s", ["1.800", "900"], [1800, 900]),
        ("from", "s", ["600.000", "1200.000"], [600, 1200]),
        ("from", "s", ["1 800", "1'800", "１８００", "1.8e3"], [1800] * 4),
        ("from", "h", ["1.500", "2"], [5400, 7200]),
        ("from", "min", ["1,500", "2,5"], [90, 150]),
        ("from", "min", [4.35, 1.125], [261, 67.5]),
        ("from", None, ["1,800 s", "1h30min", "10m", "0", 0.0], [1800, 5400, 600, 0, 0]),
        ("from", None, ["1,5 Std", "20分", pandas.Timedelta("2h")], [5400, 1200, 7200]),
        ("from [Hours]", None, [2, "30min"], [7200, 1800]),
        ("from (in minutes)", "min", [2], [120]),
        ("from_h", None, [2], [7200]),
        ("MINUTES", None, [660.0], [39_600]),
        ("到達時間(分)", None, [5], [300]),
        ("min_arrival", "h", [1], [3600]),
    ],
)
def test_times(heading, from_unit, cells, seconds):
    column = pandas.Series(cells, name=heading, dtype=object)
    assert read_times_s(column, seconds_per_unit(heading, from_unit)).tolist() == seconds


@pytest.mark.parametrize(
    ("columns", "keys", "message"),
    [
        ({"from": ["1,500"]}, {"from_unit": "min"}, "'1,500' could be a fraction or thousands"),
        ({"from (s)": [5]}, {"from_unit": "h"}, "in 's', but from_unit is \"h\""),
        ({"from": ["14:30"]}, {}, "'14:30' is no duration"),
        ({"from": [-5]}, {"from_unit": "s"}, "'-5' is no duration"),
        ({"from": [None]}, {}, "from: is empty"),
        ({"from": ["1h"], "until": ["20min"]}, {}, "'20min' is not after"),
        ({"from": ["1h"]}, {"threshold": 1}, "is no raster"),
    ],
)
def test_times_that_are_refused(place, columns, keys, message):
    with pytest.raises(InputError, match=message):
        place(closures=[{"file": layer(ACROSS, **columns), **keys}])


def test_each_feature_has_its_own_until(place, log):
    shapes = ACROSS, shapely.box(700, -50, 800, 50)
    file = layer(*shapes, **{"From (min)": [5, 5], "UNTIL (h)": [0.5, None]})
    assert closed(place(closures=[{"file": file}])) == [(300, 1800, 200), (300, math.inf, 100)]
    assert closed(place(closures=[{"file": file, "from": "1min"}]))[0] == (60, 1800, 200)
    assert closed(place(closures=[{"file": file, "until": "1h"}])) == [(300, 3600, 300)]
    assert not log.warnings


def test_an_end_under_another_name_is_read_only_when_asked(place, log):
    file = layer(ACROSS, **{"from": ["0s"], "to": ["9min"]})
    assert closed(place(closures=[{"file": file, "until_column": "to"}])) == [(0, 540, 200)]
    assert not log.warnings
    assert closed(place(closures=[{"file": file}])) == [(0, math.inf, 200)]
    assert warned(log, "until_column")


def test_a_hazard_that_is_over_in_seconds_is_doubted(place, log):
    place(closures=[{"file": layer(ACROSS, **{"from": [1.8]}), "from_unit": "s"}])
    assert warned(log, "after only 1 s")


CORNERS = [(400, -50), (600, -50), (600, 50), (400, 50), (400, -50)]


@pytest.mark.parametrize(
    "lines",
    [
        [shapely.LineString(CORNERS)],
        [shapely.LineString([*CORNERS[:-1], (400, -45)])],
        [shapely.MultiLineString([CORNERS[:3], CORNERS[2:]])],
        [shapely.LineString(CORNERS[:3]), shapely.LineString(CORNERS[2:])],
    ],
)
def test_a_ring_of_lines_shuts_the_ground_inside(place, log, lines):
    file = layer(*lines, **{"from": ["5min"] * len(lines)})
    assert closed(place(closures=[{"file": file}])) == [(300, math.inf, 200)]
    assert not log.warnings


def test_an_open_line_and_a_point_shut_the_road_where_they_lie(place, log):
    line = shapely.LineString([(800, -300), (800, 300)])
    mixed = shapely.GeometryCollection([ACROSS, line])
    file = layer(mixed, shapely.Point(300, 0), **{"from": ["5min", "9min"]})
    assert closed(place(closures=[{"file": file}])) == [(300, math.inf, 220), (540, math.inf, 20)]
    (caveat,) = log.caveats
    assert "2 of its shapes are open lines or points" in caveat.text
    assert len(caveat.where) == 2


def test_a_line_in_a_collection_is_not_dropped_from_the_danger_area_in_silence(place, log):
    line = shapely.LineString([(800, -300), (800, 300)])
    place(danger={"file": layer(shapely.GeometryCollection([ACROSS, line]))})
    assert warned(log, "1 points and lines are left out")


@pytest.mark.parametrize(
    ("never", "keys"), [(0, {"threshold": 0}), (-1, {}), (np.nan, {}), (-9999, {})]
)
def test_a_raster_of_arrival_times(place, raster, log, never, keys):
    hours = np.pad([[0.25, 0.5, 0.5, 2]], 1, constant_values=never)
    file = raster(hours, west=200, north=150)
    places = place(closures=[{"file": file, "from_unit": "h", **keys}])
    assert closed(places) == [(900, math.inf, 100), (1800, math.inf, 200), (7200, math.inf, 100)]
    assert not log.warnings


def test_times_of_zero_must_be_explained(place, raster, log):
    closure = {"file": raster([[-1, 0, 5, -1]], west=200), "from_unit": "min"}
    with pytest.raises(InputError, match="Set threshold to 0 if"):
        place(closures=[closure])
    assert closed(place(closures=[closure | {"threshold": -1}]))[0] == (0, math.inf, 100)
    assert not warned(log, "earliest times")
    place(closures=[closure | {"threshold": 0}])
    assert warned(log, "earliest times")


def test_a_raster_with_no_time_says_that_it_holds_from_the_start(place, raster, log):
    closure = {"file": raster(in_a_dry_frame([0, 20, 0]), 200, 150, unit="min"), "threshold": 0}
    assert closed(place(closures=[closure])) == [(0, math.inf, 100)]
    assert warned(log, "holds from the start")
    with pytest.raises(InputError, match="in 'min', but from_unit"):
        place(closures=[closure | {"from_unit": "s"}])


def test_many_arrival_times_are_rounded_down_and_leave_no_gaps(place, raster, monkeypatch):
    monkeypatch.setattr(fronts, "MAX_TIMES", 12)
    seconds = np.random.default_rng(1).uniform(600, 3600, (10, 20))
    file = raster(seconds, west=300, north=53, cell=10)
    places = place(closures=[{"file": file, "from_unit": "s"}])
    restrictions = [restriction for restriction, _ in places.restrictions]
    row, column = np.indices(seconds.shape).reshape(2, -1)
    middles = np.array(
        [lonlat(305 + 10 * c, 48 - 10 * r) for r, c in zip(row, column, strict=True)]
    )
    found_s = hazard_times_s(restrictions, places.projection.metres(middles))
    assert found_s.tolist() == (seconds.ravel() // 300 * 300).tolist()
    assert sum(metres for *_, metres in closed(places)) == 200
    assert not hazard_area(restrictions).interiors
    assert places.roads.length_m.min() > 1


def test_coarse_rounding_gets_a_warning(place, raster, log, monkeypatch):
    monkeypatch.setattr(fronts, "MAX_TIMES", 2)
    places = place(closures=[{"file": raster([[1, 1.2, 9]], west=300), "from_unit": "h"}])
    assert closed(places) == [(3600, math.inf, 200), (32_400, math.inf, 100)]
    assert warned(log, "multiples of 15 min")


def test_a_raster_far_from_the_town_is_refused(place, raster):
    file = raster([[5, 6]], west=90_000)
    with pytest.raises(InputError, match="touches no road"):
        place(closures=[{"file": file, "from_unit": "h"}])
    with pytest.raises(InputError, match="has 0 people"):
        place(population={"file": file})


def test_a_nodata_of_zero_is_a_value(place, raster):
    closure = {"file": raster([[0, 5, 0]], west=300), "from_unit": "min", "nodata": 0}
    assert closed(place(closures=[closure])) == [(300, math.inf, 100)]


def test_a_raster_that_is_all_fronts_is_refused(place, raster, monkeypatch):
    monkeypatch.setattr(fronts, "MAX_CELL_SIDES", 3)
    with pytest.raises(InputError, match="along 4 sides of cells"):
        place(closures=[{"file": raster([[1, 2], [3, 4]], west=300), "from_unit": "h"}])


@pytest.mark.parametrize(
    ("dtype", "mark"),
    [
        ("int8", 127),
        ("uint8", 255),
        ("float32", 255),
        ("int16", 32_767),
        ("int16", 999),
        ("int32", 65_535),
        ("uint32", 2**32 - 1),
        ("float32", 9999),
        ("float32", 3.4028235e38),
        ("float64", 1e20),
    ],
)
def test_undeclared_nodata_is_no_flood(place, raster, log, dtype, mark):
    file = raster(in_a_dry_frame([0, 3, 0, mark, 0]), 200, 150, dtype=dtype)
    closure = {"file": file, "threshold": 1, "from": "1min"}
    assert closed(place(closures=[closure | {"nodata": mark}])) == [(60, math.inf, 100)]
    assert closed(place(closures=[closure | {"nodata": False}])) == [(60, math.inf, 200)]
    assert not log.warnings
    assert closed(place(closures=[closure])) == [(60, math.inf, 100)]
    assert warned(log, "in 1 cell, was taken to mean no data")


@pytest.mark.parametrize(("other", "metres"), [(0, 100), (240, 200)])
def test_a_mark_that_may_be_real_is_kept_with_a_warning(place, raster, log, other, metres):
    file = raster(in_a_dry_frame([0, other, 255, 0]), 200, 150, dtype="uint8")
    places = place(closures=[{"file": file, "threshold": 1, "from": "0s"}])
    assert closed(places) == [(0, math.inf, metres)]
    assert warned(log, "255, in 1 cell, often means no data")


def unmapped_at(folder, log, file, *points):
    town, keys = one_road()
    scenario = town.scenario(folder, **keys | {"danger": {"file": file, "threshold": 0.5}})
    geography = read_geography(scenario, Downloader(log, offline=True))
    spots = geography.projection.metres(np.array([lonlat(*point) for point in points]))
    return shapely.intersects_xy(geography.unmapped, spots).tolist()


def test_ground_beyond_a_side_that_the_flood_reaches_is_unmapped(tmp_path, raster, log):
    file = raster(in_a_dry_frame([0, 2, 2, 2, 2]), 0, 150)
    points = (510, 0), (9000, 9000), (490, 0), (-900, 0), (300, 900)
    assert unmapped_at(tmp_path, log, file, *points) == [True, True, False, False, False]
    (caveat,) = log.caveats
    assert "1.00 km of road" in caveat.text
    assert caveat.weight == Weight.PEOPLE
    assert caveat.where == [pytest.approx(lonlat(450, 0))]


@pytest.mark.parametrize(("dry", "is_unmapped"), [(0, True), (np.nan, False)])
def test_no_data_is_unmapped_unless_it_stands_for_dry(tmp_path, raster, log, dry, is_unmapped):
    depth = np.pad([[2, 2, np.nan, np.nan]], 1, constant_values=dry)
    file = raster(depth, -100, 150)
    assert unmapped_at(tmp_path, log, file, (200, 0), (900, 0)) == [is_unmapped, False]
    assert bool(log.warnings) == is_unmapped


def test_an_edge_with_no_road_beyond_it_needs_no_warning(tmp_path, raster, log):
    file = raster(in_a_dry_frame([2, 2, 2, 0]), -100, 150)
    assert unmapped_at(tmp_path, log, file, (-200, 0)) == [True]
    assert not log.warnings


def test_a_closure_whose_flood_runs_off_its_raster(place, raster, log):
    file = raster(in_a_dry_frame([0, 2]), 500, 150)
    place(closures=[{"file": file, "threshold": 1, "from": "1h"}])
    assert warned(log, "closures[1]: the hazard runs up to the edge")


@pytest.mark.parametrize(
    ("heading", "people", "per_m2"),
    [
        *((h, 1, None) for h in ("pop (2020)", "pop_1000m", "Personen", "residents", "demand")),
        ("Population ('000)", 1000, None),
        ("Einwohner in 1000", 1000, None),
        ("Einwohner (Tsd.)", 1000, None),
        ("pop [x 1,000]", 1000, None),
        ("Población (miles)", 1000, None),
        ("人口(万人)", 10_000, None),
        ("Population, millions", 1_000_000, None),
        ("hab/km²", 1, 1e6),
        ("Einwohner je qkm", 1, 1e6),
        ("pop_per_sq_km", 1, 1e6),
        ("人口密度(人/km2)", 1, 1e6),
        ("thousand people per square kilometre", 1000, 1e6),
        ("density (persons/ha)", 1, 1e4),
        ("POP_SQMI", 1, 2_589_988),
        ("people per square miles", 1, 2_589_988),
        ("people per acre", 1, 4046.86),
    ],
)
def test_the_unit_of_a_population(heading, people, per_m2):
    unit = people_unit(heading, None)
    assert unit.people == people
    assert unit.per_m2 == (per_m2 and pytest.approx(per_m2, rel=1e-5))


@pytest.mark.parametrize("heading", ["POPDENS", "Dichte", "population (%)", "pop per 1,000"])
def test_a_population_that_is_no_count_needs_a_unit(heading):
    with pytest.raises(InputError, match="unit to"):
        people_unit(heading, None)
    assert people_unit(heading, "per_ha").per_m2 == 10_000


def test_a_density_counts_by_the_area_in_danger(place, raster, log):
    """The danger area is 110 m by 100 m, which is 1.1 hectares."""
    district = layer(shapely.box(-500, -500, 500, 500), **{"Population / ha": [200]})
    for population in (
        {"file": district},
        {"file": raster([[20_000]], -500, 500, 1000), "unit": "per_km2"},
        {"file": raster([[200]], -500, 500, 1000, name="b.tif", unit="people/ha")},
    ):
        assert place(population=population).origins.people.sum() == 220
    assert not log.warnings
    with pytest.raises(InputError, match="points have no area"):
        place(population={"file": district.set_geometry(district.centroid)})


@pytest.mark.parametrize(("name", "value"), [("pop_density.tif", 50), ("people.tif", 5000)])
def test_a_raster_that_may_be_a_density(place, raster, log, name, value):
    place(population={"file": raster([[value] * 2], west=-50, name=name)})
    assert warned(log, "population.unit")


def test_people_with_no_position_are_counted(place, log):
    rows = [at(50, 0), {"lat": None, "lon": None}, {"lat": "?", "lon": "?"}]
    file = pandas.DataFrame(rows).assign(**{"people (thousands)": ["0.2", "1.5", "0.25"]})
    assert place(population={"file": file}).origins.people.sum() == 200
    (caveat,) = log.caveats
    assert "their 1,750 people are left out" in caveat.text


def test_layers_that_cover_only_a_part(place, raster, log):
    """Of 900 m of street in danger, each layer covers the first 300 m."""
    danger = box(0, -50, 900, 50)
    spots = [shapely.Point(x, y) for x in range(0, 301, 30) for y in (-20, 20)]
    for file in (
        raster([[9, 9, 9]]),
        raster([[9, 9, 9, *[np.nan] * 6]], name="b.tif"),
        layer(shapely.box(0, -50, 300, 50), people=[9]),
        layer(*spots, people=[9] * len(spots)),
    ):
        log.caveats.clear()
        place(danger=danger, population={"file": file})
        (caveat,) = warned(log, "covers only a part of the danger area")
        assert 60 <= int(caveat.text.partition("%")[0][-2:]) <= 67


def test_empty_cells_and_single_places_cover_enough(place, raster, log):
    for file in raster([[9, *[0] * 8]]), layer(shapely.Point(9, 0), people=[9]):
        place(danger=box(0, -50, 900, 50), population={"file": file})
    assert not log.warnings


def test_a_file_that_ends_before_the_shadow(place, raster, log):
    place(population={"file": raster([[9]])}, shadow={"within_m": 500, "share": 0.5})
    assert warned(log, "covers only a part of the shadow's ring")


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        *[("9.0", 9), ("2,5", 2.5), (" 4 ", 4), ("3;5", 4), ("3-5", 4), ("4+1", 5), ("2½", 2.5)],
        *[("１２", 12), ("٣", 3), ("7 floors", 7), ("108", 108)],
        *[(text, math.nan) for text in ("", "0", "-1", "many", "1984")],
    ],
)
def test_storeys(text, levels):
    assert storeys({"building:levels": text}) == pytest.approx(levels, nan_ok=True)


@pytest.fixture
def bridged():
    """As `one_road`, with one bridge from 400 m to 600 m that is drawn as two ways."""
    town = Town().road((0, 0), (400, 0), maxspeed=36).road((600, 0), (1500, 0), maxspeed=36)
    town.road((400, 0), (500, 0), bridge="yes", maxspeed=36)
    town.road((500, 0), (600, 0), bridge="cantilever", maxspeed=36)
    return town, one_road()[1]


@pytest.mark.parametrize(
    ("west", "east", "spare", "note", "is_warned"),
    [
        (450, 550, None, "closes 0.10 km of road, with 1 bridge", True),
        (440, 560, False, "closes 0.12 km of road, with 1 bridge", False),
        (300, 700, None, "closes 0.40 km of road, with 1 bridge", False),
        (300, 700, True, "closes 0.20 km of road, and spares 1 bridge", False),
    ],
)
def test_bridges_are_counted(bridged, tmp_path, log, west, east, spare, note, is_warned):
    town, keys = bridged
    flood = box(west, -50, east, 50) | {"spare_bridges": spare}
    town.places(tmp_path, log, **keys, closures=[flood])
    assert (CLOSED_ROADS, f"closures[1] {note}.") in log.notes
    assert bool(warned(log, "spare_bridges")) == is_warned


def test_people_cross_a_spared_bridge(bridged, tmp_path):
    """300 cars at 600 an hour, and the drive."""
    town, keys = bridged
    flood = box(450, -50, 550, 50) | {"spare_bridges": True, "from": "1min"}
    summary = town.run(tmp_path, **keys, closures=[flood]).summary()
    assert summary["verified"]
    assert summary["cases"]["likely"]["clearance_s"] == pytest.approx(1890, abs=10)


def test_only_an_area_spares_bridges():
    keys = one_road()[1]
    with pytest.raises(InputError, match="only an area takes"):
        Scenario(**keys, closures=[{"road": "Long Road", "spare_bridges": True}])


@pytest.mark.parametrize(
    ("stub", "rest", "is_warned"),
    [("Ring Road", "Ring Road North", True), ("B 3", "B3 Süd", True), ("B 3", "B 37", False)],
)
def test_a_road_that_is_closed_only_in_part(tmp_path, log, stub, rest, is_warned):
    town = Town().road((0, 0), (300, 0), name=stub).road((300, 0), (1500, 0), name=rest)
    town.places(tmp_path, log, **one_road()[1], closures=[{"road": stub, "from": "1h"}])
    assert bool(warned(log, "only 0.30 km of the 1.50 km")) == is_warned


def test_check_a_run_and_its_report_give_the_kilometres(cli, tmp_path):
    write_scenario(tmp_path, *one_road())
    with (tmp_path / "s.toml").open("a") as file:
        file.write('\n[[closures]]\nroad = "Long Road"\nfrom = "2h"\n')
    for command in "check", "run":
        assert "closes 1.50 km of 'Long Road'" in cli(command, "s.toml", "--out", "out").stdout
    headline = (tmp_path / "out/report.html").read_text("utf-8").partition("</header>")[0]
    assert "closes 1.50 km" in headline

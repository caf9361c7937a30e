import geopandas
import numpy as np
import pytest
import rasterio
import shapely

from evacflow import InputError
from towns import Town, at, box, lonlat, metres, one_road

FLAT = "+proj=aeqd +lat_0=50 +lon_0=10 +ellps=WGS84"


def node_at(places, node):
    return metres(*places.projection.degrees(places.links.points[[node]])[0])


def with_shelters(town, keys, folder, log, *places, **settings):
    return town.places(folder, log, **keys | {"shelters": {"places": places, **settings}})


def test_a_shelter_joins_the_street_and_not_the_motorway(tmp_path, log):
    town, keys = one_road()
    town.road((0, 0), (0, 70), (1500, 70), highway="motorway")
    places = with_shelters(town, keys, tmp_path, log, at(500, 60))
    assert node_at(places, places.shelters[0].node) == (500, 0)


def test_a_shelter_passes_over_a_stub_for_a_connected_road(tmp_path, log):
    town, keys = one_road()
    places = with_shelters(town.road((480, 35), (520, 35)), keys, tmp_path, log, at(500, 30))
    assert node_at(places, places.shelters[0].node) == (500, 0)


def test_a_typed_shelter_far_from_any_road_is_an_error(tmp_path, log):
    with pytest.raises(InputError, match=r"shelters.places\[1\]: is more than 500 m from a road"):
        with_shelters(*one_road(), tmp_path, log, at(500, 600))
    with pytest.raises(InputError, match="Swap latitude and longitude"):
        with_shelters(*one_road(), tmp_path, log, {"lat": 10.005, "lon": 50})


@pytest.mark.parametrize(
    ("priority", "order"),
    [("farthest", "CBA"), ("nearest", "ABC"), (["B"], "BCA"), (["A", "C"], "ACB")],
)
def test_priority(tmp_path, log, priority, order):
    sites = at(600, 9, name="B"), at(300, 9, name="A"), at(900, 9, name="C")
    shelters = with_shelters(*one_road(), tmp_path, log, *sites, priority=priority).shelters
    assert "".join(shelter.name for shelter in shelters) == order
    assert {s.name: round(s.travel_time_s) for s in shelters} == {"A": 20, "B": 50, "C": 80}


def test_a_file_gives_priorities_defaults_and_closed_shelters(tmp_path, log):
    rows = [("A", 300, "", 1), ("B", 600, 0, 3), ("C", 900, 70, 2)]
    lines = [
        f"{name},{lonlat(x, 9)[0]},{lonlat(x, 9)[1]},{room},{rank}" for name, x, room, rank in rows
    ]
    (tmp_path / "s.csv").write_text("\n".join(["name,lon,lat,capacity,order", *lines]))
    settings = {"file": tmp_path / "s.csv", "priority": "order", "default_capacity": [1, 2, 3]}
    shelters = with_shelters(*one_road(), tmp_path, log, **settings).shelters
    assert [(s.name, s.capacity) for s in shelters] == [
        ("A", (1, 2, 3)),
        ("C", (70,) * 3),
        ("B", (0,) * 3),
    ]
    assert "closed: 'B'" in log.warnings[0]
    assert "default_capacity of 2: 'A'" in log.warnings[1]


def test_a_shelter_in_danger_is_left_out_unless_allowed(tmp_path, log):
    assert not with_shelters(*one_road(), tmp_path, log, at(50, 9, name="Tower")).shelters
    assert "'Tower'. Set allow_in_danger" in log.warnings[0]
    assert with_shelters(*one_road(), tmp_path, log, at(50, 9), allow_in_danger=True).shelters


def test_openstreetmap_offers_schools_and_not_bus_stops(tmp_path, log):
    town, keys = one_road()
    town.node((300, 9), amenity="shelter", name="Bus stop")
    town.node((410, 30), amenity="school", name="School")
    town.node((700, 9), emergency="assembly_point")
    town.building(400, 20, side=40, amenity="school")
    shelters = with_shelters(town, keys, tmp_path, log, osm=True).shelters
    assert [shelter.name for shelter in shelters] == ["Assembly point on Long Road", "School"]


def people_west_of(x, places):
    sites = [metres(*point)[0] for point in places.projection.degrees(places.origins.site)]
    return places.origins.people[np.array(sites) < x].sum()


@pytest.fixture
def wide():
    town, keys = one_road()
    return town, keys | {"danger": box(-10, -50, 590, 50), "population": {"total": 1000}}


def test_a_total_spreads_over_floor_area_or_else_along_streets(wide, tmp_path, log):
    town, keys = wide
    town.building(100, 10, side=30)
    assert people_west_of(500, town.places(tmp_path, log, **keys)) == 833  # One is too few.
    town.building(500, 10, side=10).building(520, 10, side=30, building="garages")
    keys["population"]["spread_over"] = "buildings"
    assert people_west_of(300, town.places(tmp_path, log, **keys)) == 900


def test_an_area_that_straddles_the_danger_counts_by_share(wide, tmp_path, log):
    town, keys = wide
    cells = [
        shapely.box(0, -50, 200, 50),
        shapely.box(490, -50, 890, 50),
        shapely.box(0, 60, 9, 90),
    ]
    keys["population"] = {
        "file": geopandas.GeoDataFrame({"pop": [100, 1000, 7]}, geometry=cells, crs=FLAT)
    }
    places = town.places(tmp_path, log, **keys)
    assert (people_west_of(300, places), places.origins.people.sum()) == (100, 350)


def save_grid(path, values, **options):
    """Cells of 100 m, from x = 0 eastwards, and from y = 100 southwards."""
    values = np.array(values, "float32")
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": "float32"}
    with rasterio.open(
        path, "w", crs=FLAT, transform=rasterio.Affine(100, 0, 0, 0, -100, 100), **shape, **options
    ) as grid:
        grid.write(values, 1)
    return path


def test_a_population_grid(wide, tmp_path, log):
    town, keys = wide
    grid = save_grid(
        tmp_path / "people.tif",
        [[40, 9999, 0, 0, 0, 20, 80], [0, np.nan, -1, 0, 0, 0, 0]],
        nodata=9999,
    )
    assert (
        town.places(tmp_path, log, **keys | {"population": {"file": grid}}).origins.people.sum()
        == 40 * 0.5 + 20 * 0.45
    )


def test_a_flood_depth_raster_with_a_threshold(wide, tmp_path, log):
    town, keys = wide
    grid = save_grid(tmp_path / "depth.tif", [[0.5, 0.3, 99], [2, 0.31, 0]], nodata=99)
    places = town.places(tmp_path, log, **keys | {"danger": {"file": grid, "threshold": 0.3}})
    assert places.danger.area == pytest.approx(30_000, rel=1e-3)
    with pytest.raises(InputError, match="needs a threshold"):
        town.places(tmp_path, log, **keys | {"danger": {"file": grid}})


def test_a_polygon_that_crosses_itself_is_repaired(wide, tmp_path, log):
    town, keys = wide
    bow_tie = [lonlat(*corner) for corner in ((0, -50), (200, 50), (200, -50), (0, 50))]
    for danger in (
        {"polygon": bow_tie},
        {"file": geopandas.GeoSeries([shapely.Polygon(bow_tie)], crs=4326)},
    ):
        assert town.places(tmp_path, log, **keys | {"danger": danger}).danger.area == pytest.approx(
            10_000, rel=1e-3
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"danger": {"circle": {"lat": 10.001, "lon": 50, "radius_m": 300}}},
            "danger: .* Swap latitude",
        ),
        ({"danger": box(0, 900, 99, 999)}, "danger: has no road in it"),
        ({"safe": {"beyond_m": 5000}}, "safe: no road leads into the safe area"),
        ({"safe": {"points": [at(0, 900)]}}, r"safe.points\[1\]: has no road within 500 m"),
        ({"safe": None}, "safe: is left out, and no main road leaves"),
    ],
)
def test_areas_that_miss_the_roads(wide, tmp_path, log, change, message):
    town, keys = wide
    with pytest.raises(InputError, match=message):
        town.places(tmp_path, log, **keys | change)


def test_with_no_safe_area_main_roads_that_leave_the_data_are_the_exits(tmp_path, log):
    town = Town()
    for line in range(-2000, 2001, 250):
        town.road(*((along, line) for along in range(-2000, 2001, 250)))
        town.road(*((line, along) for along in range(-2000, 2001, 250)))
    town.road((2000, 0), (2400, 0), highway="primary").road(
        (500, 500), (600, 600), highway="primary"
    )
    town.road((-2400, 0), (-2000, 0), highway="motorway")  # It only comes in.
    places = town.places(tmp_path, log, danger=box(-99, -99, 99, 99), population={"total": 9})
    assert [node_at(places, node) for node in places.safety.exits] == [(2400, 0)]


def test_a_safe_point_stands_on_both_carriageways(tmp_path, log):
    town = Town().road((0, 0), (900, 0), (900, 20), (0, 20), (0, 0), oneway="yes")
    keys = one_road()[1] | {"safe": {"points": [at(500, 25)]}}
    places = town.places(tmp_path, log, **keys)
    assert {node_at(places, node) for node in places.safety.exits} == {(500, 0), (500, 20)}

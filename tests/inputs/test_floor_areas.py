"""A shelter's room from its floor area. Every figure is worked by hand."""

import geopandas
import pandas
import pytest
import shapely

from evacflow import InputError, Scenario
from evacflow.osm.download import Downloader
from evacflow.places.locate import locate
from towns import at, box, one_road

HALF_AT_2_M2 = {"m2_per_person": 2, "usable_share": 0.5, "default_capacity": 77}
"""So a shelter holds a quarter as many people as it has square metres."""


def ring(west, south, east, north):
    return (west, south), (east, south), (east, north), (west, north), (west, south)


@pytest.fixture
def town():
    return one_road()[0]


@pytest.fixture
def rooms(town, tmp_path, log):
    """By name. Positions are rounded to a centimetre, so an outline's area is a little off."""

    def rooms(**settings):
        places = town.places(tmp_path, log, **one_road()[1], shelters=settings)
        return {each.name: pytest.approx(each.capacity, abs=1) for each in places.shelters}

    return rooms


def test_the_triangle_takes_the_least_floor_with_the_most_for_each(town, rooms, log):
    """900 m² on 1, 1 or 2 storeys: 900 × 0.25 / 5, 900 × 0.35 / 3 and 1,800 × 0.5 / 2."""
    town.building(400, 20, 30, building="school", amenity="school", name="Mill School")
    assert rooms(osm=True, m2_per_person=[2, 3, 5]) == {"Mill School": (45, 105, 450)}
    assert any("is a guess from their floor area, of which 35%" in w for w in log.warnings)


def test_without_the_key_a_building_changes_nothing(town, rooms):
    town.building(400, 20, 30, building="school", amenity="school", name="Mill School")
    assert rooms(osm=True) == {"Mill School": (500, 500, 500)}


@pytest.mark.parametrize(
    ("tags", "side", "people"),
    [
        ({"building": "school", "building__levels": 3}, 40, 1200),
        ({"building": "school", "building__levels": 20}, 40, 1600),  # At most four storeys.
        ({"building": "church", "building__levels": 3}, 40, 400),
        ({"name": "Hall", "building__levels": 2}, 40, 800),
        ({"building": "office", "building__levels": 9}, 40, 400),  # One storey,
        ({"building": "office", "building__levels": 9}, 100, 500),  # and at most 2,000 m² of it.
        ({"building": "roof"}, 40, 77),
    ],
)
def test_a_point_in_a_building(town, rooms, tags, side, people):
    town.building(400, 20, side, **tags)
    assert rooms(places=[at(420, 40, name="Hall")], **HALF_AT_2_M2) == {"Hall": (people,) * 3}


@pytest.mark.parametrize(
    ("x", "kind", "people"), [(390, "yes", 400), (380, "yes", 77), (390, "house", 77)]
)
def test_a_point_beside_a_building(town, rooms, log, x, kind, people):
    town.building(400, 20, 40, building=kind)
    assert rooms(places=[at(x, 40, name="Hall")], **HALF_AT_2_M2) == {"Hall": (people,) * 3}
    assert any("no capacity and no building" in w for w in log.warnings) == (people == 77)


def test_grounds_hold_their_buildings_but_no_shed_home_or_neighbour(town, rooms):
    """400 m² on two storeys, and a sports hall of 900 m²."""
    town.way(*ring(400, 10, 600, 110), amenity="school", name="Mill School")
    town.building(410, 20, 20, building__levels=2)
    town.building(450, 20, 30, building="sports_hall", building__levels=3)
    town.building(500, 20, 20, building="shed").building(530, 20, 12, building="house")
    town.building(595, 20, 40)
    assert rooms(osm=True, **HALF_AT_2_M2) == {"Mill School": (425,) * 3}
    listed = [at(580, 100, name="Our school")]
    assert rooms(osm=True, places=listed, **HALF_AT_2_M2) == {"Our school": (425,) * 3}


def test_no_floor_is_counted_twice(town, rooms):
    town.building(400, 20, 40, building="school", building__levels=1)
    two = [at(405, 25, name="East"), at(435, 55, name="West")]
    assert rooms(places=two, **HALF_AT_2_M2) == {"East": (200,) * 3, "West": (200,) * 3}


def test_a_dome_is_not_the_building(town, rooms):
    town.building(415, 35, 10).building(400, 20, 40)
    assert rooms(places=[at(420, 40, name="Hall")], **HALF_AT_2_M2) == {"Hall": (400,) * 3}


def test_open_ground_has_no_floor(town, rooms):
    town.building(400, 20, 40).node((395, 30), emergency="assembly_point", name="Corner")
    town.way(*ring(600, 10, 650, 60), emergency="assembly_point", name="Green").building(610, 20)
    assert rooms(osm=True, **HALF_AT_2_M2) == {"Corner": (77,) * 3, "Green": (77,) * 3}


def test_a_capacity_of_its_own_holds_even_if_it_is_0(town, rooms):
    town.building(400, 20, 40).building(600, 20, 40)
    own = [at(420, 40, name="Open", capacity=12), at(620, 40, name="Shut", capacity=0)]
    assert rooms(places=own, **HALF_AT_2_M2) == {"Open": (12,) * 3, "Shut": (0,) * 3}


def test_a_lists_polygons_are_buildings_or_grounds(town, rooms):
    town.building(510, 20, 20, building__levels=3)
    areas = box(400, 20, 440, 40), box(500, 10, 600, 110), box(700, 10, 800, 110)
    layer = geopandas.GeoDataFrame(
        {"name": ["Hall", "School", "Park"]},
        geometry=[shapely.Polygon(area["polygon"]) for area in areas],
        crs=4326,
    )
    assert rooms(file=layer, **HALF_AT_2_M2) == {
        "Hall": (200,) * 3,
        "School": (300,) * 3,
        "Park": (77,) * 3,
    }


def listed(**columns):
    return pandas.DataFrame([at(420, 40, name="Hall", **columns)])


@pytest.mark.parametrize(
    ("columns", "settings", "people"),
    [
        ({"Floor area (m²)": 1200}, {}, 300),
        ({"Fläche in qm": "1.200"}, {}, 300),
        ({"延床面積(㎡)": "1,200"}, {}, 300),
        ({"Size": "1 200 m²"}, {}, 300),
        ({"SQ_FT": 10_000}, {}, 232),  # 929 m²
        ({"Square footage": "10,000"}, {}, 232),
        ({"Area": "10,000 sq. ft."}, {}, 232),
        ({"Area": 10_000}, {"area_unit": "ft2"}, 232),
        ({"BGF": 1200}, {"area_column": "bgf", "area_unit": "m2"}, 300),
        ({"Gross m2": 2000, "Usable m2": 1200}, {}, 600),
        ({"Floor m2": 1200, "Capacity": 40}, {}, 40),
        ({"Floor m2": 0}, {}, 77),
        ({"Area": 1200}, {}, 77),
        ({"Site area (m2)": 1200}, {}, 77),
        ({"m2 per person": 4}, {}, 77),
        ({"Parking m2": 1200}, {}, 77),
    ],
)
def test_a_lists_floor_areas(rooms, columns, settings, people):
    assert rooms(file=listed(**columns), **settings, **HALF_AT_2_M2) == {"Hall": (people,) * 3}


def test_a_remark_that_ends_in_an_area_makes_no_column_of_areas(rooms):
    rows = [at(420, 40, name="Hall", note="2 rooms, 900 m²"), at(620, 40, name="Gym", note="new")]
    assert rooms(file=pandas.DataFrame(rows), **HALF_AT_2_M2)["Hall"] == (77,) * 3


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"file": listed(Area=900), "area_column": "Area"}, "900 has no unit. Set area_unit"),
        ({"file": listed(sqft=900), "area_unit": "m2"}, "is in ft2, and area_unit is 'm2'"),
        ({"file": listed(sqm=900), "area_column": "floor"}, "area_column"),
        ({"m2_per_person": 0}, "nobody fits"),
        ({"m2_per_person": [4, 3, 5]}, "out of order"),
        ({"usable_share": 35}, "usable_share.* from 0 to 1"),
        ({"usable_share": 0}, "leaves no room"),
        ({"m2_per_person": None}, "has usable_share, and no m2_per_person"),
    ],
)
def test_bad_values(rooms, settings, message):
    with pytest.raises(InputError, match=message):
        rooms(**HALF_AT_2_M2 | settings)


@pytest.mark.parametrize(("refused", "people"), [({}, 400), ({"building": 400}, 77)])
def test_buildings_are_downloaded_or_done_without(town, server, log, refused, people):
    server.data = town.building(400, 20, 40).overpass()
    server.refused = refused
    keys = one_road()[1] | {"population": {"total": 600, "spread_over": "streets"}}
    scenario = Scenario(**keys, shelters={"places": [at(420, 40)], **HALF_AT_2_M2})
    (shelter,) = locate(scenario, Downloader(log)).shelters
    assert shelter.capacity == pytest.approx((people,) * 3, abs=1)
    assert any("floor areas are not known" in w for w in log.warnings) == bool(refused)

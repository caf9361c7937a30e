"""The ways out in the results and in `evacflow check`, and what else the map shows of people."""

import json
from dataclasses import replace

import geopandas
import pandas
import pytest
import shapely

import evacflow
import test_pages
from evacflow.output.map_data import plan_data
from evacflow.output.map_page import folium_map
from evacflow.places.shelter import NOT_OPENED
from test_pages import NAMES
from test_ways_out import AREAS, hill, homes_at, main_street
from towns import at, box, metres, one_road, write_scenario

visit = test_pages.visit


def test_a_run_tells_of_the_hill(visit, tmp_path):
    town, homes = hill()
    plan = town.run(tmp_path, **AREAS, population=homes_at(homes), orders={"enabled": False})
    plan.save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    rows = [(row["name"], row["people"], row["behind"]) for row in summary["single_access"]]
    assert rows == [("Hill Road", 365, None), ("Ash Close", 40, 1), ("Elm Close", 25, 1)]
    assert metres(*map(summary["single_access"][1].get, ("lon", "lat"))) == (-400, 0)
    assert (summary["single_access_people"], summary["one_way_people"]) == (365, 0)
    assert summary["single_junction"] == []

    layer = geopandas.read_file(tmp_path / "plan.gpkg", layer="single_access")
    assert layer.people.tolist() == [365, 40, 25]
    assert layer.to_crs(32632).length.tolist() == pytest.approx([3600, 400, 400], rel=0.01)
    zones = plan.zones.set_index("street").loc[["The Ring", "Main Street"]]
    assert zones[["ways_out", "single_access_people"]].values.tolist() == [[1, 300], [2, 0]]

    with visit(tmp_path / "report.html", width=360) as page:
        assert page.locator(".ef-overlay").count() == 0
        page.click("#ways-out summary")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.click("#ways-out >> text=W2. Ash Close")
        assert page.is_checked("#ef-layers input")
        assert "the only way to safety for 40 people" in page.inner_text("#ef-details")
        page.emulate_media(media="print")
        assert page.is_hidden("#ways-out")


def test_a_town_with_two_ways_out_has_empty_layers_and_no_section(tmp_path):
    plan = main_street().run(tmp_path, **AREAS, population=homes_at({(0, 200): 50}))
    plan.save(tmp_path)
    assert (plan.summary()["single_access"], plan.summary()["single_access_people"]) == ([], 0)
    assert geopandas.read_file(tmp_path / "plan.gpkg", layer="single_access").empty
    assert 'id="ways-out"' not in (tmp_path / "report.html").read_text("utf-8")


def test_the_summary_is_short_and_the_layer_and_the_map_have_all(tmp_path):
    town = main_street()
    xs = range(-2200, 0, 10)
    town.road((0, -600), (-2300, -600), (-2300, 0), *[(x, 0) for x in xs], (0, 0))
    for x in xs:
        town.road((x, 0), (x, 100))
    homes = homes_at({(x, 95): 1 for x in xs})
    plan = town.run(tmp_path, **AREAS, population=homes, orders={"enabled": False})
    plan.save(tmp_path)
    assert len(plan.summary()["single_access"]) == 20
    assert plan.summary()["single_access_people"] == 220
    assert len(geopandas.read_file(tmp_path / "plan.gpkg", layer="single_access")) == 220
    rest = plan_data(plan._result)["overlays"][0]["items"][-1]
    assert (rest["name"], len(rest["links"])) == ("20 smaller roads", 20)


@pytest.mark.parametrize("name", ["=1+1", NAMES[3]])
def test_check_prints_draws_and_writes_them(visit, cli, tmp_path, name):
    write_scenario(tmp_path, *one_road(name=name))
    for _ in range(2):  # The second replaces the files of the first.
        done = cli("check", "s.toml", "--out", "out")
        assert f"W1. {name}: 600 people (it leads to the scenario's only exit" in done.stdout
    table = pandas.read_csv(tmp_path / "out/single_access.csv")
    assert table.name.tolist() == ["'=1+1" if name == "=1+1" else name]
    layer = geopandas.read_file(tmp_path / "out/single_access.geojson")
    assert layer[["name", "people"]].values.tolist() == [[name, 600]]
    with visit(tmp_path / "out/check.html") as page:
        assert "600 people depend on a single road" in page.inner_text("#ef-layers")
        page.click(".leaflet-marker-pane >> text=W1")
        assert page.text_content("#ef-details h2") == f"W1. {name}"
        assert page.locator("img").count() == 0


def test_check_draws_the_towns_own_zones_and_its_facilities(visit, cli, tmp_path):
    write_scenario(tmp_path, *one_road())
    outline = shapely.Polygon(box(-99, -99, 199, 99)["polygon"])
    geopandas.GeoDataFrame({"name": ["Quay"]}, geometry=[outline], crs=4326).to_file("z.geojson")
    home = at(50, 20)
    with (tmp_path / "s.toml").open("a") as file:
        file.write('\norders.zones.file = "z.geojson"\nbuses.count = 1\n[[facilities]]\n')
        file.write(f'name = "Care Home"\npeople = 80\nlat = {home["lat"]}\nlon = {home["lon"]}\n')
    assert cli("check", "s.toml", "--out", "out").returncode == 0
    with visit(tmp_path / "out/check.html") as page:
        page.select_option("#ef-find", label="Quay")
        assert "680 people" in page.inner_text("#ef-details")
        page.select_option("#ef-find", label="Care Home")
        assert "Buses must fetch 80 people" in page.inner_text("#ef-details")


def test_the_map_counts_riders_apart_and_shows_a_shelter_closed(visit, tmp_path):
    town, keys = one_road()
    keys["population"] |= {"without_car": 0.25}
    shelters = {"places": [at(500, 9, capacity=1)]}
    plan = town.run(tmp_path, **keys, buses={"count": 2}, shelters=shelters)
    places = plan._result.places
    closed = tuple(replace(shelter, remark=NOT_OPENED) for shelter in places.shelters)
    changed = evacflow.Plan(replace(plan._result, places=replace(places, shelters=closed)))
    folium_map(plan_data(changed._result), "Riders").save(tmp_path / "map.html")
    with visit(tmp_path / "map.html") as page:
        page.click("#ef-answers >> text=Best possible")
        totals = "450 in the safe area · 150 more need a bus, and are not played here"
        assert page.inner_text("#ef-totals") == totals
        page.select_option("#ef-find", "zone 0")
        assert "600 people. 150 of them need a bus." in page.inner_text("#ef-details")
        assert page.locator(".ef-closed").count() == 1
        assert page.is_visible("#ef-key-closed")
        for destination, by_bus in enumerate([149, 1]):  # The shelter has room for one.
            page.select_option("#ef-find", f"destination {destination}")
            assert f"Buses bring {by_bus} more." in page.inner_text("#ef-details")
        page.check("#ef-layers >> text=Buses")
        assert "Pick-up point" in page.inner_text("#ef-layers")

"""Counts come from the sources' own list, data/SOURCES.md in EVACFLOW_DATA."""

import re

import osmnx
import pytest
import shapely

from evacflow import InputError
from evacflow.geodesy import area_km2
from evacflow.osm.download import Downloader
from evacflow.places.areas import read_area
from evacflow.places.shelter_lists import listed_sites
from evacflow.roads.road_file import RoadFile
from evacflow.roads.streets import TagReader
from evacflow.scenario.sections import Area, FromFile, RoadSettings
from evacflow.scenario.shelters import Shelters
from evacflow.tables.read import read_table
from towns import links_of

WORLD = shapely.box(-180, -90, 180, 90)


@pytest.mark.parametrize(
    ("name", "ways"),
    [
        ("harrisburg.osm.pbf", 2170),
        ("heidelberg.osm.pbf", 7295),
        ("kampen.osm.pbf", 2733),
        ("las_palmas.osm.pbf", 6201),
        ("maldives.osm.pbf", 7621),
        ("malta.osm.pbf", 11938),
        ("monaco.osm.gz", 431),
        ("pokhara_nepal.osm.pbf", 3355),
        ("porto_alegre.osm.pbf", 8099),
        ("porto_portugal.osm.pbf", 38682),
    ],
)
def test_extracts(real, log, name, ways):
    segments = RoadFile(real / "data/osm" / name).segments(TagReader(RoadSettings()), log)
    assert log.notes[0][1].startswith(f"{ways:,} ways are of a class for cars")
    public = {street.osm_way for street in segments.streets if not street.is_private}
    assert 0.8 * ways < len(public) <= ways
    assert bool(log.warnings) == name.startswith("las_palmas")


@pytest.mark.parametrize(
    ("name", "elements"),
    [
        ("beira_roads", 7133),
        ("cambridge_ma_drive", 27868),
        ("kathmandu_drive", 34135),
        ("piedmont_drive", 7234),
    ],
)
def test_overpass_replies(real, log, name, elements):
    file = RoadFile(real / f"data/overpass/{name}.overpass.json")
    ways = file.osm.read({"highway": None}).ways
    assert len(ways) + len({node for way in ways for node in way.nodes}) == elements
    assert len(file.segments(TagReader(RoadSettings()), log).ends)


@pytest.mark.parametrize(
    ("name", "nodes", "edges"), [("cambridge_uk", 3295, 7238), ("kathmandu_small", 223, 506)]
)
def test_graphml(real, log, name, nodes, edges):
    links = links_of(real / f"data/graphml/{name}.graphml", log, service={"usable": True})
    assert ("Roads", f"The graph has {nodes:,} nodes and {edges:,} edges.") in log.notes
    graph = osmnx.load_graphml(real / f"data/graphml/{name}.graphml")
    length_m = sum(
        edge["length"]
        for tail, head, edge in graph.edges(data=True)
        if tail != head and not re.search("path|footway|busway", str(edge["highway"]))
    )
    assert links.length_m.sum() == pytest.approx(length_m, rel=0.02)  # A few are closed to cars.


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("graphml/piedmont.graphml", "nodes with no x and y"),
        ("osm/tokyo_centre.osm.pbf", "no road that cars may use"),
        ("overpass/empty.overpass.json", "no road that cars may use"),
        ("overpass/piedmont.nominatim.json", "no known format"),
    ],
)
def test_what_holds_no_roads(real, name, reason):
    with pytest.raises(InputError, match=reason):
        links_of(real / "data" / name)


@pytest.mark.parametrize(
    ("name", "options", "rows", "lon", "lat"),
    [
        ("au_mt_alexander_fire_isochrones.json", {"crs": "EPSG:28355"}, 13, 144.1, -37),
        ("cambridge_ma_fema_500yr.geojson", {}, 39, -71.1, 42.4),
        ("fl_flagler_evac_zones.kmz", {}, 6, -81.3, 29.5),
        ("fl_volusia_evac_zones.zip", {}, 10, -81.1, 29),
        ("kampen_1in100_inundation.tif", {"threshold": 0}, None, 5.9, 52.55),
    ],
)
def test_hazards(real, log, name, options, rows, lon, lat):
    area = read_area(Area(file=real / "data/hazard" / name, **options), "danger", Downloader(log))
    assert area.centroid.distance(shapely.Point(lon, lat)) < 0.3
    assert area.is_valid
    assert area_km2(area) > 1
    assert rows is None or ("Danger area", f"It has {rows} rows.") in log.notes


def test_metres_that_claim_to_be_degrees(real, log):
    with pytest.raises(InputError, match="which is not in degrees"):
        read_table(
            FromFile(file=real / "data/hazard/au_mt_alexander_fire_isochrones.json"), "", log
        )


@pytest.mark.parametrize(
    ("name", "column", "rows", "people"),
    [
        ("beira_origins/origins.shp", "POPULATION", 110, 151_227),
        ("helsinki_population_grid_2020.gpkg", "population", 92, 71_724),
        ("porto_alegre_hexgrid.csv", "population", 1227, 812_935),
    ],
)
def test_populations(real, log, name, column, rows, people):
    table = read_table(FromFile(file=real / "data/population" / name), "People", log)
    numbers = table.numbers(column, shapely.is_geometry(table.shapes))
    assert (len(numbers), round(numbers[numbers > 0].sum())) == (rows, people)


def test_shelter_lists(real, log):
    def sites(name):
        return listed_sites(Shelters(file=real / "data/shelters" / name), WORLD, log)

    funabashi, hachioji, cambridge = map(
        sites, ["jp_funabashi.csv", "jp_hachioji.xlsx", "us_cambridge_ma.geojson"]
    )
    assert list(map(len, (funabashi, hachioji, cambridge))) == [145, 152, 15]
    assert {(2054,) * 3, (100,) * 3, None} <= {site.capacity for site in funabashi}
    # Two rows are flagged in the column 削除, which the workbook's first sheet explains as deleted.
    assert [site.key for site in hachioji if site.capacity] == ["row 85", "row 127"]
    assert {site.capacity for site in hachioji} == {None, (0, 0, 0)}
    assert not any(site.name.startswith("Shelter in row") for site in funabashi + hachioji)
    assert sum(site.capacity[1] for site in cambridge if site.capacity) == 10_457

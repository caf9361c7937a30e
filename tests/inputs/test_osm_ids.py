"""Links keep the ids of their OpenStreetMap nodes and ways, from every source."""

import json

import geopandas
import networkx
import numpy as np
import osmnx
import pandas
import pytest
import shapely

from evacflow import InputError
from evacflow.osm.download import Downloader
from evacflow.roads.links import merge_into_links
from evacflow.roads.load import load_roads
from evacflow.run_log import RunLog
from evacflow.scenario.model import RoadKeys
from towns import Town, links_of, lonlat, metres, one_road

COLUMNS = ["from_osm_node", "to_osm_node"]
BEYOND_32_BITS = 10_000_000_001
ENDS = {
    "(0,0)>(200,0)": (1, 3),
    "(200,0)>(0,0)": (3, 1),
    "(200,0)>(200,300)": (3, 4),
    "(200,0)>(500,0)": (3, 6),
    "(500,0)>(200,0)": (6, 3),
}


@pytest.fixture
def town():
    """Node 3 is the junction. The road east of it is way 3, and then way 4 drawn against it."""
    town = Town().road((0, 0), (100, 20), (200, 0))
    town.road((200, 0), (200, 300), oneway="yes")
    return town.road((200, 0), (350, 0)).road((500, 0), (350, 0))


@pytest.fixture
def exported(town, tmp_path, cli):
    cli("roads", town.save(tmp_path), "--out", "links.gpkg")
    return geopandas.read_file(tmp_path / "links.gpkg")


def save(town, folder, factor):
    """With every id multiplied by a factor."""
    (folder / "a.osm").write_text(town.xml(sign=factor), "utf-8")
    return folder / "a.osm"


def ends_of(source, factor=1):
    layer = links_of(source)[COLUMNS]
    assert list(layer.dtypes) == [np.int64, np.int64]
    return {name: (tail / factor, head / factor) for name, tail, head in layer.itertuples()}


def segments_of(source):
    downloader = Downloader(RunLog(quiet=True), offline=True)
    return load_roads(RoadKeys(network={"file": source}), None, downloader).segments


def ids_by_spot(segments):
    nodes = np.unique(segments.ends)
    return {metres(*segments.points[node]): segments.osm_node[node] for node in nodes}


def turns_of(links):
    """For each link: its first node and way, and its last way and node."""
    tails, heads = links.osm_node[links.tail], links.osm_node[links.head]
    return list(zip(tails, links.tail_osm_way, links.head_osm_way, heads, strict=True))


def with_line(layer, *points, **cells):
    line = shapely.LineString([lonlat(*point) for point in points])
    return pandas.concat([layer, geopandas.GeoDataFrame([cells], geometry=[line], crs=4326)])


@pytest.mark.parametrize("factor", [1, -1, BEYOND_32_BITS])
def test_an_extract_gives_its_ids_also_from_the_cache(town, tmp_path, monkeypatch, factor):
    monkeypatch.setenv("EVACFLOW_CACHE", str(tmp_path / "cache"))
    path = save(town, tmp_path, factor)
    assert ends_of(path, factor) == ENDS
    assert len(list((tmp_path / "cache/roads").iterdir())) == 1
    assert ends_of(path, factor) == ENDS


def test_an_overpass_reply_gives_its_ids(town, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(town.overpass()))
    assert ends_of(tmp_path / "a.json") == ENDS


@pytest.mark.parametrize("factor", [-1, BEYOND_32_BITS])
@pytest.mark.parametrize("simplify", [True, False])
def test_an_osmnx_graph_gives_its_ids(town, tmp_path, factor, simplify):
    graph = osmnx.graph_from_xml(save(town, tmp_path, factor), simplify=simplify)
    osmnx.save_graphml(graph, tmp_path / "a.graphml")
    assert ends_of(graph, factor) == ENDS
    assert ends_of(tmp_path / "a.graphml", factor) == ENDS
    assert links_of(graph).osm_way["(200,0)>(200,300)"] == 2 * factor


def test_the_vertices_of_a_graphs_geometry_have_no_id(town, tmp_path):
    ids = ids_by_spot(segments_of(osmnx.graph_from_xml(town.save(tmp_path))))
    assert ids == {(0, 0): 1, (100, 20): 0, (200, 0): 3, (200, 300): 4, (350, 0): 0, (500, 0): 6}


def test_a_consolidated_graph_gives_the_original_ids(town, tmp_path):
    graph = osmnx.project_graph(osmnx.graph_from_xml(town.save(tmp_path)))
    assert ends_of(osmnx.consolidate_intersections(graph, dead_ends=True)) == ENDS


def test_a_graph_that_is_not_openstreetmaps_has_no_ids():
    graph = networkx.MultiDiGraph()
    graph.add_node(1, x=10, y=50)
    graph.add_node(2, x=10.01, y=50)
    graph.add_edge(1, 2, highway="primary")
    assert list(ends_of(graph).values()) == [(0, 0)]


def test_a_barrier_ends_its_roads_at_nodes_with_no_id(tmp_path):
    town = Town().road((0, 0), (50, 0), (100, 0), oneway="yes")
    town.node((50, 0), barrier="bollard")
    assert ends_of(town.save(tmp_path)) == {"(0,0)>(49,0)": (1, 0), "(51,0)>(100,0)": (0, 3)}


def test_ids_stay_with_their_nodes_through_keeping_and_cutting(town, tmp_path):
    segments = segments_of(town.save(tmp_path))
    north = segments.keep(segments.street == 1)
    halves, _ = north.cut(np.array([0]), np.array([0.5]))
    assert ids_by_spot(halves) == {(200, 0): 3, (200, 150): 0, (200, 300): 4}


def test_a_link_knows_the_way_at_each_of_its_ends(town, tmp_path):
    links = merge_into_links(segments_of(town.save(tmp_path)), np.empty(0, int))
    turns = turns_of(links)
    assert sorted(turns) == [(1, 1, 1, 3), (3, 1, 1, 1), (3, 2, 2, 4), (3, 3, 4, 6), (6, 4, 3, 3)]

    chosen = np.array([turns.index((3, 3, 4, 6)), turns.index((3, 2, 2, 4))])
    more = links.with_reversed(chosen, links.capacity_vph[:, chosen], links.lanes[chosen])
    assert turns_of(more) == [*turns, (6, 4, 3, 3), (4, 2, 2, 3)]


@pytest.mark.parametrize("factor", [-1, BEYOND_32_BITS])
@pytest.mark.parametrize("ending", ["gpkg", "geojson", "graphml"])
def test_exported_ids_read_back(town, tmp_path, cli, ending, factor):
    assert cli("roads", save(town, tmp_path, factor), "--out", f"links.{ending}").returncode == 0
    assert ends_of(tmp_path / f"links.{ending}", factor) == ENDS


def test_links_without_the_columns_have_no_ids(exported):
    assert ends_of(exported.drop(columns=COLUMNS)) == dict.fromkeys(ENDS, (0, 0))


def test_the_node_numbers_of_an_exported_graph_are_no_ids(town, tmp_path, cli):
    cli("roads", town.save(tmp_path), "--out", "links.graphml")
    graph = networkx.read_graphml(tmp_path / "links.graphml")
    for _, _, data in graph.edges(data=True):
        del data["from_osm_node"], data["to_osm_node"]
    assert ends_of(graph) == dict.fromkeys(ENDS, (0, 0))


@pytest.mark.parametrize("ending", ["gpkg", "geojson"])
def test_a_drawn_link_takes_the_ids_of_the_nodes_that_it_joins(exported, tmp_path, ending):
    exported[COLUMNS] *= BEYOND_32_BITS
    edited = with_line(exported, (500, 0), (500, 90))
    edited.iloc[::-1].to_file(tmp_path / f"edited.{ending}", index=False)
    found = ends_of(tmp_path / f"edited.{ending}", BEYOND_32_BITS)
    assert found == ENDS | {"(500,0)>(500,90)": (6, 0)}


def test_the_middle_of_a_split_line_has_no_id(exported):
    edited = exported[exported.to_osm_node != 4]
    edited = with_line(edited, (200, 0), (200, 99), from_osm_node=3, to_osm_node=4)
    edited = with_line(edited, (200, 99), (200, 300), from_osm_node=3, to_osm_node=4)
    ids = ids_by_spot(segments_of(edited))
    assert [ids[200, y] for y in (0, 99, 300)] == [3, 0, 4]


def test_an_id_that_is_given_to_two_spots_goes_to_neither(exported):
    edited = with_line(exported, (200, 0), (200, -300), from_osm_node=3, to_osm_node=4)
    ids = ids_by_spot(segments_of(edited))
    assert [ids[200, y] for y in (-300, 0, 300)] == [0, 3, 0]


def test_an_id_that_is_no_number_is_refused(exported):
    with pytest.raises(InputError, match="feature 6: to_osm_node: is 'n4'"):
        links_of(with_line(exported, (500, 0), (500, 90), to_osm_node="n4"))


def test_the_plans_roads_have_ids_except_where_they_were_cut(tmp_path):
    town, keys = one_road(oneway="yes")
    town.run(tmp_path, **keys).save(tmp_path / "out")
    (path,) = (tmp_path / "out").glob("*.gpkg")
    roads = geopandas.read_file(path, layer="roads")
    assert len(roads) > 1
    for road in roads.itertuples():
        assert road.from_osm_node == (1 if metres(*road.geometry.coords[0]) == (0, 0) else 0)
        assert road.to_osm_node == (2 if metres(*road.geometry.coords[-1]) == (1500, 0) else 0)
    assert roads.from_osm_node.sum() == 1

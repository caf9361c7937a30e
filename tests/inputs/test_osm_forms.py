"""History files, Overpass's `out geom`, and the graphs of early osmnx."""

import json
import re

import networkx
import osmium
import pyproj
import pytest
import shapely

from evacflow import InputError
from evacflow.osm import extract
from evacflow.roads.road_file import RoadFile
from towns import Town, links_of, lonlat


def node(number, version, x=None, y=0, **tags):
    position = {} if x is None else dict(zip(("lon", "lat"), lonlat(x, y), strict=True))
    about = {"id": number, "version": version, "visible": x is not None}
    return {"type": "node", **about, **position, "tags": tags}


def way(number, version, *nodes, **tags):
    about = {"id": number, "version": version, "visible": bool(nodes)}
    return {"type": "way", **about, "nodes": nodes, "tags": tags}


STREET = {"highway": "residential", "oneway": "yes"}
HISTORY = [
    node(1, 1, 0),
    node(2, 1, 100, barrier="bollard"),
    node(2, 2, 100),
    node(3, 9, 900),
    node(3, 10, 200),
    node(4, 1, 0, 100),
    node(5, 1, 0, -100),
    node(6, 1, 300),
    node(6, 2),
    way(1, 1, 1, 2, 3, highway="footway"),
    way(1, 2),
    way(1, 3, 1, 2, 3, 6, **STREET),
    way(2, 1, 1, 4, **STREET),
    way(2, 2),
    way(3, 1, 1, 5, **STREET),
    way(3, 2, 1, 5, waterway="ditch"),
]
"""All that is left is way 1, from node 1 to where node 3 was moved."""


def as_xml(items):
    def element(item):
        about = [key for key in ("version", "visible", "id", "lat", "lon") if key in item]
        attributes = " ".join(f"{key}='{str(item[key]).lower()}'" for key in about)
        nodes = "".join(f"<nd ref='{ref}'/>" for ref in item.get("nodes", ()))
        tags = "".join(f"<tag k='{key}' v='{value}'/>" for key, value in item["tags"].items())
        return f"<{item['type']} {attributes}>{nodes}{tags}</{item['type']}>"

    return f"<osm version='0.6'>{''.join(map(element, items))}</osm>"


def save(items, path):
    if path.suffix == ".pbf":
        with osmium.SimpleWriter(str(path)) as writer:
            for item in osmium.FileProcessor(osmium.io.FileBuffer(as_xml(items).encode(), "osh")):
                writer.add(item)
    else:
        path.write_text(
            json.dumps({"elements": items}) if path.suffix == ".json" else as_xml(items)
        )
    return path


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("name", ["a.osh", "a.osh.pbf", "a.json"])
def test_only_the_newest_version_counts(tmp_path, log, name, order):
    assert list(links_of(save(HISTORY[::order], tmp_path / name), log).index) == ["(0,0)>(200,0)"]
    assert name == "a.json" or any("history file" in text for _, text in log.notes)


def test_extracts_of_two_days_that_were_joined(tmp_path):
    items = [node(1, 1, 0), node(2, 1, 100), node(3, 1, 200), way(1, 1, 1, 2, **STREET)]
    items += [way(2, 5, 2, 3, highway="footway"), way(2, 4, 2, 3, **STREET)]
    assert list(links_of(save(items, tmp_path / "a.osm.pbf")).index) == ["(0,0)>(100,0)"]


def test_a_history_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(extract, "_MOST_HISTORY_MB", 0)
    with pytest.raises(InputError, match="pbf: is a history file of more than"):
        links_of(save(HISTORY[:-1], tmp_path / "a.osh.pbf"))


def out_geom_xml(town, more=""):
    where = {n: 'lon="{}" lat="{}"'.format(*lonlat(*point)) for point, n in town.nodes.items()}
    text = re.sub('<nd ref="([0-9]+)"', lambda nd: f"{nd[0]} {where[int(nd[1])]}", town.xml())
    text = re.sub("(<way [^>]*>)", r'\1<bounds minlat="1" minlon="1" maxlat="2" maxlon="2"/>', text)
    return re.sub("<node.*\n", "", text).replace("</osm>", f"{more}</osm>")


def out_geom_json(town):
    elements = town.overpass()["elements"]
    nodes = {item["id"]: item for item in elements if item["type"] == "node"}
    ways = [item for item in elements if item["type"] == "way"]
    return json.dumps(
        {"elements": [w | {"geometry": [nodes[n] for n in w["nodes"]]} for w in ways]}
    )


@pytest.mark.parametrize("form", [out_geom_xml, out_geom_json])
def test_ways_that_hold_their_own_positions(tmp_path, log, form):
    town = Town().road((0, 0), (90, 0), (200, 0), oneway="yes").road((90, 0), (90, 50), oneway=-1)
    (tmp_path / "export").write_text(form(town))
    links = links_of(tmp_path / "export", log)
    assert list(links.index) == ["(0,0)>(90,0)", "(90,0)>(200,0)", "(90,50)>(90,0)"]
    assert links.from_osm_node.tolist() == [1, 2, 4]
    assert ["no gate or bollard" in warning for warning in log.warnings] == [True]


def test_out_geom_with_a_lake_a_remark_or_no_end(tmp_path):
    ring = "".join(f'<nd lon="{x}" lat="{y}"/>' for x, y in ((0, 0), (2, 0), (2, 1), (0, 0)))
    lake = f"""<relation id="1"><member type="way" ref="7" role="outer">{ring}</member>
        <tag k="type" v="multipolygon"/><tag k="natural" v="water"/></relation>"""
    town = Town().road((0, 0), (90, 0))
    path = tmp_path / "a.osm"
    path.write_text(out_geom_xml(town, lake))
    ((_, shape),) = RoadFile(path).osm.read({"natural": None}).shapes()
    assert shapely.area(shape) == 1
    for more, message in ("<remark>timed out</remark>", "only part"), ("<way", "cut short"):
        path.write_text(out_geom_xml(town, more))
        with pytest.raises(InputError, match=message):
            links_of(path)


@pytest.mark.parametrize(
    ("crs", "code"),
    [
        ("{u'init': u'epsg:4326', 'no_defs': True}", 4326),
        ("+init=epsg:25832 +no_defs", 25832),
        ({"init": "EPSG:3857"}, 3857),
        ("{'datum': 'WGS84', 'ellps': 'WGS84', 'proj': 'utm', 'zone': 32, 'units': 'm'}", 32632),
    ],
)
def test_the_coordinate_systems_of_early_osmnx(crs, code):
    graph = networkx.MultiDiGraph(crs=crs)
    for east in 0, 300:
        x, y = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(*lonlat(east, 0))
        graph.add_node(east, x=x, y=y)
    graph.add_edge(0, 300, highway="residential", oneway=True)
    assert list(links_of(graph).index) == ["(0,0)>(300,0)"]

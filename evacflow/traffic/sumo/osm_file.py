"""Writes the part of OpenStreetMap's data that SUMO is to import, with its tags untouched."""

import itertools
import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from ...errors import error_at
from ...geodesy import Shape
from ...osm.download import Downloader
from ...osm.elements import LonLat, Relation, Source, Tags, Way
from ...places.geography import read_geography
from ...places.places import Places
from ...roads.turn_relations import RESTRICTIONS
from ...run_log import RunLog
from ...scenario import Scenario
from .xml_files import element, write_xml

_MARGIN_M = 300
"""Roads so far beyond the exits are kept, so that the last junctions have all their arms."""
_NODE_KEYS = ("highway", "barrier", "crossing", "railway", "traffic_calming")


class MapData(NamedTuple):
    source: Source
    restrictions: list[Relation]


def read_map_data(scenario: Scenario, downloader: Downloader) -> MapData:
    """What the scenario's roads are read from. Warning and refreshing are left to the plan."""
    quietly = replace(downloader, log=RunLog(quiet=True), refresh=False)
    roads = read_geography(scenario, quietly).source
    if roads.download:
        return MapData(*roads.download)
    if roads.osm and roads.osm.osm:
        return MapData(roads.osm.osm, roads.osm.osm.relations(RESTRICTIONS))
    raise error_at(
        "network.file",
        "holds no OpenStreetMap data, which SUMO needs as it reads the map itself. "
        "Give an .osm or .osm.pbf file or a saved Overpass reply, remove network.file to download "
        "the roads, or use --engine uxsim.",
    )


def write_osm(data: MapData, places: Places, path: Path) -> None:
    source = data.source
    area = _needed_area(places)
    ways = [way for way in source.read({"highway": None}).ways if _touches(way, area)]
    points = {node: point for way in ways for node, point in _placed_nodes(way)}
    tags = {node.id: node.tags for node in source.read(dict.fromkeys(_NODE_KEYS)).nodes}
    way_ids = {way.id for way in ways}
    elements = itertools.chain(
        (_node(node, points[node], tags.get(node, {})) for node in sorted(points)),
        map(_way, ways),
        (_relation(each) for each in data.restrictions if _lies_on(each, way_ids)),
    )
    write_xml(path, element("osm", {"version": "0.6", "generator": "evacflow"}, elements))


def _needed_area(places: Places) -> Shape:
    """In degrees: all the roads that are not yet safe."""
    roads = places.roads
    hull = shapely.multipoints(roads.points[np.unique(roads.ends[~places.in_safety])]).convex_hull
    area = places.projection.to_degrees(shapely.segmentize(hull.buffer(_MARGIN_M), 1000))
    shapely.prepare(area)
    return area


def _placed_nodes(way: Way) -> list[tuple[int, LonLat]]:
    pairs = zip(way.nodes, way.points, strict=True)
    return [(node, point) for node, point in pairs if not math.isnan(point[0])]


def _touches(way: Way, area: Shape) -> bool:
    points = [point for _, point in _placed_nodes(way)]
    return len(points) > 1 and bool(area.intersects(shapely.linestrings(points)))


def _tags(tags: Tags) -> list[Element]:
    return [element("tag", {"k": key, "v": value}) for key, value in tags.items()]


def _node(node: int, point: LonLat, tags: Tags) -> Element:
    lon, lat = point
    return element("node", {"id": node, "lat": f"{lat:.7f}", "lon": f"{lon:.7f}"}, _tags(tags))


def _way(way: Way) -> Element:
    nodes = [element("nd", {"ref": node}) for node in way.nodes]
    return element("way", {"id": way.id}, nodes + _tags(way.tags))


def _lies_on(relation: Relation, ways: set[int]) -> bool:
    named = {member.ref for member in relation.members if member.kind == "way"}
    return bool(named) and named <= ways


def _relation(relation: Relation) -> Element:
    members = [
        element("member", {"type": member.kind, "ref": member.ref, "role": member.role})
        for member in relation.members
    ]
    return element("relation", {"id": relation.id}, members + _tags(relation.tags))

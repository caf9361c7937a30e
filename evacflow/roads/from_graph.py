"""Segments from a graph that osmnx made, simplified or not."""

import ast
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import geopandas
import networkx
import numpy as np
import pyproj
import shapely

from ..errors import InputError
from ..geodesy import Floats, Ints
from ..run_log import RunLog
from .from_links import segments_from_links
from .from_osm import stop_at
from .segments import Segments
from .streets import Passage, Street, TagReader

_NOT_TAGS = {"geometry", "length", "osmid", "reversed", "oneway", "id", "ref", "name"}
_MOST_MIXTURES = 256


class _Edge(NamedTuple):
    tail: Hashable
    head: Hashable
    lonlat: Floats
    data: dict[str, Any]


def parse_graphml(text: str) -> networkx.MultiDiGraph:
    try:
        return networkx.parse_graphml(text[text.index("<graphml") :], force_multigraph=True)
    except (networkx.NetworkXError, SyntaxError, ValueError, KeyError) as error:
        raise InputError(f"is damaged or cut short ({error}). Save it again.") from None


def segments_from_graph(graph: networkx.Graph, reader: TagReader, log: RunLog) -> Segments:
    if not graph.is_directed():
        raise InputError(
            "is an undirected graph, so its one-way streets are lost. Give osmnx's own."
        )
    position, edges = _in_degrees(graph)
    if any("capacity_likely" in edge.data for edge in edges):
        lines = [shapely.linestrings(edge.lonlat) for edge in edges]
        rows = geopandas.GeoDataFrame([{**edge.data, "geometry": None} for edge in edges])
        return segments_from_links(rows.set_geometry(lines, crs=4326), reader, log)

    read = [(e, street) for e, both in _streets(edges) if (street := _read(e, both, reader))]
    number = {node: index for index, node in enumerate(graph)}
    sizes = [len(edge.lonlat) for edge, _ in read]
    ids, last = len(number) + np.arange(sum(sizes)), np.cumsum(sizes, dtype=int) - 1
    ids[last] = [number[edge.head] for edge, _ in read]
    ids[last + 1 - np.array(sizes, int)] = [number[edge.tail] for edge, _ in read]
    lonlat = np.concatenate([np.empty((0, 2)), *(edge.lonlat for edge, _ in read)])
    osm_node = np.concatenate([_osm_nodes(graph), np.zeros(len(ids), np.int64)])[ids]
    segments = Segments.join(ids, lonlat, sizes, [street for _, street in read], osm_node=osm_node)

    # An edge that was simplified and saved with no geometry is longer than its straight line.
    drawn = np.bincount(segments.street, segments.length_m, len(read))
    stated = np.array([_number(edge.data.get("length")) for edge, _ in read])
    stretch = np.where(stated > 1.02 * drawn, stated / np.maximum(drawn, 1e-3), 1)
    segments = replace(segments, length_m=segments.length_m * stretch[segments.street])

    log.note("Roads", f"The graph has {len(number):,} nodes and {len(edges):,} edges.")
    if merged := sum(len(_values(edge.data.get("osmid"))) > 1 for edge, _ in read):
        log.warn(
            f"{merged:,} streets in the graph merge several ways, and do not say which tag holds "
            "where. Each has the least capacity and speed that its tags allow. An extract is truer."
        )
    tagged = ((node, _tags(data)) for node, data in graph.nodes(data=True) if "barrier" in data)
    blocked = [position[node] for node, tags in tagged if "barrier" in tags and reader.blocks(tags)]
    return stop_at(segments, np.array(blocked, float).reshape(-1, 2), log)


def _osm_nodes(graph: networkx.Graph) -> Ints:
    """Each node's id in OpenStreetMap, or 0.

    osmnx labels nodes with their ids, until `consolidate_intersections` numbers them anew and
    moves the ids to `osmid_original`. A graph whose edges name no way has labels of its own.
    """
    if not any("osmid" in data for _, _, data in graph.edges(data=True)):
        return np.zeros(len(graph), np.int64)
    ids = [_osm_id(data.get("osmid_original", node)) for node, data in graph.nodes(data=True)]
    return np.array(ids, np.int64)


def _osm_id(value: object) -> int:
    """The one id in an attribute; 0 if it holds none, or several."""
    ids = _values(value)
    return int(ids[0]) if len(ids) == 1 and re.fullmatch("-?[0-9]{1,15}", ids[0]) else 0


def _in_degrees(graph: networkx.Graph) -> tuple[dict[Hashable, Floats], list[_Edge]]:
    xy = [[_number(data.get(axis)) for axis in "xy"] for _, data in graph.nodes(data=True)]
    points = np.array(xy, float).reshape(-1, 2)
    if not np.isfinite(points).all():
        raise InputError("has nodes with no x and y. Save the graph with osmnx.save_graphml.")
    try:
        crs = str(graph.graph.get("crs", "epsg:4326")).removeprefix("+init=")
        to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform
        position = dict(zip(graph, np.column_stack(to_degrees(*points.T)), strict=True))
        edges = []
        for tail, head, data in graph.edges(data=True):
            line = np.array([position[tail], position[head]])
            for shape in filter(None, [data.get("geometry")]):
                drawn = shapely.from_wkt(shape) if isinstance(shape, str) else shape
                line = np.column_stack(to_degrees(*shapely.get_coordinates(drawn).T.tolist()))
            gaps = np.abs(line[[0, -1]] - position[tail]).sum(axis=1)
            edges.append(_Edge(tail, head, line[::-1] if gaps[1] < gaps[0] else line, data))
    except (pyproj.exceptions.CRSError, shapely.errors.ShapelyError, TypeError) as error:
        raise InputError(f"has a crs or a geometry that cannot be read ({error}).") from None
    if any(abs(lon) > 180 or abs(lat) > 90 for lon, lat in position.values()):
        raise InputError("has nodes whose x and y are not degrees. Set the graph's crs.")
    return position, edges


def _streets(edges: list[_Edge]) -> Iterator[tuple[_Edge, bool]]:
    """One edge for each street, and whether the graph also has its opposite direction."""
    alike = defaultdict(list)
    for edge in edges:
        ways = frozenset(_values(edge.data.get("osmid")))
        middle = tuple(np.round(edge.lonlat.mean(axis=0), 6))
        alike[frozenset((edge.tail, edge.head)), ways, middle].append(edge)
    for group in alike.values():
        group.sort(key=lambda edge: _values(edge.data.get("reversed")) != ["False"])
        while group:
            edge = group.pop(0)
            twins = [n for n, other in enumerate(group) if other.tail == edge.head]
            if both := bool(twins) and not _is_oneway(edge):
                group.pop(twins[0])
            yield edge, both


def _read(edge: _Edge, both_directions: bool, reader: TagReader) -> Street | None:
    """The least that any mixture of a merged edge's tags gives, in each direction."""
    options = {
        key: list[str | None](values)
        for key, value in edge.data.items()
        if key not in _NOT_TAGS and (values := _values(value))
    }
    if len(options.get("highway", ())) > len(options.get("lanes", ())) > 0:
        options["lanes"].append(None)  # Some part had no tag, which the merge does not record.
    is_as_drawn = _values(edge.data.get("reversed")) == ["False"]
    fixed = {key: " / ".join(_values(edge.data.get(key))) for key in ("name", "ref")}
    if _is_oneway(edge) or not is_as_drawn:
        fixed["oneway"] = "yes" if _is_oneway(edge) else "no"
    way = _osm_id(edge.data.get("osmid"))

    streets = []
    for mixture in itertools.islice(itertools.product(*options.values()), _MOST_MIXTURES):
        tags = {key: value for key, value in zip(options, mixture, strict=True) if value}
        if (street := reader.read(way, {**tags, **fixed})) is None:
            return None
        streets.append(street)
    forward, backward = [s.forward for s in streets], [s.backward for s in streets]
    if not is_as_drawn and not _is_oneway(edge):
        forward = backward = forward + backward
    return min(streets, key=lambda s: s.forward.capacity_vph if s.forward else (0,))._replace(
        frontage=any(street.frontage for street in streets),
        forward=_least(forward),
        backward=_least(backward) if both_directions or reader.mode == "walk" else None,
    )


def _least(passages: list[Passage | None]) -> Passage | None:
    ways = [way for way in passages if way]
    if len(ways) < len(passages):
        return None
    low, likely, high = map(min, zip(*(way.capacity_vph for way in ways), strict=True))
    narrowest = min(ways, key=lambda way: way.capacity_vph[1])
    return narrowest._replace(
        capacity_vph=(low, likely, high), speed_kph=min(way.speed_kph for way in ways)
    )


def _is_oneway(edge: _Edge) -> bool:
    return bool({"True", "true", "yes", "1"} & set(_values(edge.data.get("oneway"))))


def _tags(data: dict[str, Any]) -> dict[str, str]:
    return {key: values[0] for key, value in data.items() if (values := _values(value))}


def _values(value: object) -> list[str]:
    """An attribute's values as text. GraphML holds a list as its `repr`."""
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        try:
            value = ast.literal_eval(value)
        except (ValueError, SyntaxError, MemoryError, RecursionError, TypeError):
            return [str(value)]
    items = value if isinstance(value, list | tuple | set) else [value]
    return sorted({str(item) for item in items} - {"None", "nan", ""})


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan

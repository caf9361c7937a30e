"""The nodes and edges of an osmnx graph, in degrees, whether it is in memory or in GraphML."""

import ast
import contextlib
import math
import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import networkx
import numpy as np
import pyproj
import shapely

from ..errors import InputError
from ..geodesy import Floats


class Edge(NamedTuple):
    tail: Hashable
    head: Hashable
    lonlat: Floats
    """Its vertices, from the tail to the head."""
    data: dict[str, Any]

    def values(self, key: str) -> list[str]:
        """An attribute's values. An edge that merges several ways may have several."""
        return values_of(self.data.get(key))

    @property
    def is_oneway(self) -> bool:
        return not {"True", "true", "yes", "1"}.isdisjoint(self.values("oneway"))

    @property
    def is_as_drawn(self) -> bool:
        """Whether it is known to run the way that each of its ways is drawn."""
        return self.values("reversed") == ["False"]


def parse_graphml(text: str) -> networkx.MultiDiGraph:
    try:
        return networkx.parse_graphml(text[text.index("<graphml") :], force_multigraph=True)
    except (networkx.NetworkXError, SyntaxError, ValueError, KeyError) as error:
        raise InputError(f"is damaged or cut short ({error}). Save it again.") from None


def nodes_and_edges(graph: networkx.Graph) -> tuple[dict[Hashable, Floats], list[Edge]]:
    """Each node's longitude and latitude, and every edge."""
    xy = [(number_of(data.get("x")), number_of(data.get("y"))) for data in graph.nodes.values()]
    points = np.array(xy, float).reshape(-1, 2)
    if not np.isfinite(points).all():
        raise InputError("has nodes with no x and y. Save the graph with osmnx.save_graphml.")
    try:
        crs = _crs_of(graph)
        to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
        position = dict(zip(graph, np.column_stack(to_degrees.transform(*points.T)), strict=True))
        edges = []
        for tail, head, data in graph.edges(data=True):
            lonlat = _vertices(position[tail], position[head], data.get("geometry"), to_degrees)
            edges.append(Edge(tail, head, lonlat, data))
    except (pyproj.exceptions.CRSError, shapely.errors.ShapelyError, TypeError) as error:
        raise InputError(f"has a crs or a geometry that cannot be read ({error}).") from None
    if any(abs(lon) > 180 or abs(lat) > 90 for lon, lat in position.values()):
        raise InputError("has nodes whose x and y are not degrees. Set the graph's crs.")
    return position, edges


def _crs_of(graph: networkx.Graph) -> Any:
    """Early osmnx wrote "+init=epsg:4326", or a dict of PROJ's keys, which GraphML makes text."""
    crs = str(graph.graph.get("crs") or "epsg:4326").strip()
    if code := re.search(r"""init['"]?\s*[=:]\s*u?['"]?(\w+:[0-9]+)""", crs):
        return code[1]
    if crs.startswith("{"):
        with contextlib.suppress(ValueError, SyntaxError, MemoryError, RecursionError):
            return ast.literal_eval(crs)
    return crs


def _vertices(tail: Floats, head: Floats, geometry: Any, to_degrees: pyproj.Transformer) -> Floats:
    """An edge with no geometry is straight. One that is drawn from its head is turned round."""
    if not geometry:
        return np.array([tail, head])
    shape = shapely.from_wkt(geometry) if isinstance(geometry, str) else geometry
    x, y = shapely.get_coordinates(shape).T.tolist()
    line = np.column_stack(to_degrees.transform(x, y))
    start_gap, end_gap = np.abs(line[[0, -1]] - tail).sum(axis=1)
    return line[::-1] if end_gap < start_gap else line


def values_of(attribute: object) -> list[str]:
    """An attribute's values as text, in sorted order. GraphML holds a list as its `repr`."""
    if isinstance(attribute, str) and attribute.startswith("[") and attribute.endswith("]"):
        try:
            attribute = ast.literal_eval(attribute)
        except (ValueError, SyntaxError, MemoryError, RecursionError, TypeError):
            return [str(attribute)]
    items = attribute if isinstance(attribute, list | tuple | set) else [attribute]
    return sorted({str(item) for item in items} - {"None", "nan", ""})


def number_of(attribute: Any) -> float:
    """NaN if the attribute is missing or is no number."""
    try:
        return float(attribute)
    except (TypeError, ValueError):
        return math.nan


def osm_id_of(attribute: object) -> int:
    """The one id in an attribute; 0 if it holds none, or several."""
    ids = values_of(attribute)
    return int(ids[0]) if len(ids) == 1 and re.fullmatch("-?[0-9]{1,15}", ids[0]) else 0

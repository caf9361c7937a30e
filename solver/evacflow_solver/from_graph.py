"""An instance from a networkx graph."""

from collections.abc import Hashable, Iterable
from typing import Any

import networkx

from .errors import InstanceError
from .instance_file import parse_instance
from .triangle import Triangle


def instance_from_graph(
    graph: networkx.DiGraph,
    source: Hashable,
    sink: Hashable,
    horizon: int,
    *,
    storage: Iterable[Hashable] | None = None,
    priority: str = "farthest",
) -> dict[str, Any]:
    """The dictionary of an instance file, for `solve`.

    Each edge needs a `capacity` (a number, three numbers or a `Triangle`) and a `transit`.
    Flow may stay at the `storage` nodes, by default all. Their `priority` is "farthest" or
    "nearest" by Dijkstra distance from the source (section 3.2), or "given" for their own order.
    """
    if not graph.is_directed():
        raise InstanceError("graph: is undirected. Give graph.to_directed().")
    if priority not in ("farthest", "nearest", "given"):
        raise InstanceError(f'priority: is {priority!r}. Give "farthest", "nearest" or "given".')
    nodes = [node for node in (graph if storage is None else storage) if node not in (source, sink)]
    for node in (source, sink, *nodes):
        if node not in graph:
            raise InstanceError(f"graph: has no node {node!r}.")
    if len(set(map(str, graph))) < len(graph):
        raise InstanceError("graph: has two nodes that read the same as text. Rename one.")
    arcs = [
        {
            "from": str(tail),
            "to": str(head),
            "capacity": [*c] if isinstance(c := data.get("capacity"), Triangle) else c,
            "transit": data.get("transit"),
        }
        for tail, head, data in graph.edges(data=True)
    ]
    data = {"horizon": horizon, "arcs": arcs, "sources": [{"node": str(source)}]}
    parse_instance({**data, "terminals": [{"node": str(sink)}]})  # Dijkstra needs sound transits.
    if priority != "given":
        distance = networkx.single_source_dijkstra_path_length(graph, source, weight="transit")
        sign = -1 if priority == "farthest" else 1
        nodes.sort(key=lambda node: (node not in distance, sign * distance.get(node, 0)))
    return {**data, "terminals": [{"node": str(node)} for node in (sink, *nodes)]}

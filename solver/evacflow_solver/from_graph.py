"""An instance from a networkx graph."""

from collections.abc import Hashable, Iterable, Mapping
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
    """Make an instance for `solve` from a directed graph, with unlimited supply and storage.

    Parameters
    ----------
    graph
        Each edge needs a `capacity`, the amount that may enter it in each step (a number,
        `[low, likely, high]` or a `Triangle`), and a `transit` in whole steps.
    source
        The node from which flow leaves.
    sink
        The terminal of the highest priority.
    horizon
        The last step in which flow may arrive. The first is 0.
    storage
        The other nodes at which flow may stay. By default, all.
    priority
        The order of the storage nodes: "farthest" or "nearest" first, by transit from the source
        (the paper's section 3.2) and with those out of reach last; or as "given".

    Returns
    -------
    dict
        What an instance file holds, with each node named by `str(node)`. Supplies, terminals'
        capacities and windows may be added to it.

    Raises
    ------
    InstanceError
        If the graph is undirected, lacks a node that is named, or has two that read the same as
        text; or if an edge, `horizon` or `priority` is not valid.
    """
    if not graph.is_directed():
        raise InstanceError("graph: is undirected. Give graph.to_directed().")
    if priority not in ("farthest", "nearest", "given"):
        raise InstanceError(f'priority: is {priority!r}. Give "farthest", "nearest" or "given".')
    candidates = graph if storage is None else storage
    shelters = [node for node in candidates if node not in (source, sink)]
    for node in (source, sink, *shelters):
        if node not in graph:
            raise InstanceError(f"graph: has no node {node!r}.")
    if len({str(node) for node in graph}) < len(graph):
        raise InstanceError("graph: has two nodes that read the same as text. Rename one.")

    terminals = [{"node": str(sink)}]
    instance = {
        "horizon": horizon,
        "arcs": [_arc(tail, head, edge) for tail, head, edge in graph.edges(data=True)],
        "sources": [{"node": str(source)}],
        "terminals": terminals,
    }
    parse_instance(instance)  # Refuses a bad transit before Dijkstra's algorithm meets it.
    if priority != "given":
        distance = networkx.single_source_dijkstra_path_length(graph, source, weight="transit")
        sign = -1 if priority == "farthest" else 1
        shelters.sort(key=lambda node: (node not in distance, sign * distance.get(node, 0)))
    terminals.extend({"node": str(node)} for node in shelters)
    return instance


def _arc(tail: Hashable, head: Hashable, edge: Mapping[str, Any]) -> dict[str, Any]:
    capacity = edge.get("capacity")
    return {
        "from": str(tail),
        "to": str(head),
        "capacity": list(capacity) if isinstance(capacity, Triangle) else capacity,
        "transit": edge.get("transit"),
    }

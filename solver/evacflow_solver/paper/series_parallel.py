"""The condition of Algorithm 3."""

import networkx

from ..cases import HIGH
from ..instance import SINK, Instance

_SOURCE = -1
"""The node that stands for all sources."""


def is_series_parallel(instance: Instance) -> bool:
    """Whether merging parallel arcs and arcs in series leaves one, from the source to the sink.

    Several sources count as one.
    """
    sink = int(instance.terminals.node[SINK])
    graph = _with_one_source(instance)
    waiting = set(graph)
    while waiting:
        node = waiting.pop()
        if node not in (_SOURCE, sink) and graph.in_degree(node) == graph.out_degree(node) == 1:
            (before,) = graph.predecessors(node)
            (after,) = graph.successors(node)
            if before != node:
                graph.remove_node(node)
                graph.add_edge(before, after)
                waiting |= {before, after}
    return list(graph.edges) == [(_SOURCE, sink)]


def _with_one_source(instance: Instance) -> networkx.DiGraph:
    """The arcs that can carry anything. A `DiGraph` merges parallel ones by itself."""
    arcs = instance.arcs
    merged = dict.fromkeys(instance.sources.node.tolist(), _SOURCE)
    usable = arcs.capacity[HIGH] > 0
    graph = networkx.DiGraph()
    for tail, head in zip(arcs.tail[usable].tolist(), arcs.head[usable].tolist(), strict=True):
        graph.add_edge(merged.get(tail, tail), merged.get(head, head))
    return graph

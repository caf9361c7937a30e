"""The condition of Algorithm 3."""

import networkx

from ..instance import Instance


def is_series_parallel(instance: Instance) -> bool:
    """Whether merging parallel arcs and arcs in series leaves one, from the source to the sink.

    Several sources count as one.
    """
    arcs, source, sink = instance.arcs, -1, int(instance.terminals.node[0])
    merged = dict.fromkeys(instance.sources.node.tolist(), source)
    usable = arcs.capacity[2] > 0
    ends = zip(arcs.tail[usable].tolist(), arcs.head[usable].tolist(), strict=True)
    graph = networkx.DiGraph(
        (merged.get(tail, tail), merged.get(head, head)) for tail, head in ends
    )
    waiting = set(graph)
    while waiting:
        node = waiting.pop()
        if node not in (source, sink) and graph.in_degree(node) == graph.out_degree(node) == 1:
            (before,), (after,) = graph.pred[node], graph.succ[node]
            if before != node:
                graph.remove_node(node)
                graph.add_edge(before, after)
                waiting |= {before, after}
    return list(graph.edges) == [(source, sink)]

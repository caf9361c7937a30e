"""Shortest paths and connected components, over arrays of arcs."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from evacflow_solver.adjacency import by_node

from ..geodesy import Floats, Ints


def graph_of(tail: Ints, head: Ints, cost: Floats, nodes: int) -> csr_array:
    """A graph for scipy that keeps parallel arcs apart, where its usual form would add them up."""
    first, arcs = by_node(tail, nodes)
    rows = (cost[arcs], head[arcs].astype(np.int32), first.astype(np.int32))
    return csr_array(rows, shape=(nodes, nodes))


def shortest(tail: Ints, head: Ints, cost: Floats, starts: Ints, nodes: int) -> Floats:
    """The least cost from any start to each node; infinite where there is no way."""
    if not len(starts):
        return np.full(nodes, np.inf)
    graph = graph_of(tail, head, cost, nodes)
    return np.asarray(csgraph.dijkstra(graph, indices=np.unique(starts), min_only=True))


def components(tail: Ints, head: Ints, nodes: int) -> Ints:
    """For each node: a number below `nodes` that it shares with all to which these arcs join it."""
    graph = graph_of(tail, head, np.ones(len(tail)), nodes)
    return np.asarray(csgraph.connected_components(graph, directed=False)[1])

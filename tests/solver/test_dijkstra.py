"""The compiled shortest paths, against networkx."""

import math

import networkx
import numpy as np

from evacflow_solver.dijkstra import Router


def test_least_costs_are_those_of_networkx():
    """With parallel arcs, loops, dead ends, and arcs that are free or shut. Routers are reused."""
    for seed in range(60):
        random = np.random.default_rng(seed)
        nodes = int(random.integers(1, 80))
        tail, head = random.integers(nodes, size=(2, 3 * nodes))
        router = Router(tail, head, nodes)
        for _ in range(2):
            costs = random.choice([0, math.inf, *random.integers(1, 50, 10)], len(tail))
            starts = random.integers(nodes, size=2)
            graph = networkx.MultiDiGraph()
            graph.add_nodes_from(range(nodes))
            graph.add_weighted_edges_from(zip(tail, head, costs, strict=True))
            expected = networkx.multi_source_dijkstra_path_length(graph, set(starts))
            least = router.least_costs(costs[router.arcs], starts)
            assert least.tolist() == [expected.get(node, math.inf) for node in range(nodes)], seed

"""Other solvers, on the explicit time-expanded network of an instance with one terminal.

Each returns its answer and the time of its solve alone, without building the network.
"""

import numpy as np
import pylmcf
from ortools.graph.python import max_flow, min_cost_flow

from evacflow_solver.cases import LIKELY

from .measuring import timed

START, END = range(2)
PLENTY = 2**40


def expanded(instance, case=LIKELY):
    """Tails, heads, capacities and costs. An arrival in step t costs t."""
    arcs = instance.arcs
    sources = instance.sources
    steps = np.arange(instance.horizon + 1)
    hubs = 2 + np.arange(len(sources.node))

    def copy(node, step):
        return 2 + len(hubs) + node * len(steps) + step

    arc, entry = np.nonzero(arcs.transit[:, None] + steps <= instance.horizon)
    groups = [
        (
            copy(arcs.tail[arc], entry),
            copy(arcs.head[arc], entry + arcs.transit[arc]),
            arcs.capacity[case, arc],
            0,
        ),
        (START, hubs, sources.supply[case], 0),
        (hubs[:, None], copy(sources.node[:, None], steps), PLENTY, 0),
        (copy(instance.terminals.node[0], steps), END, PLENTY, steps),
    ]
    return np.concatenate(
        [np.reshape(np.broadcast_arrays(*group), (4, -1)) for group in groups], axis=1
    )


def lemon_cost(instance, amount):
    tail, head, capacity, cost = (columns := expanded(instance))[:, np.lexsort(columns[1::-1])]
    supply = np.zeros(max(tail.max(), head.max()) + 1, np.int64)
    supply[[START, END]] = amount, -amount
    graph = pylmcf.Graph(len(supply), tail.astype(np.int32), head.astype(np.int32))
    graph.set_node_supply(supply)
    graph.set_edge_capacities(np.ascontiguousarray(capacity))
    graph.set_edge_costs(np.ascontiguousarray(cost))
    _, seconds = timed(graph.solve)
    return graph.total_cost(), seconds


def ortools_cost(instance, amount):
    solver = min_cost_flow.SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(*expanded(instance))
    solver.set_nodes_supplies(np.array([START, END]), np.array([amount, -amount]))
    _, seconds = timed(solver.solve)
    return solver.optimal_cost(), seconds


def ortools_most(instance, case):
    solver = max_flow.SimpleMaxFlow()
    solver.add_arcs_with_capacity(*expanded(instance, case)[:3])
    _, seconds = timed(solver.solve, START, END)
    return solver.optimal_flow(), seconds

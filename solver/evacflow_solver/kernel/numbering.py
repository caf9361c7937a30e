"""Numbers nodes and arcs so that those along one way to safety lie side by side in memory.

On a city, searches otherwise spend a third of their time waiting for it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from ..instance import Arcs, Instance, Ints


class Renumbered(NamedTuple):
    instance: Instance
    """Its `names` are in the old order. Sources and terminals keep their places."""
    new_node: Ints
    new_arc: Ints
    """These two are for each old number."""


def renumbered(instance: Instance) -> Renumbered:
    arcs = instance.arcs
    new_node = np.argsort(_depth_first_from_sink(instance))
    old_arc = np.argsort(new_node[arcs.head], kind="stable")
    moved = replace(arcs, tail=new_node[arcs.tail], head=new_node[arcs.head])
    local = replace(
        instance,
        arcs=Arcs(**{key: column[..., old_arc] for key, column in vars(moved).items()}),
        sources=replace(instance.sources, node=new_node[instance.sources.node]),
        terminals=replace(instance.terminals, node=new_node[instance.terminals.node]),
    )
    return Renumbered(local, new_node, np.argsort(old_arc))


def _depth_first_from_sink(instance: Instance) -> Ints:
    """All nodes, in the order of a walk round the tree of the quickest ways to the sink."""
    arcs = instance.arcs
    nodes = len(instance.names)
    sink = instance.terminals.node[0]
    ends = arcs.head.astype(np.int32), arcs.tail.astype(np.int32)
    backwards = csr_array((np.maximum(arcs.seconds, 1.0), ends), shape=(nodes, nodes))
    _, onward = csgraph.dijkstra(backwards, indices=sink, return_predecessors=True)
    onward[onward < 0] = sink
    branches = onward, np.arange(nodes, dtype=np.int32)
    tree = csr_array((np.ones(nodes), branches), shape=(nodes, nodes))
    return np.asarray(csgraph.depth_first_order(tree, sink, return_predecessors=False))

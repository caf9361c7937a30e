"""Lays out the arcs and hubs of one case of an instance for the searches."""

import numpy as np

from ..adjacency import by_node
from ..instance import FOREVER, UNLIMITED, Instance, Ints
from ..records import table_of
from .tables import FAR, Graph, Neighbour


def graph_of(instance: Instance, case: int) -> Graph:
    arcs = instance.arcs
    nodes = len(instance.names)
    capacity = arcs.capacity[case]
    usable = np.flatnonzero(capacity > 0)

    # A path can pass a full terminal in a dead end, by taking back what arrived in another step. If
    # its distance to the goals were infinite, a search would try everything else first. So the arcs
    # into it get twins that lead out, which count for the distances and which nothing can take.
    ways_in = _into_dead_end_terminals(instance, case, usable)
    arc = np.append(usable, ways_in)
    tail = np.append(arcs.tail[usable], arcs.head[ways_in])
    head = np.append(arcs.head[usable], arcs.tail[ways_in])
    transit = np.append(arcs.transit[usable], np.full(len(ways_in), FOREVER))

    first_in, by_head = by_node(head, nodes)
    first_out, by_tail = by_node(tail, nodes)
    rows = np.append(by_head, by_tail)
    neighbours = table_of(
        Neighbour,
        len(rows),
        arc=arc[rows],
        node=np.append(tail[by_head], head[by_tail]),
        capacity=capacity[arc[rows]],
        transit=transit[rows],
        seconds=np.clip(arcs.seconds[arc[rows]], 1, FAR),
        opens=arcs.opens[arc[rows]],
        closes=arcs.closes[arc[rows]],
    )
    hub_node = np.append(instance.sources.node, instance.terminals.node)
    first_hub, hubs_by_node = by_node(hub_node, nodes)
    return Graph(
        nodes=nodes,
        sources=len(instance.sources.node),
        wide=int(np.median(capacity[usable])) if len(usable) else 1,
        first_neighbour=np.array([first_in, len(by_head) + first_out], np.int32),
        neighbours=neighbours,
        capacity=np.array(capacity, np.int64),
        transit=arcs.transit.astype(np.int32),
        closes=arcs.closes.astype(np.int32),
        first_hub=first_hub.astype(np.int32),
        hubs_by_node=hubs_by_node.astype(np.int32),
    )


def _into_dead_end_terminals(instance: Instance, case: int, usable: Ints) -> Ints:
    """The arcs that end at a terminal which can fill, and from which no arc leads on."""
    arcs = instance.arcs
    terminals = instance.terminals
    can_fill = terminals.node[terminals.capacity[case] < UNLIMITED]
    dead_ends = np.setdiff1d(can_fill, arcs.tail[usable])
    return usable[np.isin(arcs.head[usable], dead_ends)]

"""A network's arcs and terminals, listed by node for compiled searches."""

from typing import NamedTuple

import numpy as np

from .instance import Ints


class Adjacency(NamedTuple):
    """The arcs out of node `v` are `arcs_out[first_out[v] : first_out[v + 1]]`.

    The arcs into it and the terminals on it are listed in the same way.
    """

    tail: Ints
    head: Ints
    first_out: Ints
    arcs_out: Ints
    first_in: Ints
    arcs_in: Ints
    first_terminal: Ints
    terminals: Ints


def adjacency(tail: Ints, head: Ints, terminal_node: Ints, nodes: int) -> Adjacency:
    """List the arcs by both of their ends, and the terminals by their node."""
    first_out, arcs_out = by_node(tail, nodes)
    first_in, arcs_in = by_node(head, nodes)
    first_terminal, terminals = by_node(terminal_node, nodes)
    return Adjacency(
        tail=np.array(tail),
        head=np.array(head),
        first_out=first_out,
        arcs_out=arcs_out,
        first_in=first_in,
        arcs_in=arcs_in,
        first_terminal=first_terminal,
        terminals=terminals,
    )


def by_node(node_of_item: Ints, nodes: int) -> tuple[Ints, Ints]:
    """`first` and `items`, such that `items[first[v] : first[v + 1]]` are those on node `v`."""
    items = np.argsort(node_of_item, kind="stable")
    first = np.searchsorted(node_of_item[items], np.arange(nodes + 1))
    return first, items

"""A network's arcs and terminals, listed by node for compiled searches."""

from typing import NamedTuple

import numpy as np

from .instance import Ints


class Adjacency(NamedTuple):
    tail: Ints
    head: Ints
    first_out: Ints
    arcs_out: Ints
    first_in: Ints
    arcs_in: Ints
    first_terminal: Ints
    terminals: Ints


def adjacency(tail: Ints, head: Ints, terminal_node: Ints, nodes: int) -> Adjacency:
    lists = (column for node in (tail, head, terminal_node) for column in by_node(node, nodes))
    return Adjacency._make([np.array(tail), np.array(head), *lists])


def by_node(node_of_item: Ints, nodes: int) -> tuple[Ints, Ints]:
    """`first` and `items`, such that `items[first[v] : first[v + 1]]` are those on node `v`."""
    items = np.argsort(node_of_item, kind="stable")
    return np.searchsorted(node_of_item[items], np.arange(nodes + 1)), items

"""Finds the sides of the cuts that `optimality` measures, by one search of the residual network.

A mistake here can make a good flow fail its proof. It cannot make a bad flow pass.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..instance import Flow, Instance, Ints
from ..jit import bundle, jit_in_place, jit_inline

Labels = NDArray[np.int32]
"""`[step, node]`: the least rank for which the copy lies on the terminals' side of the cut."""


class _ByNode(NamedTuple):
    """`items[first[v] : first[v + 1]]` are those on node `v`."""

    first: Ints
    items: Ints


@bundle
class _Arcs(NamedTuple):
    by_head: _ByNode
    by_tail: _ByNode
    tail: Ints
    head: Ints
    transit: Ints
    opens: Ints
    closes: Ints
    capacity: Ints
    flow: NDArray[np.signedinteger]


@bundle
class _Sources(NamedTuple):
    by_node: _ByNode
    opens: Ints
    closes: Ints
    departures: NDArray[np.signedinteger]
    is_seen: NDArray[np.bool_]


@bundle
class _Terminals(NamedTuple):
    by_node: _ByNode
    full_from_rank: Ints
    """The rank of a full terminal. For one with room, a number above every rank."""
    arrivals: NDArray[np.signedinteger]
    is_seen: NDArray[np.bool_]


class _Seeds(NamedTuple):
    """The copies at which more could stay, least rank first."""

    rank: Ints
    step: Ints
    node: Ints


def label_sides(
    instance: Instance, case: int, flow: Flow, *, rank: Ints, ranks: int, is_full: NDArray[np.bool_]
) -> Labels:
    """Label each copy with the least rank of an arrival that more flow from it could add to.

    `rank` is indexed as `[terminal, step]`. A copy that could add to none is labelled `ranks`.
    """
    nodes = len(instance.names)
    # Copies have one layout in memory, so that numba compiles one version for every instance.
    arcs = _Arcs(
        by_head=_by_node(instance.arcs.head, nodes),
        by_tail=_by_node(instance.arcs.tail, nodes),
        tail=instance.arcs.tail.copy(),
        head=instance.arcs.head.copy(),
        transit=instance.arcs.transit.copy(),
        opens=instance.arcs.opens.copy(),
        closes=instance.arcs.closes.copy(),
        capacity=instance.arcs.capacity[case].copy(),
        flow=np.ascontiguousarray(flow.on_arcs),
    )
    sources = _Sources(
        by_node=_by_node(instance.sources.node, nodes),
        opens=instance.sources.opens.copy(),
        closes=instance.sources.closes.copy(),
        departures=np.ascontiguousarray(flow.departures),
        is_seen=np.zeros(len(flow.departures), np.bool_),
    )
    terminals = _Terminals(
        by_node=_by_node(instance.terminals.node, nodes),
        full_from_rank=np.where(is_full, rank.min(axis=1), ranks),
        arrivals=np.ascontiguousarray(flow.arrivals),
        is_seen=np.zeros(len(flow.arrivals), np.bool_),
    )
    labels = np.full((instance.horizon + 1, nodes), ranks, np.int32)
    stack = np.empty(labels.size, np.int32)
    _label(labels, stack, _seeds(instance, rank, is_full), arcs, sources, terminals)
    return labels


def _seeds(instance: Instance, rank: Ints, is_full: NDArray[np.bool_]) -> _Seeds:
    has_room = np.broadcast_to(~is_full[:, np.newaxis], rank.shape)
    terminal, step = np.nonzero(has_room)
    order = np.argsort(rank[terminal, step], kind="stable")
    terminal = terminal[order]
    step = step[order]
    return _Seeds(rank=rank[terminal, step], step=step, node=instance.terminals.node[terminal])


def _by_node(node_of_item: Ints, nodes: int) -> _ByNode:
    """The solvers have their own, as the checker shares no code with them."""
    counts = np.bincount(node_of_item, minlength=nodes)
    return _ByNode(first=np.append(0, np.cumsum(counts)), items=np.argsort(node_of_item))


@jit_in_place
def _label(
    labels: Labels,
    stack: NDArray[np.int32],
    seeds: _Seeds,
    arcs: _Arcs,
    sources: _Sources,
    terminals: _Terminals,
) -> None:
    """Spread each seed's rank to every copy that can reach it in the residual network.

    Seeds come least rank first, so a copy's first label is its last, and it is expanded once.
    """
    steps, nodes = labels.shape
    first_in, arcs_in = arcs.by_head
    first_out, arcs_out = arcs.by_tail
    first_source, sources_by_node = sources.by_node
    first_terminal, terminals_by_node = terminals.by_node

    for seed in range(len(seeds.rank)):
        rank = seeds.rank[seed]
        size = _reach(labels, stack, 0, seeds.step[seed], seeds.node[seed], rank)
        while size > 0:
            size -= 1
            step = stack[size] // nodes
            node = stack[size] - step * nodes

            # More could come over an arc that has room.
            for slot in range(first_in[node], first_in[node + 1]):
                arc = arcs_in[slot]
                entry = step - arcs.transit[arc]
                is_open = arcs.opens[arc] <= entry <= arcs.closes[arc]
                if is_open and arcs.flow[entry, arc] < arcs.capacity[arc]:
                    size = _reach(labels, stack, size, entry, arcs.tail[arc], rank)

            # What leaves by an arc could stay, if it were replaced at the other end.
            for slot in range(first_out[node], first_out[node + 1]):
                arc = arcs_out[slot]
                if arcs.flow[step, arc] > 0:
                    size = _reach(
                        labels, stack, size, step + arcs.transit[arc], arcs.head[arc], rank
                    )

            # A source could send now what it sends in another step.
            for slot in range(first_source[node], first_source[node + 1]):
                source = sources_by_node[slot]
                is_open = sources.opens[source] <= step <= sources.closes[source]
                if is_open and not sources.is_seen[source]:
                    sources.is_seen[source] = True
                    for other_step in range(steps):
                        if sources.departures[source, other_step] > 0:
                            size = _reach(labels, stack, size, other_step, node, rank)

            # A full terminal could let this arrival go on, and take one in another step.
            for slot in range(first_terminal[node], first_terminal[node + 1]):
                terminal = terminals_by_node[slot]
                is_full = terminals.full_from_rank[terminal] <= rank
                has_arrival = terminals.arrivals[terminal, step] > 0
                if is_full and has_arrival and not terminals.is_seen[terminal]:
                    terminals.is_seen[terminal] = True
                    for other_step in range(steps):
                        size = _reach(labels, stack, size, other_step, node, rank)


@jit_inline
def _reach(
    labels: Labels, stack: NDArray[np.int32], size: int, step: int, node: int, rank: int
) -> int:
    """Label a copy and stack it, unless it has a label. Returns the size of the stack."""
    if labels[step, node] <= rank:
        return size
    labels[step, node] = rank
    stack[size] = step * labels.shape[1] + node
    return size + 1

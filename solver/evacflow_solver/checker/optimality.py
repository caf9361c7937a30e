"""Is a feasible flow the best? Proved by cuts whose capacity equals it.

Every claim has the same form. Each (terminal, step) is given a *rank*, and for every rank the
arrivals up to it are claimed to be the most possible. The copies of nodes from which more could
reach those arrivals form one side of a cut. No flow exceeds any cut, so the proof holds however
the sides were found: only `_cut_capacities` has to be right.
"""

import numpy as np
from numpy.typing import NDArray

from ..cases import CASE_NAMES
from ..errors import CheckError
from ..instance import UNLIMITED, Flow, Instance, Ints
from ..jit import jit
from .feasibility import step_blocks

_Labels = NDArray[np.int32]
"""`[step, node]`: the least rank for which the copy lies on the terminals' side of the cut."""


def check_priorities(instance: Instance, case: int, flow: Flow) -> int:
    """Prove that, for every k, the first k terminals hold the most that they can.

    Returns the capacity of the cut that bounds the total at all terminals at the horizon.
    """
    rank = np.indices(flow.arrivals.shape)[0]
    bounds = _bounds(instance, case, flow, rank)
    terminal = _first_unproved(flow, rank, bounds)
    if terminal is not None:
        name = instance.names[instance.terminals.node[terminal]]
        raise CheckError(f"In the {CASE_NAMES[case]} case, more could reach {name}.")
    return int(bounds[-1])


def check_total(instance: Instance, case: int, flow: Flow) -> int:
    """Prove that all terminals together hold the most that they can at the horizon.

    Returns the capacity of the cut that bounds that total.
    """
    rank = np.zeros(flow.arrivals.shape, np.int64)
    bounds = _bounds(instance, case, flow, rank)
    if _first_unproved(flow, rank, bounds) is not None:
        raise CheckError(f"In the {CASE_NAMES[case]} case, more could arrive by the horizon.")
    return int(bounds[-1])


def check_earliest(instance: Instance, case: int, flow: Flow) -> int:
    """Prove that at every step the terminals hold the most that unlimited ones could.

    Returns the capacity of the cut that bounds the total at all terminals at the horizon.
    """
    rank = np.indices(flow.arrivals.shape)[1]
    bounds = _bounds(instance, case, flow, rank, with_room=True)
    step = _first_unproved(flow, rank, bounds)
    if step is not None:
        raise CheckError(f"In the {CASE_NAMES[case]} case, more could arrive by step {step}.")
    return int(bounds[-1])


def _first_unproved(flow: Flow, rank: Ints, bounds: Ints) -> int | None:
    """The least rank up to which the arrivals differ from their bound, if there is one."""
    arrived = np.zeros(len(bounds), np.int64)
    np.add.at(arrived, rank, flow.arrivals)
    unproved = np.cumsum(arrived) != bounds
    return int(np.argmax(unproved)) if unproved.any() else None


def _bounds(
    instance: Instance, case: int, flow: Flow, rank: Ints, *, with_room: bool = False
) -> Ints:
    arcs, sources, terminals = instance.arcs, instance.sources, instance.terminals
    ranks = int(rank.max()) + 1
    full = (flow.loads >= terminals.capacity[case]) & (not with_room)
    terminal, step = np.nonzero(np.broadcast_to(~full[:, None], rank.shape))
    seeds = np.column_stack([rank[terminal, step], step, terminals.node[terminal]])
    nodes = len(instance.names)
    labels = np.full((instance.horizon + 1, nodes), ranks, np.int32)
    _label(
        labels,
        np.ascontiguousarray(seeds[np.argsort(seeds[:, 0], kind="stable")]),
        np.column_stack(
            [arcs.tail, arcs.head, arcs.transit, arcs.opens, arcs.closes, arcs.capacity[case]]
        ),
        np.column_stack([sources.opens, sources.closes]),
        np.where(full, rank[:, 0], ranks),
        np.ascontiguousarray(flow.on_arcs),
        np.ascontiguousarray(flow.departures),
        np.ascontiguousarray(flow.arrivals),
        tuple(_by_node(n, nodes) for n in (arcs.head, arcs.tail, sources.node, terminals.node)),
    )
    return _cut_capacities(instance, case, labels, rank, ranks)


def _cut_capacities(instance: Instance, case: int, labels: _Labels, rank: Ints, ranks: int) -> Ints:
    """For each rank, an upper bound on its arrivals in any flow; -1 where the cut gives none."""
    arcs, sources, terminals = instance.arcs, instance.sources, instance.terminals
    change, unbounded = np.zeros(ranks + 1, np.int64), np.zeros(ranks + 1, np.int64)

    def cut(first: NDArray[np.integer], end: NDArray[np.integer], capacity: Ints) -> None:
        """Count each capacity in the cuts from `first` up to, but not including, `end`."""
        crossing, endless = first < end, capacity == UNLIMITED
        for total, amount in (change, np.where(endless, 0, capacity)), (unbounded, endless * 1):
            np.add.at(total, first[crossing], amount[crossing])
            np.subtract.at(total, end[crossing], amount[crossing])

    source_label = np.full(len(sources.node), ranks)
    for block in step_blocks(len(labels), len(arcs.tail) + len(sources.node)):
        step = np.arange(block.start, block.stop)[:, None]
        arrival = np.minimum(step + arcs.transit, instance.horizon)
        heads, tails = labels[arrival, arcs.head], labels[block][:, arcs.tail]
        row, arc = np.nonzero(heads < tails)
        when = block.start + row
        exists = (arcs.opens[arc] <= when) & (when <= arcs.closes[arc])
        exists &= when + arcs.transit[arc] <= instance.horizon
        row, arc = row[exists], arc[exists]
        cut(heads[row, arc], tails[row, arc], arcs.capacity[case, arc])
        is_open = (sources.opens <= step) & (step <= sources.closes)
        least = np.where(is_open, labels[block][:, sources.node], ranks).min(axis=0)
        source_label = np.minimum(source_label, least)
    cut(source_label, np.full_like(source_label, ranks), sources.supply[case])

    at_terminal = labels[:, terminals.node].T
    outside = at_terminal > rank
    first = np.where(outside, rank, ranks).min(axis=1)
    cut(first, np.where(outside, at_terminal, 0).max(axis=1), terminals.capacity[case])
    return np.where(np.cumsum(unbounded) > 0, -1, np.cumsum(change))[:ranks]


def _by_node(node_of_item: Ints, nodes: int) -> tuple[Ints, Ints]:
    """Items `order[start[v] : start[v + 1]]` are those on node `v`."""
    start = np.concatenate([[0], np.cumsum(np.bincount(node_of_item, minlength=nodes))])
    return start, np.argsort(node_of_item)


@jit
def _label(
    labels: _Labels,
    seeds: Ints,
    arcs: Ints,
    source_windows: Ints,
    full_from_rank: Ints,
    on_arcs: NDArray[np.signedinteger],
    departures: NDArray[np.signedinteger],
    arrivals: NDArray[np.signedinteger],
    on_node: tuple[tuple[Ints, Ints], ...],
) -> None:
    """Spread each seed's rank to every copy that can reach it in the residual network."""
    steps, nodes = labels.shape
    stack = np.empty(labels.size, np.int32)
    source_seen = np.zeros(len(departures), np.bool_)
    terminal_seen = np.zeros(len(arrivals), np.bool_)
    (in_start, arcs_in), (out_start, arcs_out) = on_node[0], on_node[1]
    (source_start, sources), (terminal_start, terminals) = on_node[2], on_node[3]

    def reach(size: int, step: int, node: int, rank: int) -> int:
        if labels[step, node] <= rank:
            return size
        labels[step, node] = rank
        stack[size] = step * nodes + node
        return size + 1

    for seed in range(len(seeds)):
        rank = seeds[seed, 0]
        size = reach(0, seeds[seed, 1], seeds[seed, 2], rank)
        while size > 0:
            size -= 1
            step, node = divmod(stack[size], nodes)
            for slot in range(in_start[node], in_start[node + 1]):
                arc = arcs_in[slot]
                entry = step - arcs[arc, 2]
                if arcs[arc, 3] <= entry <= arcs[arc, 4] and on_arcs[entry, arc] < arcs[arc, 5]:
                    size = reach(size, entry, arcs[arc, 0], rank)
            for slot in range(out_start[node], out_start[node + 1]):
                arc = arcs_out[slot]
                if on_arcs[step, arc] > 0:
                    size = reach(size, step + arcs[arc, 2], arcs[arc, 1], rank)
            for slot in range(source_start[node], source_start[node + 1]):
                source = sources[slot]
                is_open = source_windows[source, 0] <= step <= source_windows[source, 1]
                if is_open and not source_seen[source]:
                    source_seen[source] = True
                    for other in range(steps):
                        if departures[source, other] > 0:
                            size = reach(size, other, node, rank)
            for slot in range(terminal_start[node], terminal_start[node + 1]):
                terminal = terminals[slot]
                is_full = full_from_rank[terminal] <= rank
                if is_full and arrivals[terminal, step] > 0 and not terminal_seen[terminal]:
                    terminal_seen[terminal] = True
                    for other in range(steps):
                        size = reach(size, other, node, rank)

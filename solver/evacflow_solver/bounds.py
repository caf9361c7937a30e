"""The most that can ever reach the terminals, with no end to time."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph, csr_array

from .checker import check_feasible, check_total
from .exact import earliest_arrival_flow
from .instance import FOREVER, Arcs, Instance, Ints
from .progress import Progress


def static_flow(
    arcs: tuple[Ints, Ints, Ints], sources: tuple[Ints, Ints], terminals: tuple[Ints, Ints]
) -> tuple[Ints, Ints, Ints]:
    """A maximum flow with no time: on each arc, from each source and into each terminal.

    Each of the three is given as its nodes and then its capacities. The supplies must fit 31 bits.
    """
    total = sources[1].sum()
    start = 1 + max(nodes.max(initial=0) for nodes in (*arcs[:2], sources[0], terminals[0]))
    tail = np.concatenate([arcs[0], np.full(len(sources[0]), start), terminals[0]])
    head = np.concatenate([arcs[1], sources[0], np.full(len(terminals[0]), start + 1)])
    capacity = np.minimum(np.concatenate([arcs[2], sources[1], terminals[1]]), total)
    graph = csr_array(
        (capacity, (tail.astype(np.int32), head.astype(np.int32))), shape=(start + 2,) * 2
    )
    graph.data = np.minimum(graph.data, total).astype(np.int32)
    between = np.maximum(csgraph.maximum_flow(graph, start, start + 1).flow[tail, head], 0)

    # Scipy merges parallel arcs. They take their joint flow in turn.
    pair = tail * (start + 2) + head
    order = np.argsort(pair, kind="stable")
    before = np.cumsum(capacity[order]) - capacity[order]
    before -= np.maximum.accumulate(np.where(np.diff(pair[order], prepend=-1) != 0, before, 0))
    flow = np.empty_like(capacity)
    flow[order] = np.clip(between[order] - before, 0, capacity[order])
    on_arcs, sent, stored = np.split(flow, np.cumsum([len(arcs[0]), len(sources[0])]))
    return on_arcs, sent, stored


def most_ever(instance: Instance, case: int, settled: int, progress: Progress) -> int:
    """An upper bound, which is exact where nothing closes for good. Supplies must be finite.

    Otherwise all who are on their way in step `settled` may go on with no limit on capacity, and
    the bound falls to the truth as that step grows. No window may change after it.
    """
    least, most = (_reachable(instance, case, last) for last in (FOREVER, 0))
    if least == most:
        return most
    arcs, total = instance.arcs, instance.sources.supply[case].sum()
    lasting = np.flatnonzero((arcs.closes >= FOREVER) & (arcs.capacity[case] > 0))
    both = np.append(np.arange(len(arcs.tail)), lasting)
    relaxed = Arcs(**{key: column[..., both] for key, column in vars(arcs).items()})
    free = slice(len(arcs.tail), None)
    relaxed.capacity[:, free], relaxed.transit[free], relaxed.opens[free] = total, 0, settled
    extended = replace(instance, arcs=relaxed, horizon=settled + int(arcs.transit.max(initial=0)))
    flow = earliest_arrival_flow(extended, case, progress)
    check_feasible(extended, case, flow)
    check_total(extended, case, flow)
    return int(flow.loads.sum())


def last_change(instance: Instance) -> int:
    """The step from which all that is open stays open, and all that is closed stays closed."""
    parts = instance.arcs, instance.sources
    steps = np.concatenate([step for part in parts for step in (part.opens, part.closes + 1)])
    return int(steps.max(initial=0, where=steps <= FOREVER))


def _reachable(instance: Instance, case: int, open_until: int) -> int:
    """What could arrive, were all that is open until this step or later open always."""
    arcs, sources, terminals = instance.arcs, instance.sources, instance.terminals
    supply = np.where(sources.closes >= open_until, sources.supply[case], 0)
    room = np.minimum(terminals.capacity[case], supply.sum())
    unit = max(int(np.gcd.reduce([*supply, *room])), 1)  # Whole people make it small enough.
    capacity = np.where((arcs.closes >= open_until) & (arcs.capacity[case] > 0), supply.sum(), 0)
    flows = static_flow(
        (arcs.tail, arcs.head, capacity // unit),
        (sources.node, supply // unit),
        (terminals.node, room // unit),
    )
    return unit * int(flows[1].sum())

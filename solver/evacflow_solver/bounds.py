"""The most that can ever reach the terminals, with no end to time.

Given time enough, any arc that stays open carries everyone. So where nothing closes, the answer is
one static maximum flow in which only supplies and room count. Where something closes, it takes one
flow over time, up to the step in which the windows have settled.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph, csr_array

from .checker import check_feasible, check_total
from .exact import earliest_arrival_flow
from .instance import FOREVER, Arcs, Instance, Ints
from .progress import Progress


def most_ever(instance: Instance, case: int, settled: int, progress: Progress) -> int:
    """An upper bound, which is exact where nothing closes for good. Supplies must be finite.

    Otherwise all who are on their way in step `settled` may go on with no limit on capacity, and
    the bound falls to the truth as that step grows. No window may change after it.
    """
    least = reachable(instance, case, open_until=FOREVER)
    most = reachable(instance, case, open_until=0)
    if least == most:
        return most
    relaxed = _without_delays_from(instance, case, settled)
    flow = earliest_arrival_flow(relaxed, case, progress)
    check_feasible(relaxed, case, flow)
    check_total(relaxed, case, flow)
    return int(flow.loads.sum())


def last_change(instance: Instance) -> int:
    """The step from which all that is open stays open, and all that is closed stays closed."""
    arcs = instance.arcs
    sources = instance.sources
    changes = np.concatenate([arcs.opens, arcs.closes + 1, sources.opens, sources.closes + 1])
    return int(changes.max(initial=0, where=changes <= FOREVER))


def _without_delays_from(instance: Instance, case: int, step: int) -> Instance:
    """From this step, each arc that never closes has a twin that takes everyone in no time."""
    arcs = instance.arcs
    lasting = np.flatnonzero((arcs.closes >= FOREVER) & (arcs.capacity[case] > 0))
    originals_and_twins = np.append(np.arange(len(arcs.tail)), lasting)
    relaxed = Arcs(**{key: column[..., originals_and_twins] for key, column in vars(arcs).items()})
    twins = slice(len(arcs.tail), None)
    relaxed.capacity[:, twins] = instance.sources.supply[case].sum()
    relaxed.transit[twins] = 0
    relaxed.opens[twins] = step
    return replace(instance, arcs=relaxed, horizon=step + int(arcs.transit.max(initial=0)))


def reachable(instance: Instance, case: int, open_until: int) -> int:
    """What could arrive, were all that is open until this step or later open always."""
    arcs = instance.arcs
    sources = instance.sources
    terminals = instance.terminals
    supply = np.where(sources.closes >= open_until, sources.supply[case], 0)
    room = np.minimum(terminals.capacity[case], supply.sum())
    is_usable = (arcs.closes >= open_until) & (arcs.capacity[case] > 0)
    capacity = np.where(is_usable, supply.sum(), 0)
    # Counted in their common divisor, such as whole people, the amounts fit scipy's 31 bits.
    unit = max(int(np.gcd.reduce([*supply, *room])), 1)
    if supply.sum() // unit >= 2**31:
        return _in_no_time(instance, case, supply, capacity)
    _, sent, _ = static_flow(
        arcs=(arcs.tail, arcs.head, capacity // unit),
        sources=(sources.node, supply // unit),
        terminals=(terminals.node, room // unit),
    )
    return unit * int(sent.sum())


def _in_no_time(instance: Instance, case: int, supply: Ints, capacity: Ints) -> int:
    """The same by our own kernel, which is slower at this, but counts in 64 bits."""
    cases = len(instance.arcs.capacity), 1
    zeros = np.zeros_like(capacity)
    arcs = replace(instance.arcs, capacity=np.tile(capacity, cases), transit=zeros, opens=zeros)
    sources = replace(instance.sources, supply=np.tile(supply, cases), opens=np.zeros_like(supply))
    timeless = replace(instance, arcs=arcs, sources=sources, horizon=0)
    return int(earliest_arrival_flow(timeless, case).loads.sum())


def static_flow(
    arcs: tuple[Ints, Ints, Ints], sources: tuple[Ints, Ints], terminals: tuple[Ints, Ints]
) -> tuple[Ints, Ints, Ints]:
    """A maximum flow with no time: on each arc, from each source and into each terminal.

    Each of the three is given as its nodes and then its capacities. The supplies must fit 31 bits.
    """
    arc_tail, arc_head, arc_capacity = arcs
    source_node, supply = sources
    terminal_node, room = terminals
    start = 1 + np.concatenate([arc_tail, arc_head, source_node, terminal_node]).max(initial=0)
    end = start + 1
    nodes = end + 1
    tail = np.concatenate([arc_tail, np.full(len(source_node), start), terminal_node])
    head = np.concatenate([arc_head, source_node, np.full(len(terminal_node), end)])
    capacity = np.minimum(np.concatenate([arc_capacity, supply, room]), supply.sum())

    # The matrix adds up parallel arcs, so its entries are capped once more.
    graph = csr_array(
        (capacity, (tail.astype(np.int32), head.astype(np.int32))), shape=(nodes, nodes)
    )
    graph.data = np.minimum(graph.data, supply.sum()).astype(np.int32)
    net_flow = csgraph.maximum_flow(graph, start, end).flow[tail, head]
    flow = _fill_in_turn(pair=tail * nodes + head, joint=np.maximum(net_flow, 0), capacity=capacity)
    on_arcs, sent, stored = np.split(flow, [len(arc_tail), len(arc_tail) + len(source_node)])
    return on_arcs, sent, stored


def _fill_in_turn(pair: Ints, joint: Ints, capacity: Ints) -> Ints:
    """Share out the `joint` flow between each `pair` of nodes: its first arc fills first."""
    order = np.argsort(pair, kind="stable")
    starts_pair = np.diff(pair[order], prepend=-1) != 0
    before_arc = np.cumsum(capacity[order]) - capacity[order]
    before_pair = np.maximum.accumulate(np.where(starts_pair, before_arc, 0))
    taken_by_earlier_arcs = before_arc - before_pair
    flow = np.empty_like(capacity)
    flow[order] = np.clip(joint[order] - taken_by_earlier_arcs, 0, capacity[order])
    return flow

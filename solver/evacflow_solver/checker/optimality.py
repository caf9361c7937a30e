"""Is a feasible flow the best? Proved by cuts whose capacity equals it.

Every claim has the same form. Each (terminal, step) is given a *rank*, and for every rank the
arrivals up to it are claimed to be the most possible. The copies of nodes from which more could
reach those arrivals form the terminals' side of a cut in the time-expanded network.

No flow exceeds any cut (Ford and Fulkerson), so the proof holds however `sides` found the sides:
only this file has to be right. All ranks together cost about one pass over arcs × steps.
"""

import numpy as np
from numpy.typing import NDArray

from ..cases import CASE_NAMES
from ..errors import CheckError
from ..instance import UNLIMITED, Flow, Instance, Ints
from .feasibility import step_blocks
from .sides import Labels, label_sides

_NO_BOUND = -1
"""The capacity of a cut that something unlimited crosses. No total equals it."""


def check_priorities(instance: Instance, case: int, flow: Flow) -> int:
    """Prove that, for every k, the first k terminals hold the most that they can.

    Returns the capacity of the cut that bounds the total at all terminals at the horizon.
    """
    terminals, steps = flow.arrivals.shape
    rank = np.broadcast_to(np.arange(terminals)[:, np.newaxis], (terminals, steps))
    bounds = _bounds(instance, case, flow, rank, _is_full(instance, case, flow))
    terminal = _first_unproved(flow, rank, bounds)
    if terminal is not None:
        name = instance.terminal_names[terminal]
        raise CheckError(f"In the {CASE_NAMES[case]} case, more could reach {name}.")
    return int(bounds[-1])


def check_total(instance: Instance, case: int, flow: Flow) -> int:
    """Prove that all terminals together hold the most that they can at the horizon.

    Returns the capacity of the cut that bounds that total.
    """
    rank = np.zeros(flow.arrivals.shape, np.int64)
    bounds = _bounds(instance, case, flow, rank, _is_full(instance, case, flow))
    if _first_unproved(flow, rank, bounds) is not None:
        raise CheckError(f"In the {CASE_NAMES[case]} case, more could arrive by the horizon.")
    return int(bounds[-1])


def check_earliest(instance: Instance, case: int, flow: Flow) -> int:
    """Prove that at every step the terminals hold the most that unlimited ones could.

    Returns the capacity of the cut that bounds the total at all terminals at the horizon.
    """
    terminals, steps = flow.arrivals.shape
    rank = np.broadcast_to(np.arange(steps), (terminals, steps))
    none_is_full = np.zeros(terminals, np.bool_)
    bounds = _bounds(instance, case, flow, rank, none_is_full)
    step = _first_unproved(flow, rank, bounds)
    if step is not None:
        raise CheckError(f"In the {CASE_NAMES[case]} case, more could arrive by step {step}.")
    return int(bounds[-1])


def _is_full(instance: Instance, case: int, flow: Flow) -> NDArray[np.bool_]:
    return np.asarray(flow.loads >= instance.terminals.capacity[case])


def _bounds(
    instance: Instance, case: int, flow: Flow, rank: Ints, is_full: NDArray[np.bool_]
) -> Ints:
    """For each rank, the capacity of the cut that the flow suggests."""
    ranks = int(rank.max()) + 1
    labels = label_sides(instance, case, flow, rank=rank, ranks=ranks, is_full=is_full)
    return _cut_capacities(instance, case, labels, rank, ranks)


def _first_unproved(flow: Flow, rank: Ints, bounds: Ints) -> int | None:
    """The least rank up to which the arrivals differ from their bound, if there is one."""
    arrived = np.zeros(len(bounds), np.int64)
    np.add.at(arrived, rank, flow.arrivals)
    unproved = np.cumsum(arrived) != bounds
    return int(np.argmax(unproved)) if unproved.any() else None


def _cut_capacities(instance: Instance, case: int, labels: Labels, rank: Ints, ranks: int) -> Ints:
    """For each rank, an upper bound on the arrivals up to it in any flow, whatever the labels."""
    cuts = _Cuts(ranks)
    _count_arcs(cuts, instance, case, labels)
    _count_sources(cuts, instance, case, labels)
    _count_terminals(cuts, instance, case, labels, rank)
    return cuts.capacities()


class _Cuts:
    """One cut for each rank, held as the change from each to the next."""

    def __init__(self, ranks: int) -> None:
        self.ranks = ranks
        self._capacity = np.zeros(ranks + 1, np.int64)
        self._unlimited_items = np.zeros(ranks + 1, np.int64)

    def count(self, capacity: Ints, first: NDArray[np.integer], end: NDArray[np.integer]) -> None:
        """Count each capacity in the cuts from `first` up to, but not including, `end`."""
        limited = (first < end) & (capacity != UNLIMITED)
        np.add.at(self._capacity, first[limited], capacity[limited])
        np.subtract.at(self._capacity, end[limited], capacity[limited])
        unlimited = (first < end) & (capacity == UNLIMITED)
        np.add.at(self._unlimited_items, first[unlimited], 1)
        np.subtract.at(self._unlimited_items, end[unlimited], 1)

    def capacities(self) -> Ints:
        is_unlimited = np.cumsum(self._unlimited_items) > 0
        return np.where(is_unlimited, _NO_BOUND, np.cumsum(self._capacity))[: self.ranks]


def _count_arcs(cuts: _Cuts, instance: Instance, case: int, labels: Labels) -> None:
    """The copy of an arc is cut while its head is on the terminals' side and its tail is not."""
    arcs = instance.arcs
    nodes = len(instance.names)
    blocks = list(step_blocks(len(labels), len(arcs.tail)))
    # The places of each copy's ends, among the labels from its block on.
    rows = np.arange(blocks[0].stop)[:, np.newaxis]
    tail_copy = rows * nodes + arcs.tail
    head_copy = (rows + arcs.transit) * nodes + arcs.head
    for block in blocks:
        ahead = labels[block.start :].ravel()
        steps = block.stop - block.start
        at_tail = ahead.take(tail_copy[:steps].ravel())
        at_head = ahead.take(head_copy[:steps].ravel(), mode="clip")  # Late copies go below.
        copy = np.flatnonzero(at_head < at_tail)
        row, arc = np.divmod(copy, max(len(arcs.tail), 1))
        step = block.start + row
        is_open = (arcs.opens[arc] <= step) & (step <= arcs.closes[arc])
        exists = is_open & (step + arcs.transit[arc] <= instance.horizon)
        copy = copy[exists]
        cuts.count(arcs.capacity[case, arc[exists]], first=at_head[copy], end=at_tail[copy])


def _count_sources(cuts: _Cuts, instance: Instance, case: int, labels: Labels) -> None:
    """A supply is cut once its node is on the terminals' side in a step in which it may leave."""
    sources = instance.sources
    never = np.full(len(sources.node), cuts.ranks)
    first = never
    for block in step_blocks(len(labels), len(sources.node)):
        steps = np.arange(block.start, block.stop)[:, np.newaxis]
        is_open = (sources.opens <= steps) & (steps <= sources.closes)
        while_open = np.where(is_open, labels[block][:, sources.node], cuts.ranks)
        first = np.minimum(first, while_open.min(axis=0))
    cuts.count(sources.supply[case], first=first, end=never)


def _count_terminals(
    cuts: _Cuts, instance: Instance, case: int, labels: Labels, rank: Ints
) -> None:
    """A terminal's room is cut while an arrival that counts could come from the sources' side.

    For one step, that is from the rank of the arrival up to the label of the copy. The room is
    counted over one span that covers all such steps, which can only make the bound larger.
    """
    terminals = instance.terminals
    label = labels[:, terminals.node].T
    is_outside = label > rank
    first = np.where(is_outside, rank, cuts.ranks).min(axis=1)
    end = np.where(is_outside, label, 0).max(axis=1)
    cuts.count(terminals.capacity[case], first=first, end=end)

"""How much later the sources may open, if as much is still to reach the terminals in the end.

The delay starts too long, and falls by one step at a time. Each step opens one more way out of
each source, and the flow is made a maximum one again. With the clock turned back that is what the
kernel does for an earliest-arrival flow, so all delays together cost about as much as one solve.
The first delay at which the total is whole is the longest. Most sources were emptied at a longer
one, and the same flow shows that they can all keep their own delays together.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from .bounds import last_change, most_ever
from .cases import CASE_NAMES
from .checker import check_feasible
from .errors import CheckError
from .instance import FOREVER, Flow, Instance, Ints, Sources
from .progress import Progress, no_progress, portion
from .reversal import ReversedExpansion

Bools = NDArray[np.bool_]

_LONGEST_STRIDE = 16
"""Rerouting may search the whole network, so far from the total it is done only once in so many
steps. That changes the speed, and the choice among equally good flows."""


class LatestStart(NamedTuple):
    """Delays in steps. `FOREVER` is no limit."""

    of_all: int
    """The longest that all sources can share. One step more would lower the total."""
    of_source: Ints
    """These hold together, and none is shorter. Other sets may hold too. A source that is not
    emptied has the delay of all."""


class _Descent(NamedTuple):
    delay: int
    flow: Flow
    too_long: int
    """The shortest delay with which the total is known not to arrive by the horizon."""
    had_time: bool
    """Whether it is certain that a later horizon would not have helped with that one."""


def latest_start(
    instance: Instance,
    case: int,
    *,
    total: int,
    steps: int,
    rank: Ints,
    progress: Progress = no_progress,
) -> LatestStart:
    """With no delay the most that can ever arrive is `total`, which takes so many `steps`.

    The horizon is ignored. Sources with one `rank` are the waves of one place. Where places need
    the same arc, the one of lower rank may leave later.
    """
    of_source = np.full(len(rank), FOREVER)
    if most_ever(_in_the_end(instance), case, 0, no_progress) == total:
        return LatestStart(FOREVER, of_source)

    # What can always reach a terminal that never fills may wait until all the rest has gone.
    supply = instance.sources.supply[case]
    never_fills = instance.terminals.capacity[case] >= supply.sum()
    can_wait = _has_lasting_way(instance, case, never_fills)[instance.sources.node]
    can_wait &= instance.sources.closes >= FOREVER
    instance = _with_sources(instance, ~can_wait)
    total -= int(supply[can_wait].sum())

    rank = rank[~can_wait]
    spare_steps = steps + int(instance.arcs.transit.max(initial=0))
    while True:
        instance = instance.until(last_change(instance) + spare_steps)
        descent = _descend(instance, case, total, rank, 0, portion(progress, 0, 0.8))
        if descent.too_long > descent.delay + 1:
            descent = _descend(
                instance, case, total, rank, descent.too_long, portion(progress, 0.8, 0.9)
            )
        if descent.had_time or _is_too_long(descent.delay + 1, instance, case, total, progress):
            break
        spare_steps *= 2
    of_source[~can_wait] = _checked_delays(instance, case, total, descent)
    return LatestStart(descent.delay, of_source)


class _Waves:
    """A place's early waves would take the latest steps, only to give them up to its last wave.

    So they are held back until that one has left, for as long as the total is out of reach anyway.
    """

    def __init__(self, sources: Sources, case: int, rank: Ints) -> None:
        last_opens = np.zeros(rank.max() + 1, np.int64)
        np.maximum.at(last_opens, rank, sources.opens)
        self._rank = rank
        self._supply = sources.supply[case]
        self._is_last = sources.opens == last_opens[rank]
        self._in_order = np.lexsort((-sources.opens, rank))
        self._is_held = ~self._is_last

    @property
    def free(self) -> Ints:
        """The sources that are not held back, in the order in which they choose."""
        return np.asarray(self._in_order[~self._is_held[self._in_order]])

    def release(self, waiting: Ints, missing: int) -> bool:
        """Returns whether any were. So much is `missing` from the total."""
        must_wait = np.bincount(self._rank, waiting * self._is_last)[self._rank] > 0
        must_wait &= self._supply[self._is_held].sum() < missing
        has_released = not must_wait[self._is_held].all()
        self._is_held &= must_wait
        return has_released


def _descend(
    instance: Instance, case: int, total: int, rank: Ints, careful_from: int, progress: Progress
) -> _Descent:
    """Shorten the delay until the total arrives by the horizon.

    A stride may pass the longest such delay. From `careful_from` down, each is a single step.
    """
    sources = instance.sources
    every_terminal = np.ones(len(instance.terminals.node), bool)
    leads_on = np.flatnonzero(_has_lasting_way(instance, case, every_terminal))
    last_steps = int(instance.arcs.transit.max(initial=0)) + 1
    expansion = ReversedExpansion(instance, case)
    waves = _Waves(sources, case, rank)

    def allow(delay: int, *, reroutes: bool) -> None:
        report = portion(progress, expansion.sent / total, expansion.sent / total)
        has_released = True
        while has_released:
            free = waves.free
            expansion.allow(free, sources.opens[free] + delay, report)
            has_released = waves.release(expansion.waiting, total - expansion.sent)
            if reroutes and not has_released:
                expansion.reroute(report)
                has_released = waves.release(expansion.waiting, total - expansion.sent)

    too_long = int((np.minimum(sources.closes, instance.horizon) - sources.opens).max()) + 1
    had_time = False
    stride = 1
    most_gained = 1
    while too_long > 0:
        sent_before = expansion.sent
        lowest = too_long - 1 if too_long <= careful_from else max(too_long - stride, careful_from)
        for delay in range(too_long - 1, lowest - 1, -1):
            allow(delay, reroutes=delay == lowest)
            if expansion.sent == total:
                return _Descent(delay, expansion.forward_flow(), too_long, had_time)
        too_long = lowest
        had_time = not expansion.may_be_reached_at_end(leads_on, last_steps)
        most_gained = max(most_gained, (expansion.sent - sent_before) // stride)
        steps_to_go = (total - expansion.sent) // most_gained
        stride = max(min(2 * stride, steps_to_go // 2, _LONGEST_STRIDE), 1)
    raise CheckError(f"In the {CASE_NAMES[case]} case, two methods disagree on the most saved.")


def _is_too_long(delay: int, instance: Instance, case: int, total: int, progress: Progress) -> bool:
    """Whether less than the total arrives even if nothing holds anyone up after the horizon."""
    delayed = _delayed(instance, delay)
    settled = max(instance.horizon, last_change(delayed))
    return most_ever(delayed, case, settled, portion(progress, 0.9, 1)) < total


def _checked_delays(instance: Instance, case: int, total: int, descent: _Descent) -> Ints:
    """For each source. The checker confirms that the flow keeps to all of them."""
    sources = instance.sources
    flow = descent.flow
    first_step = (flow.departures > 0).argmax(axis=1)
    is_emptied = flow.departures.sum(axis=1, dtype=np.int64) == sources.supply[case]
    is_emptied &= sources.supply[case] > 0
    delays = np.where(is_emptied, first_step - sources.opens, descent.delay)
    check_feasible(_delayed(instance, delays), case, flow)
    if flow.loads.sum() != total or delays.min() < descent.delay:
        raise CheckError(f"In the {CASE_NAMES[case]} case, the flow and its delay disagree.")
    # What leaves once nothing changes any more could as well leave at any later time.
    has_no_limit = is_emptied & (first_step >= last_change(instance))
    return np.where(has_no_limit, FOREVER, delays)


def _delayed(instance: Instance, steps: Ints | int) -> Instance:
    sources = instance.sources
    return replace(instance, sources=replace(sources, opens=sources.opens + steps))


def _with_sources(instance: Instance, keep: Bools) -> Instance:
    columns = {key: column[..., keep] for key, column in vars(instance.sources).items()}
    return replace(instance, sources=Sources(**columns))


def _in_the_end(instance: Instance) -> Instance:
    """Without the arcs and the supplies that close."""
    arcs = instance.arcs
    sources = instance.sources
    return replace(
        instance,
        arcs=replace(arcs, capacity=arcs.capacity * (arcs.closes >= FOREVER)),
        sources=replace(sources, supply=sources.supply * (sources.closes >= FOREVER)),
    )


def _has_lasting_way(instance: Instance, case: int, is_goal: Bools) -> Bools:
    """For each node: whether arcs that never close lead from it to one of these terminals."""
    arcs = instance.arcs
    nodes = len(instance.names)
    is_lasting = (arcs.closes >= FOREVER) & (arcs.capacity[case] > 0)
    goals = instance.terminals.node[is_goal]
    # The search runs backwards from one more node, which leads to every goal.
    near = np.append(arcs.head[is_lasting], np.full_like(goals, nodes)).astype(np.int32)
    far = np.append(arcs.tail[is_lasting], goals).astype(np.int32)
    graph = csr_array((np.ones(len(near)), (near, far)), shape=(nodes + 1, nodes + 1))
    reached = csgraph.breadth_first_order(graph, nodes, return_predecessors=False)
    return np.isin(np.arange(nodes), reached)

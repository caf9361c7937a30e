"""Exact flows for one case, with any sources, supplies, terminals and windows.

Each function is an order in which terminals are served: a maximum flow never has to take back what
an earlier turn has gained, so the order decides what comes first.
"""

from collections.abc import Iterator

import numpy as np

from .expansion import Expansion, Tick
from .instance import Flow, Instance, Ints


def ignore(_share: float) -> None:
    """The `Tick` of a caller that does not follow the progress."""


def maximum_flow(instance: Instance, case: int, tick: Tick = ignore) -> Flow:
    """FMDFIS: at the horizon, the most at the sink, then the most at the next terminal, and so on.

    A sink that does not fill also holds the most at every earlier step.
    """
    expansion = Expansion(instance, case)
    steps = np.arange(instance.horizon + 1)
    count = len(instance.terminals.node)
    for terminal in range(count):
        expansion.open([terminal])
        # The sink's turn is about half of the work.
        ends = np.interp([terminal, terminal + 1], [0, 1, count], [0, 0.5 + (count == 1) / 2, 1])
        expansion.serve(terminal, steps, exchange=True, tick=_part(tick, *ends))
    return expansion.flow()


def earliest_arrival_flow(instance: Instance, case: int, tick: Tick = ignore) -> Flow:
    """FEAFIS: the most at all terminals together, at every step if none of them fills.

    If one fills, such a flow need not exist. This one then holds the most at the horizon.
    """
    expansion = Expansion(instance, case)
    terminals = np.arange(len(instance.terminals.node))
    steps = np.arange(instance.horizon + 1)[:, np.newaxis]
    expansion.open(terminals)
    expansion.serve(terminals, steps, exchange=False, tick=_part(tick, 0, 0.8))
    expansion.serve(terminals, steps, exchange=True, tick=_part(tick, 0.8, 1))
    return expansion.flow()


def best_totals(instance: Instance, case: int, tick: Tick = ignore) -> Ints:
    """For each step up to the horizon, the most that all terminals could hold together by then."""
    totals = []
    for step, expansion in enumerate(_lengthen(instance, case, tick, lambda _: 0)):
        totals.append(expansion.sent)
        if step == instance.horizon:
            break
    return np.array(totals, np.int64)


def quickest_flow(
    instance: Instance, case: int, amount: int, tick: Tick = ignore
) -> tuple[Ints, Flow]:
    """`best_totals` up to the first step that reaches `amount`, and a flow that does so.

    The instance's horizon is not used. An amount that is never reached ends at the size limit.
    """
    totals = []
    for expansion in _lengthen(instance, case, tick, lambda sent: sent / max(amount, 1)):
        totals.append(expansion.sent)
        if totals[-1] >= amount:
            break
    return np.array(totals, np.int64), expansion.flow()


def _lengthen(instance, case, tick, share) -> Iterator[Expansion]:
    expansion = Expansion(instance.until(0), case)
    expansion.open(np.arange(len(instance.terminals.node)))
    step = 0
    while True:
        expansion.extend(step)
        done = share(expansion.sent)
        with_room_first = np.argsort(expansion.room == 0, kind="stable")
        expansion.serve(with_room_first, step, exchange=True, tick=_part(tick, done, done))
        yield expansion
        step += 1


def _part(tick: Tick, start: float, end: float) -> Tick:
    return lambda share: tick(start + share * (end - start))

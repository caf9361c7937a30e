"""Exact flows for one case, with any sources, supplies, terminals and windows.

Each function is an order in which terminals are served: a maximum flow never has to take back what
an earlier turn has gained, so the order decides what comes first.
"""

import numpy as np

from .expansion import Expansion
from .instance import FOREVER, Flow, Instance, Ints
from .progress import Progress, no_progress, portion


def maximum_flow(instance: Instance, case: int, progress: Progress = no_progress) -> Flow:
    """FMDFIS: at the horizon, the most at the sink, then the most at the next terminal, and so on.

    A sink that does not fill also holds the most at every earlier step.
    """
    expansion = Expansion(instance, case)
    steps = np.arange(instance.horizon + 1)
    count = len(instance.terminals.node)
    shares = [0, *np.linspace(1, 0.5, count)[::-1]]  # The sink's turn is about half of the work.
    for terminal in range(count):
        expansion.open([terminal])
        share = portion(progress, shares[terminal], shares[terminal + 1])
        expansion.serve(terminal, steps, exchange=True, progress=share)
    return expansion.flow()


def earliest_arrival_flow(instance: Instance, case: int, progress: Progress = no_progress) -> Flow:
    """FEAFIS: the most at all terminals together, at every step if none of them fills.

    If one fills, such a flow need not exist. This one then holds the most at the horizon.
    """
    expansion = Expansion(instance, case)
    terminals = np.arange(len(instance.terminals.node))
    steps = np.arange(instance.horizon + 1)[:, np.newaxis]
    expansion.open(terminals)
    expansion.serve(terminals, steps, exchange=False, progress=portion(progress, 0, 0.8))
    expansion.serve(terminals, steps, exchange=True, progress=portion(progress, 0.8, 1))
    return expansion.flow()


def best_totals(
    instance: Instance,
    case: int,
    progress: Progress = no_progress,
    *,
    until_amount: int | None = None,
    patience: int = FOREVER,
) -> tuple[Ints, Expansion]:
    """For each step, the most that all terminals could hold by then; and the state at the last.

    The steps end at the horizon, or else with the first that reaches `until_amount`, or after
    `patience` steps that brought nothing.
    """
    expansion = Expansion(instance.until(0), case)
    expansion.open(np.arange(len(instance.terminals.node)))
    totals: list[int] = []
    done, goal = 0, instance.horizon + 1 if until_amount is None else until_amount
    while done < goal or not totals:
        step, share = len(totals), done / max(goal, 1)
        expansion.extend(step)
        with_room_first = np.argsort(expansion.room == 0, kind="stable")
        expansion.serve(
            with_room_first, step, exchange=True, progress=portion(progress, share, share)
        )
        totals.append(expansion.sent)
        if step >= patience and totals[-1] == totals[-1 - patience]:
            break
        done = len(totals) if until_amount is None else totals[-1]
    return np.array(totals, np.int64), expansion

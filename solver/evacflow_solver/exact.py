"""Exact flows for one case, with any sources, supplies, terminals and windows.

Each function is an order in which the pairs of a terminal and a step are served by the `kernel`.
An augmenting path may reroute flow, but it never lowers what an earlier turn has gained. So the
order of the turns is the order of priority: terminal by terminal for FMDFIS, and step by step for
FEAFIS. These are the lexicographic maximum flows of Minieka and of Megiddo.

All turns share one residual network, so the whole order costs about as much as one maximum flow.
Nothing here is checked: `proved` does that.
"""

from collections.abc import Callable, Sequence

import numpy as np

from .expansion import Expansion
from .instance import FOREVER, Flow, Instance, Ints
from .progress import Progress, no_progress, portion


def maximum_flow(instance: Instance, case: int, progress: Progress = no_progress) -> Flow:
    """FMDFIS: at the horizon, the most at the sink, then the most at the next terminal, and so on.

    A sink that does not fill also holds the most at every earlier step.
    """
    return terminal_by_terminal(instance, case, progress).final_flow()


def terminal_by_terminal(
    instance: Instance, case: int, progress: Progress, start: Flow | None = None
) -> Expansion:
    """It holds the most at all terminals together, whichever feasible flow is the `start`."""
    expansion = Expansion(instance, case, start)
    count = len(instance.terminals.node)
    # The sink's turn is about half of the work, and the other terminals share the rest.
    shares = [0, *np.linspace(1, 0.5, count)[::-1]]
    for terminal in range(count):
        expansion.take_turn(terminal, portion(progress, shares[terminal], shares[terminal + 1]))
    return expansion


def flow_by_quotas(
    instance: Instance,
    case: int,
    quotas: Sequence[tuple[Ints, int]],
    progress: Progress = no_progress,
) -> Flow:
    """FMDFIS, if sets of terminals take their turns in this order. One may have several turns.

    Each turn comes with the most that its terminals may then hold together.
    """
    expansion = Expansion(instance, case)
    loads = np.zeros(len(instance.terminals.node), np.int64)
    for turn, (terminals, quota) in enumerate(quotas):
        report = portion(progress, turn / len(quotas), turn / len(quotas))
        for terminal in terminals.tolist():
            room = instance.terminals.capacity[case, terminal] - loads[terminal]
            if (more := int(min(room, quota - loads[terminals].sum()))) > 0:
                expansion.take_turn(terminal, report, most=more)
                loads[terminal] += expansion.sent - loads.sum()
    return expansion.final_flow()


def earliest_arrival_flow(instance: Instance, case: int, progress: Progress = no_progress) -> Flow:
    """FEAFIS: the most at all terminals together, at every step if none of them fills.

    If one fills, such a flow need not exist. This one then holds the most at the horizon.
    """
    expansion = Expansion(instance, case)
    terminals = np.arange(len(instance.terminals.node))
    steps = np.arange(instance.horizon + 1)[:, np.newaxis]
    expansion.open(terminals)
    # An exchange at a full terminal can delay an earlier arrival, so exchanges come last.
    expansion.serve(terminals, steps, exchange=False, progress=portion(progress, 0, 0.8))
    expansion.serve(terminals, steps, exchange=True, progress=portion(progress, 0.8, 1))
    return expansion.final_flow()


def best_totals(
    instance: Instance,
    case: int,
    progress: Progress = no_progress,
    *,
    until_amount: int | None = None,
    patience: int = FOREVER,
    first_step: int = 0,
    before_step: Callable[[Expansion, list[int]], None] | None = None,
) -> tuple[Ints, Expansion]:
    """For each step, the most that all terminals could hold by then; and the state at the last.

    The steps end at the horizon, or else with the first that reaches `until_amount`, or after
    `patience` steps that brought nothing. `before_step` is shown the state and the totals so far.

    The totals before `first_step` are given as 0. To pass over them is quicker where terminals
    fill, as step by step their room goes to other people again and again.
    """
    totals: list[int] = []
    if first_step:
        expansion = terminal_by_terminal(instance.until(first_step), case, portion(progress, 0, 0))
        expansion.steer_exchanges()
        totals = [*[0] * first_step, expansion.sent]
    else:
        expansion = Expansion(instance.until(0), case)
        expansion.open(np.arange(len(instance.terminals.node)))
    # `done` and `goal` are in steps, or else in amounts if `until_amount` is given.
    goal = instance.horizon + 1 if until_amount is None else until_amount
    done = expansion.sent if until_amount is not None else len(totals)
    while done < goal or not totals:
        step = len(totals)
        share = done / max(goal, 1)
        report = portion(progress, share, share)
        if before_step and step:
            before_step(expansion, totals)
        expansion.extend(step)
        with_room_first = np.argsort(expansion.room == 0, kind="stable")
        expansion.serve(with_room_first, step, exchange=True, progress=report)
        totals.append(expansion.sent)
        if step >= patience and totals[-1] == totals[-1 - patience]:
            break
        done = len(totals) if until_amount is None else totals[-1]
    return np.array(totals, np.int64), expansion

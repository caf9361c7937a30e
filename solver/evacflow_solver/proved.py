"""The exact method's answers for one case, each passed by the checker before it is returned."""

from dataclasses import dataclass, replace

import numpy as np

from .bounds import last_change, most_ever, reachable
from .cases import CASE_NAMES
from .checker import check_earliest, check_feasible, check_priorities, check_total
from .cycles import cancel_cycles
from .errors import CheckError
from .exact import best_totals, earliest_arrival_flow, maximum_flow, terminal_by_terminal
from .expansion import Expansion
from .fitting import fitted
from .instance import FOREVER, UNLIMITED, Flow, Instance, Ints
from .progress import Progress, no_progress, portion
from .step_before import StepBefore


@dataclass(frozen=True)
class Curve:
    totals: Ints
    """For each step, the most that all terminals could hold by then."""
    flow: Flow | None
    """One flow that reaches every one of these totals, if the one that was found does."""
    cut: Ints
    """For each arc, the steps in which it lies in the minimum cut that holds back the last."""


def best_flow(
    instance: Instance, case: int, problem: str, progress: Progress = no_progress
) -> Flow:
    """The answer to "fmdfis" or "feafis" at the instance's horizon."""
    solve = maximum_flow if problem == "fmdfis" else earliest_arrival_flow
    flow = solve(instance, case, progress)
    cancel_cycles(instance, flow)
    check_best(instance, case, problem, flow)
    return flow


def check_best(instance: Instance, case: int, problem: str, flow: Flow) -> None:
    """Raise a `CheckError` unless the flow is feasible, and proved to answer the problem."""
    check_feasible(instance, case, flow)
    if problem == "fmdfis":
        check_priorities(instance, case, flow)
    elif (flow.loads < instance.terminals.capacity[case]).all():
        check_earliest(instance, case, flow)
    else:
        check_total(instance, case, flow)


def clearance_curve(
    instance: Instance, case: int, progress: Progress = no_progress, *, enough: int = UNLIMITED
) -> Curve:
    """Whatever the horizon. Its last step is proved to be the first that reaches its total.

    It ends early at the first total that is `enough`.
    """
    totals, expansion, step_before = _until_most(instance, case, enough, progress)
    cut = expansion.cut()
    flow = expansion.final_flow()
    del expansion  # Its tables are large, and the proofs need as much again.
    _check_last_step(instance, case, totals, flow)
    if np.array_equal(flow.arrived, totals):
        try:
            check_earliest(instance.until(len(totals) - 1), case, flow)
            return Curve(totals, flow, cut)
        except CheckError:
            # A full terminal spoils this proof, and leaves the one below.
            if not _has_limits(instance, case):
                raise
    if len(totals) > 1:
        del flow
        _check_step_before(instance, case, totals, step_before, portion(progress, 1, 1))
    return Curve(totals, None, cut)


def clearance_steps(
    instance: Instance, case: int, start: Flow, progress: Progress = no_progress
) -> int:
    """The length of `clearance_curve`, with the same proof.

    It is quick if `start` is a feasible flow that brings nearly all in about as many steps. The
    horizon is then shortened by ever more steps until some are left behind, and then bisected.
    """
    goal = reachable(instance, case, open_until=0)

    def most_in(steps: int, near: Flow) -> Flow:
        until = instance.until(steps - 1)
        near = fitted(near, instance, until, case)
        return terminal_by_terminal(until, case, portion(progress, 0.5, 0.5), near).final_flow()

    enough = start if start.loads.sum() == goal else most_in(start.steps, start)
    if enough.loads.sum() < goal:
        return len(clearance_curve(instance, case, progress).totals)
    too_few = None
    stride = 1
    while enough.steps > (too_few.steps if too_few else 0) + 1:
        steps = (enough.steps + too_few.steps) // 2 if too_few else max(enough.steps - stride, 1)
        flow = most_in(steps, too_few or enough)
        if flow.loads.sum() == goal:
            enough = flow
        else:
            too_few = flow
        stride *= 2

    check_feasible(instance.until(enough.steps - 1), case, enough)
    if too_few:
        check_feasible(instance.until(too_few.steps - 1), case, too_few)
        check_total(instance.until(too_few.steps - 1), case, too_few)
    return enough.steps


def _check_last_step(instance: Instance, case: int, totals: Ints, flow: Flow) -> None:
    """That the flow is feasible, and brings the last total by the last step."""
    until = instance.until(len(totals) - 1)
    cancel_cycles(until, flow)
    check_feasible(until, case, flow)
    if flow.arrived[-1] != totals[-1]:
        raise CheckError(f"In the {CASE_NAMES[case]} case, the flow and its curve disagree.")


def _check_step_before(
    instance: Instance, case: int, totals: Ints, kept: StepBefore, progress: Progress
) -> None:
    """Proves the total of the last step but one, and so that the last step is needed."""
    until = instance.until(len(totals) - 2)
    before = kept.flow(totals) or earliest_arrival_flow(until, case, progress)
    cancel_cycles(until, before)
    check_feasible(until, case, before)
    check_total(until, case, before)
    if before.loads.sum() != totals[-2]:
        raise CheckError(f"In the {CASE_NAMES[case]} case, two methods disagree on the clearance.")


def _until_most(
    instance: Instance, case: int, enough: int, progress: Progress
) -> tuple[Ints, Expansion, StepBefore]:
    """A total that meets an upper bound is the most ever. If it stalls, the bound is tightened."""
    settled = last_change(instance)
    while True:
        goal = min(most_ever(instance, case, settled, progress), enough)
        step_before = StepBefore(instance, case, goal)
        totals, expansion = best_totals(
            instance,
            case,
            progress,
            until_amount=goal,
            patience=FOREVER if settled == 0 else 2 * settled + 100,
            before_step=step_before if _has_limits(instance, case) else None,
        )
        if totals[-1] == goal or totals[-1] > enough:
            return totals, expansion, step_before
        settled = len(totals)


def _has_limits(instance: Instance, case: int) -> bool:
    """Whether any terminal can fill."""
    return bool((instance.terminals.capacity[case] < UNLIMITED).any())


def horizon_curve(instance: Instance, case: int, progress: Progress = no_progress) -> Curve:
    """Up to the horizon, for supplies that never run out. Its last total is proved."""
    totals, expansion = best_totals(instance, case, progress)
    flow = expansion.flow()
    check_feasible(instance, case, flow)
    check_total(instance, case, flow)
    return Curve(totals, None, expansion.cut())


def totals_by_priority(instance: Instance, case: int) -> Ints:
    """`[k, step]`: the most that the first k + 1 terminals could hold, were that the horizon."""
    terminals = instance.terminals
    curves = []
    for count in range(1, len(terminals.node) + 1):
        first = replace(
            terminals, node=terminals.node[:count], capacity=terminals.capacity[:, :count]
        )
        curves.append(best_totals(replace(instance, terminals=first), case)[0])
    return np.array(curves)

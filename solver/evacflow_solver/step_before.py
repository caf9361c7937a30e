"""The flow as it stood before the last step, from which a clearance time is proved."""

import numpy as np

from .expansion import Expansion
from .instance import Flow, Instance, Ints

_LARGEST_JUMP = 1.5
"""A step is not expected to bring more than so many times the most that any has brought."""


class StepBefore:
    """Keeps a copy of the flow ahead of any step that looks as if it may be the last.

    To prove that flow the best for its horizon takes far less time than to find one anew.
    """

    def __init__(self, instance: Instance, case: int, goal: int) -> None:
        self._goal = goal
        self._opens = instance.sources.opens
        self._supply = instance.sources.supply[case]
        self._flow: Flow | None = None
        self._total = -1

    def __call__(self, expansion: Expansion, totals: list[int]) -> None:
        is_enough_ready = self._supply[self._opens <= len(totals)].sum() >= self._goal
        if totals[-1] == self._total or not is_enough_ready:
            return
        most_in_a_step = np.diff(totals, prepend=0).max()
        if self._goal - totals[-1] <= _LARGEST_JUMP * most_in_a_step:
            self._flow = None  # So that two copies are never held at once.
            self._flow = expansion.flow()
            self._total = totals[-1]

    def flow(self, totals: Ints) -> Flow | None:
        """Up to the last step but one. None if the last step came as a surprise."""
        flow = self._flow
        self._flow = None
        if flow is None or self._total != totals[-2]:
            return None
        idle_steps = len(totals) - 1 - flow.steps
        return flow.with_idle_steps(idle_steps) if idle_steps else flow

"""What `solve` returns."""

from dataclasses import dataclass

from .paper.table import Row
from .triangle import Triangle

Loads = dict[str, list[float]]
"""For each terminal: low, likely and high."""
Arrivals = dict[str, list[list[float]]]
"""For each terminal and case, what arrives in each step."""


@dataclass(frozen=True)
class Solution:
    """The answer to an instance, in the low, the likely and the high case.

    Amounts are in the instance's own unit, and terminals are in priority order. A field that was
    not asked for, or that the method does not give, is None.

    Attributes
    ----------
    loads
        For each terminal's name, what it holds at the horizon, as `[low, likely, high]`. The three
        need not rise: a shelter's load can fall as the roads to the sink get better.
    verified
        Whether the checker found the answer feasible and proved it the best. It is always true for
        the exact method, which raises a `CheckError` otherwise.
    verdict
        What the checker found, in a sentence or two.
    warnings
        Sources and terminals that lie on no arc. For the paper's method also what it ignored, and
        which loads are therefore impossible.
    arrivals
        With `arrivals=True`: `arrivals[name][case][step]` comes to stay at that terminal in that
        step. The cases 0, 1 and 2 are low, likely and high.
    by_step
        With `each_step=True`: for each step, the loads in priority order were that the horizon,
        whichever the problem. This is the paper's Table 3, and need not be one schedule.
    shortfall
        For exact FEAFIS, as `[low, likely, high]`: the most by which the total at any step misses
        the best for that step. It is 0 unless a terminal fills.
    excess
        For the paper's method: what stays at each terminal in each step of Routine I's static flow.
    paths
        For the paper's method: the flow-balancing paths of Routine II. Each has its `nodes`, and
        `stops` that give each terminal's `epsilon`, `delta` and `time`. It prints as in Table 2.
    """

    loads: Loads
    verified: bool
    verdict: str
    warnings: tuple[str, ...] = ()
    arrivals: Arrivals | None = None
    by_step: list[Loads] | None = None
    shortfall: list[float] | None = None
    excess: dict[str, Triangle] | None = None
    paths: tuple[Row, ...] | None = None

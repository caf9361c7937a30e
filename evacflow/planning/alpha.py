"""Exact α-cuts of the results that grow or shrink with every capacity."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from evacflow_solver.progress import Progress, portion
from evacflow_solver.threads import in_parallel

from ..run_log import RunLog
from .exact import curve_of, flow_of
from .outcome import Times, clearance_times
from .timing import UNITS, Timed, in_steps


class End(NamedTuple):
    """The results at one end of a cut."""

    times: Times
    safe_area: int | None
    """None for FEAFIS, which does not make it as large as it can be."""
    evacuated: int


class Cut(NamedTuple):
    alpha: float
    narrow: End
    """With every capacity at the lower end of its own cut."""
    wide: End


def alpha_cuts(
    timed: Timed, problem: str, alphas: Sequence[float], known: Sequence[End], log: RunLog
) -> list[Cut]:
    """`known` are the results of the three cases, which are the cuts at 0 and at 1."""
    ends = {(0.0, 0): known[0], (0.0, 2): known[2], (1.0, 0): known[1], (1.0, 2): known[1]}
    levels = sorted(set(map(float, alphas)))

    def solve(alpha: float, case: int, progress: Progress) -> End:
        cut = in_steps(timed.network.cut(alpha), timed.step_s).until(timed.horizon_s)
        curve = curve_of(cut, case, portion(progress, 0, 0.5))
        loads = flow_of(cut, case, problem, curve, portion(progress, 0.5, 1)).loads
        at_sink, total = (int(amount // UNITS) for amount in (loads[0], loads.sum()))
        return End(
            clearance_times(cut, case, curve.totals),
            at_sink if problem == "fmdfis" else None,
            total,
        )

    if keys := [(alpha, case) for alpha in levels for case in (0, 2) if (alpha, case) not in ends]:
        with log.stage("alpha", "Solving the α-cuts") as progress:
            ends.update(
                zip(keys, in_parallel([partial(solve, *k) for k in keys], progress), strict=True)
            )
    return [Cut(alpha, ends[alpha, 0], ends[alpha, 2]) for alpha in levels]

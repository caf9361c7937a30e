"""The one entry point: an instance in, its loads out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from . import proved, unlimited
from .cases import CASES
from .errors import InstanceError
from .exact import best_totals
from .instance import Flow, Instance, Ints
from .instance_file import parse_instance, read_instance, stray_node_warnings
from .paper import table
from .paper.bottleneck import RULES
from .paper.method import paper_method
from .paper.repeated_flow import stored_by
from .progress import Progress
from .solution import Arrivals, Loads, Solution
from .threads import in_parallel
from .triangle import Triangle

MAX_LISTED = 20_000_000
"""The most terminals × steps for which arrivals, or the loads at each step, are listed."""

_BEST = "Feasible, and proved to be the best by a cut of equal capacity."
_BEST_AT_HORIZON = "Feasible, and proved to hold the most at the horizon, though not at every step."


def solve(
    instance: str | PathLike[str] | Mapping[str, Any],
    *,
    problem: str = "fmdfis",
    method: str = "exact",
    bottleneck: str = "corner",
    arrivals: bool = False,
    each_step: bool = False,
) -> Solution:
    """Find the best flow over time to a sink and shelters, in the low, likely and high case.

    Parameters
    ----------
    instance
        The path of a JSON file, or the dictionary that it holds, as from `instance_from_graph`:

        - `horizon`: the last step in which flow may arrive. The first is 0.
        - `arcs`: each has `from`, `to`, a `capacity` for each step, and a `transit` in whole steps.
        - `sources`: each has a `node`, and a `supply` in all unless that is unlimited.
        - `terminals`: the sink and then the shelters, in priority order. Each has a `node`, and a
          `capacity` in all unless that is unlimited.

        An amount is a number or `[low, likely, high]`, in any one unit and with up to six decimals.
        An arc or a source may have `open`: the first and last step in which flow may set out on it.
    problem
        "fmdfis" for the most at the sink at the horizon, then the most at the next terminal, and so
        on. "feafis" for the most at all terminals together at every step, or, if one of them fills,
        at the horizon.
    method
        "exact" respects every limit and proves its answer. "paper" is the method of Amgain, Khanal
        and Dhamala (2025), which ignores supplies, terminals' capacities and windows.
    bottleneck
        How the paper's method finds what fits along a path: "corner" by corner, which is always
        feasible, or by "rank" as printed, which may exceed a capacity.
    arrivals
        Whether to list what arrives in each step, as `Solution.arrivals`.
    each_step
        Whether to list the loads for every shorter horizon, as `Solution.by_step`.

    Returns
    -------
    Solution
        Each terminal's load, the checker's verdict, and the lists that were asked for.

    Raises
    ------
    InstanceError
        If the file cannot be read, the instance or an option is not valid, or there are too many
        steps to solve or to list.
    CheckError
        If the checker rejects the solver's answer, which would be a fault in the solver.

    Examples
    --------
    >>> arc = {"from": "s", "to": "d", "capacity": [1, 2, 3], "transit": 1}
    >>> ends = {"sources": [{"node": "s"}], "terminals": [{"node": "d"}]}
    >>> solve({"horizon": 4, "arcs": [arc], **ends}).loads
    {'d': [4, 8, 12]}
    """
    _check_choice("problem", problem, ("fmdfis", "feafis"))
    _check_choice("method", method, ("exact", "paper"))
    _check_choice("bottleneck", bottleneck, tuple(RULES))
    if isinstance(instance, str | PathLike):
        parsed = read_instance(instance)
    else:
        parsed = parse_instance(instance)
    if (arrivals or each_step) and len(parsed.terminals.node) * parsed.horizon > MAX_LISTED:
        raise InstanceError(
            f"horizon: {parsed.horizon:,} steps are too many to list. Ask only for the loads."
        )
    if method == "paper":
        solution = _by_paper(parsed, problem, bottleneck, arrivals=arrivals, each_step=each_step)
    else:
        solution = _exactly(parsed, problem, arrivals=arrivals, each_step=each_step)
    return replace(solution, warnings=(*stray_node_warnings(parsed), *solution.warnings))


def _check_choice(option: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InstanceError(f"{option}: is {value!r}. Give {' or '.join(choices)}.")


def _by_paper(
    instance: Instance, problem: str, bottleneck: str, *, arrivals: bool, each_step: bool
) -> Solution:
    result = paper_method(instance, problem, bottleneck)
    by_step = None
    if each_step:
        terminals = len(instance.terminals.node)
        steps = range(instance.horizon + 1)
        by_step = [_named(instance, stored_by(result.paths, terminals, step)) for step in steps]
    excess = _named(instance, result.excess)
    return Solution(
        loads=_named(instance, result.loads),
        verified=result.verified,
        verdict=result.verdict,
        warnings=tuple(result.warnings),
        arrivals=_arrivals(instance, [result.flow(case) for case in CASES]) if arrivals else None,
        by_step=by_step,
        excess={name: Triangle(*corners) for name, corners in excess.items()},
        paths=table.rows(instance, result.paths),
    )


def _exactly(instance: Instance, problem: str, *, arrivals: bool, each_step: bool) -> Solution:
    by_step = _loads_by_step(instance, first_step=0) if each_step else None
    if problem == "fmdfis" and not arrivals and not unlimited.limits(instance):
        # No flow over time is needed, so the cost does not grow with the horizon.
        last_steps = by_step or _loads_by_step(instance, first_step=instance.horizon)
        return Solution(loads=last_steps[-1], verified=True, verdict=_BEST, by_step=by_step)

    answers = in_parallel([partial(_solve_case, instance, case, problem) for case in CASES])
    flows = [flow for flow, _ in answers]
    shortfall = [instance.amount(units) for _, units in answers]
    return Solution(
        loads=_named(instance, np.column_stack([flow.loads for flow in flows])),
        verified=True,
        verdict=_BEST_AT_HORIZON if any(shortfall) else _BEST,
        arrivals=_arrivals(instance, flows) if arrivals else None,
        by_step=by_step,
        shortfall=shortfall if problem == "feafis" else None,
    )


def _solve_case(
    instance: Instance, case: int, problem: str, progress: Progress
) -> tuple[Flow, int]:
    """The best flow, and for FEAFIS the most by which its total at any step misses the best."""
    flow = proved.best_flow(instance, case, problem, progress)
    if problem == "fmdfis" or (flow.loads < instance.terminals.capacity[case]).all():
        return flow, 0
    best, _ = best_totals(instance, case, progress)
    return flow, int((best - flow.arrived).max())


def _loads_by_step(instance: Instance, first_step: int) -> list[Loads]:
    """For each step from this one on, the loads in priority order were that the horizon."""
    totals = [_totals_by_priority(instance, case, first_step) for case in CASES]
    loads = np.diff(totals, axis=1, prepend=0)  # As `[case, terminal, step]`.
    return [_named(instance, in_step) for in_step in loads.T]


def _totals_by_priority(instance: Instance, case: int, first_step: int) -> Ints:
    """A row for each k: the most that the first k terminals could hold, from this step on."""
    if unlimited.limits(instance):
        return proved.totals_by_priority(instance, case)[:, first_step:]
    steps = range(first_step, instance.horizon + 1)
    totals = []
    for count in range(1, len(instance.terminals.node) + 1):
        chains = unlimited.shortest_chains(instance, case, count)
        totals.append([unlimited.total_by(chains, step) for step in steps])
    return np.array(totals)


def _named(instance: Instance, loads: Iterable[Iterable[float]]) -> Loads:
    """From units as `[terminal, case]` to amounts under each terminal's name."""
    return {
        name: [instance.amount(units) for units in load]
        for name, load in zip(instance.terminal_names, loads, strict=True)
    }


def _arrivals(instance: Instance, flows: Sequence[Flow]) -> Arrivals:
    units = np.stack([flow.arrivals for flow in flows], axis=1)
    amounts = units if instance.scale == 1 else units / instance.scale
    return dict(zip(instance.terminal_names, amounts.tolist(), strict=True))

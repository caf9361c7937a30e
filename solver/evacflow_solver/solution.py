"""The one entry point: an instance in, its loads out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from . import proved, unlimited
from .errors import InstanceError
from .exact import best_totals
from .instance import Flow, Instance
from .instance_file import parse_instance, read_instance
from .paper import table
from .paper.bottleneck import RULES
from .paper.method import paper_method
from .paper.repeated_flow import stored_by
from .progress import Progress
from .threads import in_parallel
from .triangle import Triangle

MAX_LISTED = 20_000_000
"""The most terminals × steps for which arrivals, or the loads at each step, are listed."""

Loads = dict[str, list[float]]
"""For each terminal: low, likely and high. A shelter's load can fall as roads get better."""


@dataclass(frozen=True)
class Solution:
    loads: Loads
    verified: bool
    """Whether the checker found the answer feasible and proved it the best."""
    verdict: str
    warnings: tuple[str, ...] = ()
    arrivals: dict[str, list[list[float]]] | None = None
    """For each terminal and case, what arrives in each step."""
    by_step: list[Loads] | None = None
    """For each step, the loads in priority order were that the horizon: the paper's Table 3."""
    shortfall: list[float] | None = None
    """For exact FEAFIS, in each case: the most by which any step's total misses the best."""
    excess: dict[str, Triangle] | None = None
    """For the paper's method: each terminal's static excess, from Routine I."""
    paths: tuple[table.Row, ...] | None = None
    """For the paper's method: the flow-balancing paths, from Routine II."""


def solve(
    instance: str | PathLike[str] | Mapping[str, Any],
    *,
    problem: str = "fmdfis",
    method: str = "exact",
    bottleneck: str = "corner",
    arrivals: bool = False,
    each_step: bool = False,
) -> Solution:
    """Solve an instance file, or its dictionary, in the low, likely and high case.

    `problem` is "fmdfis" or "feafis", and `method` "exact" or "paper". The paper's method takes a
    `bottleneck` by "corner" or by "rank". `arrivals` and `each_step` ask for the fields `arrivals`
    and `by_step`, whose cost grows with the horizon.
    """
    for key, value, choices in (
        ("problem", problem, ("fmdfis", "feafis")),
        ("method", method, ("exact", "paper")),
        ("bottleneck", bottleneck, tuple(RULES)),
    ):
        if value not in choices:
            raise InstanceError(f"{key}: is {value!r}. Give {' or '.join(choices)}.")
    parsed = (
        read_instance(instance)
        if isinstance(instance, str | PathLike)
        else parse_instance(instance)
    )
    if (arrivals or each_step) and len(parsed.terminals.node) * parsed.horizon > MAX_LISTED:
        raise InstanceError(
            f"horizon: {parsed.horizon:,} steps are too many to list. Ask only for the loads."
        )
    if method == "paper":
        return _by_paper(parsed, problem, bottleneck, arrivals, each_step)
    return _exactly(parsed, problem, arrivals, each_step)


def _by_paper(
    instance: Instance, problem: str, rule: str, arrivals: bool, each_step: bool
) -> Solution:
    result, count = paper_method(instance, problem, rule), len(instance.terminals.node)
    steps = range(instance.horizon + 1) if each_step else ()
    return Solution(
        loads=_named(instance, result.loads),
        verified=result.verified,
        verdict=result.verdict,
        warnings=tuple(result.warnings),
        arrivals=_arrivals(instance, list(map(result.flow, range(3)))) if arrivals else None,
        by_step=[_named(instance, stored_by(result.paths, count, step)) for step in steps] or None,
        excess={name: Triangle(*three) for name, three in _named(instance, result.excess).items()},
        paths=table.rows(instance, result.paths),
    )


def _exactly(instance: Instance, problem: str, arrivals: bool, each_step: bool) -> Solution:
    solution = Solution({}, True, "Feasible, and proved to be the best by a cut of equal capacity.")
    is_unlimited = not unlimited.limits(instance)
    counts = range(1, len(instance.terminals.node) + 1)
    if each_step or is_unlimited:
        if is_unlimited:
            steps = range(0 if each_step else instance.horizon, instance.horizon + 1)
            chains = [[unlimited.shortest_chains(instance, c, k) for k in counts] for c in range(3)]
            totals: Any = [
                [[unlimited.total_by(k, step) for step in steps] for k in c] for c in chains
            ]
        else:
            totals = [proved.totals_by_priority(instance, case) for case in range(3)]
        by_step = [_named(instance, loads) for loads in np.diff(totals, axis=1, prepend=0).T]
        solution = replace(solution, loads=by_step[-1], by_step=by_step if each_step else None)
    if is_unlimited and problem == "fmdfis" and not arrivals:
        return solution

    flows, gaps = zip(
        *in_parallel([partial(_case, instance, c, problem) for c in range(3)]), strict=True
    )
    shortfall = list(map(instance.amount, gaps)) if problem == "feafis" else None
    if any(gaps):
        verdict = "Feasible, and proved to hold the most at the horizon, though not at every step."
        solution = replace(solution, verdict=verdict)
    return replace(
        solution,
        loads=_named(instance, np.array([flow.loads for flow in flows]).T),
        arrivals=_arrivals(instance, flows) if arrivals else None,
        shortfall=shortfall,
    )


def _case(instance: Instance, case: int, problem: str, progress: Progress) -> tuple[Flow, int]:
    flow = proved.best_flow(instance, case, problem, progress)
    if problem == "fmdfis" or (flow.loads < instance.terminals.capacity[case]).all():
        return flow, 0
    best, _ = best_totals(instance, case, progress)
    return flow, int((best - flow.arrived).max())


def _named(instance: Instance, loads: Any) -> Loads:
    names = (instance.names[node] for node in instance.terminals.node)
    return {name: list(map(instance.amount, load)) for name, load in zip(names, loads, strict=True)}


def _arrivals(instance: Instance, flows: Sequence[Flow]) -> dict[str, list[list[float]]]:
    amounts = np.stack([flow.arrivals for flow in flows], axis=1)
    lists = (amounts if instance.scale == 1 else amounts / instance.scale).tolist()
    return dict(zip((instance.names[node] for node in instance.terminals.node), lists, strict=True))

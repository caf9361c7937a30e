"""Routine I, Routine II and Eq. 10 in a row, which is also Algorithm 3; and a verdict on them."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from ..cases import CASE_NAMES
from ..checker import check_feasible, check_static
from ..errors import CheckError
from ..instance import FOREVER, UNLIMITED, Flow, Instance
from ..triangle import Triangle
from ..unlimited import limits, shortest_chains, total_by
from .bottleneck import RULES
from .repeated_flow import repeated_flow, static_flow, stored_by
from .routine_one import excess_flow_network
from .routine_two import BalancingPath, flow_balancing_paths
from .series_parallel import is_series_parallel

_MOST_NAMED = 5


@dataclass(frozen=True)
class PaperResult:
    assumed: Instance
    """The instance without the limits that the method ignores."""
    excess: list[Triangle]
    paths: list[BalancingPath]
    loads: list[Triangle]
    fault: str | None
    """The checker's objection, which only the rank rule can earn."""
    verified: bool
    verdict: str
    warnings: list[str]

    def flow(self, case: int) -> Flow:
        flow = repeated_flow(self.assumed, self.paths, case)
        if flow.loads.tolist() != [[*load][case] for load in self.loads]:
            raise CheckError(f"In the {CASE_NAMES[case]} case, Eq. 10 and its own flow disagree.")
        if self.fault is None:
            check_feasible(self.assumed, case, flow)
        return flow


def paper_method(instance: Instance, problem: str, bottleneck: str) -> PaperResult:
    assumed, count = without_limits(instance), len(instance.terminals.node)
    network = excess_flow_network(assumed, RULES[bottleneck])
    paths = flow_balancing_paths(assumed, network, RULES[bottleneck])
    loads = stored_by(paths, count, instance.horizon)
    fault = None
    try:
        for case, on_arcs in enumerate(static_flow(assumed, paths)):
            check_static(assumed, case, count, on_arcs)
    except CheckError as error:
        if bottleneck != "rank":
            raise
        fault = str(error)

    warnings = _warnings(instance, problem, loads)
    if fault:
        doubt: str | None = f"Not feasible. {fault}"
    elif ignored := limits(instance):
        doubt = f"Within every arc's capacity, but blind to {' and '.join(ignored)}."
    else:
        doubt = _shortfall(assumed, loads)
    verdict = doubt or "Feasible, and proved to be the best at the horizon."
    return PaperResult(assumed, network.excess, paths, loads, fault, not doubt, verdict, warnings)


def without_limits(instance: Instance) -> Instance:
    arcs, sources, terminals = instance.arcs, instance.sources, instance.terminals
    return replace(
        instance,
        arcs=replace(arcs, opens=0 * arcs.opens, closes=np.full_like(arcs.closes, FOREVER)),
        sources=replace(
            sources,
            supply=np.full_like(sources.supply, UNLIMITED),
            opens=0 * sources.opens,
            closes=np.full_like(sources.closes, FOREVER),
        ),
        terminals=replace(terminals, capacity=np.full_like(terminals.capacity, UNLIMITED)),
    )


def _shortfall(instance: Instance, loads: list[Triangle]) -> str | None:
    """The first terminal at which the exact method holds more."""
    for count, total in enumerate(itertools.accumulate(loads), 1):
        for case in (1, 0, 2):
            best = total_by(shortest_chains(instance, case, count), instance.horizon)
            if short := best - [*total][case]:
                name = instance.names[instance.terminals.node[count - 1]]
                return (
                    f"Feasible, but not the best: in the {CASE_NAMES[case]} case, "
                    f"{short / instance.scale:,.7g} more could reach {name}."
                )
    return None


def _warnings(instance: Instance, problem: str, loads: list[Triangle]) -> list[str]:
    terminals, warnings = instance.terminals, []
    names = [instance.names[node] for node in terminals.node]
    if ignored := limits(instance):
        warnings.append(f"The paper's method ignores {' and '.join(ignored)}.")
    held = np.array([[*load] for load in loads], float).T
    over = [
        f"{names[t]} ({held[c, t] / instance.scale:,.0f} for room of "
        f"{terminals.capacity[c, t] / instance.scale:,.0f} in the {CASE_NAMES[c]} case)"
        for t in np.flatnonzero((held > terminals.capacity).any(axis=0))
        for c in [next(c for c in (1, 2, 0) if held[c, t] > terminals.capacity[c, t])]
    ]
    if over:
        warnings.append(f"These loads exceed their room: {'; '.join(over)}.")
    supply = instance.sources.supply[1].sum(dtype=float)
    if held[1].sum() > supply:
        warnings.append(
            f"The likely loads add up to {held[1].sum() / instance.scale:,.0f}, "
            f"though the supply is only {supply / instance.scale:,.0f}."
        )
    if at_source := [
        names[t] for t in np.flatnonzero(np.isin(terminals.node, instance.sources.node))
    ]:
        warnings.append(
            f"The paper's method stores nothing at a source: {', '.join(at_source[:_MOST_NAMED])}."
        )
    if problem == "feafis" and not is_series_parallel(instance):
        warnings.append(
            "The network is not series-parallel, so Algorithm 3 need not give an earliest arrival "
            "flow. The exact method does on any network."
        )
    return warnings

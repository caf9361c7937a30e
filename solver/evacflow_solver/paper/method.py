"""Routine I, Routine II and Eq. 10 in a row, which is also Algorithm 3."""

from dataclasses import dataclass, replace

import numpy as np

from ..cases import CASE_NAMES, CASES
from ..checker import check_feasible, check_static
from ..errors import CheckError
from ..instance import FOREVER, UNLIMITED, Flow, Instance
from ..triangle import Triangle, corner
from .bottleneck import RULES
from .caveats import doubt_about, warnings_about
from .repeated_flow import flow_per_step, repeated_flow, stored_by
from .routine_one import excess_flow_network
from .routine_two import BalancingPath, flow_balancing_paths


@dataclass(frozen=True)
class PaperResult:
    """The method's answer in all three cases, in the instance's fixed-point units."""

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
        """The paths used in every step. It is checked, unless it is known to have a `fault`."""
        flow = repeated_flow(self.assumed, self.paths, case)
        if flow.loads.tolist() != [corner(load, case) for load in self.loads]:
            raise CheckError(f"In the {CASE_NAMES[case]} case, Eq. 10 and its own flow disagree.")
        if self.fault is None:
            check_feasible(self.assumed, case, flow)
        return flow


def paper_method(instance: Instance, problem: str, bottleneck: str) -> PaperResult:
    """Solve as the paper does, with a rule from `RULES`, and say how far the answer holds."""
    assumed = without_limits(instance)
    rule = RULES[bottleneck]
    network = excess_flow_network(assumed, rule)
    paths = flow_balancing_paths(assumed, network, rule)
    loads = stored_by(paths, len(instance.terminals.node), instance.horizon)
    fault = None
    try:
        _check_paths(assumed, paths)
    except CheckError as error:
        if bottleneck != "rank":
            raise
        fault = str(error)
    doubt = doubt_about(instance, loads, fault)
    return PaperResult(
        assumed=assumed,
        excess=network.excess,
        paths=paths,
        loads=loads,
        fault=fault,
        verified=doubt is None,
        verdict=doubt or "Feasible, and proved to be the best at the horizon.",
        warnings=warnings_about(instance, problem, loads),
    )


def without_limits(instance: Instance) -> Instance:
    """The same network, always open, with unlimited supply and storage."""
    arcs = instance.arcs
    sources = instance.sources
    terminals = instance.terminals
    return replace(
        instance,
        arcs=replace(
            arcs, opens=np.zeros_like(arcs.opens), closes=np.full_like(arcs.closes, FOREVER)
        ),
        sources=replace(
            sources,
            supply=np.full_like(sources.supply, UNLIMITED),
            opens=np.zeros_like(sources.opens),
            closes=np.full_like(sources.closes, FOREVER),
        ),
        terminals=replace(terminals, capacity=np.full_like(terminals.capacity, UNLIMITED)),
    )


def _check_paths(instance: Instance, paths: list[BalancingPath]) -> None:
    on_arcs = flow_per_step(instance, paths)
    for case in CASES:
        check_static(instance, case, len(instance.terminals.node), on_arcs[case])

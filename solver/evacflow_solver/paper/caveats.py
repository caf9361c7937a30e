"""What a user should know before trusting the loads that the paper's method gives."""

import itertools

import numpy as np

from ..cases import CASE_NAMES, HIGH, LIKELY, LOW
from ..instance import Instance
from ..triangle import Triangle, corner
from ..unlimited import limits, shortest_chains, total_by
from .series_parallel import is_series_parallel

_MOST_NAMED = 5
"""A warning names no more than so many sources."""


def doubt_about(instance: Instance, loads: list[Triangle], fault: str | None) -> str | None:
    """Why the loads are not both feasible and the best, or None if they are proved to be."""
    if fault:
        return f"Not feasible. {fault}"
    if ignored := limits(instance):
        return f"Within every arc's capacity, but blind to {' and '.join(ignored)}."
    return _shortfall(instance, loads)


def _shortfall(instance: Instance, loads: list[Triangle]) -> str | None:
    """The first terminal at which the exact method holds more, in the likely case if possible."""
    for terminal, total in enumerate(itertools.accumulate(loads)):
        for case in (LIKELY, LOW, HIGH):
            chains = shortest_chains(instance, case, count=terminal + 1)
            short = total_by(chains, instance.horizon) - corner(total, case)
            if short:
                name = instance.terminal_names[terminal]
                return (
                    f"Feasible, but not the best: in the {CASE_NAMES[case]} case, "
                    f"{short / instance.scale:,.7g} more could reach {name}."
                )
    return None


def warnings_about(instance: Instance, problem: str, loads: list[Triangle]) -> list[str]:
    """What the method ignored or assumed, and which loads are impossible as a result."""
    warnings = []
    if ignored := limits(instance):
        warnings.append(f"The paper's method ignores {' and '.join(ignored)}.")
    if overfull := _overfull_terminals(instance, loads):
        warnings.append(f"These loads exceed their room: {'; '.join(overfull)}.")
    held = np.sum([load.likely for load in loads], dtype=float)
    supply = instance.sources.supply[LIKELY].sum(dtype=float)
    if held > supply:
        warnings.append(
            f"The likely loads add up to {held / instance.scale:,.0f}, "
            f"though the supply is only {supply / instance.scale:,.0f}."
        )
    if at_source := _terminals_at_sources(instance):
        warnings.append(
            f"The paper's method stores nothing at a source: {', '.join(at_source[:_MOST_NAMED])}."
        )
    if problem == "feafis" and not is_series_parallel(instance):
        warnings.append(
            "The network is not series-parallel, so Algorithm 3 need not give an earliest arrival "
            "flow. The exact method does on any network."
        )
    return warnings


def _overfull_terminals(instance: Instance, loads: list[Triangle]) -> list[str]:
    """Each terminal whose load exceeds its room, with the figures of one case in which it does."""
    overfull = []
    for terminal, name in enumerate(instance.terminal_names):
        for case in (LIKELY, HIGH, LOW):
            held = corner(loads[terminal], case)
            room = instance.terminals.capacity[case, terminal]
            if held > room:
                overfull.append(
                    f"{name} ({held / instance.scale:,.0f} for room of "
                    f"{room / instance.scale:,.0f} in the {CASE_NAMES[case]} case)"
                )
                break
    return overfull


def _terminals_at_sources(instance: Instance) -> list[str]:
    nodes = instance.terminals.node
    return [instance.names[node] for node in nodes[np.isin(nodes, instance.sources.node)]]

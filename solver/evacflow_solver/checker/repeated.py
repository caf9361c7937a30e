"""Checks of a static flow that is repeated in every step. Their cost ignores the horizon."""

import numpy as np

from ..cases import CASE_NAMES
from ..errors import CheckError
from ..instance import Instance, Ints


def check_static(instance: Instance, case: int, count: int, on_arcs: Ints) -> int:
    """Confirm a flow from the sources to the first `count` terminals, and return its value."""
    arcs = instance.arcs
    out_of_range = np.flatnonzero((on_arcs < 0) | (on_arcs > arcs.capacity[case]))
    if len(out_of_range):
        raise CheckError(
            f"In the {CASE_NAMES[case]} case, the arc {instance.arc_name(out_of_range[0])} "
            "carries more than its capacity."
        )
    surplus = np.zeros(len(instance.names), np.int64)
    np.add.at(surplus, arcs.head, on_arcs)
    np.subtract.at(surplus, arcs.tail, on_arcs)
    false_sources = np.setdiff1d(np.flatnonzero(surplus < 0), instance.sources.node)
    false_terminals = np.setdiff1d(np.flatnonzero(surplus > 0), instance.terminals.node[:count])
    unbalanced = [*false_sources, *false_terminals]
    if unbalanced:
        name = instance.names[unbalanced[0]]
        raise CheckError(f"In the {CASE_NAMES[case]} case, flow is not conserved at {name}.")
    return int(surplus[surplus > 0].sum())


def check_repeated(
    instance: Instance, case: int, count: int, on_arcs: Ints, times: Ints, total: int
) -> None:
    """Prove that `total` is the most that the first `count` unlimited terminals can hold.

    Repeating the flow reaches it. And it is the capacity of the cut over time in which each node
    joins the sources' side at the step that `times` gives.
    """
    arcs = instance.arcs
    steps = instance.horizon + 1
    value = check_static(instance, case, count, on_arcs)
    reached = steps * value - _exact_dot(arcs.transit, on_arcs)

    sources_are_inside = (times[instance.sources.node] == 0).all()
    terminals_are_outside = (times[instance.terminals.node[:count]] >= steps).all()
    steps_in_cut = np.maximum(times[arcs.head] - times[arcs.tail] - arcs.transit, 0)
    bound = _exact_dot(steps_in_cut, arcs.capacity[case])

    if not (sources_are_inside and terminals_are_outside and reached == total == bound):
        raise CheckError(
            f"In the {CASE_NAMES[case]} case, no cut proves the total of {count} terminals."
        )


def _exact_dot(left: Ints, right: Ints) -> int:
    """The sum of products in Python's integers, which cannot overflow."""
    return int(np.dot(left.astype(object), right.astype(object)))

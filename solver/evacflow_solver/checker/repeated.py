"""Checks of a static flow that is repeated in every step. Their cost ignores the horizon."""

import numpy as np

from ..cases import CASE_NAMES
from ..errors import CheckError
from ..instance import Instance, Ints


def check_static(instance: Instance, case: int, count: int, on_arcs: Ints) -> int:
    """Confirm a flow from the sources to the first `count` terminals, and return its value."""
    arcs, names = instance.arcs, instance.names
    for arc in np.flatnonzero((on_arcs < 0) | (on_arcs > arcs.capacity[case])):
        tail, head = names[arcs.tail[arc]], names[arcs.head[arc]]
        raise CheckError(
            f"In the {CASE_NAMES[case]} case, the arc {tail} → {head} "
            "carries more than its capacity."
        )
    surplus = np.zeros(len(names), np.int64)
    np.add.at(surplus, arcs.head, on_arcs)
    np.subtract.at(surplus, arcs.tail, on_arcs)
    for stray in (
        np.setdiff1d(np.flatnonzero(surplus < 0), instance.sources.node),
        np.setdiff1d(np.flatnonzero(surplus > 0), instance.terminals.node[:count]),
    ):
        for node in stray:
            raise CheckError(
                f"In the {CASE_NAMES[case]} case, flow is not conserved at {names[node]}."
            )
    return int(surplus[surplus > 0].sum())


def check_repeated(
    instance: Instance, case: int, count: int, on_arcs: Ints, times: Ints, total: int
) -> None:
    """Prove that `total` is the most that the first `count` unlimited terminals can hold.

    Repeating the flow reaches it. And it is the capacity of the cut over time in which each node
    joins the sources' side at the step that `times` gives.
    """
    arcs, end = instance.arcs, instance.horizon + 1
    value = check_static(instance, case, count, on_arcs)
    reached = end * value - np.dot(arcs.transit.astype(object), on_arcs.astype(object))
    crossings = np.maximum(times[arcs.head] - times[arcs.tail] - arcs.transit, 0)
    bound = np.dot(crossings.astype(object), arcs.capacity[case].astype(object))
    parts = not times[instance.sources.node].any() and all(
        times[instance.terminals.node[:count]] >= end
    )
    if not (parts and reached == total == bound):
        raise CheckError(
            f"In the {CASE_NAMES[case]} case, no cut proves the total of {count} terminals."
        )

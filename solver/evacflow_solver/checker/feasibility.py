"""Is a flow possible? Capacities, windows, conservation and totals."""

from collections.abc import Iterator

import numpy as np

from ..cases import CASE_NAMES
from ..errors import CheckError
from ..instance import Flow, Instance, Ints

_CELLS_PER_BLOCK = 200_000
"""Enough for numpy to be quick, and few enough for the processor's cache."""


def check_feasible(instance: Instance, case: int, flow: Flow) -> None:
    """Raise a `CheckError` that names the first rule that the flow breaks."""
    fault = (
        _shape_fault(instance, flow)
        or _arc_fault(instance, case, flow)
        or _total_fault(instance, case, flow)
        or _conservation_fault(instance, flow)
    )
    if fault:
        raise CheckError(f"In the {CASE_NAMES[case]} case, {fault}.")


def _shape_fault(instance: Instance, flow: Flow) -> str | None:
    steps = instance.horizon + 1
    for amounts, shape in (
        (flow.on_arcs, (steps, len(instance.arcs.tail))),
        (flow.departures, (len(instance.sources.node), steps)),
        (flow.arrivals, (len(instance.terminals.node), steps)),
    ):
        if amounts.shape != shape:
            return f"the flow has the shape {amounts.shape} where the instance has {shape}"
        if amounts.min(initial=0) < 0:
            return "an amount is negative"
    return None


def _arc_fault(instance: Instance, case: int, flow: Flow) -> str | None:
    arcs = instance.arcs
    for step, arc, amount in _entries(flow):
        faults = {
            "carries more than its capacity": amount > arcs.capacity[case][arc],
            "is used while closed": (step < arcs.opens[arc]) | (step > arcs.closes[arc]),
            "takes flow that arrives too late": step + arcs.transit[arc] > instance.horizon,
        }
        for fault, is_at_fault in faults.items():
            if is_at_fault.any():
                first = is_at_fault.argmax()
                return f"the arc {instance.arc_name(arc[first])} {fault} in step {step[first]}"
    return None


def _total_fault(instance: Instance, case: int, flow: Flow) -> str | None:
    sources = instance.sources
    terminals = instance.terminals
    steps = np.arange(instance.horizon + 1)
    is_closed = (steps < sources.opens[:, np.newaxis]) | (steps > sources.closes[:, np.newaxis])
    sent = flow.departures.sum(axis=1, dtype=np.int64)
    faults = {
        "sends flow while closed": sources.node[(is_closed & (flow.departures > 0)).any(axis=1)],
        "sends more than its supply": sources.node[sent > sources.supply[case]],
        "holds more than its capacity": terminals.node[flow.loads > terminals.capacity[case]],
    }
    for fault, nodes in faults.items():
        if len(nodes):
            return f"{instance.names[nodes[0]]} {fault}"
    return None


def _conservation_fault(instance: Instance, flow: Flow) -> str | None:
    """Nothing waits on the way: all that reaches a node in a step goes on or stays for good."""
    arcs = instance.arcs
    surplus = np.zeros((instance.horizon + 1, len(instance.names)), np.int64)
    nodes = len(instance.names)
    for step, arc, amount in _entries(flow):
        np.subtract.at(surplus.ravel(), step * nodes + arcs.tail[arc], amount)
        np.add.at(surplus.ravel(), (step + arcs.transit[arc]) * nodes + arcs.head[arc], amount)

    source, step = np.nonzero(flow.departures != 0)
    departing = flow.departures[source, step].astype(np.int64)
    np.add.at(surplus, (step, instance.sources.node[source]), departing)

    terminal, step = np.nonzero(flow.arrivals)
    arriving = flow.arrivals[terminal, step].astype(np.int64)
    np.subtract.at(surplus, (step, instance.terminals.node[terminal]), arriving)

    if not surplus.any():
        return None
    step, node = np.argwhere(surplus)[0]
    return f"flow is not conserved at {instance.names[node]} in step {step}"


def _entries(flow: Flow) -> Iterator[tuple[Ints, Ints, Ints]]:
    """The step, the arc and the amount of all that enters an arc, a block of steps at a time."""
    for block in step_blocks(*flow.on_arcs.shape):
        entering = flow.on_arcs[block].ravel()
        cell = np.flatnonzero(entering != 0)
        row = cell // flow.on_arcs.shape[1]
        yield block.start + row, cell - row * flow.on_arcs.shape[1], entering[cell].astype(np.int64)


def step_blocks(steps: int, width: int) -> Iterator[slice]:
    """Divide the steps into runs, for work on `width` cells in each step."""
    length = max(1, _CELLS_PER_BLOCK // max(width, 1))
    for first in range(0, steps, length):
        yield slice(first, min(first + length, steps))

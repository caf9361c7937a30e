"""Is a flow possible? Capacities, windows, conservation and totals."""

from collections.abc import Iterator

import numpy as np

from ..cases import CASE_NAMES
from ..errors import CheckError
from ..instance import Flow, Instance, Ints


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
    for step, used, amounts in _entries(flow):
        for broken, fault in (
            (amounts > arcs.capacity[case, used], "carries more than its capacity"),
            ((step < arcs.opens[used]) | (step > arcs.closes[used]), "is used while closed"),
            (step + arcs.transit[used] > instance.horizon, "takes flow that arrives too late"),
        ):
            for when, arc in zip(step[broken], used[broken], strict=True):
                tail, head = instance.names[arcs.tail[arc]], instance.names[arcs.head[arc]]
                return f"the arc {tail} → {head} {fault} in step {when}"
    return None


def _total_fault(instance: Instance, case: int, flow: Flow) -> str | None:
    sources, terminals = instance.sources, instance.terminals
    steps = np.arange(instance.horizon + 1)
    closed = (steps < sources.opens[:, None]) | (steps > sources.closes[:, None])
    sent = flow.departures.sum(axis=1, dtype=np.int64)
    for nodes, fault in (
        (sources.node[(closed & (flow.departures > 0)).any(axis=1)], "sends flow while closed"),
        (sources.node[sent > sources.supply[case]], "sends more than its supply"),
        (terminals.node[flow.loads > terminals.capacity[case]], "holds more than its capacity"),
    ):
        for node in nodes:
            return f"{instance.names[node]} {fault}"
    return None


def _conservation_fault(instance: Instance, flow: Flow) -> str | None:
    arcs = instance.arcs
    surplus = np.zeros((instance.horizon + 1, len(instance.names)), np.int64)
    for step, used, amounts in _entries(flow):
        np.subtract.at(surplus, (step, arcs.tail[used]), amounts)
        np.add.at(surplus, (step + arcs.transit[used], arcs.head[used]), amounts)
    for nodes, through, sign in (
        (instance.sources.node, flow.departures, 1),
        (instance.terminals.node, flow.arrivals, -1),
    ):
        hub, when = np.nonzero(through)
        np.add.at(surplus, (when, nodes[hub]), sign * through[hub, when].astype(np.int64))
    for when, node in np.argwhere(surplus):
        return f"flow is not conserved at {instance.names[node]} in step {when}"
    return None


def _entries(flow: Flow) -> Iterator[tuple[Ints, Ints, Ints]]:
    """The step, the arc and the amount of all that enters an arc, a block of steps at a time."""
    for block in step_blocks(*flow.on_arcs.shape):
        step, arc = np.nonzero(flow.on_arcs[block])
        yield block.start + step, arc, flow.on_arcs[block][step, arc].astype(np.int64)


def step_blocks(steps: int, width: int) -> Iterator[slice]:
    """Runs of steps that are long enough for numpy to be quick, and short enough for the cache."""
    length = max(1, 200_000 // max(width, 1))
    return (slice(first, min(first + length, steps)) for first in range(0, steps, length))

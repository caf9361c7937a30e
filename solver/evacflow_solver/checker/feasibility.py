"""Is a flow possible? Capacities, windows, conservation and totals."""

import numpy as np

from ..errors import CheckError
from ..instance import CASES, Flow, Instance


def check_feasible(instance: Instance, case: int, flow: Flow) -> None:
    """Raise a `CheckError` that names the first rule that the flow breaks."""
    fault = (
        _shape_fault(instance, flow)
        or _arc_fault(instance, case, flow)
        or _total_fault(instance, case, flow)
        or _conservation_fault(instance, flow)
    )
    if fault:
        raise CheckError(f"In the {CASES[case]} case, {fault}.")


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
    for step, entering in enumerate(flow.on_arcs):
        used = np.flatnonzero(entering)
        for broken, fault in (
            (entering[used] > arcs.capacity[case, used], "carries more than its capacity"),
            ((step < arcs.opens[used]) | (step > arcs.closes[used]), "is used while closed"),
            (step + arcs.transit[used] > instance.horizon, "takes flow that arrives too late"),
        ):
            for arc in used[broken]:
                tail, head = instance.names[arcs.tail[arc]], instance.names[arcs.head[arc]]
                return f"the arc {tail} → {head} {fault} in step {step}"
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
    for step, entering in enumerate(flow.on_arcs):
        used = np.flatnonzero(entering)
        amounts = entering[used].astype(np.int64)
        np.subtract.at(surplus[step], arcs.tail[used], amounts)
        np.add.at(surplus, (step + arcs.transit[used], arcs.head[used]), amounts)
        np.add.at(surplus[step], instance.sources.node, flow.departures[:, step].astype(np.int64))
        np.subtract.at(surplus[step], instance.terminals.node, flow.arrivals[:, step])
        for node in np.flatnonzero(surplus[step]):
            return f"flow is not conserved at {instance.names[node]} in step {step}"
    return None

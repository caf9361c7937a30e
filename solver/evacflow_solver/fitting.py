"""Fits a flow to a network that differs a little from its own, as a start for the solver.

Whatever has no place or no room there is dropped, with the rest of its way. What is left is
feasible, however the two networks differ. The more alike they are, the more is left.
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .adjacency import by_node
from .instance import Flow, Instance, Ints
from .jit import jit_in_place

_Amounts = NDArray[np.signedinteger]

_NO_MATCH = -1


class _Side(NamedTuple):
    """The ways by which flow comes to each node, or those by which it goes."""

    sign: int
    """1 for the first, and -1 for the second."""
    first_arc: Ints
    arcs: Ints
    far_end: Ints
    transit: Ints
    first_hub: Ints
    hubs: Ints
    through: _Amounts
    """The departures, or the arrivals."""


def fitted(flow: Flow, own: Instance, other: Instance, case: int) -> Flow:
    """A flow of the instance `own` for the `other`. Their parts are matched by the nodes' names."""
    arcs = other.arcs
    steps = other.horizon + 1
    step, own_arc = np.nonzero(flow.on_arcs > 0)
    arc = own_arc if own.arcs is arcs else _matches(_arc_keys(own), _arc_keys(other))[own_arc]
    amount = flow.on_arcs[step, own_arc]
    fits = arc != _NO_MATCH
    fits[fits] = step[fits] + arcs.transit[arc[fits]] < steps
    step = step[fits]
    arc = arc[fits]
    amount = np.minimum(amount[fits], arcs.capacity[case, arc]).astype(amount.dtype)

    sources = _matches(_source_keys(own), _source_keys(other))
    terminals = _matches(own.terminal_names, other.terminal_names)
    result = Flow(
        on_arcs=np.zeros((steps, len(arcs.tail)), flow.on_arcs.dtype),
        departures=_moved(flow.departures, sources, other.sources.supply[case], steps),
        arrivals=_moved(flow.arrivals, terminals, other.terminals.capacity[case], steps),
    )
    result.on_arcs[step, arc] = amount

    nodes = len(other.names)
    surplus = np.zeros((steps, nodes), flow.on_arcs.dtype)  # It holds all that can pass a node.
    np.add.at(surplus, (step + arcs.transit[arc], arcs.head[arc]), amount)
    np.subtract.at(surplus, (step, arcs.tail[arc]), amount)
    sides = []
    for sign, near, far, hub_node, through in (
        (1, arcs.head, arcs.tail, other.sources.node, result.departures),
        (-1, arcs.tail, arcs.head, other.terminals.node, result.arrivals),
    ):
        hub, step = np.nonzero(through)
        np.add.at(surplus, (step, hub_node[hub]), sign * through[hub, step])
        ways = *by_node(near, nodes), far.copy(), arcs.transit.copy()
        sides.append(_Side(sign, *ways, *by_node(hub_node, nodes), through))
    for side in sides:
        _drop_surplus(result.on_arcs, surplus, side, np.empty(nodes + 1, np.int64))
    return result


def _arc_keys(instance: Instance) -> Iterable[Hashable]:
    arcs = instance.arcs
    times = arcs.transit.tolist(), arcs.opens.tolist(), arcs.closes.tolist()
    return zip(_names(instance, arcs.tail), _names(instance, arcs.head), *times, strict=True)


def _source_keys(instance: Instance) -> Iterable[Hashable]:
    sources = instance.sources
    window = sources.opens.tolist(), sources.closes.tolist()
    return zip(_names(instance, sources.node), *window, strict=True)


def _names(instance: Instance, nodes: Ints) -> list[str]:
    return [instance.names[node] for node in nodes.tolist()]


def _matches(own: Iterable[Hashable], other: Iterable[Hashable]) -> Ints:
    """For each of the `own` keys: its place among the `other`. Equal keys pair off in order."""
    place = {key: number for number, key in enumerate(_numbered(other))}
    return np.array([place.get(key, _NO_MATCH) for key in _numbered(own)], np.int64)


def _numbered(keys: Iterable[Hashable]) -> Iterable[Hashable]:
    seen: Counter[Hashable] = Counter()
    for key in keys:
        seen[key] += 1
        yield key, seen[key]


def _moved(through: _Amounts, match: Ints, most: Ints, steps: int) -> _Amounts:
    """What passes each hub, in its new place. Beyond its `most`, the latest is dropped."""
    moved = np.zeros((len(most), steps), through.dtype)
    has_match = match != _NO_MATCH
    moved[match[has_match], : through.shape[1]] = through[has_match, :steps]
    over = np.flatnonzero(moved.sum(axis=1, dtype=np.int64) > most)
    so_far = np.minimum(moved[over].cumsum(axis=1, dtype=np.int64), most[over, np.newaxis])
    moved[over] = np.diff(so_far, axis=1, prepend=0)
    return moved


@jit_in_place
def _drop_surplus(on_arcs: _Amounts, surplus: _Amounts, side: _Side, stack: Ints) -> None:
    """Where more comes than goes, let less come, back to the sources. Or the other way round.

    Each node that has such a surplus in this step is on the stack, and only once.
    """
    steps, nodes = surplus.shape
    sign = side.sign
    for turn in range(steps):
        step = steps - 1 - turn if sign > 0 else turn
        size = 0
        for node in range(nodes):
            stack[size] = node
            size += sign * surplus[step, node] > 0
        while size > 0:
            size -= 1
            node = stack[size]
            extra = sign * surplus[step, node]
            surplus[step, node] = 0
            for slot in range(side.first_hub[node], side.first_hub[node + 1]):
                amount = min(extra, side.through[side.hubs[slot], step])
                side.through[side.hubs[slot], step] -= amount
                extra -= amount
            for slot in range(side.first_arc[node], side.first_arc[node + 1]):
                arc = side.arcs[slot]
                then = step - sign * side.transit[arc]
                if not 0 <= then < steps:
                    continue
                amount = min(extra, on_arcs[min(step, then), arc])
                on_arcs[min(step, then), arc] -= amount
                extra -= amount
                far = side.far_end[arc]
                before = sign * surplus[then, far]
                surplus[then, far] += sign * amount
                if then == step and before <= 0 < before + amount:
                    stack[size] = far
                    size += 1

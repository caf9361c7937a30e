"""Removes flow that circles within one step, which arcs with transit 0 allow and nobody needs."""

import numpy as np
from numpy.typing import NDArray

from .instance import Flow, Instance, Ints
from .jit import jit

_NEW, _ON_WALK, _DONE = 0, 1, 2


def cancel_cycles(instance: Instance, flow: Flow) -> None:
    """Cancel them in place. No departure or arrival changes."""
    arcs = instance.arcs
    instant = np.flatnonzero(arcs.transit == 0)
    instant = instant[np.argsort(arcs.tail[instant], kind="stable")]
    start = np.searchsorted(arcs.tail[instant], np.arange(len(instance.names) + 1))
    head = arcs.head[instant]
    for entering in flow.on_arcs:
        _cancel_in_step(entering, start, instant, head)


@jit
def _cancel_in_step(
    entering: NDArray[np.signedinteger], start: Ints, arcs: Ints, head: Ints
) -> None:
    """Walk depth first along the flow; a node on the walk leaves it by the arc `slot[node]`."""
    nodes = len(start) - 1
    state, slot = np.zeros(nodes, np.int8), start[:-1].copy()
    walk = np.empty(nodes, np.int64)
    for root in range(nodes):
        if state[root] != _NEW:
            continue
        walk[0], state[root], depth = root, _ON_WALK, 0
        while depth >= 0:
            node = walk[depth]
            if slot[node] == start[node + 1]:
                state[node] = _DONE
                depth -= 1
                continue
            ahead = head[slot[node]]
            if entering[arcs[slot[node]]] == 0 or state[ahead] == _DONE:
                slot[node] += 1
            elif state[ahead] == _NEW:
                depth += 1
                walk[depth], state[ahead] = ahead, _ON_WALK
            else:
                first, amount = depth, entering[arcs[slot[node]]]
                while walk[first] != ahead:
                    first -= 1
                    amount = min(amount, entering[arcs[slot[walk[first]]]])
                for place in range(first, depth + 1):
                    entering[arcs[slot[walk[place]]]] -= amount
                    state[walk[place]] = _NEW
                state[ahead], depth = _ON_WALK, first

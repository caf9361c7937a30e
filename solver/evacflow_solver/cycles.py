"""Removes flow that circles within one step, which arcs with transit 0 allow and nobody needs."""

import numpy as np
from numpy.typing import NDArray

from .adjacency import by_node
from .instance import Flow, Instance, Ints
from .jit import jit_in_place

_NEW, _ON_WALK, _DONE = range(3)
"""The states of a node."""


def cancel_cycles(instance: Instance, flow: Flow) -> None:
    """Cancel every cycle of arcs with transit 0, in place. No departure or arrival changes.

    A cycle that takes time, such as a place to queue, delays its flow and is left as it is.
    """
    arcs = instance.arcs
    instant = np.flatnonzero(arcs.transit == 0)
    first_out, order = by_node(arcs.tail[instant], len(instance.names))
    arcs_out = instant[order]
    heads = arcs.head[arcs_out]
    room = np.empty((3, len(instance.names)), np.int64)
    for entering in flow.on_arcs:
        _cancel_in_step(entering, first_out, arcs_out, heads, *room)


@jit_in_place
def _cancel_in_step(
    entering: NDArray[np.signedinteger],
    first_out: Ints,
    arcs_out: Ints,
    heads: Ints,
    state: Ints,
    slot: Ints,
    walk: Ints,
) -> None:
    """Walk depth first along the flow, and cancel a cycle whenever the walk meets itself.

    A node on the walk leaves it by the arc `arcs_out[slot[node]]`. Its earlier arcs are empty or
    lead to a node that is done, and no cycle passes through a node that is done. The last three
    arrays are room to work in.
    """
    nodes = len(first_out) - 1
    for node in range(nodes):
        state[node] = _NEW
        slot[node] = first_out[node]
    for root in range(nodes):
        if state[root] != _NEW:
            continue
        depth = 0
        walk[depth] = root
        state[root] = _ON_WALK
        while depth >= 0:
            node = walk[depth]
            if slot[node] == first_out[node + 1]:
                state[node] = _DONE
                depth -= 1
                continue
            arc = arcs_out[slot[node]]
            ahead = heads[slot[node]]
            if entering[arc] == 0 or state[ahead] == _DONE:
                slot[node] += 1
            elif state[ahead] == _NEW:
                depth += 1
                walk[depth] = ahead
                state[ahead] = _ON_WALK
            else:
                # The walk from `ahead` onwards is a cycle. Take its least flow off all of it.
                start = depth
                amount = entering[arc]
                while walk[start] != ahead:
                    start -= 1
                    amount = min(amount, entering[arcs_out[slot[walk[start]]]])
                for place in range(start, depth + 1):
                    entering[arcs_out[slot[walk[place]]]] -= amount
                    state[walk[place]] = _NEW
                state[ahead] = _ON_WALK
                depth = start

"""Exact totals for unlimited supply and storage, at a cost that does not grow with the horizon.

Successive shortest paths to the first k terminals, with transit as cost, give those terminals'
total at every step σ as Σ max(0, σ − length + 1) × amount (Ford and Fulkerson; Minieka; Wilkinson).
"""

import numpy as np

from .checker import check_repeated
from .instance import FOREVER, UNLIMITED, Instance
from .static import StaticNetwork

Chains = list[tuple[int, int]]
"""The length and the amount of each augmenting path."""


def limits(instance: Instance) -> list[str]:
    """What an instance has that a temporally repeated flow cannot respect."""
    arcs, sources = instance.arcs, instance.sources
    has_windows = any(
        (part.opens > 0).any() or (part.closes < FOREVER).any() for part in (arcs, sources)
    )
    present = {
        "finite supplies": (sources.supply < UNLIMITED).any(),
        "finite storage": (instance.terminals.capacity < UNLIMITED).any(),
        "time windows": has_windows,
    }
    return [limit for limit, holds in present.items() if holds]


def shortest_chains(instance: Instance, case: int, count: int) -> Chains:
    """Those to the first `count` terminals. Their total at the horizon is proved to be the most."""
    source, sink, end = len(instance.names), len(instance.names) + 1, instance.horizon + 1
    # A path of length `end` brings nothing in time, so an arc of that length ends the search.
    extra = [(node, sink, 0) for node in instance.terminals.node[:count]] + [(source, sink, end)]
    network = StaticNetwork(instance, extra)
    own = 2 * len(instance.arcs.tail)
    residual = np.tile([UNLIMITED, 0], network.arcs)
    residual[:own:2] = instance.arcs.capacity[case]
    chains = []
    while True:
        network.search(residual > 0)
        if (length := int(network.distance[sink])) >= end:
            break
        path = np.array(network.path_to(sink))
        amount = residual[path].min()
        residual[path] -= amount
        residual[path ^ 1] += amount
        chains.append((length, int(amount)))
    times = np.minimum(network.distance[:source], end)
    check_repeated(instance, case, count, residual[1:own:2], times, total_by(chains, end - 1))
    return chains


def total_by(chains: Chains, step: int) -> int:
    return sum(max(0, step - length + 1) * amount for length, amount in chains)

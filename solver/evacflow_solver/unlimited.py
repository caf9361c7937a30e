"""Exact totals for unlimited supply and storage, at a cost that does not grow with the horizon.

Successive shortest paths to the first k terminals, with transit as cost, give those terminals'
total at every step σ as Σ max(0, σ − length + 1) × amount (Ford and Fulkerson; Minieka; Wilkinson).
Each path costs one run of Dijkstra's algorithm, and each k has paths of its own.
"""

from typing import NamedTuple

import numpy as np

from .checker import check_repeated
from .instance import FOREVER, UNLIMITED, Arcs, Instance, Sources
from .static import AGAINST, ALONG, StaticNetwork, opposite, super_sink, super_source


class Chain(NamedTuple):
    """An augmenting path, which brings its `amount` in every step from step `length` on."""

    length: int
    amount: int


def limits(instance: Instance) -> list[str]:
    """What an instance has that a temporally repeated flow cannot respect."""
    found = []
    if (instance.sources.supply < UNLIMITED).any():
        found.append("finite supplies")
    if (instance.terminals.capacity < UNLIMITED).any():
        found.append("finite storage")
    if _has_windows(instance.arcs) or _has_windows(instance.sources):
        found.append("time windows")
    return found


def _has_windows(items: Arcs | Sources) -> bool:
    return bool((items.opens > 0).any() or (items.closes < FOREVER).any())


def shortest_chains(instance: Instance, case: int, count: int) -> list[Chain]:
    """Those to the first `count` terminals. Their total at the horizon is proved to be the most."""
    steps = instance.horizon + 1
    own_arcs = len(instance.arcs.tail)
    sink = super_sink(instance)
    from_terminals = [(node, sink, 0) for node in instance.terminals.node[:count]]
    # A path of length `steps` brings nothing in time, so an arc of that length ends the search.
    too_long = (super_source(instance), sink, steps)
    network = StaticNetwork(instance, extra=[*from_terminals, too_long])
    residual = np.zeros(2 * network.arc_count, np.int64)
    residual[ALONG] = UNLIMITED
    residual[ALONG][:own_arcs] = instance.arcs.capacity[case]

    chains = []
    network.search(residual > 0)
    while network.distance[sink] < steps:
        path = network.path_to(sink)
        amount = residual[path].min()
        residual[path] -= amount
        residual[[opposite(move) for move in path]] += amount
        chains.append(Chain(length=int(network.distance[sink]), amount=int(amount)))
        network.search(residual > 0)

    check_repeated(
        instance,
        case,
        count,
        on_arcs=residual[AGAINST][:own_arcs],
        times=np.minimum(network.distance[: len(instance.names)], steps),
        total=total_by(chains, instance.horizon),
    )
    return chains


def total_by(chains: list[Chain], step: int) -> int:
    """What the chains have brought by the end of this step."""
    return sum(max(0, step - length + 1) * amount for length, amount in chains)

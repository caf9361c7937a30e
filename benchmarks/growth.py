"""How the cost of one clearance time grows with each kind of size, and on hard networks."""

from dataclasses import replace

import numpy as np

from evacflow.model.stepped import in_steps
from evacflow_solver.instance import UNLIMITED, Sources, Terminals
from evacflow_solver.instance_file import parse_instance
from evacflow_solver.proved import clearance_curve

from .measuring import timed, town


def _with_sources(instance, count, random):
    """The same people, at so many of the nodes at which any start or that lie next to those."""
    arcs = instance.arcs
    old = instance.sources
    nodes = random.choice(np.setdiff1d(arcs.head[np.isin(arcs.tail, old.node)], [0]), count)
    supply = np.full((3, count), old.supply[1].sum() // count // 3600 * 3600)
    return replace(
        instance, sources=Sources(nodes, supply, 0 * nodes, np.full(count, old.closes[0]))
    )


def _with_shelters(instance, count, random):
    """Together they hold a third of the people."""
    nodes = random.choice(
        np.setdiff1d(instance.arcs.head, [0, *instance.sources.node]), count, replace=False
    )
    room = instance.sources.supply[1].sum() // (3 * count) // 3600 * 3600
    return replace(
        instance,
        terminals=Terminals(np.append(0, nodes), np.tile([UNLIMITED, *[room] * count], (3, 1))),
    )


def _grid(side, *, sources_everywhere=False, bridge=False, shelters=0):
    """Equal capacities. People start in the west half, and the east edge is safe."""
    nodes = [(x, y) for x in range(side) for y in range(side)]
    steps = (1, 0), (-1, 0), (0, 1), (0, -1)
    arcs = [
        {
            "from": str((x, y)),
            "to": str((x + dx, y + dy)) if x + dx < side else "safe",
            "capacity": 10,
            "transit": 1,
        }
        for x, y in nodes
        for dx, dy in steps
        if x + dx >= 0
        and 0 <= y + dy < side
        and not (bridge and y and {x, x + dx} == {side // 2, side // 2 + 1})
    ]
    homes = [
        (x, y) for x, y in nodes if sources_everywhere or (x < side // 2 and x % 3 == y % 3 == 0)
    ]
    total = 300 * (10 if bridge else 10 * side)
    halls = [node for node in nodes if node[0] > side // 2][:: side * side // 2 // (shelters + 20)][
        :shelters
    ]
    terminals = [
        {"node": "safe"},
        *({"node": str(node), "capacity": total // 2 // shelters} for node in halls),
    ]
    sources = [{"node": str(node), "supply": max(total // len(homes), 1)} for node in homes]
    return parse_instance({"horizon": 0, "arcs": arcs, "sources": sources, "terminals": terminals})


def rows():
    yield "instance", "arcs × steps", "time", "seconds for each million", "against the first"
    network = town("kampen")[1].network
    random = np.random.default_rng(0)
    base = in_steps(network, 30).instance
    base = replace(
        base, terminals=Terminals(base.terminals.node[:1], base.terminals.capacity[:, :1])
    )
    crowded = replace(base, sources=replace(base.sources, supply=10 * base.sources.supply))
    finer = replace(in_steps(network, 3).instance, terminals=base.terminals)
    clearance_curve(_with_shelters(base, 2, random), 1)
    first = None
    for name, instance in {
        "Kampen, with no shelter": base,
        "ten times the people": crowded,
        "ten times the steps": finer,
        "300 sources": _with_sources(base, 300, random),
        "3,000 sources": _with_sources(base, 3000, random),
        "20 shelters": _with_shelters(base, 20, random),
        "200 shelters": _with_shelters(base, 200, random),
        "60 × 60 grid with equal capacities": _grid(60),
        "the grid with one bridge": _grid(60, bridge=True),
        "the grid with a source on every node": _grid(60, sources_everywhere=True),
        "the grid with 300 shelters": _grid(60, shelters=300),
    }.items():
        curve, seconds = timed(clearance_curve, instance, 1)
        millions = len(instance.arcs.tail) * len(curve.totals) / 1e6
        first = first or seconds
        yield (
            name,
            f"{millions:.1f} million",
            f"{seconds:.2f} s",
            f"{seconds / millions:.2f}",
            f"{seconds / first:.1f}",
        )

"""The flow-balancing paths under their nodes' names, as the paper's Table 2 lists them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..instance import Instance
from ..triangle import Triangle
from .routine_two import BalancingPath, Stop


class Cell(NamedTuple):
    epsilon: Triangle
    delta: Triangle
    time: int


@dataclass(frozen=True)
class Row:
    nodes: tuple[str, ...]
    stops: dict[str, Cell]

    def __str__(self) -> str:
        cells = (
            f"  {name}: ε {c.epsilon}  δ {c.delta}  t {c.time}" for name, c in self.stops.items()
        )
        return "\n".join([" → ".join(self.nodes), *cells])


def rows(instance: Instance, paths: Sequence[BalancingPath]) -> tuple[Row, ...]:
    arcs, names = instance.arcs, instance.names

    def cell(stop: Stop) -> tuple[str, Cell]:
        epsilon, delta = (Triangle(*map(instance.amount, t)) for t in (stop.epsilon, stop.delta))
        return names[instance.terminals.node[stop.terminal]], Cell(epsilon, delta, stop.time)

    def row(path: BalancingPath) -> Row:
        nodes = arcs.tail[path.arcs[0]], *arcs.head[list(path.arcs)]
        return Row(tuple(names[node] for node in nodes), dict(map(cell, path.stops)))

    return tuple(map(row, paths))

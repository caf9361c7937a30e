"""The flow-balancing paths under their nodes' names, as the paper's Table 2 lists them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..instance import Instance
from ..triangle import Triangle
from .routine_two import BalancingPath


class Cell(NamedTuple):
    """A terminal on a path. In each step `delta` arrives there, and `epsilon` of it stays."""

    epsilon: Triangle
    delta: Triangle
    time: int
    """Steps from the source."""


@dataclass(frozen=True)
class Row:
    """A path: its `nodes` from the source on, and under `stops` a `Cell` for each terminal."""

    nodes: tuple[str, ...]
    stops: dict[str, Cell]

    def __str__(self) -> str:
        lines = [" → ".join(self.nodes)]
        for name, cell in self.stops.items():
            lines.append(f"  {name}: ε {cell.epsilon}  δ {cell.delta}  t {cell.time}")
        return "\n".join(lines)


def rows(instance: Instance, paths: Sequence[BalancingPath]) -> tuple[Row, ...]:
    """A row for each path, in amounts and no longer in fixed-point units."""
    return tuple(_row(instance, path) for path in paths)


def _row(instance: Instance, path: BalancingPath) -> Row:
    nodes = [instance.arcs.tail[path.arcs[0]], *instance.arcs.head[list(path.arcs)]]
    stops = {}
    for stop in path.stops:
        name = instance.names[instance.terminals.node[stop.terminal]]
        stops[name] = Cell(
            epsilon=_amounts(instance, stop.epsilon),
            delta=_amounts(instance, stop.delta),
            time=stop.time,
        )
    return Row(nodes=tuple(instance.names[node] for node in nodes), stops=stops)


def _amounts(instance: Instance, units: Triangle) -> Triangle:
    return Triangle(*map(instance.amount, units))

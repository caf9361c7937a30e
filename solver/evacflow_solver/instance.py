"""A problem of flow over time, and a flow that answers it, as plain arrays of whole numbers."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

UNLIMITED = 2**62
"""A supply or a terminal's capacity that never runs out."""
FOREVER = 2**30
"""The last step of a window that never closes, and the largest number of steps in any field."""
SINK = 0
"""The terminal of the highest priority."""


@dataclass(frozen=True)
class Arcs:
    """Flow that enters in step `t`, with `opens <= t <= closes`, arrives in `t + transit`.

    Flow does not wait at a node on its way. An arc from a node to itself with a transit of 1 is a
    place to queue, whose capacity is the most that can wait there from one step to the next.
    """

    tail: Ints
    head: Ints
    capacity: Ints
    """Per step, as `[case, arc]`."""
    transit: Ints
    opens: Ints
    closes: Ints
    seconds: Ints
    """The unrounded travel time. It chooses among equally good flows and changes no load."""


@dataclass(frozen=True)
class Sources:
    """Flow waits at its source, and may leave in the steps from `opens` to `closes`."""

    node: Ints
    supply: Ints
    """In total, as `[case, source]`."""
    opens: Ints
    closes: Ints


@dataclass(frozen=True)
class Terminals:
    """Where flow may stay, in priority order. The first is the `SINK`."""

    node: Ints
    capacity: Ints
    """In total, as `[case, terminal]`."""


@dataclass(frozen=True)
class Instance:
    """A network with triangular capacities, over the steps 0 to `horizon`."""

    names: tuple[str, ...]
    """One for each node."""
    arcs: Arcs
    sources: Sources
    terminals: Terminals
    horizon: int
    scale: int = 1
    """Amounts are held in fixed point: this many units make one."""

    @property
    def terminal_names(self) -> list[str]:
        """In priority order."""
        return [self.names[node] for node in self.terminals.node]

    def arc_name(self, arc: int) -> str:
        """How a message calls an arc."""
        return f"{self.names[self.arcs.tail[arc]]} → {self.names[self.arcs.head[arc]]}"

    def until(self, horizon: int) -> Self:
        """The same network with another horizon."""
        return replace(self, horizon=horizon)

    def amount(self, units: float) -> float:
        """Back from fixed point. Whole numbers stay whole."""
        return int(units) if self.scale == 1 else int(units) / self.scale


@dataclass(frozen=True)
class Flow:
    """What moves in each step, in one case."""

    on_arcs: NDArray[np.signedinteger]
    """What enters each arc, as `[step, arc]`."""
    departures: NDArray[np.signedinteger]
    """What leaves each source, as `[source, step]`."""
    arrivals: NDArray[np.signedinteger]
    """What comes to stay at each terminal, as `[terminal, step]`."""

    @property
    def steps(self) -> int:
        return len(self.on_arcs)

    @property
    def arrived(self) -> Ints:
        """What all terminals together hold at the end of each step."""
        return np.asarray(self.arrivals.sum(axis=0, dtype=np.int64).cumsum())

    @property
    def loads(self) -> Ints:
        """What each terminal holds at the horizon."""
        return np.asarray(self.arrivals.sum(axis=1, dtype=np.int64))

    def with_idle_steps(self, steps: int) -> "Flow":
        """A copy with so many more steps, in which nothing moves."""
        unchanged = (0, 0)
        longer = (0, steps)
        return Flow(
            on_arcs=np.pad(self.on_arcs, (longer, unchanged)),
            departures=np.pad(self.departures, (unchanged, longer)),
            arrivals=np.pad(self.arrivals, (unchanged, longer)),
        )

"""The kernel's arrays for one case of an instance, and the steps that the methods take on them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InstanceError
from .instance import FOREVER, UNLIMITED, Flow, Instance, Ints
from .kernel import tables
from .kernel.distances import locate_goals
from .kernel.graph import graph_of
from .kernel.numbering import renumbered
from .kernel.serving import serve
from .kernel.tables import BACKWARD, DEAD, FORWARD
from .progress import Progress
from .records import table_of

MAX_CELLS = 400_000_000
"""The most (arcs + nodes + sources + terminals) × steps: about 2 GB for each case being solved."""

_VISITS_BETWEEN_REPORTS = 2_000_000
"""After so many visits the kernel returns, and `progress` is called."""
_LOGGED_PATHS_PER_NODE = 2
_LOGGED_MOVES_PER_NODE = 50


def most_steps(instance: Instance) -> int:
    """The largest number of steps over which this network can be expanded."""
    hubs = len(instance.sources.node) + len(instance.terminals.node)
    return MAX_CELLS // (len(instance.arcs.tail) + len(instance.names) + hubs)


def check_steps(instance: Instance, steps: int) -> None:
    """Raise an `InstanceError` if a flow over so many steps would take too much memory."""
    limit = most_steps(instance)
    if steps > limit:
        raise InstanceError(
            f"{steps:,} steps are too many for a network of {len(instance.arcs.tail):,} arcs, "
            f"whose limit is {limit:,}. Use longer steps, a shorter horizon or fewer arcs."
        )


class Expansion:
    """A flow in the time-expanded network, which grows as terminals are served."""

    def __init__(self, instance: Instance, case: int, start: Flow | None = None) -> None:
        """`start` is a feasible flow, which ends no later than the horizon."""
        self._instance = instance
        self._case = case
        self._sources = len(instance.sources.node)
        self._local = renumbered(instance)
        self._graph = graph_of(self._local.instance, case)
        self._residual = _residual_without_steps(self._local.instance, case)
        self._logs = _empty_logs(len(instance.names))
        self._reserve(instance.horizon + 1)
        self.extend(instance.horizon)
        if start:
            self._start_from(start)
        self._locate_goals(BACKWARD)

    @property
    def room(self) -> Ints:
        """What each opened terminal can still take."""
        return self._residual.hubs["left"][self._sources :]

    @property
    def sent(self) -> int:
        """All that has reached a terminal."""
        supply = self._instance.sources.supply[self._case]
        return int((supply - self._residual.hubs["left"][: self._sources]).sum())

    def open(self, terminals: ArrayLike) -> None:
        """Give terminals the room that they have left. Until then they take nothing."""
        self._open(np.asarray(terminals), UNLIMITED)
        self.steer_exchanges()

    def steer_exchanges(self) -> None:
        """Let those who make way at a full terminal head for the terminals that now have room."""
        self._locate_goals(FORWARD)

    def extend(self, horizon: int) -> None:
        """Let flow move up to this step. Each open terminal must be served in each new one."""
        if horizon >= len(self._residual.flow):
            # Doubling keeps the copying cheap for a horizon that grows one step at a time.
            doubled = min(2 * horizon + 64, most_steps(self._instance))
            self._reserve(max(horizon + 1, doubled))
        self._residual.status["horizon"][0] = horizon

    def serve(
        self, terminals: ArrayLike, steps: ArrayLike, *, exchange: bool, progress: Progress
    ) -> None:
        """Send all that can be added to each terminal in its step, pair by pair.

        `terminals` and `steps` are broadcast against each other. The kernel has `exchange`.
        """
        hub_grid, step_grid = np.broadcast_arrays(np.add(terminals, self._sources), steps)
        hubs = np.array(hub_grid, np.int64).ravel()
        when = np.array(step_grid, np.int64).ravel()
        done = 0
        while done < len(hubs):
            done += serve(
                self._graph,
                self._residual,
                self._scratch,
                self._logs,
                hubs=hubs[done:],
                steps=when[done:],
                exchange=exchange,
                budget=_VISITS_BETWEEN_REPORTS,
            )
            progress(done / len(hubs))

    def take_turn(self, terminal: int, progress: Progress, most: int = UNLIMITED) -> None:
        """Open a terminal, and send it up to `most` more. All that are open have had their turn.

        So no exchange can succeed, and none needs steering.
        """
        self._open(np.array([terminal]), most)
        self.serve(terminal, np.arange(self._steps), exchange=True, progress=progress)

    def flow(self) -> Flow:
        """A copy of the flow so far."""
        return self._flow_with(self._residual.flow[: self._steps].take(self._local.new_arc, axis=1))

    def final_flow(self) -> Flow:
        """The flow, with no copy of its largest table. The expansion is of no use after this."""
        on_arcs = self._residual.flow[: self._steps]
        for in_step in on_arcs:
            in_step[:] = in_step.take(self._local.new_arc)
        return self._flow_with(on_arcs)

    def cut(self) -> Ints:
        """For each arc, the number of steps in which it leads from a live cell to a dead one."""
        arcs = self._local.instance.arcs
        is_dead = self._copies()[: self._steps] >= DEAD
        counts = np.zeros(len(arcs.tail), np.int64)
        for step in range(self._steps):
            used = np.flatnonzero(self._residual.flow[step] > 0)  # An arc in the cut is full.
            from_live = ~is_dead[step, arcs.tail[used]]
            to_dead = is_dead[step + arcs.transit[used], arcs.head[used]]
            counts[used] += from_live & to_dead
        return counts[self._local.new_arc]

    @property
    def _steps(self) -> int:
        return int(self._residual.status["horizon"][0]) + 1

    def _flow_with(self, on_arcs: NDArray[np.signedinteger]) -> Flow:
        through = self._residual.through[:, : self._steps]
        return Flow(
            on_arcs=on_arcs,
            departures=through[: self._sources].copy(),
            arrivals=through[self._sources :].copy(),
        )

    def _copies(self) -> NDArray[np.uint16]:
        """The marks, as `[step, node]` in the kernel's numbering."""
        return self._residual.marks[len(self._residual.hubs) :].reshape(-1, self._graph.nodes)

    def _open(self, terminals: Ints, most: int) -> None:
        capacity = self._instance.terminals.capacity[self._case, terminals]
        loads = self._residual.through[self._sources + terminals].sum(axis=1, dtype=np.int64)
        self.room[terminals] = np.minimum(capacity - loads, most)
        self._residual.marks[self._sources + terminals] = DEAD

    def _locate_goals(self, direction: int) -> None:
        locate_goals(self._graph, self._residual, self._scratch.heap, direction)

    def _start_from(self, start: Flow) -> None:
        residual = self._residual
        steps = start.steps
        residual.flow[:steps] = start.on_arcs.take(np.argsort(self._local.new_arc), axis=1)
        residual.through[:, :steps] = np.vstack([start.departures, start.arrivals])
        is_used = residual.through > 0
        has_flow = is_used.any(axis=1)
        residual.hubs["first_used"][has_flow] = is_used.argmax(axis=1)[has_flow]
        last_used = self._steps - 1 - is_used[:, ::-1].argmax(axis=1)
        residual.hubs["last_used"][has_flow] = last_used[has_flow]
        supply = residual.hubs["left"][: self._sources]
        supply -= start.departures.sum(axis=1, dtype=np.int64)
        residual.status["sources_left"][0] = np.count_nonzero(supply)

    def _reserve(self, steps: int) -> None:
        """Move the flow into arrays that have room for so many steps."""
        check_steps(self._instance, steps)
        old = self._residual
        old_steps, arcs = old.flow.shape
        hubs = len(old.hubs)
        cells = hubs + steps * self._graph.nodes
        new = old._replace(
            flow=np.zeros((steps, arcs), old.flow.dtype),
            through=np.zeros((hubs, steps), old.flow.dtype),
            marks=np.zeros(cells, np.uint16),
        )
        new.flow[:old_steps] = old.flow
        new.through[:, :old_steps] = old.through
        new.marks[: len(old.marks)] = old.marks
        self._residual = new
        self._scratch = tables.Scratch(
            visits=table_of(tables.Visit, cells),
            heap=np.empty(cells + len(self._graph.neighbours), np.int64),
            moves=table_of(tables.Move, cells + 1),
        )


def _residual_without_steps(instance: Instance, case: int) -> tables.Residual:
    """No flow, all supply at the sources, and no terminal open."""
    sources = instance.sources
    zeros = np.zeros_like(instance.terminals.node)
    hubs = table_of(
        tables.Hub,
        len(sources.node) + len(zeros),
        node=np.append(sources.node, instance.terminals.node),
        opens=np.append(sources.opens, zeros),
        closes=np.append(sources.closes, zeros + FOREVER),
        left=np.append(sources.supply[case], zeros),
        first_used=FOREVER,
    )
    amount_type = _amount_type(instance, case)
    by_direction = (len(tables.DIRECTIONS), len(instance.names))
    return tables.Residual(
        flow=np.zeros((0, len(instance.arcs.tail)), amount_type),
        through=np.zeros((len(hubs), 0), amount_type),
        hubs=hubs,
        marks=np.zeros(len(hubs), np.uint16),
        distance=np.zeros(by_direction, np.int32),
        nearest=np.full(by_direction, tables.NONE, np.int32),
        used_up=np.empty(len(hubs), np.int32),
        status=table_of(tables.Status, 1, sources_left=np.count_nonzero(sources.supply[case])),
    )


def _empty_logs(nodes: int) -> tables.Logs:
    return tables.Logs(
        fills=table_of(tables.Fill, 2),
        paths=table_of(tables.Path, 2 * nodes * _LOGGED_PATHS_PER_NODE),
        moves=table_of(tables.Move, 2 * nodes * _LOGGED_MOVES_PER_NODE),
    )


def _amount_type(instance: Instance, case: int) -> type[np.signedinteger]:
    """32 bits, which halves the memory, unless what passes a node in a step might not fit."""
    arcs = instance.arcs
    supply = instance.sources.supply[case]
    room = instance.terminals.capacity[case]
    passing = np.zeros(len(instance.names))
    np.add.at(passing, arcs.tail, arcs.capacity[case])
    np.add.at(passing, arcs.head, arcs.capacity[case])
    np.add.at(passing, instance.sources.node, np.where(supply == UNLIMITED, 0, supply))
    np.add.at(passing, instance.terminals.node, np.where(room == UNLIMITED, 0, room))
    return np.int32 if passing.max(initial=0) < 2**31 else np.int64

"""The kernel's arrays for one case of an instance, and the steps that the methods take on them."""

import numpy as np
from numpy.typing import ArrayLike

from . import kernel
from .adjacency import by_node
from .errors import InstanceError
from .instance import FOREVER, UNLIMITED, Arcs, Flow, Instance, Ints
from .progress import Progress

MAX_CELLS = 400_000_000
"""The most (arcs + nodes + sources + terminals) × steps: about 2 GB for each case being solved."""

_VISITS_BETWEEN_REPORTS = 2_000_000
"""After so many visits the kernel returns, and `progress` is called."""
_LOG_ROWS_PER_NODE = 50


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

    def __init__(self, instance: Instance, case: int) -> None:
        self._instance = instance
        self._case = case
        self._sources = len(instance.sources.node)
        self._graph = _graph(instance, case)
        self._residual = _residual_without_steps(instance, case)
        log_rows = _LOG_ROWS_PER_NODE * self._graph.nodes
        self._logs = np.empty((2, log_rows, len(kernel.MOVE_COLUMNS)), np.int32)
        self._reserve(instance.horizon + 1)
        self.extend(instance.horizon)
        kernel.locate_goals(self._graph, self._residual, self._scratch, kernel.BACKWARD)

    @property
    def room(self) -> Ints:
        """What each opened terminal can still take."""
        return self._residual.left[self._sources :]

    @property
    def sent(self) -> int:
        """All that has reached a terminal."""
        supply = self._instance.sources.supply[self._case]
        return int((supply - self._residual.left[: self._sources]).sum())

    def open(self, terminals: ArrayLike, most: int = UNLIMITED) -> None:
        """Give terminals their room, or `most` if that is less. Until then they take nothing."""
        index = np.asarray(terminals)
        self.room[index] = np.minimum(self._instance.terminals.capacity[self._case, index], most)
        self._residual.marks[self._sources + index] = kernel.DEAD
        kernel.locate_goals(self._graph, self._residual, self._scratch, kernel.FORWARD)

    def extend(self, horizon: int) -> None:
        """Let flow move up to this step. Each open terminal must be served in each new one."""
        if horizon >= len(self._residual.flow):
            # Doubling keeps the copying cheap for a horizon that grows one step at a time.
            doubled = min(2 * horizon + 64, most_steps(self._instance))
            self._reserve(max(horizon + 1, doubled))
        self._residual.counters[kernel.HORIZON] = horizon

    def serve(
        self, terminals: ArrayLike, steps: ArrayLike, *, exchange: bool, progress: Progress
    ) -> None:
        """Send all that can be added to each terminal in its step, pair by pair.

        `terminals` and `steps` are broadcast against each other. `kernel.serve` has `exchange`.
        """
        hub_grid, step_grid = np.broadcast_arrays(np.add(terminals, self._sources), steps)
        hubs = np.array(hub_grid, np.int64).ravel()
        when = np.array(step_grid, np.int64).ravel()
        done = 0
        while done < len(hubs):
            done += kernel.serve(
                self._graph,
                self._residual,
                self._scratch,
                hubs=hubs[done:],
                steps=when[done:],
                exchange=exchange,
                budget=_VISITS_BETWEEN_REPORTS,
            )
            progress(done / len(hubs))

    def flow(self) -> Flow:
        """The flow so far, as a view that later work changes."""
        through = self._residual.through[:, : self._steps]
        return Flow(
            on_arcs=self._residual.flow[: self._steps],
            departures=through[: self._sources],
            arrivals=through[self._sources :],
        )

    def cut(self) -> Ints:
        """For each arc, the number of steps in which it leads from a live cell to a dead one."""
        arcs = self._instance.arcs
        hubs = len(self._graph.hub_node)
        is_dead = self._residual.marks[hubs:].reshape(-1, self._graph.nodes) >= kernel.DEAD
        counts = np.zeros(len(arcs.tail), np.int64)
        for step in range(self._steps):
            used = np.flatnonzero(self._residual.flow[step])  # An arc in the cut is full.
            from_live = ~is_dead[step, arcs.tail[used]]
            to_dead = is_dead[step + arcs.transit[used], arcs.head[used]]
            counts[used] += from_live & to_dead
        return counts

    @property
    def _steps(self) -> int:
        return int(self._residual.counters[kernel.HORIZON]) + 1

    def _reserve(self, steps: int) -> None:
        """Move the flow into arrays that have room for so many steps."""
        check_steps(self._instance, steps)
        old = self._residual
        old_steps, arcs = old.flow.shape
        hubs = len(self._graph.hub_node)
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
        self._scratch = kernel.Scratch(
            visits=np.empty((cells, len(kernel.VISIT_COLUMNS)), np.int32),
            heap=np.empty(cells + len(self._graph.neighbours), np.int64),
            path=np.empty((cells + 1, len(kernel.MOVE_COLUMNS)), np.int32),
            logs=self._logs,
        )


def _graph(instance: Instance, case: int) -> kernel.Graph:
    arcs = instance.arcs
    sources = instance.sources
    terminals = instance.terminals
    nodes = len(instance.names)
    usable = np.flatnonzero(arcs.capacity[case] > 0)
    ways_in = _into_dead_end_terminals(instance, case, usable)
    tail = np.append(arcs.tail[usable], arcs.head[ways_in])
    head = np.append(arcs.head[usable], arcs.tail[ways_in])
    rows = np.concatenate([_neighbour_rows(arcs, usable), _signposts(arcs, ways_in)])
    first_in, rows_in = _by_near_end(rows, near=head, far=tail, nodes=nodes)
    first_out, rows_out = _by_near_end(rows, near=tail, far=head, nodes=nodes)
    hub_node = np.concatenate([sources.node, terminals.node])
    first_hub, hubs_by_node = by_node(hub_node, nodes)
    terminal_opens = np.zeros_like(terminals.node)
    terminal_closes = np.full(len(terminals.node), FOREVER)
    return kernel.Graph(
        nodes=nodes,
        sources=len(sources.node),
        first_neighbour=np.array([first_in, len(rows_in) + first_out], np.int32),
        neighbours=np.concatenate([rows_in, rows_out]),
        capacity=np.array(arcs.capacity[case], np.int64),
        transit=arcs.transit.astype(np.int32),
        closes=arcs.closes.astype(np.int32),
        first_hub=first_hub.astype(np.int32),
        hubs_by_node=hubs_by_node.astype(np.int32),
        hub_node=hub_node.astype(np.int32),
        hub_opens=np.concatenate([sources.opens, terminal_opens]).astype(np.int32),
        hub_closes=np.concatenate([sources.closes, terminal_closes]).astype(np.int32),
    )


def _into_dead_end_terminals(instance: Instance, case: int, usable: Ints) -> Ints:
    """The arcs that end at a terminal which can fill, and from which no arc leads on."""
    arcs = instance.arcs
    terminals = instance.terminals
    can_fill = terminals.node[terminals.capacity[case] < UNLIMITED]
    dead_ends = np.setdiff1d(can_fill, arcs.tail[usable])
    return usable[np.isin(arcs.head[usable], dead_ends)]


def _signposts(arcs: Arcs, chosen: Ints) -> kernel.Int32s:
    """Rows against these arcs that count for the kernel's distances, and that nothing can take.

    A path can pass a full terminal in a dead end, by taking back what arrived in another step. If
    its distance to the goals were infinite, a search would try everything else first.
    """
    rows = _neighbour_rows(arcs, chosen)
    rows[:, kernel.TRANSIT] = FOREVER
    return rows


def _by_near_end(
    rows: kernel.Int32s, *, near: Ints, far: Ints, nodes: int
) -> tuple[Ints, kernel.Int32s]:
    """Where each node's rows start, and the rows in that order, each with its other end."""
    first, order = by_node(near, nodes)
    ordered = rows[order]
    ordered[:, kernel.NEIGHBOUR] = far[order]
    return first, ordered


def _neighbour_rows(arcs: Arcs, chosen: Ints) -> kernel.Int32s:
    rows = np.empty((len(chosen), len(kernel.NEIGHBOUR_COLUMNS)), np.int32)
    rows[:, kernel.ARC] = chosen
    rows[:, kernel.TRANSIT] = arcs.transit[chosen]
    rows[:, kernel.SECONDS] = np.clip(arcs.seconds[chosen], 1, kernel.FAR)
    rows[:, kernel.OPENS] = arcs.opens[chosen]
    rows[:, kernel.CLOSES] = arcs.closes[chosen]
    return rows


def _residual_without_steps(instance: Instance, case: int) -> kernel.Residual:
    """No flow, all supply at the sources, and no terminal open."""
    supply = instance.sources.supply[case]
    hubs = len(supply) + len(instance.terminals.node)
    left = np.zeros(hubs, np.int64)
    left[: len(supply)] = supply
    used = np.empty((hubs, 2), np.int32)
    used[:, kernel.FIRST] = FOREVER
    used[:, kernel.LAST] = -1
    counters = np.zeros(len(kernel.COUNTERS), np.int64)
    counters[kernel.SOURCES_LEFT] = np.count_nonzero(supply)
    amount_type = _amount_type(instance, case)
    by_direction = (len(kernel.DIRECTIONS), len(instance.names))
    return kernel.Residual(
        flow=np.zeros((0, len(instance.arcs.tail)), amount_type),
        through=np.zeros((hubs, 0), amount_type),
        used=used,
        left=left,
        marks=np.zeros(hubs, np.uint16),
        distance=np.empty(by_direction, np.int32),
        nearest=np.empty(by_direction, np.int32),
        counters=counters,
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

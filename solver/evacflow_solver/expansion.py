"""The kernel's arrays for one case of an instance, and the steps that the methods take on them."""

import numpy as np
from numpy.typing import ArrayLike

from . import kernel
from .adjacency import by_node
from .errors import InstanceError
from .instance import FOREVER, UNLIMITED, Flow, Instance, Ints
from .progress import Progress

MAX_CELLS = 400_000_000
"""The most (arcs + nodes + sources + terminals) × steps: about 2 GB for each case being solved."""

_VISITS_BETWEEN_TICKS = 2_000_000


def most_steps(instance: Instance) -> int:
    """The largest number of steps over which this network can be expanded."""
    hubs = len(instance.sources.node) + len(instance.terminals.node)
    return MAX_CELLS // (len(instance.arcs.tail) + len(instance.names) + hubs)


def check_steps(instance: Instance, steps: int) -> None:
    if steps > (limit := most_steps(instance)):
        raise InstanceError(
            f"{steps:,} steps are too many for a network of {len(instance.arcs.tail):,} arcs, "
            f"whose limit is {limit:,}. Use longer steps, a shorter horizon or fewer arcs."
        )


class Expansion:
    """A flow in the time-expanded network, which grows as terminals are served."""

    def __init__(self, instance: Instance, case: int) -> None:
        self._instance, self._case = instance, case
        self._net = _network(instance, case)
        self._sources = len(instance.sources.node)
        hubs, nodes = len(self._net.hub_node), self._net.nodes
        amounts = _amount_type(instance, case)
        left = np.zeros(hubs, np.int64)
        left[: self._sources] = instance.sources.supply[case]
        self._res = kernel.Residual(
            flow=np.zeros((0, len(instance.arcs.tail)), amounts),
            through=np.zeros((hubs, 0), amounts),
            used=np.tile(np.array([FOREVER, -1], np.int32), (hubs, 1)),
            left=left,
            marks=np.zeros(hubs, np.uint16),
            distance=np.empty((2, nodes), np.int32),
            nearest=np.empty((2, nodes), np.int32),
            counters=np.array([0, 0, np.count_nonzero(left), 0, 0, 0, 0], np.int64),
        )
        self._logs = np.empty((2, 50 * nodes, 4), np.int32)
        self._reserve(instance.horizon + 1)
        self.extend(instance.horizon)
        kernel.locate_goals(self._net, self._res, self._scratch, kernel.BACKWARD)

    @property
    def room(self) -> Ints:
        """What each opened terminal can still take."""
        return self._res.left[self._sources :]

    @property
    def sent(self) -> int:
        """All that has reached a terminal."""
        supply = self._instance.sources.supply[self._case]
        return int((supply - self._res.left[: self._sources]).sum())

    def open(self, terminals: ArrayLike) -> None:
        """Give terminals their room. Until then they take nothing."""
        index = np.asarray(terminals)
        self.room[index] = self._instance.terminals.capacity[self._case, index]
        self._res.marks[self._sources + index] = kernel.DEAD
        kernel.locate_goals(self._net, self._res, self._scratch, kernel.FORWARD)

    def extend(self, horizon: int) -> None:
        """Let flow move up to this step. Each open terminal must be served in each new one."""
        if horizon >= len(self._res.flow):
            self._reserve(max(horizon + 1, min(2 * horizon + 64, most_steps(self._instance))))
        self._res.counters[kernel.HORIZON] = horizon

    def serve(
        self, terminals: ArrayLike, steps: ArrayLike, *, exchange: bool, progress: Progress
    ) -> None:
        """Send all that can be added to each terminal in its step, pair by pair."""
        pairs = np.broadcast_arrays(np.add(terminals, self._sources), steps)
        hubs, when = (np.array(column, np.int64).ravel() for column in pairs)
        arrays = self._net, self._res, self._scratch
        done = 0
        while done < len(hubs):
            done += kernel.serve(*arrays, hubs[done:], when[done:], exchange, _VISITS_BETWEEN_TICKS)
            progress(done / len(hubs))

    def flow(self) -> Flow:
        """The flow so far, as a view that later work changes."""
        steps = self._res.counters[kernel.HORIZON] + 1
        through = self._res.through[:, :steps]
        return Flow(self._res.flow[:steps], through[: self._sources], through[self._sources :])

    def cut(self) -> Ints:
        """For each arc, the number of steps in which it leads from a live cell to a dead one."""
        arcs, steps = self._instance.arcs, self._res.counters[kernel.HORIZON] + 1
        dead = self._res.marks[len(self._res.left) :].reshape(-1, self._net.nodes) >= kernel.DEAD
        counts = np.zeros(len(arcs.tail), np.int64)
        for step in range(steps):
            used = np.flatnonzero(self._res.flow[step])
            counts[used] += (
                dead[step + arcs.transit[used], arcs.head[used]] > dead[step, arcs.tail[used]]
            )
        return counts

    def _reserve(self, steps: int) -> None:
        check_steps(self._instance, steps)
        old, hubs = self._res, len(self._res.left)
        cells = hubs + steps * self._net.nodes
        self._res = new = old._replace(
            flow=np.zeros((steps, old.flow.shape[1]), old.flow.dtype),
            through=np.zeros((hubs, steps), old.flow.dtype),
            marks=np.zeros(cells, np.uint16),
        )
        new.flow[: len(old.flow)] = old.flow
        new.through[:, : len(old.flow)] = old.through
        new.marks[: len(old.marks)] = old.marks
        self._scratch = kernel.Scratch(
            visits=np.empty((cells, 5), np.int32),
            heap=np.empty(cells + len(self._net.links), np.int64),
            path=np.empty((cells + 1, 4), np.int32),
            logs=self._logs,
        )


def _network(instance: Instance, case: int) -> kernel.Network:
    arcs, sources, terminals = instance.arcs, instance.sources, instance.terminals
    nodes = len(instance.names)
    usable = np.flatnonzero(arcs.capacity[case] > 0)
    seconds = np.clip(arcs.seconds, 1, kernel.FAR)
    first_link, links = [], []
    for offset, near, far in (0, arcs.head, arcs.tail), (len(usable), arcs.tail, arcs.head):
        first, order = by_node(near[usable], nodes)
        arc = usable[order]
        columns = far, arcs.transit, seconds, arcs.opens, arcs.closes
        links.append(np.column_stack([arc, *(column[arc] for column in columns)]))
        first_link.append(offset + first)
    hub_node = np.concatenate([sources.node, terminals.node])
    first_hub, hubs_by_node = by_node(hub_node, nodes)
    always = np.zeros(len(terminals.node), np.int64)
    return kernel.Network(
        nodes=nodes,
        sources=len(sources.node),
        first_link=np.array(first_link, np.int32),
        links=np.concatenate(links).astype(np.int32),
        capacity=np.array(arcs.capacity[case], np.int64),
        transit=arcs.transit.astype(np.int32),
        closes=arcs.closes.astype(np.int32),
        first_hub=first_hub.astype(np.int32),
        hubs_by_node=hubs_by_node.astype(np.int32),
        hub_node=hub_node.astype(np.int32),
        hub_opens=np.concatenate([sources.opens, always]).astype(np.int32),
        hub_closes=np.concatenate([sources.closes, always + FOREVER]).astype(np.int32),
    )


def _amount_type(instance: Instance, case: int) -> type[np.signedinteger]:
    """32 bits, which halves the memory, unless what passes a node in a step might not fit."""
    arcs = instance.arcs
    passing = np.zeros(len(instance.names))
    for node in arcs.tail, arcs.head:
        np.add.at(passing, node, arcs.capacity[case])
    for node, amount in (
        (instance.sources.node, instance.sources.supply[case]),
        (instance.terminals.node, instance.terminals.capacity[case]),
    ):
        np.add.at(passing, node, np.where(amount == UNLIMITED, 0, amount))
    return np.int32 if passing.max(initial=0) < 2**31 else np.int64

"""A flow over time with the clock turned back, in which to arrive early is to leave late.

Step `t` becomes `horizon - t`, every arc is turned round, and sources and terminals change places.
"""

from dataclasses import replace

import numpy as np

from .expansion import Expansion
from .instance import FOREVER, Flow, Instance, Ints, Sources, Terminals
from .kernel.tables import DEAD
from .progress import Progress


class ReversedExpansion(Expansion):
    """Each source may leave from some step on, which moves earlier as the flow grows.

    Its methods take and give the sources and the steps of the instance as it was.
    """

    def __init__(self, instance: Instance, case: int) -> None:
        super().__init__(_reversed(instance), case)
        self._forward = instance
        sources = instance.sources
        hubs = self._residual.hubs[self._sources :]
        hubs["opens"][:] = np.maximum(instance.horizon - sources.closes, 0)
        hubs["closes"][:] = -1
        self._allowed_from = np.minimum(sources.closes, instance.horizon) + 1
        self._offered: list[tuple[Ints, Ints]] = []
        """The sources and the reversed steps that have been allowed since the last rerouting."""
        self.open(np.arange(len(sources.node)))

    @property
    def waiting(self) -> Ints:
        """For each source: the supply that has found no way."""
        return self.room

    def allow(self, sources: Ints, first_step: Ints, progress: Progress) -> None:
        """Let these sources leave from these steps on. They choose in this order.

        Each tries its earliest new step first. One that is empty keeps the steps that it has.
        """
        is_earlier = first_step < self._allowed_from[sources]
        sources = sources[is_earlier]
        first_step = first_step[is_earlier]
        counts = self._allowed_from[sources] - first_step
        self._allowed_from[sources] = first_step
        last_reversed = self._forward.horizon - first_step
        self._residual.hubs["closes"][self._sources + sources] = last_reversed

        number = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        steps = np.repeat(last_reversed, counts) - number
        sources = np.repeat(sources, counts)
        self.serve(sources, steps, exchange=False, progress=progress)
        self._offered.append((sources, steps))

    def reroute(self, progress: Progress) -> None:
        """Make the flow a maximum one: empty sources leave earlier where that makes room."""
        for sources, steps in reversed(self._offered):
            self.serve(sources, steps, exchange=True, progress=progress)
        self._offered.clear()

    def may_be_reached_at_end(self, nodes: Ints, steps: int) -> bool:
        """After `reroute`, False proves that no more can come to these nodes in the last steps."""
        return bool((self._copies()[:steps, self._local.new_node[nodes]] >= DEAD).any())

    def forward_flow(self) -> Flow:
        """The flow so far, with the clock running forwards."""
        flow = self.flow()
        step, arc = np.nonzero(flow.on_arcs)
        on_arcs = np.zeros(flow.on_arcs.shape, flow.on_arcs.dtype)
        entry = self._forward.horizon - step - self._forward.arcs.transit[arc]
        on_arcs[entry, arc] = flow.on_arcs[step, arc]
        return Flow(on_arcs, departures=flow.arrivals[:, ::-1], arrivals=flow.departures[:, ::-1])


def _reversed(instance: Instance) -> Instance:
    """Without the sources' windows, which a terminal cannot have."""
    arcs = instance.arcs
    terminals = instance.terminals
    last_entry = instance.horizon - arcs.transit
    return replace(
        instance,
        arcs=replace(
            arcs,
            tail=arcs.head,
            head=arcs.tail,
            opens=np.maximum(last_entry - arcs.closes, 0),
            closes=last_entry - arcs.opens,
        ),
        sources=Sources(
            node=terminals.node,
            supply=terminals.capacity,
            opens=np.zeros_like(terminals.node),
            closes=np.full_like(terminals.node, FOREVER),
        ),
        terminals=Terminals(node=instance.sources.node, capacity=instance.sources.supply),
    )

"""What a route puts on the roads when its people arrive at a steady rate.

A party's homes lie at different distances, so its window is one of *arrival* steps, and each home
leaves as much earlier as its own way takes. Those who are ready first go first.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evacflow_solver.instance import FOREVER, Flow

from ...geodesy import Floats, Ints
from ..timing import UNITS, Timed
from .routing import Routed

Window = tuple[int, int]
"""The first and the last step of arrival; (0, -1) for none."""


@dataclass(frozen=True)
class Pattern:
    """What a route puts on the roads for each unit that arrives."""

    routed: Routed
    before: Ints
    """For each arc of the tree: the steps from entering it to arriving."""
    uses: NDArray[np.bool_]
    """`[arc, source]`."""
    lead: Ints
    """For each source: the steps from leaving to arriving."""
    wave: Ints
    """For each source: which of those who are ready at one time it belongs to."""
    waves: Ints
    """`[wave, 4]`: the units before it and with it, and its first and last possible arrival."""
    share: Floats
    """For each arc: the largest share of any wave that uses it."""

    @property
    def deadline(self) -> int:
        return min(int(self.waves[:, 3].min()), FOREVER)

    def arriving(self, window: Window) -> Ints:
        """`[source, step of the window]`, in whole units."""
        steps, (start, end) = window[1] - window[0] + 1, self.waves[self.wave, :2].T[:, :, None]
        so_far = self.waves[-1, 1] * np.arange(steps + 1) // steps
        share = np.clip(so_far - start, 0, end - start) / (end - start)
        units = np.floor(share * UNITS * self.routed.party.people[:, None] + 1e-6)
        return np.asarray(np.diff(units, axis=1), np.int64)


def pattern_of(routed: Routed, timed: Timed) -> Pattern:
    network, party, sources = timed.network, routed.party, timed.instance.sources
    place = dict(zip(network.tail[routed.tree].tolist(), range(len(routed.tree)), strict=True))
    following = [place.get(head, -1) for head in network.head[routed.tree].tolist()]
    first = np.array([place.get(node, -1) for node in party.node.tolist()])
    before = np.append(timed.transit[routed.tree], 0)  # The last entry answers for -1.
    for arc in reversed(range(len(following))):
        before[arc] += before[following[arc]]
    uses = np.zeros((len(before), len(first)), bool)
    uses[first, np.arange(len(first))] = True
    for arc, after in enumerate(following):
        uses[after] |= uses[arc]

    _, wave = np.unique(sources.opens[party.source], return_inverse=True)
    units = (wave == np.arange(wave.max() + 1)[:, None]) * party.people * UNITS
    total, lead = units.sum(axis=1), before[first]
    earliest = np.where(units > 0, sources.opens[party.source] + lead, 0).max(axis=1)
    shut = np.where(uses[:-1], (timed.last_entry[routed.tree] + before[:-1])[:, None], FOREVER)
    last = np.minimum(sources.closes[party.source] + lead, shut.min(axis=0, initial=FOREVER))
    latest = np.where(units > 0, last, FOREVER).min(axis=1)
    waves = np.column_stack([total.cumsum() - total, total.cumsum(), earliest, latest])
    share = (uses[:-1] @ (units.T / total)).max(axis=1)
    return Pattern(routed, before[:-1], uses[:-1], lead, wave, waves, share)


def flow_of_orders(issued: list[tuple[Pattern, Window]], timed: Timed) -> Flow:
    instance, steps = timed.instance, timed.instance.horizon + 1
    counts = len(instance.sources.node), len(instance.terminals.node)
    flow = Flow(
        np.zeros((steps, len(timed.road)), np.int64),
        *(np.zeros((n, steps), np.int64) for n in counts),
    )
    starts = timed.road * 2**31 + instance.arcs.opens  # The parts of a road are in order.
    for pattern, window in issued:
        arriving = pattern.arriving(window)
        when = np.arange(window[0], window[1] + 1)
        routed = pattern.routed
        flow.arrivals[routed.terminal, when] += arriving.sum(axis=0)
        source, step = np.nonzero(arriving)
        flow.departures[routed.party.source[source], when[step] - pattern.lead[source]] += arriving[
            source, step
        ]
        entering = (pattern.uses @ arriving.astype(float)).astype(np.int64)
        arc, step = np.nonzero(entering)
        entry = when[step] - pattern.before[arc]
        flow.on_arcs[
            entry, np.searchsorted(starts, routed.tree[arc] * 2**31 + entry, "right") - 1
        ] += entering[arc, step]
    return flow

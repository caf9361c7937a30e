"""Gives each route one window, in which its people arrive at a steady rate.

A party's homes lie at different distances, so its window is one of *arrival* steps, and each home
leaves as much earlier as its own way takes. Those who are ready first go first.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacflow_solver.bounds import last_change
from evacflow_solver.expansion import Tick, most_steps
from evacflow_solver.instance import FOREVER, Flow
from evacflow_solver.jit import jit

from ...geodesy import Floats, Ints
from ..timing import UNITS, Timed
from .routing import Routed

Window = tuple[int, int]
"""The first and the last step of arrival; (0, -1) for none."""

_LATEST = 8
"""Orders that would take so many times the exact clearance time are not sought."""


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


class _Room(NamedTuple):
    row: Ints
    """For each road: its row in `left`."""
    left: Floats
    """`[row, step]`: units."""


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


def find_windows(
    patterns: list[Pattern], timed: Timed, exact_steps: int, share: float, tick: Tick
) -> list[Window]:
    """The orders use at most this share of any road's likely capacity."""
    limit = min(_LATEST * exact_steps + 20, most_steps(timed.instance))
    roads = np.unique(np.concatenate([np.empty(0, int), *(p.routed.tree for p in patterns)]))
    row = np.searchsorted(roads, np.arange(len(timed.transit)))
    urgent = sorted(
        range(len(patterns)), key=lambda n: (patterns[n].deadline, -patterns[n].routed.party.size)
    )

    def room(case: int, steps: int) -> _Room:
        return _Room(row, share * _capacity(timed, roads, case, steps))

    def attempt(steps: int, *, widest_until: int, insist: bool = True) -> list[Window] | None:
        """An order whose hazard comes by `widest_until` is spread out. The others go in turn."""
        left, windows = room(1, steps), [(0, -1)] * len(patterns)
        for number in urgent:
            tick(0.5)
            windows[number] = _take(
                patterns[number], left, patterns[number].deadline <= widest_until
            )
            if windows[number][1] < 0 and insist:
                return None
        return windows

    def merit(windows: list[Window]) -> tuple[int, int]:
        placed = (
            p.routed.party.size for p, (_, last) in zip(patterns, windows, strict=True) if last >= 0
        )
        return sum(placed), -max((last for _, last in windows), default=0)

    # Spread over the whole time, each order asks the least of the roads that it shares.
    short, enough, found = exact_steps - 1, exact_steps, None
    while enough < limit and not (found := attempt(enough, widest_until=FOREVER)):
        short, enough = enough, enough + max(2 * (enough - exact_steps), exact_steps // 16, 1)
    while found and enough > short + 1:
        middle = (short + enough) // 2
        tighter = attempt(middle, widest_until=FOREVER)
        short, enough, found = (short, middle, tighter) if tighter else (middle, enough, found)
    options = [found and _hurried(patterns, found, room(0, enough))]
    if not found or last_change(timed.instance):
        steps = enough - 1 if found else limit
        options += [
            attempt(steps, widest_until=until, insist=bool(found)) for until in (-1, FOREVER - 1)
        ]
    return max(filter(None, options), key=merit, default=[])


def _hurried(patterns: list[Pattern], windows: list[Window], low: _Room) -> list[Window]:
    """Shorten each window as far as even the low case's roads allow."""
    for pattern, window in zip(patterns, windows, strict=True):
        _book(pattern, low, window, 1)
    for number, pattern in enumerate(patterns):
        _book(pattern, low, windows[number], -1)
        sooner = _find(
            low.row[pattern.routed.tree],
            pattern.before,
            pattern.share,
            pattern.waves,
            low.left,
            False,
        )
        windows[number] = sooner if 0 <= sooner[1] < windows[number][1] else windows[number]
        _book(pattern, low, windows[number], 1)
    return windows


def flow_of_orders(issued: list[tuple[Pattern, Window]], timed: Timed) -> Flow:
    instance, steps = timed.instance, timed.instance.horizon + 1
    counts = len(instance.sources.node), len(instance.terminals.node)
    flow = Flow(
        np.zeros((steps, len(timed.road)), np.int64),
        *(np.zeros((n, steps), np.int64) for n in counts),
    )
    starts = timed.road * 2**31 + instance.arcs.opens  # The parts of a road are in order.
    for pattern, window in issued:
        arriving, when, routed = (
            pattern.arriving(window),
            np.arange(window[0], window[1] + 1),
            pattern.routed,
        )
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


def _capacity(timed: Timed, roads: Ints, case: int, steps: int) -> Floats:
    arcs, own = timed.instance.arcs, np.flatnonzero(np.isin(timed.road, roads))
    is_open = (arcs.opens[own, None] <= np.arange(steps)) & (
        np.arange(steps) <= arcs.closes[own, None]
    )
    by_part = is_open * arcs.capacity[case, own, None].astype(float)
    return (
        np.add.reduceat(by_part, np.searchsorted(timed.road[own], roads))
        if len(own) > len(roads)
        else by_part
    )


def _take(pattern: Pattern, room: _Room, widest: bool) -> Window:
    window = _find(
        room.row[pattern.routed.tree],
        pattern.before,
        pattern.share,
        pattern.waves,
        room.left,
        widest,
    )
    _book(pattern, room, window, 1)
    return window


def _book(pattern: Pattern, room: _Room, window: Window, sign: int) -> None:
    rate = sign * pattern.waves[-1, 1] / max(window[1] - window[0] + 1, 1)
    _subtract(
        room.row[pattern.routed.tree], pattern.before, rate * pattern.share, room.left, *window
    )


@jit
def _subtract(rows: Ints, before: Ints, rates: Floats, left: Floats, first: int, last: int) -> None:
    for arc in range(len(rows)):
        for entry in range(max(first - before[arc], 0), last - before[arc] + 1):
            left[rows[arc], entry] -= rates[arc]


@jit
def _find(
    rows: Ints, before: Ints, share: Floats, waves: Ints, left: Floats, widest: bool
) -> Window:
    """The longest window that fits; or else the shortest of those that end first."""
    steps, total = left.shape[1], waves[-1, 1]
    most = np.full(steps, np.inf)
    for arc in np.flatnonzero(share):
        for step in range(before[arc], steps):
            most[step] = min(most[step], left[rows[arc], step - before[arc]] / share[arc])
    best = (0, -1)
    for turn in range(steps):
        last, rate = steps - 1 - turn if widest else turn, np.inf
        if last - waves[0, 2] <= best[1] - best[0]:
            continue
        for first in range(last, waves[0, 2] - 1, -1):
            rate, count = min(rate, most[first]), last - first + 1
            if rate * (last - waves[0, 2] + 1) < total - 1e-6:
                break
            if (
                rate * count >= total - 1e-6
                and count > best[1] - best[0] + 1
                and _is_timely(waves, first, count)
            ):
                best = (first, last)
                if not widest:
                    return best
    return best


@jit
def _is_timely(waves: Ints, first: int, count: int) -> bool:
    """Whether each wave goes after it is ready and before its hazard comes."""
    total = waves[-1, 1]
    for wave in range(len(waves)):
        if first + waves[wave, 0] * count // total < waves[wave, 2]:
            return False
        if first - (-waves[wave, 1] * count // total) - 1 > waves[wave, 3]:
            return False
    return True

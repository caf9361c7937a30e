"""Gives each route one window of time, within what the others leave of the roads."""

from typing import NamedTuple

import numpy as np

from evacflow_solver.bounds import last_change
from evacflow_solver.expansion import most_steps
from evacflow_solver.instance import FOREVER
from evacflow_solver.jit import jit
from evacflow_solver.progress import Progress

from ...geodesy import Floats, Ints
from ..timing import Timed
from .patterns import Pattern, Window

_LATEST = 8
"""Orders that would take so many times the exact clearance time are not sought."""


class _Room(NamedTuple):
    row: Ints
    """For each road: its row in `left`."""
    left: Floats
    """`[row, step]`: units."""


def find_windows(
    patterns: list[Pattern], timed: Timed, exact_steps: int, share: float, progress: Progress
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
            progress(0.5)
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

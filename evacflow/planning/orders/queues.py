"""Plays fixed routes on roads that serve first come, first served. A queue takes up no room."""

import heapq
from typing import NamedTuple

import numpy as np

from evacflow_solver.jit import jit

from ...geodesy import Floats, Ints
from ..timing import UNITS, Timed

_PACKETS = 20_000
"""People move in about so many small groups, and never in less than one of a person."""


class Stream(NamedTuple):
    """People who set out along one path, evenly over a span of time."""

    path: Ints
    people: float
    from_s: float
    until_s: float


def play(streams: list[Stream], timed: Timed, case: int) -> Ints:
    """The units that have arrived by the end of each step. Those stuck at a closure never do."""
    people, from_s, until_s = (
        np.array(column, float) for column in list(zip(*streams, strict=True))[1:]
    )
    counts = np.ceil(people / max(people.sum() / _PACKETS, 1)).astype(int)
    stream = np.repeat(np.arange(len(streams)), counts)
    place = np.arange(len(stream)) - np.repeat(np.cumsum(counts) - counts, counts)
    span_s = ((until_s - from_s) / counts)[stream]
    units, leaves_s = UNITS * (people / counts)[stream], from_s[stream] + place * span_s
    ends = np.cumsum([0, *(len(s.path) for s in streams)])
    arcs = timed.instance.arcs
    parts = np.column_stack([arcs.opens, arcs.closes + 1, arcs.capacity[case]]) * [
        timed.step_s,
        timed.step_s,
        1 / timed.step_s,
    ]
    arrives_s = _run(
        np.concatenate([s.path for s in streams]).astype(np.int64),
        ends[stream],
        ends[stream + 1],
        units,
        leaves_s,
        leaves_s + span_s,
        np.searchsorted(timed.road, np.arange(len(timed.transit) + 1)),
        parts,
        timed.transit.astype(float) * timed.step_s,
    )
    done = np.isfinite(arrives_s)
    step = np.maximum(np.ceil(arrives_s[done] / timed.step_s - 1e-6) - 1, 0).astype(int)
    return np.bincount(step, units[done], 1).cumsum().round().astype(np.int64)


@jit
def _run(
    paths: Ints,
    at: Ints,
    end: Ints,
    units: Floats,
    first_s: Floats,
    last_s: Floats,
    first_part: Ints,
    parts: Floats,
    travel_s: Floats,
) -> Floats:
    """When the last of each packet arrives. A row of `parts` is from, until, units a second."""
    free_s = np.zeros(len(travel_s))
    heap = [(first_s[packet], packet) for packet in range(len(at)) if at[packet] < end[packet]]
    heapq.heapify(heap)
    while heap:
        now, packet = heapq.heappop(heap)
        road = paths[at[packet]]
        now, rate = max(now, free_s[road]), 0.0
        for part in range(first_part[road], first_part[road + 1]):
            if now < parts[part, 1] and parts[part, 2] > 0:
                now, rate = max(now, parts[part, 0]), parts[part, 2]
                break
        if rate == 0:
            last_s[packet] = np.inf
            continue
        free_s[road] = now + units[packet] / rate
        last_s[packet] = max(last_s[packet], free_s[road]) + travel_s[road]
        at[packet] += 1
        if at[packet] < end[packet]:
            heapq.heappush(heap, (now + travel_s[road], packet))
    return last_s

"""Plays fixed routes on roads that serve first come, first served. A queue takes up no room."""

import heapq
from typing import NamedTuple

import numpy as np

from evacflow_solver.cases import LIKELY
from evacflow_solver.jit import jit

from ..geodesy import Floats, Ints
from ..model.stepped import UNITS, SteppedNetwork
from ..results import Replay, Stream

_PACKETS = 20_000
"""People move in about so many small groups, and never in less than one of a person."""


class _Packets(NamedTuple):
    paths: Ints
    """The arcs of all streams, laid end to end."""
    place: Ints
    """Where in `paths` each packet's next arc stands."""
    end: Ints
    units: Floats
    first_s: Floats
    """When the first of its people sets out."""
    last_s: Floats
    """When the last of them reaches the next arc."""


class _Roads(NamedTuple):
    travel_s: Floats
    first_part: Ints
    """Where each arc's parts start in the other columns. They are in the order of time."""
    opens_s: Floats
    closes_s: Floats
    units_per_s: Floats


def replay(streams: list[Stream], stepped: SteppedNetwork, case: int) -> Replay:
    """Those who are stuck at a closure never arrive."""
    packets = _packets(streams)
    arrives_s = _run(packets, _roads(stepped, case))
    has_arrived = np.isfinite(arrives_s)
    step = np.maximum(np.ceil(arrives_s[has_arrived] / stepped.step_s - 1e-6) - 1, 0).astype(int)
    arrived = np.bincount(step, packets.units[has_arrived], 1).cumsum().round().astype(np.int64)
    return Replay(streams=streams, arrived=arrived / UNITS, times=stepped.times_of(arrived, LIKELY))


def _packets(streams: list[Stream]) -> _Packets:
    people = np.array([stream.people for stream in streams], float)
    from_s = np.array([stream.from_s for stream in streams], float)
    until_s = np.array([stream.until_s for stream in streams], float)
    counts = np.ceil(people / max(people.sum() / _PACKETS, 1)).astype(int)
    stream = np.repeat(np.arange(len(streams)), counts)
    turn = np.arange(len(stream)) - np.repeat(np.cumsum(counts) - counts, counts)
    span_s = ((until_s - from_s) / counts)[stream]
    first_s = from_s[stream] + turn * span_s
    path_starts = np.cumsum([0, *(len(stream.path) for stream in streams)])
    return _Packets(
        paths=np.concatenate([stream.path for stream in streams]).astype(np.int64),
        place=path_starts[stream],
        end=path_starts[stream + 1],
        units=UNITS * (people / counts)[stream],
        first_s=first_s,
        last_s=first_s + span_s,
    )


def _roads(stepped: SteppedNetwork, case: int) -> _Roads:
    parts = stepped.instance.arcs
    step_s = np.float64(stepped.step_s)
    return _Roads(
        travel_s=stepped.transit * step_s,
        first_part=np.searchsorted(stepped.network_arc, np.arange(len(stepped.transit) + 1)),
        opens_s=parts.opens * step_s,
        closes_s=(parts.closes + 1) * step_s,
        units_per_s=parts.capacity[case] * (1 / step_s),
    )


@jit
def _next_opening(roads: _Roads, arc: int, now_s: float) -> tuple[float, float]:
    """When the arc can next be entered, and at what rate. That is 0 if it never opens again."""
    for part in range(roads.first_part[arc], roads.first_part[arc + 1]):
        if now_s < roads.closes_s[part] and roads.units_per_s[part] > 0:
            return max(now_s, roads.opens_s[part]), roads.units_per_s[part]
    return now_s, 0.0


@jit
def _run(packets: _Packets, roads: _Roads) -> Floats:
    """When the last of each packet arrives. Packets are served in the order in which they come."""
    last_s = packets.last_s
    free_s = np.zeros(len(roads.travel_s))
    heap = [(packets.first_s[packet], packet) for packet in range(len(last_s))]
    heapq.heapify(heap)
    while heap:
        now_s, packet = heapq.heappop(heap)
        if packets.place[packet] == packets.end[packet]:
            continue
        arc = packets.paths[packets.place[packet]]
        enters_s, rate = _next_opening(roads, arc, max(now_s, free_s[arc]))
        if rate == 0:
            last_s[packet] = np.inf
            continue
        free_s[arc] = enters_s + packets.units[packet] / rate
        last_s[packet] = max(last_s[packet], free_s[arc]) + roads.travel_s[arc]
        packets.place[packet] += 1
        heapq.heappush(heap, (enters_s + roads.travel_s[arc], packet))
    return last_s

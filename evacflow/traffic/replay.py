"""Plays fixed routes on the same roads, steps and closures as the exact plan has.

People go in small packets. In the order in which they set out, each books the earliest timing that
the others have left. It waits where the exact plan could: at home until the hazard comes, and in a
queue that has room. So a replay is one of the flows among which the exact plan is the best.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacflow_solver.cases import LIKELY
from evacflow_solver.jit import jit

from ..geodesy import Ints
from ..model.network import UNITS
from ..model.stepped import SteppedNetwork
from ..results import Replay, Stream

_PACKETS = 20_000
"""People move in about so many small groups, and never in less than one of a person."""
_MOST_CELLS = 250_000_000
"""Arcs × steps, which take 1 GB."""
_NO_QUEUE = -1
_NEVER = -1
_NEEDS_MORE_STEPS = -2


class _Packets(NamedTuple):
    """In the order of booking."""

    start: Ints
    end: Ints
    """The packet takes `paths[start:end]`."""
    units: Ints
    """Those that are not booked yet."""
    first_step: Ints
    last_step: Ints
    """The first and the last in which it may set out."""
    least_arrival: Ints
    """The step in which the last of its people would arrive on empty roads."""


class _Roads(NamedTuple):
    """The arcs that are used, numbered afresh."""

    paths: Ints
    """Those of all streams, laid end to end."""
    transit: Ints
    queue_before: Ints
    """The arc on which people can wait to enter this one, or `_NO_QUEUE`."""
    last_entry: Ints
    first_part: Ints
    end_part: Ints
    """An arc's parts are these rows of the next three columns."""
    opens: Ints
    closes: Ints
    capacity: Ints


def replay(streams: list[Stream], stepped: SteppedNetwork, case: int) -> Replay:
    """Those whom a closure or a hazard stops never arrive. Room at the ends is not looked at."""
    roads = _roads(streams, stepped, case)
    packets = _packets(streams, stepped)
    steps = int(packets.least_arrival.max(initial=0)) + stepped.steps + 1
    booked = np.zeros((len(roads.transit), steps), np.int32)
    arriving = np.zeros(steps, np.int64)
    most_steps = max(_MOST_CELLS // max(len(roads.transit), 1), steps)
    while not _book_all(packets, roads, booked, arriving) and steps < most_steps:
        more = min(steps // 2 + 1, most_steps - steps)
        booked = np.pad(booked, ((0, 0), (0, more)))
        arriving = np.pad(arriving, (0, more))
        steps += more

    if is_cut_short := packets.units.any():  # Let all arrive who can within these steps.
        in_time = roads._replace(last_entry=np.minimum(roads.last_entry, steps - 1 - roads.transit))
        _book_all(packets, in_time, booked, arriving)
    arrived = arriving[: np.flatnonzero(arriving).max(initial=0) + 1].cumsum()
    return Replay(
        streams=streams,
        arrived=arrived / UNITS,
        times=stepped.times_of(arrived, LIKELY),
        given_up_s=steps * stepped.step_s if is_cut_short else None,
    )


def _roads(streams: list[Stream], stepped: SteppedNetwork, case: int) -> _Roads:
    arcs = stepped.network.arcs
    paths = np.concatenate([np.empty(0, np.int64), *(stream.path for stream in streams)])
    queue_at = np.full(len(stepped.network.names), _NO_QUEUE)
    queue_at[arcs.tail[arcs.is_queue]] = np.flatnonzero(arcs.is_queue)
    queue_before = queue_at[arcs.tail]

    is_used = np.zeros(len(arcs), bool)
    is_used[paths] = True
    is_used[queue_before[is_used & (queue_before != _NO_QUEUE)]] = True
    used = np.flatnonzero(is_used)
    renumbered = is_used.cumsum() - 1
    parts = stepped.instance.arcs
    return _Roads(
        paths=renumbered[paths],
        transit=stepped.transit[used],
        queue_before=np.where(queue_before == _NO_QUEUE, _NO_QUEUE, renumbered[queue_before])[used],
        last_entry=stepped.last_entry(case)[used],
        first_part=np.searchsorted(stepped.network_arc, used),
        end_part=np.searchsorted(stepped.network_arc, used, "right"),
        opens=parts.opens.copy(),
        closes=parts.closes.copy(),
        capacity=np.minimum(parts.capacity[case], np.iinfo(np.int32).max),
    )


def _packets(streams: list[Stream], stepped: SteppedNetwork) -> _Packets:
    people = np.array([stream.people for stream in streams], float)
    from_step = np.array([stream.from_s for stream in streams], float) / stepped.step_s
    until_step = np.array([stream.until_s for stream in streams], float) / stepped.step_s
    transit = np.array([stepped.transit[stream.path].sum() for stream in streams], np.int64)
    path_starts = np.cumsum([0, *(len(stream.path) for stream in streams)])
    closes = stepped.instance.sources.closes[[stream.source for stream in streams]]

    counts = np.ceil(people / max(people.sum() / _PACKETS, 1)).astype(int)
    stream = np.repeat(np.arange(len(streams)), counts)
    number = np.arange(len(stream)) - np.repeat(np.cumsum(counts) - counts, counts)
    units = np.round(UNITS * people).astype(np.int64)[stream]
    span = ((until_step - from_step) / counts)[stream]
    first_step = np.floor(from_step[stream] + number * span + 1e-6).astype(np.int64)
    last_out = np.ceil(from_step[stream] + (number + 1) * span - 1e-6).astype(np.int64) - 1
    packets = _Packets(
        start=path_starts[stream],
        end=path_starts[stream + 1],
        units=units * (number + 1) // counts[stream] - units * number // counts[stream],
        first_step=first_step,
        last_step=closes[stream],
        least_arrival=np.maximum(last_out, first_step) + transit[stream],
    )
    nearest_first = np.lexsort((transit[stream], first_step))
    return _Packets._make(column[nearest_first] for column in packets)


@jit
def _book_all(packets: _Packets, roads: _Roads, booked: NDArray[np.int32], arriving: Ints) -> bool:
    """Returns False if the tables are too short. It can then go on with longer ones."""
    for packet in range(len(packets.units)):
        path = roads.paths[packets.start[packet] : packets.end[packet]]
        enters = np.full(len(path), packets.first_step[packet])
        while packets.units[packet] > 0:
            arrives = _earliest_timing(roads, booked, path, enters, packets.last_step[packet])
            if arrives == _NEEDS_MORE_STEPS:
                return False
            if arrives == _NEVER:
                packets.units[packet] = 0
                break
            cells = _cells_taken(roads, path, enters)
            units = packets.units[packet]
            for arc, step in cells:
                units = min(units, _spare(roads, booked, arc, step))
            for arc, step in cells:
                booked[arc, step] += units
            packets.units[packet] -= units
            arriving[max(arrives, packets.least_arrival[packet])] += units
    return True


@jit
def _spare(roads: _Roads, booked: NDArray[np.int32], arc: int, step: int) -> int:
    for part in range(roads.first_part[arc], roads.end_part[arc]):
        if roads.opens[part] <= step <= roads.closes[part]:
            return int(roads.capacity[part] - booked[arc, step])
    return 0


@jit
def _earliest_timing(
    roads: _Roads, booked: NDArray[np.int32], path: Ints, enters: Ints, last_step: int
) -> int:
    """Raise `enters`, the step for each arc, until all have room. Returns the step of arrival.

    Where there is no room to wait for an arc, the search returns to the one before and enters that
    later. No step in `enters` is ever later than it must be, so none is ever lowered.
    """
    leg = 0
    while leg < len(path):
        arc = path[leg]
        reaches = enters[leg - 1] + roads.transit[path[leg - 1]] if leg else enters[leg]
        step = max(enters[leg], reaches)
        latest = roads.last_entry[arc] if leg else min(roads.last_entry[arc], last_step)
        steps = booked.shape[1] - roads.transit[arc]
        while step <= latest and step < steps and _spare(roads, booked, arc, step) <= 0:
            step += 1
        if step > latest:
            return _NEVER
        if step >= steps:
            return _NEEDS_MORE_STEPS
        enters[leg] = step

        # Go back to the first step from which the queue has room until then.
        queue = roads.queue_before[arc]
        while queue != _NO_QUEUE and step > reaches and _spare(roads, booked, queue, step - 1) > 0:
            step -= 1
        if leg and step > reaches:
            enters[leg - 1] += step - reaches
            leg -= 1
        else:
            leg += 1
    return int(enters[-1] + roads.transit[path[-1]])


@jit
def _cells_taken(roads: _Roads, path: Ints, enters: Ints) -> list[tuple[int, int]]:
    """Each arc with the step in which it is entered, and each queue with the steps spent in it."""
    cells = [(path[0], enters[0])]
    for leg in range(1, len(path)):
        reaches = enters[leg - 1] + roads.transit[path[leg - 1]]
        for step in range(reaches, enters[leg]):
            cells.append((roads.queue_before[path[leg]], step))
        cells.append((path[leg], enters[leg]))
    return cells

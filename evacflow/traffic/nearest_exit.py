"""With no plan, all leave when they are ready, for the nearest exit or shelter with room."""

from collections import defaultdict

import numpy as np

from evacflow_solver.cases import LIKELY

from ..geodesy import Floats
from ..model.network import NO_LIMIT, SINK
from ..model.quickest import QuickestWays
from ..model.stepped import SteppedNetwork
from ..results import Stream
from .route_choice import SECOND_CHOICE_S


def nearest_exit_streams(stepped: SteppedNetwork) -> list[Stream]:
    """In the likely case."""
    sources = stepped.instance.sources
    streams = []
    for terminal, senders in _nearest_with_room(stepped).items():
        ways = QuickestWays.in_case(stepped.network, terminal, LIKELY)
        for source, people in senders:
            ready_s = sources.opens[source] * stepped.step_s
            path = ways.path_from(sources.node[source])
            streams.append(stepped.stream(source, terminal, path, people, (ready_s, ready_s)))
    return streams


def _nearest_with_room(stepped: SteppedNetwork) -> dict[int, list[tuple[int, int]]]:
    """For each terminal: its sources, and their people. Room goes to those who live nearest.

    Where some need a shelter, that is their first choice, and the second of all others.
    """
    network = stepped.network
    sources = stepped.instance.sources
    waiting = (sources.supply[LIKELY] // stepped.units_per_person).tolist()
    room = np.where(network.room[LIKELY] == NO_LIMIT, sum(waiting), network.room[LIKELY]).tolist()

    needs_shelter = network.needs_shelter[stepped.homes.origin]

    def rank_s(terminal: int) -> Floats:
        seconds = QuickestWays.in_case(network, terminal, LIKELY).seconds[sources.node]
        is_second_choice = needs_shelter.any() & (needs_shelter != network.is_shelter[terminal])
        return np.asarray(seconds + SECOND_CHOICE_S * is_second_choice)

    to_exit_s = rank_s(SINK)
    pairs = []  # Of a source and a terminal that it likes no less than the nearest exit.
    for terminal in np.flatnonzero(room).tolist():
        seconds = rank_s(terminal)
        near = np.flatnonzero(np.isfinite(seconds) & (seconds <= to_exit_s))
        pairs.append((seconds[near], near, np.full(len(near), terminal)))
    if not pairs:
        return {}
    pair_s, pair_source, pair_terminal = map(np.concatenate, zip(*pairs, strict=True))

    senders = defaultdict(list)
    order = np.lexsort((sources.opens[pair_source], pair_s))
    for source, terminal in zip(
        pair_source[order].tolist(), pair_terminal[order].tolist(), strict=True
    ):
        if people := min(waiting[source], room[terminal]):
            waiting[source] -= people
            room[terminal] -= people
            senders[terminal].append((source, people))
    return senders

"""With no plan, all leave when they are ready, for the nearest exit or shelter with room."""

import numpy as np

from ...geodesy import Floats, Ints
from ...roads.routing import shortest
from ..network import Network
from ..timing import UNITS, Timed
from .queues import Stream


def nearest_exit_streams(timed: Timed) -> list[Stream]:
    """In the likely case. A shelter's room goes to those who live nearest to it."""
    network, sources = timed.network, timed.instance.sources
    waiting = (sources.supply[1] // UNITS).tolist()
    room = np.where(network.room[1] < 0, sum(waiting), network.room[1]).tolist()
    seconds = np.where(network.people_per_hour[1] > 0, network.seconds + 1e-3, np.inf)

    def seconds_to(terminal: int) -> Floats:
        goal = network.terminal_node[[terminal]]
        return shortest(network.head, network.tail, seconds, goal, len(network.names))

    to_exit_s, offers = seconds_to(0)[sources.node], []
    for terminal in np.flatnonzero(room).tolist():
        time_s = seconds_to(terminal)[sources.node]
        source = np.flatnonzero(np.isfinite(time_s) & (time_s <= to_exit_s))
        offers.append((time_s[source], source, np.full(len(source), terminal)))
    time_s, source, terminals = map(np.concatenate, zip(*offers, strict=True))
    taken: dict[int, list[tuple[int, int]]] = {}
    for offer in np.lexsort((sources.opens[source], time_s)).tolist():
        who, where = source[offer], terminals[offer]
        if people := min(waiting[who], room[where]):
            waiting[who], room[where] = waiting[who] - people, room[where] - people
            taken.setdefault(where, []).append((who, people))

    streams = []
    for terminal, parties in taken.items():
        order = np.argsort(-(seconds + seconds_to(terminal)[network.head]), kind="stable")
        onward = dict(zip(network.tail[order].tolist(), order.tolist(), strict=True))
        onward.pop(network.terminal_node[terminal], None)
        paths = {
            node: path_from(node, onward, network)
            for node in {sources.node[who] for who, _ in parties}
        }
        for who, people in parties:
            ready_s = sources.opens[who] * timed.step_s
            streams.append(Stream(paths[sources.node[who]], people, ready_s, ready_s))
    return streams


def path_from(node: int, onward: dict[int, int], network: Network) -> Ints:
    """Follows a tree, given as each node's next arc."""
    path = []
    while (arc := onward.get(node)) is not None:
        path.append(arc)
        node = network.head[arc]
    return np.array(path, np.int64)

"""People who are sent to a shelter that turns out to be smaller than was planned for."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..model.arcs import ArcKind
from ..model.network import NO_LIMIT, SINK, UNITS, Network
from ..model.quickest import QuickestWays
from ..results import Stream


def within_room(streams: list[Stream], network: Network, case: int) -> list[Stream]:
    """The earlier part of each stream gets in, and the rest go on to the safe area.

    Where no road leads there they are left out, and so never arrive.
    """
    sent: Counter[int] = Counter()
    for stream in streams:
        sent[stream.terminal] += round(stream.people * UNITS)
    to_safe_area = QuickestWays.in_case(network, SINK, case)
    kept: list[Stream] = []
    for stream in streams:
        room = int(network.room[case, stream.terminal])
        if room == NO_LIMIT or sent[stream.terminal] <= room * UNITS:
            kept.append(stream)
        else:
            units = round(stream.people * UNITS) * room * UNITS // sent[stream.terminal]
            kept += _divided(stream, units / UNITS, network, to_safe_area)
    return kept


def _divided(
    stream: Stream, admitted: float, network: Network, to_safe_area: QuickestWays
) -> Iterator[Stream]:
    full_s = stream.from_s + (stream.until_s - stream.from_s) * admitted / stream.people
    if admitted:
        yield stream._replace(people=admitted, until_s=full_s)
    on_roads = stream.path[network.arcs.kind[stream.path] != ArcKind.DOOR]
    turned_away_at = network.arcs.head[on_roads[-1]]
    if np.isfinite(to_safe_area.seconds[turned_away_at]):
        yield stream._replace(
            terminal=SINK,
            path=np.append(on_roads, to_safe_area.path_from(turned_away_at)),
            people=stream.people - admitted,
            from_s=full_s,
        )

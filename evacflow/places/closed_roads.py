"""What a closure is found to shut: its kilometres, its bridges, and namesakes that it misses."""

import re
import unicodedata

import numpy as np

from ..errors import counted, listing
from ..geodesy import Bools, Ints, kilometres
from ..roads.routing import components
from ..roads.segments import Segments
from ..run_log import CLOSED_ROADS, Weight
from ..scenario.levers import Closure
from .geography import Geography

_SMALL_PART = 0.5
"""A closure of less than this share of the roads that bear its name gets a warning."""


def report_closure(
    closure: Closure, key: str, touched: Bools, roads: Segments, geography: Geography
) -> None:
    """`touched` are the segments that it names or covers, with any bridges that it spares."""
    is_bridge = touched & roads.is_bridge
    closed = touched & ~is_bridge if closure.spare_bridges else touched
    verb = "narrows" if closure.capacity_factor else "closes"
    what = "road" if closure.road is None else repr(closure.road)
    text = f"{key} {verb} {kilometres(roads.length_m[closed].sum())} of {what}"
    if closure.is_area and is_bridge.any():
        bridge = _bridge_numbers(roads)
        bridges = counted(len(np.unique(bridge[is_bridge])), "bridge")
        text += f", and spares {bridges}" if closure.spare_bridges else f", with {bridges}"
        if closure.spare_bridges is None:
            _warn_of_bridges(key, verb, touched, bridge, roads, geography)
    geography.log.note(CLOSED_ROADS, f"{text}.")
    if closure.road is not None:
        _warn_of_namesakes(closure.road, key, closed, roads, geography)


def _bridge_numbers(roads: Segments) -> Ints:
    """For each segment of a bridge: a number that it shares with all the rest of that bridge."""
    tail, head = roads.ends[roads.is_bridge].T
    return components(tail, head, len(roads.points))[roads.ends[:, 0]]


def _warn_of_bridges(
    key: str, verb: str, touched: Bools, bridge: Ints, roads: Segments, geography: Geography
) -> None:
    """A bridge whose approaches are all closed too is of no use, whether it is spared or not."""
    is_closed_bridge = touched & roads.is_bridge
    meets_open_road = np.isin(roads.ends, roads.ends[~touched & ~roads.is_bridge]).any(axis=1)
    reachable = np.intersect1d(bridge[roads.is_bridge & meets_open_road], bridge[is_closed_bridge])
    if not len(reachable):
        return
    segments = np.flatnonzero(is_closed_bridge)
    _, first = np.unique(bridge[segments], return_index=True)
    geography.log.warn(
        f"{key} {verb} {counted(len(first), 'bridge')}, {len(reachable):,} of them with an open "
        "approach. Set spare_bridges to true if the hazard passes under them, or else to false.",
        Weight.RESULT,
        geography.projection.degrees(roads.at(segments[first], 0.5)),
    )


def _warn_of_namesakes(
    road: str, key: str, closed: Bools, roads: Segments, geography: Geography
) -> None:
    """Such as "Ring Road North" and "Ring Road South", where "Ring Road" is only a stub."""
    words = _words(road)
    if not words:
        return
    pattern = re.compile(rf"\b{' ?'.join(map(re.escape, words))}\b")
    names = [(street.name, *street.other_names) for street in roads.streets]
    namesakes = {name for name in set().union(*names) if pattern.search(" ".join(_words(name)))}
    is_namesake = np.array([not namesakes.isdisjoint(own) for own in names])
    missed = np.flatnonzero(is_namesake[roads.street] & ~closed)
    closed_m = roads.length_m[closed].sum()
    all_m = closed_m + roads.length_m[missed].sum()
    if closed_m < _SMALL_PART * all_m:
        others = sorted(namesakes & set().union(*(names[i] for i in roads.street[missed])))
        geography.log.warn(
            f"{key} holds on only {kilometres(closed_m)} of the {kilometres(all_m)} that bear the "
            f"name {road!r}. If {listing(others, 3)} should close too, add a closure for each.",
            Weight.RESULT,
            geography.projection.degrees(roads.at(missed, 0.5)),
        )


def _words(name: str) -> list[str]:
    """Runs of letters and runs of digits, so that "A48" and "A 48" are alike."""
    return re.findall(r"\d+|[^\W\d_]+", unicodedata.normalize("NFKC", name).casefold())

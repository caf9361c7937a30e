"""Says which doubtful roads were left out or used, and warns of those that matter."""

import json
from collections import defaultdict

import numpy as np

from ..geodesy import Bools, Floats, Ints
from ..roads.doubts import WORDS
from ..roads.segments import Segments
from ..run_log import Weight
from ..scenario.sections import Doubt
from .geography import Geography
from .last_resort import Ways
from .safety import Safety

_DETOUR = 2
"""A road matters if a way along it is at most this many times the longest way out. A guess."""


def report_doubts(
    ways: Ways,
    is_open: Bools,
    people: Floats,
    safety: Safety,
    destinations: Ints,
    geography: Geography,
) -> None:
    """`people` live on each segment, and `is_open` are the directions that they are given."""
    roads = ways.roads
    used = ways.doubtful & is_open
    left_out = ways.doubtful & ~roads.is_private[:, None] & ~used & ~used[:, ::-1]
    if not used.any() and not left_out.any():
        return
    missed = left_out & _near_ways_out(ways, is_open, people > 0, safety, destinations)
    if (elsewhere := left_out & ~missed & ~missed[:, ::-1]).any():
        lengths = _by_kind(roads, elsewhere)
        geography.log.note("Roads", f"Doubtful, and left out far from the ways out: {lengths}.")
    if not used.any() and not missed.any():
        return

    findings = []
    if missed.any():
        findings.append(f"Left out: {_by_kind(roads, missed)}.")
    stranded = 0
    if used.any():
        stranded = _people_in_need(ways, is_open, people, destinations)
        users = f"{stranded:,} people" if stranded > 1 else "some homes or shelters"
        findings.append(f"Used, as {users} have no other way: {_by_kind(roads, used)}.")
    kinds = json.dumps(list(_lengths_m(roads, used | missed)))
    segment = np.flatnonzero((used | missed).any(axis=1))
    geography.log.warn(
        f"Some roads may not be passable. {' '.join(findings)} "
        f"If all are passable, set roads.trust = {kinds}; [[closures]] shut one to everyone.",
        Weight.PEOPLE if stranded else Weight.RESULT,
        geography.projection.degrees(roads.at(segment, 0.5)),
    )


def _near_ways_out(
    ways: Ways, is_open: Bools, is_lived_on: Bools, safety: Safety, destinations: Ints
) -> Bools:
    """The directions outside the safe area that are no long detour from a home to safety."""
    roads = ways.roads
    length_m = np.tile(roads.length_m[:, None], 2)
    starts = np.unique(roads.ends[is_lived_on])
    possible = (is_open | roads.is_open) & ~np.isin(ways.tail, safety.on_road)
    longest_m = 0.0
    for goals in (safety.exits, destinations):
        out_m = ways.cost_to(goals, is_open, length_m)[starts]
        longest_m = max(longest_m, out_m[np.isfinite(out_m)].max(initial=0))
    to_tail_m = ways.cost_from(starts, possible, length_m)[ways.tail]
    from_head_m = ways.cost_to(destinations, possible, length_m)[ways.head]
    is_near = to_tail_m + length_m + from_head_m <= _DETOUR * longest_m
    return np.asarray(is_near & ~roads.inside(safety.area)[:, None])


def _people_in_need(ways: Ways, is_open: Bools, people: Floats, destinations: Ints) -> int:
    """Those who have a way out, and none without a doubtful road."""

    def can_leave(directions: Bools) -> Bools:
        onward = directions & ways.lead_to(destinations, directions)[ways.head]
        return np.asarray(onward.any(axis=1))

    return round(float(people[can_leave(is_open) & ~can_leave(is_open & ~ways.doubtful)].sum()))


def _lengths_m(roads: Segments, directions: Bools) -> dict[Doubt, float]:
    """For each kind of doubt, the longest first. A two-way road counts once."""
    segments = defaultdict(set)
    for segment, direction in np.argwhere(directions).tolist():
        if passage := roads.passages[2 * roads.street[segment] + direction]:
            for doubt in passage.doubts:
                segments[doubt].add(segment)
    lengths_m = {doubt: roads.length_m[list(found)].sum() for doubt, found in segments.items()}
    return dict(sorted(lengths_m.items(), key=lambda entry: -entry[1]))


def _by_kind(roads: Segments, directions: Bools) -> str:
    return ", ".join(
        f"{WORDS[doubt]} ({length_m / 1000:,.1f} km)"
        if length_m >= 100
        else f"{WORDS[doubt]} ({length_m:.0f} m)"
        for doubt, length_m in _lengths_m(roads, directions).items()
    )

"""Gathers homes at the nodes where their people join the traffic."""

import itertools
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..geodesy import Bools, Floats, Ints
from ..roads.chains import Chains, trace_chains
from ..roads.segments import Segments
from .cohorts import Everyone
from .people import Homes
from .snapping import Snaps

PIECE_M = 300
"""Homes on at most this length of one street start together."""
PIECE_ON_FOOT_M = 60
"""The same for walkers, to whom a way to the middle of a longer piece would be a long detour."""
CROWD = 200
"""So many people on one piece start in their own street, which may then hold them back."""
_CORNER_M = 5
"""A home so near to a junction stands on it, and in none of its streets."""
_MARGIN = 1e-4
"""The share of a length that keeps a new node off the nodes at its ends."""


@dataclass(frozen=True)
class Origins:
    """The places at which people start. Each field has one entry for each."""

    node: Ints
    """-1 for people with no road within the limit."""
    people: Ints
    site: Floats
    """The middle of their homes, in metres."""
    first_home: Floats
    """Where one of those homes lies. A hazard reaches all of them at the same time."""
    streets: list[Counter[str]]
    """The people in each named street."""
    up_streets: list[Counter[int]]
    """Those who live up a short street from its node, by the node at that street's other end."""
    is_shadow: Bools
    """Whether they live outside the danger area, and leave unasked."""
    own_zone: Ints
    """The town's own zone in which all those homes lie; -1 in the shadow, or if it has none."""
    group: Ints
    """Its place among the groups. The shadow has the residents' habits."""
    need: Ints
    """Each is a `Need`."""
    facility: Ints
    """Its place among the facilities, or `NO_FACILITY`."""

    def where(self, keep: Bools) -> "Origins":
        def kept(column: Any) -> Any:
            return (
                list(itertools.compress(column, keep)) if isinstance(column, list) else column[keep]
            )

        return Origins(**{name: kept(column) for name, column in vars(self).items()})


class Gathered(NamedTuple):
    roads: Segments
    """Cut at the origins."""
    origins: Origins
    origin: Ints
    """For each home. It is -1 if all the homes there hold too few to round to a person."""
    along_s: Floats
    """For each home: from its place on the road to its origin's node."""
    along_m: Floats


class _Starts(NamedTuple):
    """For each home on a road."""

    node: Ints
    other_end: Ints
    """Of its chain, if it starts at one end. Otherwise -1."""
    along_s: Floats
    along_m: Floats


def gather(
    everyone: Everyone,
    snaps: Snaps,
    roads: Segments,
    stops: Ints,
    *,
    hazard_s: Floats,
    own_zone: Ints,
    piece_m: float,
    unlimited: bool,
) -> Gathered:
    """The origins of all homes. `hazard_s` and `own_zone` are for each home.

    `stops` are the nodes of exits, shelters and the edges of closures. Nobody is moved to one,
    as that would carry them to safety or past a closure. If the number of people is `unlimited`,
    each origin on a road gets one person, who only marks it.
    """
    homes = everyone.homes
    on_road = snaps.segment >= 0
    crowding = np.zeros(len(on_road)) if unlimited else homes.people
    cut_roads, starts = _starting_nodes(
        snaps.segment[on_road], snaps.share[on_road], crowding[on_road], roads, stops, piece_m
    )
    node, other_end = np.full((2, len(on_road)), -1)
    along_s, along_m = np.zeros((2, len(on_road)))
    node[on_road], other_end[on_road], along_s[on_road], along_m[on_road] = starts

    # Homes at one node form an origin, and so do those with no road in one cell of a grid, unless
    # they are of different cohorts, a hazard reaches them at different times, or the town has put
    # them in different zones. The keys sort the origins by cohort, and so the shadow last.
    off_road_cell = np.where(on_road[:, None], 0, homes.points // PIECE_M)
    keys = np.column_stack([everyone.cohort_of_home, node, off_road_cell, hazard_s, own_zone])
    _, first_home, origin = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    origin = origin.ravel()

    weight = np.bincount(origin, homes.people).astype(float)
    site = np.column_stack([np.bincount(origin, homes.people * x) / weight for x in homes.points.T])
    if unlimited:
        people = (node[first_home] >= 0).astype(np.int64)
    else:  # Each cohort keeps its own total.
        cohort = everyone.cohort_of_home[first_home]
        people = np.concatenate(
            [whole_people(weight[cohort == each]) for each in np.unique(cohort)]
        )

    origins = Origins(
        node=node[first_home],
        people=people,
        site=site,
        first_home=homes.points[first_home],
        streets=_people_by_street(homes, origin, len(first_home), snaps, roads),
        up_streets=_people_up_streets(homes, origin, len(first_home), other_end, along_m),
        is_shadow=everyone.of_homes("is_shadow")[first_home].astype(bool),
        own_zone=own_zone[first_home],
        group=everyone.of_homes("group")[first_home],
        need=everyone.of_homes("need")[first_home],
        facility=everyone.of_homes("facility")[first_home],
    )
    kept = people > 0
    of_home = np.where(kept, kept.cumsum() - 1, -1)[origin]
    return Gathered(cut_roads, origins.where(kept), of_home, along_s, along_m)


def whole_people(people: Floats) -> Ints:
    """Round to whole people by rounding the running total.

    That keeps the sum, where rounding each number would lose all those below a half.
    """
    return np.diff(np.floor(np.cumsum(people) + 0.5 + 1e-9), prepend=0).astype(np.int64)


def _people_by_street(
    homes: Homes, origin: Ints, origin_count: int, snaps: Snaps, roads: Segments
) -> list[Counter[str]]:
    """For each origin, the people in each named street. `origin` is that of each home."""
    on_road = snaps.segment >= 0
    origins = origin[on_road].tolist()
    streets = roads.street[snaps.segment[on_road]].tolist()
    counts = homes.people[on_road].tolist()
    by_street: list[Counter[str]] = [Counter() for _ in range(origin_count)]
    for number, street, people in zip(origins, streets, counts, strict=True):
        if name := roads.streets[street].name:
            by_street[number][name] += people
    return by_street


def _people_up_streets(
    homes: Homes, origin: Ints, origin_count: int, other_end: Ints, along_m: Floats
) -> list[Counter[int]]:
    is_up = (other_end >= 0) & (along_m > _CORNER_M)
    pairs, pair = np.unique(
        np.column_stack([origin, other_end])[is_up], axis=0, return_inverse=True
    )
    people = np.bincount(pair.ravel(), homes.people[is_up])
    up_streets: list[Counter[int]] = [Counter() for _ in range(origin_count)]
    for (number, node), count in zip(pairs.tolist(), people.tolist(), strict=True):
        up_streets[number][node] = count
    return up_streets


def _starting_nodes(
    segment: Ints, share: Floats, people: Floats, roads: Segments, stops: Ints, piece_m: float
) -> tuple[Segments, _Starts]:
    """The roads with any new nodes, and where each home starts.

    Each chain of segments between two junctions is divided into pieces of at most `piece_m`.
    Homes start at a junction if their chain is short, uncrowded and ends at no stop. Otherwise
    those on one piece start at a new node in their middle.
    """
    chains = trace_chains(roads, stops)
    ruler = _ChainRuler(chains, roads)
    chain, along = ruler.to_chains(segment, share)

    piece_count = np.ceil(ruler.chain_m[chain] / piece_m)
    keys = np.column_stack([chain, np.floor(along * piece_count)])
    piece = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    is_crowded = np.bincount(piece, people)[piece] >= CROWD
    ends_at_stop = np.isin(chains.ends[chain], stops).any(axis=1)
    needs_node = (piece_count > 1) | is_crowded | ends_at_stop

    end = _nearest_ends(chain, along, chains, roads)
    nodes = chains.ends[chain, end]
    weight = people + 1e-9  # A piece with nobody on it has a middle too.
    middle = (np.bincount(piece, weight * along) / np.bincount(piece, weight))[piece]
    roads, nodes[needs_node] = roads.cut(*ruler.to_segments(chain[needs_node], middle[needs_node]))
    node_along = np.where(needs_node, middle, end)
    return roads, _Starts(
        node=nodes,
        other_end=np.where(needs_node, -1, chains.ends[chain, 1 - end]),
        along_s=np.abs(ruler.seconds(chain, along) - ruler.seconds(chain, node_along)),
        along_m=np.abs(along - node_along) * ruler.chain_m[chain],
    )


def _nearest_ends(chain: Ints, along: Floats, chains: Chains, roads: Segments) -> Ints:
    """For each place, 0 or 1: the nearer end of its chain, or on a one-way street that ahead."""
    first = chains.first[chain]
    direction = chains.flipped[first].astype(int)
    is_open_onward = roads.is_open[chains.segment[first], direction]
    is_open_back = roads.is_open[chains.segment[first], 1 - direction]
    goes_onward = ((along >= 0.5) & is_open_onward) | ~is_open_back
    return np.asarray(goes_onward, int)


class _ChainRuler:
    """Converts between a share of the way along a segment, and of the way along its chain.

    It measures as if all chains were laid end to end on one line.
    """

    def __init__(self, chains: Chains, roads: Segments) -> None:
        self._chains = chains
        self._length_m = np.maximum(roads.length_m[chains.segment], 1e-3)
        self._start_m = np.cumsum(self._length_m) - self._length_m
        self._chain_start_m = self._start_m[chains.first]
        self.chain_m = np.add.reduceat(self._length_m, chains.first)
        self._seconds = (roads.seconds * roads.is_open).max(axis=1)[chains.segment]

    def seconds(self, chain: Ints, along: Floats) -> Floats:
        """The travel time from the start of the line, each segment in its slower direction."""
        place_m = self._chain_start_m[chain] + along * self.chain_m[chain]
        ends_m = np.append(0, self._length_m.cumsum())
        return np.asarray(np.interp(place_m, ends_m, np.append(0, self._seconds.cumsum())))

    def to_chains(self, segment: Ints, share: Floats) -> tuple[Ints, Floats]:
        entry = np.argsort(self._chains.segment)[segment]
        chain = self._chains.chain[entry]
        share = np.where(self._chains.flipped[entry], 1 - share, share)
        place_m = self._start_m[entry] + self._length_m[entry] * share
        along = (place_m - self._chain_start_m[chain]) / self.chain_m[chain]
        return chain, np.clip(along, _MARGIN, 1 - _MARGIN)

    def to_segments(self, chain: Ints, along: Floats) -> tuple[Ints, Floats]:
        place_m = self._chain_start_m[chain] + along * self.chain_m[chain]
        entry = np.searchsorted(self._start_m, place_m, side="right") - 1
        share = (place_m - self._start_m[entry]) / self._length_m[entry]
        share = np.clip(share, _MARGIN, 1 - _MARGIN)
        return self._chains.segment[entry], np.where(self._chains.flipped[entry], 1 - share, share)

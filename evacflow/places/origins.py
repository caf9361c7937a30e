"""Gathers homes at the nodes where their people join the traffic."""

import itertools
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..geodesy import Bools, Floats, Ints
from ..roads.chains import trace_chains
from ..roads.segments import Segments
from .people import Homes
from .snapping import Snaps

PIECE_M = 300
"""Homes on at most this length of one street start together."""
CROWD = 200
"""So many people on one piece start in their own street, which may then hold them back."""


@dataclass(frozen=True)
class Origins:
    node: Ints
    """-1 for people with no road within the limit."""
    people: Ints
    site: Floats
    """The middle of their homes, in metres."""
    streets: list[Counter[str]]
    """The people in each named street."""
    is_shadow: Bools
    """Whether they live outside the danger area, and leave unasked."""


def gather(
    homes: Homes, is_shadow: Bools, snaps: Snaps, roads: Segments, stops: Ints, *, unlimited: bool
) -> tuple[Segments, Origins]:
    """`roads` come back cut where an origin lies between junctions. Nobody is moved to a stop."""
    on_road = snaps.segment >= 0
    node, street = np.full(len(on_road), -1), roads.street[snaps.segment]
    people = np.zeros(len(on_road)) if unlimited else homes.people
    places = snaps.segment[on_road], snaps.share[on_road]
    roads, node[on_road] = _starting_nodes(*places, people[on_road], roads, stops)

    off_road_cell = np.where(on_road[:, None], 0, homes.points // PIECE_M)
    keys = np.column_stack([is_shadow, node, off_road_cell])
    _, first, origin = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    weight = np.bincount(origin := origin.ravel(), homes.people).astype(float)
    site = np.column_stack([np.bincount(origin, homes.people * x) / weight for x in homes.points.T])
    whole = np.concatenate(
        [whole_people(weight[is_shadow[first] == kind]) for kind in (False, True)]
    )
    whole = (node[first] >= 0).astype(np.int64) if unlimited else whole
    first, kept = first[whole > 0], whole > 0
    streets: list[Counter[str]] = [Counter() for _ in weight]
    for number, own, count in zip(
        *(a[on_road].tolist() for a in (origin, street, homes.people)), strict=True
    ):
        if name := roads.streets[own].name:
            streets[number][name] += count
    names = list(itertools.compress(streets, kept))
    return roads, Origins(node[first], whole[kept], site[kept], names, is_shadow[first])


def whole_people(people: Floats) -> Ints:
    """Rounds the running total, which keeps the sum and favours neither large nor small."""
    return np.diff(np.floor(np.cumsum(people) + 0.5 + 1e-9), prepend=0).astype(np.int64)


def _starting_nodes(
    segment: Ints, share: Floats, people: Floats, roads: Segments, stops: Ints
) -> tuple[Segments, Ints]:
    """A junction where that is as good as the home's own place, and else a new node."""
    chains = trace_chains(roads, stops)
    length_m = np.maximum(roads.length_m[chains.segment], 1e-3)
    starts_m = np.cumsum(length_m) - length_m  # As if all chains were laid end to end.
    entry = np.argsort(chains.segment)[segment]
    chain = chains.chain[entry]
    place_m = starts_m[entry] + length_m[entry] * np.where(chains.flipped[entry], 1 - share, share)
    chain_m = np.add.reduceat(length_m, chains.first)[chain]
    along = np.clip((place_m - starts_m[chains.first[chain]]) / chain_m, 1e-4, 1 - 1e-4)

    pieces = np.ceil(chain_m / PIECE_M)
    keys = np.column_stack([chain, np.floor(along * pieces)])
    piece = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    first = chains.first[chain]
    onward = roads.is_open[chains.segment[first], chains.flipped[first].astype(int)]
    back = roads.is_open[chains.segment[first], 1 - chains.flipped[first].astype(int)]
    nodes = chains.ends[chain, ((along >= 0.5) & onward | ~back).astype(int)]
    own = (pieces > 1) | (np.bincount(piece, people)[piece] >= CROWD)
    own |= np.isin(chains.ends[chain], stops).any(axis=1)

    weight = people + 1e-9
    middle = (np.bincount(piece, weight * along) / np.bincount(piece, weight))[piece]
    middle_m = (starts_m[first] + middle * chain_m)[own]
    entry = np.searchsorted(starts_m, middle_m, side="right") - 1
    share = np.clip((middle_m - starts_m[entry]) / length_m[entry], 1e-4, 1 - 1e-4)
    share = np.where(chains.flipped[entry], 1 - share, share)
    roads, nodes[own] = roads.cut(chains.segment[entry], share)
    return roads, nodes

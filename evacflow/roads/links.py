"""Directed links between junctions: a chain's capacity is its least, and its time its sum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import shapely

from evacflow_solver.cases import HIGH, LIKELY

from ..geodesy import Bools, Floats, Ints, Shape
from .bans import LinkRule, RuleTracer, nodes_of_bans
from .chains import Chains, trace_chains
from .doubts import Doubts
from .routing import shortest
from .segments import Segments
from .signs import Sign
from .streets import Passage, Street

_SHUT = Passage(
    lanes=0, capacity_vph=(0, 0, 0), speed_kph=1, lanes_guessed=False, speed_guessed=False
)


@dataclass(frozen=True)
class Links:
    points: Floats
    """Those of the segments, so that nodes keep their numbers."""
    osm_node: Ints
    """Each node's id in OpenStreetMap, indexed like `points`; 0 for one that has none."""
    tail: Ints
    head: Ints
    tail_osm_way: Ints
    """The OpenStreetMap way by which the link leaves its tail; 0 where it is not known."""
    head_osm_way: Ints
    """The way by which it enters its head, which is another if the link merges several."""
    tail_segment: Ints
    head_segment: Ints
    """Its first segment and its last."""
    head_lanes: Floats
    """The likely number in its last segment."""
    sign: Ints
    """The `Sign` that faces it at its head."""
    bans: Sequence[tuple[int, ...]]
    """Runs of links that may not be driven one after the other. Two make a banned turn, and more
    a ban through a way."""
    turn_rules: Sequence[LinkRule]
    """The rules as they are signed, from which the bans follow."""
    is_reversed: Bools
    """Whether it runs against the usual direction of its lanes."""
    capacity_vph: Floats
    """`[case, link]`."""
    travel_time_s: Floats
    length_m: Floats
    lanes: Floats
    """The likely number, in the narrowest part."""
    guessed_lanes_m: Floats
    """The length over which the lanes are the class's default."""
    guessed_speed_m: Floats
    """The length over which the speed is the class's default."""
    frontage: Bools
    """Whether homes and shelters can open onto any part."""
    segment: Ints
    """The narrowest part."""
    street: Sequence[Street]
    """That of the narrowest part."""
    doubts: Sequence[Doubts]
    """Those of the narrowest part."""
    line: Shape
    """Drawn in the direction of travel."""

    def with_reversed(self, links: Ints, capacity_vph: Floats, lanes: Floats) -> Self:
        """Add, at the end, a link against each of these, with these capacities and lanes."""
        rows = np.append(np.arange(len(self.tail)), links)
        return replace(
            self,
            tail=np.append(self.tail, self.head[links]),
            head=np.append(self.head, self.tail[links]),
            tail_osm_way=np.append(self.tail_osm_way, self.head_osm_way[links]),
            head_osm_way=np.append(self.head_osm_way, self.tail_osm_way[links]),
            tail_segment=np.append(self.tail_segment, self.head_segment[links]),
            head_segment=np.append(self.head_segment, self.tail_segment[links]),
            head_lanes=np.append(self.head_lanes, lanes),
            sign=np.append(self.sign, np.full(len(links), Sign.NONE)),
            is_reversed=np.append(self.is_reversed, np.ones(len(links), bool)),
            capacity_vph=np.hstack([self.capacity_vph, capacity_vph]),
            travel_time_s=self.travel_time_s[rows],
            length_m=self.length_m[rows],
            lanes=np.append(self.lanes, lanes),
            guessed_lanes_m=self.guessed_lanes_m[rows],
            guessed_speed_m=self.guessed_speed_m[rows],
            frontage=self.frontage[rows],
            segment=self.segment[rows],
            street=[self.street[row] for row in rows.tolist()],
            doubts=[self.doubts[row] for row in rows.tolist()],
            line=np.append(self.line, shapely.reverse(self.line[links])),
        )

    def seconds_from(self, nodes: Ints, *, stops: Ints) -> Floats:
        """The shortest travel time from these nodes to each node. No route leads on from a stop."""
        onward = ~np.isin(self.tail, stops)
        tail, head = self.tail[onward], self.head[onward]
        return shortest(tail, head, self.travel_time_s[onward], nodes, len(self.points))

    def seconds_to(self, nodes: Ints, is_open: Bools | None = None) -> Floats:
        """The shortest travel time from each node to the nearest of these."""
        used = slice(None) if is_open is None else is_open
        seconds = self.travel_time_s[used]
        return shortest(self.head[used], self.tail[used], seconds, nodes, len(self.points))


class _Parts(NamedTuple):
    """Each segment once in each direction, as a part of a link. A link's parts lie together.

    Of `n` chains, chain `c` gives the link `c` along it and the link `n + c` against it.
    """

    link: Ints
    segment: Ints
    direction: Ints
    passage: Ints
    """The index into the segments' `passages`."""
    length_m: Floats
    lanes: Floats
    capacity_vph: Floats
    """`[part, case]`."""
    speed_kph: Floats
    lanes_guessed: Bools
    speed_guessed: Bools


def merge_into_links(segments: Segments, stops: Ints, *, split_by_capacity: bool = False) -> Links:
    """Links also end at `stops` and at banned turns. Shut links and loops to their start go."""
    stops = np.append(stops, nodes_of_bans(segments))
    chains = trace_chains(segments, stops, split_by_capacity=split_by_capacity)
    parts = _parts(segments, chains)
    first_part = np.append(chains.first, len(chains.segment) + chains.first)
    tail, head = _both_directions(*chains.ends.T)
    tail_osm_way, head_osm_way = _both_directions(*_end_ways(segments, chains))
    end_segments = chains.segment[chains.first], chains.segment[chains.last]
    tail_segment, head_segment = _both_directions(*end_segments)
    head_part = np.append(chains.last, len(chains.segment) + chains.first)
    lines = _lines(segments, chains)

    capacity_vph = np.minimum.reduceat(parts.capacity_vph, first_part)
    kept = np.flatnonzero((capacity_vph[:, HIGH] > 0) & (tail != head))
    # Within each link, the part of least likely capacity comes first; of equals, the longest.
    by_width = np.lexsort((-parts.length_m, parts.capacity_vph[:, LIKELY], parts.link))
    narrowest = by_width[first_part[kept]]
    segment = parts.segment[narrowest]

    head_port = segments.port_as_read[parts.segment, 1 - parts.direction][head_part[kept]]
    tracer = RuleTracer(segments, _leaving_links(parts, kept), tail[kept], head[kept])
    turn_rules = tracer.rules()

    def total(of_part: Floats) -> Floats:
        return np.add.reduceat(of_part, first_part)[kept]

    return Links(
        points=segments.points,
        osm_node=segments.osm_node,
        tail=tail[kept],
        head=head[kept],
        tail_osm_way=tail_osm_way[kept],
        head_osm_way=head_osm_way[kept],
        tail_segment=tail_segment[kept],
        head_segment=head_segment[kept],
        head_lanes=parts.lanes[head_part[kept]],
        sign=segments.sign_at(head_port),
        bans=tracer.bans(turn_rules),
        turn_rules=turn_rules,
        is_reversed=np.zeros(len(kept), bool),
        capacity_vph=capacity_vph[kept].T,
        travel_time_s=total(3.6 * parts.length_m / parts.speed_kph),
        length_m=total(parts.length_m),
        lanes=parts.lanes[narrowest],
        guessed_lanes_m=total(parts.length_m * parts.lanes_guessed),
        guessed_speed_m=total(parts.length_m * parts.speed_guessed),
        frontage=np.logical_or.reduceat(segments.frontage[parts.segment], first_part)[kept],
        segment=segment,
        street=[segments.streets[number] for number in segments.street[segment].tolist()],
        doubts=[
            (segments.passages[at] or _SHUT).doubts for at in parts.passage[narrowest].tolist()
        ],
        line=np.concatenate([lines, shapely.reverse(lines)])[kept],
    )


def _parts(segments: Segments, chains: Chains) -> _Parts:
    segment = np.tile(chains.segment, 2)
    direction = np.append(chains.flipped, ~chains.flipped).astype(int)
    of_part = 2 * segments.street[segment] + direction
    passages = [passage or _SHUT for passage in segments.passages]
    lanes, capacity_vph, speed_kph, lanes_guessed, speed_guessed, *_ = zip(*passages, strict=True)
    is_let_through = ~segments.is_barred[segment, direction]
    return _Parts(
        link=np.append(chains.chain, len(chains.first) + chains.chain),
        segment=segment,
        direction=direction,
        passage=of_part,
        length_m=segments.length_m[segment],
        lanes=np.array(lanes, float)[of_part],
        capacity_vph=np.array(capacity_vph, float)[of_part] * is_let_through[:, None],
        speed_kph=np.array(speed_kph, float)[of_part],
        lanes_guessed=np.array(lanes_guessed, bool)[of_part],
        speed_guessed=np.array(speed_guessed, bool)[of_part],
    )


def _leaving_links(parts: _Parts, kept: Ints) -> Ints:
    """`[segment, end]`: the link that leaves by each, as numbered among those kept, or else -1."""
    number = np.full(len(parts.link), -1)
    number[kept] = np.arange(len(kept))
    leaving = np.empty((len(parts.link) // 2, 2), int)
    leaving[parts.segment, parts.direction] = number[parts.link]
    return leaving


def _both_directions(at_start: Ints, at_end: Ints) -> tuple[Ints, Ints]:
    """What each link has at its tail and its head, from what each chain has at its two ends."""
    return np.append(at_start, at_end), np.append(at_end, at_start)


def _end_ways(segments: Segments, chains: Chains) -> tuple[Ints, Ints]:
    """The OpenStreetMap way of each chain's first segment, and that of its last."""
    osm_way = np.array([street.osm_way for street in segments.streets], np.int64)
    of_entry = osm_way[segments.street[chains.segment]]
    return of_entry[chains.first], of_entry[chains.last]


def _lines(segments: Segments, chains: Chains) -> Shape:
    """Each chain's line: the node at which it enters each segment, and then its last node."""
    entered_at = segments.ends[chains.segment, chains.flipped.astype(int)]
    nodes = np.insert(entered_at, chains.last + 1, chains.ends[:, 1])
    chain = np.insert(chains.chain, chains.last + 1, np.arange(len(chains.first)))
    return shapely.linestrings(segments.points[nodes], indices=chain)

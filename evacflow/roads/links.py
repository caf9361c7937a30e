"""Directed links between junctions: a chain's capacity is its least, and its time its sum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from ..geodesy import Bools, Floats, Ints, Shape
from .chains import trace_chains
from .routing import shortest
from .segments import Segments
from .streets import Passage, Street

_SHUT = Passage(0, (0, 0, 0), 1, False, False)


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
    capacity_vph: Floats
    """`[case, link]`."""
    travel_time_s: Floats
    length_m: Floats
    lanes: Floats
    """The likely number, in the narrowest part."""
    guessed_lanes_m: Floats
    """The length over which the lanes are the class's default."""
    guessed_speed_m: Floats
    frontage: Bools
    segment: Ints
    """The narrowest part."""
    street: Sequence[Street]
    """That of the narrowest part."""
    line: Shape
    """Drawn in the direction of travel."""

    def with_reversed(self, links: Ints, capacity_vph: Floats) -> "Links":
        """Adds, at the end, a link against each of these."""
        rows = np.append(np.arange(len(self.tail)), links)
        own = {
            key: value[..., rows]
            for key, value in vars(self).items()
            if key not in ("points", "osm_node", "street")
        }
        new = slice(len(self.tail), None)
        own["tail"][new], own["head"][new] = self.head[links], self.tail[links]
        own["tail_osm_way"][new] = self.head_osm_way[links]
        own["head_osm_way"][new] = self.tail_osm_way[links]
        own["capacity_vph"][:, new] = capacity_vph
        own["line"][new] = shapely.reverse(self.line[links])
        return Links(
            self.points, self.osm_node, street=[self.street[row] for row in rows.tolist()], **own
        )

    def seconds_from(self, nodes: Ints, *, stops: Ints) -> Floats:
        """The shortest travel time from these nodes to each node. No route leads on from a stop."""
        onward = ~np.isin(self.tail, stops)
        ends = self.tail[onward], self.head[onward]
        return shortest(*ends, self.travel_time_s[onward], nodes, len(self.points))

    def seconds_to(self, nodes: Ints) -> Floats:
        return shortest(self.head, self.tail, self.travel_time_s, nodes, len(self.points))


def merge_into_links(segments: Segments, stops: Ints) -> Links:
    """Links also end at the nodes in `stops`. A loop back to its own start is dropped."""
    chains = trace_chains(segments, stops)
    street, length = segments.street[chains.segment], segments.length_m[chains.segment]
    # The two directions of chain `c` are the links `c` and `count + c`.
    count, entries = len(chains.first), len(street)
    link = np.concatenate([chains.chain, count + chains.chain])
    first = np.concatenate([chains.first, entries + chains.first])
    passage = np.concatenate([2 * street + chains.flipped, 2 * street + ~chains.flipped])
    street, length = np.tile(street, 2), np.tile(length, 2)

    passages = [way or _SHUT for s in segments.streets for way in (s.forward, s.backward)]
    lanes, capacity, speed, lanes_guessed, speed_guessed = (
        np.array(column)[passage] for column in zip(*passages, strict=True)
    )
    least = np.minimum.reduceat(capacity.astype(float), first)
    tail, head = np.concatenate([chains.ends, chains.ends[:, ::-1]]).T
    kept = np.flatnonzero((least[:, 2] > 0) & (tail != head))
    narrowest = np.lexsort((-length, capacity[:, 1], link))[first[kept]]

    def total(values: Floats) -> Floats:
        return np.add.reduceat(values, first)[kept]

    leaving = segments.ends[chains.segment, chains.flipped.astype(int)]
    after = np.append(chains.first[1:], entries)
    lines = shapely.linestrings(
        segments.points[np.insert(leaving, after, chains.ends[:, 1])],
        indices=np.insert(chains.chain, after, np.arange(count)),
    )
    osm_way = np.array([street.osm_way for street in segments.streets], np.int64)
    first_way = osm_way[street[chains.first]]
    last_way = osm_way[street[after - 1]]
    return Links(
        points=segments.points,
        osm_node=segments.osm_node,
        tail=tail[kept],
        head=head[kept],
        tail_osm_way=np.concatenate([first_way, last_way])[kept],
        head_osm_way=np.concatenate([last_way, first_way])[kept],
        capacity_vph=least[kept].T,
        travel_time_s=total(3.6 * length / speed),
        length_m=total(length),
        lanes=lanes[narrowest].astype(float),
        guessed_lanes_m=total(length * lanes_guessed),
        guessed_speed_m=total(length * speed_guessed),
        frontage=total(np.tile(segments.frontage[chains.segment], 2).astype(float)) > 0,
        segment=np.tile(chains.segment, 2)[narrowest],
        street=[segments.streets[number] for number in street[narrowest]],
        line=np.concatenate([lines, shapely.reverse(lines)])[kept],
    )

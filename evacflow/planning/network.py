"""The roads that an evacuation can use, as arcs in seconds, before any step is chosen."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..geodesy import Bools, Floats, Ints
from ..places.departures import Batches
from ..places.locate import Places
from ..roads.routing import shortest
from ..scenario import Scenario
from .windows import Window

SINK, NOWHERE = 0, 1
"""The node of the whole safe area, and that of the shelters to which no road leads."""


@dataclass(frozen=True)
class Network:
    names: tuple[str, ...]
    """One for each node."""
    link: Ints
    """The road link of each arc."""
    tail: Ints
    head: Ints
    seconds: Floats
    people_per_hour: Floats
    """`[case, arc]`."""
    origin_node: Ints
    """-1 for an origin from which no road leads to any terminal."""
    people: Ints | None
    """At each origin. None where there is no limit."""
    batches: Batches
    deadline_s: Floats
    """When a hazard reaches each origin."""
    windows: list[Window]
    terminal_node: Ints
    """The sink, then the shelters."""
    room: Ints
    """`[case, terminal]`, in people; -1 where there is no limit."""

    def seconds_to(self, nodes: Ints, among: Bools | slice = slice(None)) -> Floats:
        ends = self.head[among], self.tail[among]
        return shortest(*ends, self.seconds[among], nodes, len(self.names))

    def seconds_to_safety(self) -> Floats:
        """To the safe area; to the nearest shelter from where no road leads there."""
        to_sink = self.seconds_to(self.terminal_node[:1])
        return np.where(np.isfinite(to_sink), to_sink, self.seconds_to(self.terminal_node))

    def can_reach_safety(self, case: int) -> Bools:
        """For each origin. A road or a shelter may have no capacity in one case only."""
        with_room = self.terminal_node[self.room[case] != 0]
        seconds = self.seconds_to(with_room, self.people_per_hour[case] > 0)
        return (self.origin_node >= 0) & np.isfinite(seconds[self.origin_node])

    def cut(self, alpha: float) -> "Network":
        """The low and the high case become the ends of the α-cut."""
        flow, room = (alpha * t[1] + (1 - alpha) * t for t in (self.people_per_hour, self.room))
        return replace(self, people_per_hour=flow, room=np.floor(room + 1e-6).astype(np.int64))


def usable_network(places: Places, scenario: Scenario) -> Network:
    """All exits become the sink. Links that lie on no way from people to a terminal are dropped."""
    links, population = places.links, scenario.population
    exits, count = places.safety.exits, len(links.points)
    shelters = np.array([shelter.node for shelter in places.shelters], int)
    origins = places.origins.node
    terminals = places.terminals

    # What holds from start to end is no window, but the road's capacity.
    share, timed, deadline_s = np.ones(len(links.tail)), [], np.full(len(origins), np.inf)
    for restriction, covers in places.restrictions:
        if restriction.from_s == 0 and restriction.until_s == np.inf:
            share = np.minimum(share, np.where(covers[links.segment], restriction.factor, 1))
        else:
            timed.append((restriction, covers[links.segment]))
        if restriction.is_hazard:
            inside = shapely.intersects_xy(restriction.area, places.origins.site)
            deadline_s[inside] = np.minimum(deadline_s[inside], restriction.from_s)
    flow = links.capacity_vph * share * (population.per_vehicle if scenario.mode == "drive" else 1)

    link = np.flatnonzero(~np.isin(links.tail, exits) & (flow[2] > 0))
    tail, head, seconds = links.tail[link], links.head[link], links.travel_time_s[link]
    reached = np.isfinite(shortest(tail, head, seconds, origins[origins >= 0], count))
    leads_out = np.isfinite(shortest(head, tail, seconds, terminals, count))
    link = link[reached[tail] & leads_out[head]]
    link = link[~_in_dead_ends(links.tail[link], links.head[link], np.append(terminals, origins))]

    number = np.full(count + 1, -1)  # The last entry answers for the node -1.
    used = np.setdiff1d(np.union1d(links.tail[link], links.head[link]), exits)
    number[used], number[exits] = 2 + np.arange(len(used)), SINK
    names = ["the safe area", "nowhere", *(f"junction {node}" for node in used)]
    for shelter in places.shelters:
        if number[shelter.node] > NOWHERE:
            names[number[shelter.node]] = shelter.name
    no_limit = (-1, -1, -1)
    return Network(
        names=tuple(names),
        link=link,
        tail=number[links.tail[link]],
        head=number[links.head[link]],
        seconds=links.travel_time_s[link],
        people_per_hour=flow[:, link],
        origin_node=np.where(deadline_s > 0, number[origins], -1),
        people=None if population.unlimited else places.origins.people,
        batches=places.batches,
        deadline_s=deadline_s,
        windows=[
            Window(
                np.flatnonzero(on), r.from_s, r.until_s, np.minimum(r.factor / share[link][on], 1)
            )
            for r, covers in timed
            for on in [covers[link]]
        ],
        terminal_node=np.append(SINK, np.maximum(number[shelters], NOWHERE)),
        room=np.array([no_limit, *(s.capacity or no_limit for s in places.shelters)]).T,
    )


def _in_dead_ends(tail: Ints, head: Ints, needed: Ints) -> Bools:
    """The arcs of trees that hang off the network and hold none of the needed nodes."""
    pairs, pair = np.unique(np.sort(np.column_stack([tail, head])), axis=0, return_inverse=True)
    alive = np.ones(len(pairs), bool)
    is_needed = np.isin(pairs, needed)
    while True:
        neighbours = np.bincount(pairs[alive].ravel(), minlength=pairs.max(initial=0) + 1)
        leaves = alive & ((neighbours[pairs] == 1) & ~is_needed).any(axis=1)
        if not leaves.any():
            return ~alive[pair.ravel()]
        alive &= ~leaves

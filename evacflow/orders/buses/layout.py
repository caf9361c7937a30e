"""Where buses start, load and unload, and who comes to each pick-up when."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from evacflow_solver.cases import LIKELY, LOW

from ...geodesy import Bools, Floats, Ints
from ...places.bus_places import BusPlaces
from ...places.closures import hazard_times_s
from ...places.cohorts import NO_FACILITY
from ...places.dead_ends import NO_POCKET
from ...places.places import Places
from ...places.shelter import IN_SAFE_AREA
from ...roads.classes import ACCESS_CLASSES
from ...scenario import Scenario
from .boarding import Boarding, find_boarding
from .pieces import Kerbs, Pieces, cut_links, nearest_kerbs
from .roads import BusRoads

_STOP_TO_ROAD_M = 30
"""A mapped stop that is farther from a road stands on one that is not in the data. A guess."""
_NO_BUS_ROADS = (*ACCESS_CLASSES, "living_street")
"""No junction is chosen for its place on one of these, if another will do."""


class DropOffs(NamedTuple):
    """The exits and the shelters at which a bus may unload."""

    destination: Ints
    """Its place in `Places.destinations`."""
    node: Ints
    door_s: Floats
    """From the node."""
    hazard_s: Floats
    is_exit: Bools
    room: Ints
    """For riders, in every case. It is 0 at an exit, which takes any number."""


@dataclass(frozen=True)
class Layout:
    """The *sites* are numbered: first the pick-ups, then the drop-offs, and last the depot."""

    pieces: Pieces
    boarding: Boarding
    drop_offs: DropOffs
    depot_nodes: Ints
    """Each bus starts at whichever of them suits it."""
    depot_door_s: float
    start_s: float
    unload_s: float

    @property
    def pick_up_count(self) -> int:
        return len(self.boarding.node)

    @property
    def depot(self) -> int:
        return self.pick_up_count + len(self.drop_offs.node)

    def with_drop_offs(self, kept: Bools, room: Ints) -> Self:
        columns = self.drop_offs._replace(room=room)
        return replace(self, drop_offs=DropOffs._make(column[kept] for column in columns))


def lay_out(scenario: Scenario, places: Places, mapped: BusPlaces) -> Layout:
    """Each shelter that a bus can use is there with all its room in the low case."""
    in_safety = [n for n, each in places.numbered_shelters if each.remark == IN_SAFE_AREA]
    shelters = np.array([places.destinations[n].site for n in in_safety]).reshape(-1, 2)
    depots = np.empty((0, 2)) if mapped.depot is None else mapped.depot[None]
    kerbs = _kerbs(places, mapped.stops, shelters, depots, scenario.network.snap_limit_m)
    pieces, nodes = cut_links(places, kerbs)
    ends = np.cumsum([len(mapped.stops), len(shelters)])
    stop_nodes, shelter_nodes, depot_nodes = np.split(nodes, ends)
    _, shelter_door_s, depot_door_s = np.split(kerbs.distance_m / mapped.off_road_mps, ends)

    node = np.array([each.node for each in places.destinations], np.int64)
    door_s = np.array([each.access_s for each in places.destinations], float)
    node[in_safety] = shelter_nodes
    door_s[in_safety] = shelter_door_s
    drop_offs = _drop_offs(places, node, door_s)
    if mapped.depot is None:
        depot_nodes = _ways_in(places) if len(places.safety.exits) else drop_offs.node
    depot_nodes = depot_nodes[depot_nodes >= 0]

    roads = BusRoads(pieces, LIKELY, None, timeless=True)
    is_served = roads.reached_from(depot_nodes) & roads.leading_to(node[node >= 0])
    rank = _ranks(pieces, stop_nodes, is_served, roads.reached_from(drop_offs.node))
    stop_names = {int(n): name for n, name in zip(stop_nodes, mapped.stop_names, strict=True)}
    return Layout(
        pieces=pieces,
        boarding=find_boarding(scenario, pieces, is_served, rank, stop_names),
        drop_offs=drop_offs,
        depot_nodes=depot_nodes,
        depot_door_s=float(depot_door_s[np.isfinite(depot_door_s)].sum()),
        start_s=scenario.buses.ready.total_seconds(),
        unload_s=scenario.buses.unload.total_seconds(),
    )


def _kerbs(
    places: Places, stops: Floats, shelters: Floats, depots: Floats, limit_m: float
) -> Kerbs:
    links = places.links
    is_open = links.capacity_vph[LIKELY] > 0
    homes = places.riders.origins.node[places.riders.origins.node >= 0]
    leads_in = np.isfinite(links.seconds_to(homes))[links.head]
    is_reached = np.isfinite(links.seconds_from(homes, stops=homes[:0]))[links.tail]
    parts = [
        nearest_kerbs(stops, links, is_open & links.frontage, is_open, _STOP_TO_ROAD_M),
        nearest_kerbs(shelters, links, is_open & links.frontage, is_reached & leads_in, limit_m),
        nearest_kerbs(depots, links, is_open, leads_in & links.frontage, limit_m),
    ]
    return Kerbs._make(np.concatenate(column) for column in zip(*parts, strict=True))


def _drop_offs(places: Places, node: Ints, door_s: Floats) -> DropOffs:
    """`node` and `door_s` are for each destination. Dead ends are left to the cars, if possible."""
    is_exit = places.is_exit
    room = np.zeros(len(node), np.int64)
    room[~is_exit] = [each.capacity[LOW] if each.capacity else 0 for each in places.shelters]
    leads_on = places.safety.pocket == NO_POCKET
    is_used = room > 0
    is_used[is_exit] = leads_on | ~leads_on.any()
    sites = np.array([each.site for each in places.destinations])
    hazard_s = hazard_times_s([restriction for restriction, _ in places.restrictions], sites)
    hazard_s[is_exit & (door_s == 0)] = np.inf  # Nobody stops at the safe area's very edge.
    every = DropOffs(np.arange(len(node)), node, door_s, hazard_s, is_exit, room)
    return DropOffs._make(column[is_used & (node >= 0)] for column in every)


def _ways_in(places: Places) -> Ints:
    """The exits, and the nodes at which a one-way road leaves the safe area."""
    links = places.links
    is_safe = places.in_safety[links.segment]
    gates = np.intersect1d(links.head[is_safe], links.tail[~is_safe])
    return np.union1d(places.safety.exits, gates)


def _ranks(pieces: Pieces, stop_nodes: Ints, is_served: Bools, can_return: Bools) -> Ints:
    """For each node, how well it serves as a pick-up point: 1 is best, and 0 not at all.

    Mapped stops come first, then junctions, and then any place on a street. All of those come
    before the places to which no bus finds its way back after its first trip.
    """
    places = pieces.places
    links = places.links
    is_bus_road = np.array([street.highway not in _NO_BUS_ROADS for street in links.street])
    arms = places.junctions.arms.at_node
    is_junction = np.pad(arms > 2, (0, len(pieces.points) - len(arms)))
    rank = np.where(is_junction & pieces.nodes_on(is_bus_road & links.frontage), 2, 3)
    rank[stop_nodes[stop_nodes >= 0]] = 1
    rank[~can_return] += 3
    may_stop = pieces.nodes_on(links.frontage & ~places.in_safety[links.segment])
    may_stop[places.destination_nodes] = False
    origins = places.riders.origins
    may_stop[origins.node[(origins.node >= 0) & (origins.facility == NO_FACILITY)]] = True
    return np.where(is_served & may_stop, rank, 0)

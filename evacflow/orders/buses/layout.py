"""Where buses start, load and unload, and who comes to each pick-up when."""

from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from evacflow_solver.cases import HIGH, LIKELY, LOW

from ...geodesy import Bools, Floats, Ints
from ...places.bus_places import BusPlaces
from ...places.closures import hazard_times_s
from ...places.cohorts import NO_FACILITY
from ...places.dead_ends import NO_POCKET
from ...places.places import Places
from ...places.shelter import IN_SAFE_AREA
from ...roads.classes import ACCESS_CLASSES
from ...scenario import Scenario
from .boarding import Boarding, Kerbside, find_boarding
from .pieces import Kerbs, Pieces, cut_links, nearest_kerbs
from .roads import BusRoads

T = TypeVar("T")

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


class _Spots(NamedTuple, Generic[T]):
    """Something for each kind of place at which the links are cut."""

    stops: T
    facilities: T
    shelters: T
    """Those in the safe area, which have no node for the cars."""
    depots: T


def lay_out(scenario: Scenario, places: Places, mapped: BusPlaces) -> Layout:
    """Each shelter that a bus can use is there with all its room in the low case."""
    in_safety = [n for n, each in places.numbered_shelters if each.remark == IN_SAFE_AREA]
    points = _Spots(
        stops=mapped.stops,
        facilities=np.array([each.point for each in places.riders.facilities]).reshape(-1, 2),
        shelters=np.array([places.destinations[n].site for n in in_safety]).reshape(-1, 2),
        depots=np.empty((0, 2)) if mapped.depot is None else mapped.depot[None],
    )
    is_open = _open_links(scenario, places)
    kerbs = _kerbs(points, places, is_open[LIKELY], scenario.network.snap_limit_m)
    pieces, every_node = cut_links(
        places, is_open, Kerbs._make(map(np.concatenate, zip(*kerbs, strict=True)))
    )
    nodes = _Spots(*np.split(every_node, np.cumsum(list(map(len, points)))[:-1]))

    node = np.array([each.node for each in places.destinations], np.int64)
    door_s = np.array([each.access_s for each in places.destinations], float)
    node[in_safety] = nodes.shelters
    door_s[in_safety] = kerbs.shelters.distance_m / mapped.off_road_mps
    drop_offs = _drop_offs(places, node, door_s)
    depot_nodes = nodes.depots[nodes.depots >= 0]
    if mapped.depot is None:
        depot_nodes = _ways_in(places) if len(places.safety.exits) else drop_offs.node

    roads = BusRoads(pieces, LIKELY, None, timeless=True)
    is_served = roads.reached_from(depot_nodes) & roads.leading_to(drop_offs.node)
    kerbside = Kerbside(
        is_served=is_served,
        rank=_ranks(pieces, nodes.stops, is_served, roads.reached_from(drop_offs.node)),
        stop_names=dict(zip(nodes.stops.tolist(), mapped.stop_names, strict=True)),
        facility_nodes=nodes.facilities,
        facility_m=kerbs.facilities.distance_m,
    )
    return Layout(
        pieces=pieces,
        boarding=find_boarding(scenario, pieces, kerbside),
        drop_offs=drop_offs,
        depot_nodes=depot_nodes,
        depot_door_s=float(kerbs.depots.distance_m[nodes.depots >= 0].sum() / mapped.off_road_mps),
        start_s=scenario.buses.ready.total_seconds(),
        unload_s=scenario.buses.unload.total_seconds(),
    )


def _open_links(scenario: Scenario, places: Places) -> Bools:
    """`[case, link]`. Only contraflow takes all of a link. Buses may use a lane that it keeps."""
    capacity_vph = places.links.capacity_vph
    has_kept_lane = (capacity_vph[HIGH] == 0) & scenario.contraflow.keep_lane
    return np.asarray((capacity_vph > 0) | has_kept_lane)


def _kerbs(points: _Spots[Floats], places: Places, is_open: Bools, limit_m: float) -> _Spots[Kerbs]:
    links = places.links
    homes = places.riders.origins.node[places.riders.origins.node >= 0]
    leads_in = np.isfinite(links.seconds_to(homes))[links.head]
    is_reached = np.isfinite(links.seconds_from(homes, stops=homes[:0]))[links.tail]
    has_kerb = is_open & links.frontage
    return _Spots(
        stops=nearest_kerbs(points.stops, links, has_kerb, is_open, _STOP_TO_ROAD_M),
        facilities=nearest_kerbs(points.facilities, links, has_kerb, is_open, limit_m),
        shelters=nearest_kerbs(points.shelters, links, has_kerb, is_reached & leads_in, limit_m),
        depots=nearest_kerbs(points.depots, links, is_open, leads_in & links.frontage, limit_m),
    )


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

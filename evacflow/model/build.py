"""Builds the network from a scenario's places. Each lever and each kind of arc enters here."""

import numpy as np
import shapely

from evacflow_solver.cases import HIGH

from ..geodesy import Bools, Floats, Ints
from ..places.places import Places
from ..roads.routing import shortest
from ..scenario import Scenario
from .arcs import NO_DESTINATION, ArcKind, ArcTable
from .network import NO_LIMIT, NO_NODE, NOWHERE, SINK, Network
from .windows import Window


def build_network(places: Places, scenario: Scenario) -> Network:
    """All exits become the sink. Links that lie on no way from people to a terminal are dropped."""
    links = places.links
    people_per_vehicle = scenario.population.per_vehicle if scenario.mode == "drive" else 1
    open_share = _share_open_throughout(places)
    people_per_hour = links.capacity_vph * open_share * people_per_vehicle
    link = _useful_links(places, people_per_hour[HIGH] > 0)
    node, names = _number_nodes(places, link)

    exit_at = np.full(len(links.points), NO_DESTINATION)
    exit_at[places.safety.exits] = np.flatnonzero(places.is_exit)
    arcs = ArcTable(
        kind=np.full(len(link), ArcKind.ROAD),
        tail=node[links.tail[link]],
        head=node[links.head[link]],
        seconds=links.travel_time_s[link],
        people_per_hour=people_per_hour[:, link],
        link=link,
        destination=exit_at[links.head[link]],
    )
    deadline_s = _deadlines_s(places)
    shelter_node = node[[shelter.node for shelter in places.shelters]]
    unlimited = (NO_LIMIT,) * 3
    return Network(
        names=names,
        arcs=arcs,
        windows=_windows(places, arcs, open_share),
        origin_node=np.where(deadline_s > 0, node[places.origins.node], NO_NODE),
        people=None if scenario.population.unlimited else places.origins.people,
        batches=places.batches,
        deadline_s=deadline_s,
        terminal_node=np.append(SINK, np.where(shelter_node == NO_NODE, NOWHERE, shelter_node)),
        terminal_destination=np.append(NO_DESTINATION, np.flatnonzero(~places.is_exit)),
        room=np.array([unlimited, *(s.capacity or unlimited for s in places.shelters)]).T,
    )


def _share_open_throughout(places: Places) -> Floats:
    """For each link. A closure that holds from start to end is no window, but less capacity."""
    share = np.ones(len(places.links.tail))
    for restriction, covers in places.restrictions:
        if restriction.from_s == 0 and restriction.until_s == np.inf:
            covered = covers[places.links.segment]
            share[covered] = np.minimum(share[covered], restriction.factor)
    return share


def _windows(places: Places, arcs: ArcTable, open_share: Floats) -> list[Window]:
    windows = []
    for restriction, covers in places.restrictions:
        if restriction.from_s > 0 or restriction.until_s < np.inf:
            covered = np.flatnonzero(covers[places.links.segment[arcs.link]])
            # The tightest closure holds, and one that holds throughout is in the capacity already.
            factors = np.minimum(restriction.factor / open_share[arcs.link[covered]], 1)
            windows.append(Window(covered, restriction.from_s, restriction.until_s, factors))
    return windows


def _deadlines_s(places: Places) -> Floats:
    deadline_s = np.full(len(places.origins.node), np.inf)
    for restriction, _ in places.restrictions:
        if restriction.is_hazard:
            inside = shapely.intersects_xy(restriction.area, places.origins.site)
            deadline_s[inside] = np.minimum(deadline_s[inside], restriction.from_s)
    return deadline_s


def _useful_links(places: Places, is_open: Bools) -> Ints:
    """Those that lie on some way from an origin to a destination. Nobody goes on from an exit."""
    links = places.links
    origins = places.origins.node[places.origins.node >= 0]
    destinations = places.destination_nodes
    link = np.flatnonzero(is_open & ~np.isin(links.tail, places.safety.exits))
    tail, head = links.tail[link], links.head[link]
    seconds = links.travel_time_s[link]
    is_reached = np.isfinite(shortest(tail, head, seconds, origins, len(links.points)))
    leads_out = np.isfinite(shortest(head, tail, seconds, destinations, len(links.points)))
    link = link[is_reached[tail] & leads_out[head]]
    needed = np.append(destinations, origins)
    return link[~_in_dead_ends(links.tail[link], links.head[link], needed)]


def _in_dead_ends(tail: Ints, head: Ints, needed: Ints) -> Bools:
    """The links of trees that hang off the network and hold none of the needed nodes."""
    pairs, pair = np.unique(np.sort(np.column_stack([tail, head])), axis=0, return_inverse=True)
    is_kept = np.ones(len(pairs), bool)
    is_needed = np.isin(pairs, needed)
    while True:
        neighbours = np.bincount(pairs[is_kept].ravel(), minlength=pairs.max(initial=0) + 1)
        is_leaf = is_kept & ((neighbours[pairs] == 1) & ~is_needed).any(axis=1)
        if not is_leaf.any():
            return ~is_kept[pair.ravel()]
        is_kept &= ~is_leaf


def _number_nodes(places: Places, link: Ints) -> tuple[Ints, tuple[str, ...]]:
    """The network's node for each node of the roads, and the name of each of the former."""
    links = places.links
    used = np.setdiff1d(np.union1d(links.tail[link], links.head[link]), places.safety.exits)
    names = ["the safe area", "nowhere"]
    node = np.full(len(links.points) + 1, NO_NODE)  # The last entry answers for the node -1.
    node[used] = len(names) + np.arange(len(used))
    node[places.safety.exits] = SINK
    names += [f"junction {junction}" for junction in used]
    for shelter in places.shelters:
        if node[shelter.node] not in (NO_NODE, SINK):
            names[node[shelter.node]] = shelter.name
    return node, tuple(names)

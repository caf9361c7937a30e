"""Builds the network from a scenario's places. Each lever and each kind of arc enters here."""

import numpy as np

from evacflow_solver.cases import HIGH

from ..geodesy import Floats, Ints
from ..places.places import Places
from ..roads.standing import standing_room
from ..scenario import Scenario
from .arcs import NO_DESTINATION, ArcKind, ArcTable
from .closures import closure_windows, home_deadlines_s, share_open_throughout
from .doors import build_doors
from .network import NO_LIMIT, NO_NODE, SINK, Network
from .nodes import NodeList
from .pruning import useful_links
from .queues import with_queues


def build_network(places: Places, scenario: Scenario) -> Network:
    """Links that lie on no way from people to a terminal are dropped."""
    people_per_vehicle = scenario.population.per_vehicle if scenario.mode == "drive" else 1
    open_share = share_open_throughout(places)
    people_per_hour = places.links.capacity_vph * open_share * people_per_vehicle
    used_links = useful_links(places, people_per_hour[HIGH] > 0)

    nodes = NodeList(places, used_links)
    roads = _road_arcs(places, used_links, people_per_hour, nodes)
    doors = build_doors(places, roads, nodes)
    if places.has_timed_closures:
        roads = with_queues(roads, standing_room(places.links, scenario), nodes)
    arcs = ArcTable.joined([roads, doors.arcs])

    shelters = np.flatnonzero(~places.is_exit)
    deadline_s = home_deadlines_s(places)
    unlimited = (NO_LIMIT,) * 3
    room = [
        unlimited,
        *((people,) * 3 for people in places.safety.pocket_room),
        *(shelter.capacity or unlimited for shelter in places.shelters),
    ]
    in_safe_area = np.append(SINK, nodes.pockets)
    return Network(
        names=tuple(nodes.names),
        road_node=np.array(nodes.road_node),
        arcs=arcs,
        windows=closure_windows(places, arcs, open_share),
        origin_node=np.where(deadline_s > 0, nodes.at(places.origins.node), NO_NODE),
        people=None if scenario.population.unlimited else places.origins.people,
        batches=places.batches,
        deadline_s=deadline_s,
        terminal_node=np.append(in_safe_area, doors.shelter_node),
        terminal_destination=np.append(np.full_like(in_safe_area, NO_DESTINATION), shelters),
        room=np.array(room).T,
    )


def _road_arcs(places: Places, link: Ints, people_per_hour: Floats, nodes: NodeList) -> ArcTable:
    links = places.links
    safety = places.safety
    exit_at = np.full(len(links.points), NO_DESTINATION)
    exit_at[safety.on_road] = np.flatnonzero(places.is_exit)[safety.access_s == 0]
    return ArcTable.of_kind(
        ArcKind.ROAD,
        tail=nodes.at(links.tail[link]),
        head=nodes.at(links.head[link]),
        seconds=links.travel_time_s[link],
        people_per_hour=people_per_hour[:, link],
        link=link,
        destination=exit_at[links.head[link]],
        enters_danger=places.enters_danger[link],
    )

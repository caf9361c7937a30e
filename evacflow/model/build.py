"""Builds the network from a scenario's places. Each lever and each kind of arc enters here."""

from dataclasses import replace

import numpy as np

from evacflow_solver.cases import CASES, HIGH

from ..geodesy import Floats, Ints
from ..places.places import Places
from ..roads.standing import standing_room
from ..scenario import Scenario
from .arcs import NO_DESTINATION, ArcKind, ArcTable
from .closures import closure_windows, home_deadlines_s, share_open_throughout
from .doors import build_doors
from .junctions import split_junctions
from .network import NO_LIMIT, NO_NODE, SINK, UNITS, Network
from .nodes import NodeList
from .queues import with_queues
from .turn_bans import choose_roads


def build_network(places: Places, scenario: Scenario, *, with_dead_ends: bool = False) -> Network:
    """Links that lie on no way from people to a terminal are dropped, as are most dead ends."""
    people_per_vehicle = places.per_vehicle
    open_share = share_open_throughout(places)
    people_per_hour = places.links.capacity_vph * open_share * people_per_vehicle
    approach_per_hour = places.junctions.capacities.approach_vph * people_per_vehicle
    used = choose_roads(places, people_per_hour[HIGH] > 0, with_dead_ends=with_dead_ends)

    nodes = NodeList(places, used.links)
    roads = _road_arcs(places, used.links, people_per_hour, nodes)
    doors = build_doors(places, roads, nodes)
    roads = _within_approach_limits(roads, approach_per_hour)
    junctions = split_junctions(places, used, roads, nodes, people_per_vehicle)
    roads = junctions.roads
    if places.has_timed_closures:
        roads = with_queues(
            roads, standing_room(places.links, scenario.mode, people_per_vehicle), nodes
        )
    arcs = ArcTable.joined([roads, doors.arcs, junctions.inner_arcs])

    shelters = np.flatnonzero(~places.is_exit)
    deadline_s = home_deadlines_s(places)
    unlimited = (NO_LIMIT,) * 3
    room = [
        unlimited,
        *((people,) * 3 for people in places.safety.pocket_room),
        *(
            [shelter.room(case) for case in CASES] if shelter.capacity else unlimited
            for shelter in places.shelters
        ),
    ]
    in_safe_area = np.append(SINK, nodes.pockets)
    return Network(
        names=tuple(nodes.names),
        road_node=np.array(nodes.road_node),
        arcs=arcs,
        windows=closure_windows(places, arcs, open_share),
        relaxations=junctions.relaxations,
        origin_node=np.where(deadline_s > 0, junctions.origin_node, NO_NODE),
        people=None if scenario.population.unlimited else places.origins.people,
        units_per_person=np.ceil(UNITS * people_per_vehicle / places.occupancy - 1e-6).astype(int),
        needs_shelter=places.needs_shelter,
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


def _within_approach_limits(roads: ArcTable, approach_per_hour: Floats) -> ArcTable:
    """Where nobody queues, a road takes in no more than its end lets out.

    An approach's limit has the shape of its link's triangle, so one share serves for all cases.
    """
    share = np.minimum(approach_per_hour[HIGH, roads.link] / roads.people_per_hour[HIGH], 1)
    return replace(roads, people_per_hour=roads.people_per_hour * share, approach_share=share)

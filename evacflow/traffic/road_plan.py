"""Sets out a town's links and junctions as the traffic model's tables."""

import numpy as np

from evacflow_solver.adjacency import by_node
from evacflow_solver.cases import LIKELY
from evacflow_solver.records import Table, table_of

from ..geodesy import Floats, Ints
from ..junctions.capacity import CYCLE_S, most_green
from ..junctions.rules import Control
from ..junctions.turns import pairs_at_nodes
from ..model.network import NO_LIMIT, SINK, Network
from ..places.closures import hazard_times_s
from ..places.dead_ends import NO_POCKET
from ..places.places import Places
from ..roads.standing import standing_room
from ..scenario import Scenario
from .dawdling import kept_shares
from .giving_way import who_gives_way
from .positions import TurnList, lawful_moves
from .world import (
    NONE,
    Appointment,
    Approach,
    Clock,
    Conflict,
    Destination,
    Link,
    Node,
    Turn,
    Vehicle,
    World,
)

_WAVE_MPS = 5
"""How fast the start of a queue runs back: a car's 7.6 m in the 1.5 s that a driver leaves."""
_STOPPING_S = 5
"""Lost in braking for a stop sign and moving off (Highway Capacity Manual, chapter 20)."""
_GIVING_WAY_S = 4
"""Lost in slowing to give way, even to nobody. SUMO chose it."""
_SIDE_ROAD_WEIGHT = 0.25
_ROUNDABOUT_WEIGHT = 0.05
_DRIVEWAY_WEIGHT = 0.5
"""A lane's claim on a jammed road, beside that of a lane with priority. They are guesses."""


class RoadPlan:
    """What is the same in every case. It has the links that the exact plan has.

    Its links and nodes are numbered afresh. After the roads come the driveways: first a lay-by for
    each node, and then one for each node at which people live.
    """

    def __init__(self, places: Places, network: Network, scenario: Scenario) -> None:
        self.places = places
        self.network = network
        self.people_per_vehicle = places.per_vehicle
        links = places.links
        self.road = np.unique(network.arcs.link[network.arcs.is_road])
        """For each road: its number among the town's links."""
        ends = [links.tail[self.road], links.head[self.road], places.destination_nodes]
        self.road_node = np.unique(np.concatenate([*ends, places.origins.node.clip(0)]))
        """For each node: its number among the town's."""
        self.link_of = _inverse(self.road, len(links.tail))
        self.node_of = _inverse(self.road_node, len(links.points))

        self._homes = np.unique(self.node_of[places.origins.node.clip(0)])
        driveways = np.append(np.arange(len(self.road_node)), self._homes)
        self.tail = np.append(self.node_of[links.tail[self.road]], driveways)
        self.head = np.append(self.node_of[links.head[self.road]], driveways)
        standing = standing_room(links, scenario.mode, places.per_vehicle)
        self._standing = standing[self.road] / places.per_vehicle
        self._capacity_vph = links.capacity_vph * kept_shares(links)
        self._destinations = self._destination_table()
        self.terminal_of_destination = self._destinations["terminal"]
        turn_list, self._turns, self._conflicts = self._turn_tables()
        self._first_turn = np.searchsorted(turn_list.from_link, np.arange(len(self.tail) + 1))
        bans = [tuple(self.link_of[list(ban)].tolist()) for ban in places.junctions.long_bans]
        self._positions, self._moves = lawful_moves(
            turn_list,
            [ban for ban in bans if NONE not in ban],
            ends_journey=np.isin(self.head, self._destinations["node"]),
        )

    def world(
        self, case: int, vehicles: Table[Vehicle], paths: Ints, posts: Ints | None = None
    ) -> World:
        """With every road open, and nobody on any. Officers stand at the `posts`."""
        first_approach, approaches = by_node(self.head, len(self.road_node))
        node_vph = self.places.junctions.capacities.node_vph[case, self.road_node]
        nodes = table_of(
            Node,
            len(self.road_node),
            first_approach=first_approach[:-1],
            end_approach=first_approach[1:],
            lay_by=len(self.road) + np.arange(len(self.road_node)),
            headway_s=_headway_s(node_vph),
        )
        nodes["driveway"][self._homes] = np.arange(len(self.tail))[-len(self._homes) :]
        links = self._link_table(case, largest=vehicles["size"].max(initial=1))
        links["approach"][approaches] = np.arange(len(approaches))
        conflicts = self._conflicts.copy()
        if posts is not None:
            self._post_officers(posts, links, conflicts)
        room = self.network.room[case]
        return World(
            vehicles=vehicles,
            paths=paths,
            links=links,
            rivals=self._list_rivals(links),
            nodes=nodes,
            approaches=table_of(Approach, len(approaches), link=approaches),
            turns=self._turns.copy(),
            conflicts=conflicts,
            positions=self._positions.copy(),
            moves=self._moves.copy(),
            destinations=self._destinations.copy(),
            room=np.where(room == NO_LIMIT, np.inf, room / self.people_per_vehicle),
            agenda=table_of(Appointment, len(nodes)),
            clock=table_of(Clock, 1),
        )

    def _link_table(self, case: int, largest: float) -> Table[Link]:
        links = self.places.links
        junctions = self.places.junctions
        road = self.road
        control = junctions.priorities.control[road]
        green = most_green(links, junctions.priorities)[road]
        has_fixed_green = ~np.isnan(junctions.priorities.green_share[links.head[road]])
        seconds = links.travel_time_s[road] + _usual_wait_s(
            control, np.where(has_fixed_green, green, 0.5)
        )
        capacity_vph = self._capacity_vph[case, road]
        exit_vph = np.minimum(capacity_vph, junctions.capacities.approach_vph[case, road])

        # However short a link is, it holds those whom it needs to flow at its capacity.
        exit_per_s = np.maximum(exit_vph, 1e-9) / 3600
        wave_s = np.minimum(links.length_m[road] / _WAVE_MPS, self._standing / exit_per_s - seconds)
        wave_s = np.maximum(wave_s, 0.1)
        room = np.maximum(self._standing, exit_per_s * (seconds + wave_s)) + largest

        of_roads = {
            "length_m": links.length_m[road],
            "seconds": seconds,
            "room": room,
            "wave_s": wave_s,
            "headway_s": _headway_s(capacity_vph),
            "exit_headway_s": _headway_s(exit_vph),
            "weight": np.maximum(links.head_lanes[road], 1) * _claim(control),
            "control": control,
            "lanes": junctions.capacities.lanes[case, road],
            "is_main": junctions.priorities.is_main[road],
            "most_green": green,
            "has_fixed_green": has_fixed_green & (control == Control.SIGNAL),
        }
        table = table_of(
            Link,
            len(self.tail),
            tail=self.tail,
            head=self.head,
            is_driveway=np.arange(len(self.tail)) >= len(road),
            weight=_DRIVEWAY_WEIGHT,
            first_turn=self._first_turn[:-1],
            end_turn=self._first_turn[1:],
        )
        for name, values in of_roads.items():
            table[name][: len(road)] = values
        return table

    def _post_officers(self, posts: Ints, links: Table[Link], conflicts: Table[Conflict]) -> None:
        """They let the main road and the others take turns, as the two stages of a signal do.

        So a turn waits only for gaps in its own stage. One officer has all the nodes of a signal.
        The limits that the exact plan has at these nodes stay, so that it remains a bound.
        """
        junction = self.places.junctions.priorities.junction[self.road_node]
        leads_in = junction[self.tail] != junction[self.head]
        is_staffed = np.isin(junction[self.head], junction[posts]) & leads_in
        links["control"][is_staffed] = Control.POLICE
        links["weight"][is_staffed] = np.maximum(links["lanes"][is_staffed], 1)

        from_link = np.repeat(np.arange(len(links)), np.diff(self._first_turn))
        waits = np.repeat(from_link, self._turns["end_conflict"] - self._turns["first_conflict"])
        is_held = links["is_main"][waits] != links["is_main"][from_link[conflicts["turn"]]]
        conflicts["share"][is_staffed[waits] & is_held] = 0

    def _list_rivals(self, links: Table[Link]) -> Ints:
        """Also tells each link where its own are."""
        takes_turns = [Control.SIGNAL, Control.POLICE, Control.ALL_WAY_STOP]
        link = np.flatnonzero(np.isin(links["control"], takes_turns))
        of_node = self.places.junctions.priorities.junction
        junction = of_node[self.road_node[self.head[link]]]
        one, other = pairs_at_nodes(junction, junction, len(of_node))
        first = np.searchsorted(link[one[one != other]], np.arange(len(links) + 1))
        links["first_rival"][:] = first[:-1]
        links["end_rival"][:] = first[1:]
        return np.asarray(link[other[one != other]])

    def _turn_tables(self) -> tuple[TurnList, Table[Turn], Table[Conflict]]:
        """The turns between roads, and after them those out of the driveways."""
        places = self.places
        every = places.junctions.turns
        is_used = (self.link_of[every.from_link] != NONE) & (self.link_of[every.to_link] != NONE)
        turn = np.flatnonzero(is_used)
        roads = len(self.road)
        driveway, road = pairs_at_nodes(self.head[roads:], self.tail[:roads], len(self.road_node))
        turn_list = TurnList(
            from_link=np.append(self.link_of[every.from_link[turn]], roads + driveway),
            to_link=np.append(self.link_of[every.to_link[turn]], road),
            is_lawful=np.append(every.is_lawful[turn], np.ones(len(road), bool)),
        )

        keeps_left = places.junction_rules.keeps_left
        giving_way = who_gives_way(
            places.links, places.junctions, turn, self._capacity_vph[LIKELY], keeps_left=keeps_left
        )
        first_conflict = np.searchsorted(giving_way.waits, np.arange(len(turn_list.to_link) + 1))
        turns = table_of(
            Turn,
            len(turn_list.to_link),
            to_link=turn_list.to_link,
            first_conflict=first_conflict[:-1],
            end_conflict=first_conflict[1:],
        )
        for name in "speed_share", "lane_share", "critical_gap_s", "follow_up_s":
            turns[name][: len(turn)] = getattr(giving_way, name)
        conflicts = table_of(
            Conflict, len(giving_way.waits), turn=giving_way.waits_for, share=giving_way.share
        )
        return turn_list, turns, conflicts

    def _destination_table(self) -> Table[Destination]:
        places = self.places
        node = np.array([each.node for each in places.destinations], int)
        access_s = np.array([each.access_s for each in places.destinations], float)
        sites = np.array([each.site for each in places.destinations])
        hazard_s = hazard_times_s([restriction for restriction, _ in places.restrictions], sites)
        pocket = places.safety.pocket
        of_exits = np.where(pocket == NO_POCKET, SINK, SINK + 1 + pocket)
        return table_of(
            Destination,
            len(node),
            node=np.where(node >= 0, self.node_of[node], NONE),
            terminal=np.append(of_exits, np.flatnonzero(self.network.is_shelter)),
            is_shelter=~places.is_exit,
            access_s=access_s,
            closes_s=np.where(access_s > 0, hazard_s - access_s, np.inf),
        )


def _inverse(chosen: Ints, count: int) -> Ints:
    """For each of so many numbers: its place among those chosen, or `NONE`."""
    place = np.full(count, NONE)
    place[chosen] = np.arange(len(chosen))
    return place


def _headway_s(vph: Floats) -> Floats:
    return np.asarray(np.divide(3600, vph, out=np.full(len(vph), np.inf), where=vph > 0))


def _usual_wait_s(control: Ints, green: Floats) -> Floats:
    """With no queue. At a signal it is the mean wait for green of those who come at any time."""
    stops = np.isin(control, [Control.STOP, Control.ALL_WAY_STOP])
    gives_way = np.isin(control, [Control.GIVE_WAY, Control.ROUNDABOUT])
    return np.select(
        [stops, gives_way, control == Control.SIGNAL],
        [_STOPPING_S, _GIVING_WAY_S, CYCLE_S / 2 * (1 - green) ** 2],
    )


def _claim(control: Ints) -> Floats:
    is_minor = np.isin(control, [Control.GIVE_WAY, Control.STOP])
    return np.select(
        [is_minor, control == Control.ROUNDABOUT], [_SIDE_ROAD_WEIGHT, _ROUNDABOUT_WEIGHT], 1
    )

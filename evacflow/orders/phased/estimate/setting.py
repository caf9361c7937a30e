"""Fills the estimate's tables from a town, with nobody on the roads yet."""

import numpy as np

from evacflow_solver.adjacency import by_node
from evacflow_solver.cases import LIKELY
from evacflow_solver.records import Table, table_of

from ....geodesy import Bools, Floats, Ints
from ....junctions.rules import Control
from ....model.arcs import ENTERING_DANGER_S
from ....places.blocks import NO_BLOCK, Blocks
from ....places.origins import whole_people
from ....places.places import Places
from ....roads.classes import THROUGH_CLASSES
from ....roads.links import Links
from ....traffic.model import TrafficModel
from ....traffic.road_plan import RoadPlan
from ....traffic.world import NONE, Vehicle, World
from .tables import NO_WAY, Block, Home, Load, Tables, Totals, Yardstick

_SIDE_STREET_FACTOR = 1.4
_LEAST_CORNER_S = 8
_CORNER_SHARE = 0.003
"""Side streets count so many times. A corner counts that share of the time for which the roads are
in use, and twice across oncoming traffic. These are guesses, which keep routes easy to follow."""
_CORNER_DEGREES = 45
_TURNING_ROUND_S = 7200
"""For a turn at a dead end, or against a ban. It keeps them to those who have no other way."""
_SHORT_M = (15, 40)
_ONE_BY_ONE_VPH = 650
_SIDE_STREET_VPH = 1100
"""For each lane of a side street that may have to give way. They were chosen by SUMO in Kampen."""
_GRID = 256
_CAPACITY_ERRORS = (0.85, 1, 1.25)
_LATE_SHARES = {0.9: 0.8, 1.0: 0.2}
"""The aims, and their weights."""


def empty_tables(traffic: TrafficModel, blocks: Blocks, zones: int, yardstick: Yardstick) -> Tables:
    """For so many `zones`. One more block, in one more zone, holds those who get no order."""
    best_s = yardstick.best_s
    plan = traffic.plan
    world = plan.world(LIKELY, table_of(Vehicle, 0), np.empty(0, np.int64))
    _keep_shelters_for_need(traffic, world)
    people = _as_in_mean_cars(traffic)
    count = len(blocks.shape)

    origin = np.flatnonzero(people)
    block = np.where(blocks.of_origin == NO_BLOCK, count, blocks.of_origin)[origin]
    first_home, by_block = by_node(block, count + 1)
    one, other = np.vstack([blocks.neighbours, blocks.neighbours[:, ::-1]]).T
    first_neighbour, by_side = by_node(one, count + 1)

    grid_s = 4 * best_s / _GRID
    times_s = grid_s * np.arange(_GRID, dtype=np.float64)
    ready = _share_ready(plan, times_s)
    totals = table_of(
        Totals,
        1,
        people=people.sum(),
        cars_per_person=1 / plan.people_per_vehicle,
        pace=traffic.mean_pace,
        best_s=best_s,
        harm=max((yardstick.expected_s / best_s) ** 4 / 2, 1),
        first_ready_s=times_s[np.argmax(ready > 0.02)],
        grid_s=grid_s,
    )
    move_s, move_degrees = _moves(traffic, world, best_s - times_s[np.argmax(ready >= 0.9)])
    return Tables(
        world=world,
        loads=_loads(traffic, world, yardstick),
        turn_people=np.zeros(len(world.turns), np.int32),
        to_link=world.turns["to_link"].copy(),
        move_s=move_s,
        move_degrees=move_degrees,
        homes=_homes(plan, world, origin[by_block], people),
        blocks=table_of(
            Block,
            count + 1,
            first_home=first_home[:-1],
            end_home=first_home[1:],
            first_neighbour=first_neighbour[:-1],
            end_neighbour=first_neighbour[1:],
        ),
        neighbours=other[by_side].astype(np.int64),
        border_m=np.tile(blocks.border_m, 2)[by_side].astype(float),
        next_position=np.full((zones + 1, len(world.positions)), NO_WAY, np.int32),
        destination=np.full(zones + 1, NONE),
        terminal_people=np.zeros(len(world.room), np.int64),
        finish_s=_finish_s(ready, times_s),
        ready=ready,
        totals=totals,
        stale=np.zeros(len(world.links), np.int64),
        stack=np.zeros(len(world.positions) + count + 1, np.int64),
    )


def _as_in_mean_cars(traffic: TrafficModel) -> Ints:
    """For each origin: the people who would take as much of a road. Nobody is rounded to none."""
    people = traffic.people[LIKELY]
    rounded = whole_people(people * traffic.places.per_vehicle / traffic.places.occupancy)
    return np.where(people > 0, np.maximum(rounded, 1), 0)


def _keep_shelters_for_need(traffic: TrafficModel, world: World) -> None:
    """Where some need one, zones' routes lead to exits alone, unless a home can reach none."""
    network = traffic.stepped.network
    if not network.needs_shelter.any():
        return
    is_open = network.arcs.people_per_hour[LIKELY] > 0
    to_exit_s = network.seconds_to(np.flatnonzero(~network.is_shelter), is_open)
    if np.isfinite(to_exit_s[network.origin_node[traffic.people[LIKELY] > 0]]).all():
        world.destinations["node"][world.destinations["is_shelter"]] = NONE


def _homes(plan: RoadPlan, world: World, origin: Ints, people: Ints) -> Table[Home]:
    places = plan.places
    access_s = np.zeros(len(people))
    np.maximum.at(access_s, places.batches.origin, places.batches.access_s)
    return table_of(
        Home,
        len(origin),
        origin=origin,
        position=world.nodes["driveway"][plan.node_of[places.origins.node[origin]]],
        people=people[origin],
        access_s=access_s[origin],
        deadline_s=plan.network.deadline_s[origin],
    )


def _loads(traffic: TrafficModel, world: World, yardstick: Yardstick) -> Table[Load]:
    """A road that shuts after a while, and for longer than all should need, is as good as lost."""
    plan = traffic.plan
    links = world.links
    loads = table_of(Load, len(links), first_turn=links["first_turn"], end_turn=links["end_turn"])
    if not traffic.is_on_foot:
        loads["safe_headway_s"][: len(plan.road)] = _safe_headways_s(plan.places)[plan.road]
    segment = plan.places.links.segment[plan.road]
    for restriction, covers in plan.places.restrictions:
        covered = np.flatnonzero(covers[segment])
        lasts_s = restriction.until_s - restriction.from_s
        is_long = lasts_s == np.inf or (restriction.from_s > 0 and lasts_s > yardstick.best_s)
        if restriction.factor == 0 and is_long:
            np.minimum.at(loads["deadline_s"], covered, restriction.from_s)
        elif (matters_s := max(yardstick) - restriction.from_s) > 0:
            lasts_s = lasts_s if restriction.factor == 0 else min(lasts_s, matters_s)
            loads["closed_s"][covered] += (1 - restriction.factor) * lasts_s
    return loads


def _safe_headways_s(places: Places) -> Floats:
    """For each link. Who goes first on side streets is mostly a guess, so it may have to give way.

    It then passes far fewer cars, most of all if it is so short that they must go one by one.
    """
    links = places.links
    junctions = places.junctions
    is_junction = junctions.arms.at_node > 2
    may_give_way = ~_is_main(links) & is_junction[links.head]
    may_give_way &= junctions.priorities.control == Control.FREE
    may_give_way &= np.isin(links.head, links.head[junctions.priorities.control != Control.FREE])
    shortest_m, longest_m = _SHORT_M
    is_short = (
        is_junction[links.tail] & (links.length_m > shortest_m) & (links.length_m < longest_m)
    )
    flow_vph = np.where(is_short, _ONE_BY_ONE_VPH, _SIDE_STREET_VPH) * np.maximum(links.lanes, 1)
    return np.where(may_give_way, 3600 / flow_vph, 0)


def _is_main(links: Links) -> Bools:
    return np.array([street.highway in THROUGH_CLASSES for street in links.street], bool)


def _moves(traffic: TrafficModel, world: World, on_roads_s: float) -> tuple[Floats, Floats]:
    """What each counts, and by how many degrees a car turns in it."""
    plan = traffic.plan
    places = plan.places
    roads = len(plan.road)
    link_s = world.links["seconds"][:roads].copy()
    if not traffic.is_on_foot:
        link_s[~_is_main(places.links)[plan.road]] *= _SIDE_STREET_FACTOR
    link_s += ENTERING_DANGER_S * places.enters_danger[plan.road]

    positions = world.positions
    from_link = np.repeat(positions["link"], positions["end_move"] - positions["first_move"])
    to_link = world.turns["to_link"][world.moves["turn"]]
    on_road = from_link < roads
    turns = places.junctions.turns
    turn = turns.between(plan.road[from_link[on_road]], plan.road[to_link[on_road]])
    is_choice = places.junctions.arms.at_node[places.links.head[turns.from_link[turn]]] > 2
    is_corner = is_choice & (np.abs(turns.degrees[turn]) > _CORNER_DEGREES)
    goes_across = is_corner & (turns.degrees[turn] > 0) & (not traffic.is_on_foot)
    move_s = link_s[to_link]
    corner_s = max(_LEAST_CORNER_S, _CORNER_SHARE * on_roads_s)
    move_s[on_road] += corner_s * is_corner + corner_s * goes_across
    move_s[on_road] += _TURNING_ROUND_S * (turns.is_u_turn[turn] | turns.is_last_resort[turn])
    move_s[np.isinf(world.links["headway_s"][to_link])] = np.inf
    degrees = np.zeros(len(move_s))
    degrees[on_road] = 0 if traffic.is_on_foot else turns.degrees[turn]
    return move_s, degrees


def _share_ready(plan: RoadPlan, times_s: Floats) -> Floats:
    batches = plan.places.batches
    place = np.searchsorted(times_s, batches.ready_s).clip(max=len(times_s) - 1)
    return np.asarray(
        np.bincount(place, batches.people, len(times_s)).cumsum() / batches.people.sum()
    )


def _finish_s(ready: Floats, times_s: Floats) -> Floats:
    """For a road that is busy for each of these times: when the late ones have passed it.

    Whoever is ready at one time passes no sooner than all who come after them take, up to the aim.
    The mean over several capacities keeps a margin, as the estimate is rough.
    """
    before = np.append(0, ready[:-1])
    finish_s = np.zeros(len(times_s))
    for share, weight in _LATE_SHARES.items():
        counts = before < share - 1e-9
        for error in _CAPACITY_ERRORS:
            passed_s = times_s[counts] + np.outer(error * times_s, share - before[counts])
            finish_s += weight * passed_s.max(axis=1) / len(_CAPACITY_ERRORS)
    return finish_s + _mean_wait_s(ready, times_s) / 4


def _mean_wait_s(ready: Floats, times_s: Floats) -> Floats:
    """For the same roads. A queue that has cleared before the late ones come still costs this."""
    grid_s = times_s[1]
    waiting = np.zeros(len(times_s))
    waited_s = np.zeros(len(times_s))
    served = grid_s / np.maximum(max(_CAPACITY_ERRORS) * times_s, 1e-9)
    for share in np.diff(ready, prepend=0):
        waiting = np.maximum(waiting + share - served, 0)
        waited_s += waiting * grid_s
    return waited_s

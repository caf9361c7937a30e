"""Moves the vehicles: a queue model in continuous time, driven by events at the nodes.

A vehicle crosses a link at free speed, and then queues at its end. It leaves when:

- it is first in line, and the link's capacity and its junction's allow one more;
- the junction's control lets it, given the other streams of the last minute;
- the next link has the capacity to take it, and room. So a full link blocks the one behind.

Room that is freed at a link's head opens at its tail only after a while, as a queue starts to move
from the front. That makes it a link transmission model (Yperman 2007) with single vehicles. A
signal does not switch: each road flows at its share of the green. The cost is that of the vehicles'
moves, and no time is spent on a link that is empty or stands still.
"""

import math

import numpy as np

from evacflow_solver.jit import jit_in_place, jit_inline
from evacflow_solver.prefetch import prefetch

from ..geodesy import Ints
from .agenda import take_first, wake
from .controls import faded
from .drivers import PATIENCE_S, has_chosen, has_lost_patience, turn_back
from .lines import end_journey, join, leave, room_opens_s
from .world import ARRIVE, MEMORY_S, NONE, NOTHING, SOON_S, Fate, Link, Vehicle, World

_MOST_CREEPING = 3
"""A car in a creeping queue is in the way for as long as so many that flow. A queue that stands
for longer is taken to leave the junction clear. It is a guess."""
_CATCH_UP_S = 4
"""A gap formula already allows for the car in front on the next road. So a line may make up this
much of the time for which it has waited behind one."""
_SERVICE_WEIGHT = 0.1


@jit_in_place
def advance(world: World, until_s: float, seed: int) -> None:
    """Up to that time, or until a destination fills."""
    np.random.seed(seed)
    clock = world.clock[0]
    while clock.agenda_size and not clock.has_filled:
        first = world.agenda[0]
        if first.at_s > until_s:
            break
        clock.now_s = max(clock.now_s, first.at_s)
        node = take_first(world)
        _fetch_ahead(world)
        _serve(world, node)
    if not clock.has_filled and until_s < math.inf:
        clock.now_s = until_s


@jit_in_place
def park_at_home(world: World) -> None:
    """Put every vehicle in its driveway. It is quickest if they are sorted by `ready_s`."""
    for number in range(len(world.vehicles)):
        vehicle = world.vehicles[number]
        vehicle.position = world.nodes[vehicle.home].driveway
        join(world, vehicle.position, number)
    world.clock[0].under_way = len(world.vehicles)


@jit_in_place
def think_again(world: World) -> None:
    """After a road or a destination has opened or closed, everyone who is first in line does."""
    for number in range(len(world.links)):
        link = world.links[number]
        if link.first != NONE:
            link.turn = NONE
            wake(world, link.head, world.clock[0].now_s, number)


@jit_in_place
def clear_links(world: World, shut: Ints) -> None:
    """A hazard catches all who are on these links. Any other closure turns them back."""
    for number in shut:
        link = world.links[number]
        while link.first != NONE:
            if link.hazard_s <= world.clock[0].now_s:
                end_journey(world, world.vehicles[leave(world, link)], Fate.CAUGHT)
            else:
                turn_back(world, link)


@jit_in_place
def give_up_routes(world: World, locked: Ints) -> None:
    """All who are on these links choose for themselves from now on."""
    for number in locked:
        link = world.links[number]
        vehicle = link.first
        while vehicle != NONE:
            world.vehicles[vehicle].leg = NONE
            vehicle = world.vehicles[vehicle].behind
        wake(world, link.head, world.clock[0].now_s, number)


@jit_inline
def _fetch_ahead(world: World) -> None:
    """A city's tables do not fit in the processor's cache, so ask early for what comes next."""
    for place in range(1, min(3, world.clock[0].agenda_size)):
        soon = world.agenda[place]
        prefetch(world.nodes, soon.node)
        prefetch(world.links, soon.link)
        prefetch(world.positions, soon.link)
    link = world.links[world.agenda[0].link]
    prefetch(world.vehicles, link.first)
    prefetch(world.approaches, link.approach)
    for turn in range(link.first_turn, link.end_turn):
        prefetch(world.turns, turn)
    position = world.positions[world.agenda[0].link]
    prefetch(world.moves, position.first_move)
    prefetch(world.moves, position.end_move - 1)


@jit_inline
def _serve(world: World, number: int) -> None:
    """Move all that can move now. Where several can, one is drawn by the weights of their links."""
    node = world.nodes[number]
    clock = world.clock[0]
    while not clock.has_filled:
        chosen = NONE
        weights = 0.0
        next_s = math.inf
        next_link = 0
        for place in range(node.first_approach, node.end_approach):
            approach = world.approaches[place]
            if not approach.has_vehicles:
                continue
            link = world.links[approach.link]
            moves_s = _earliest_move_s(world, link)
            if moves_s > clock.now_s + SOON_S:
                next_link = approach.link if moves_s < next_s else next_link
                next_s = min(next_s, moves_s)
                continue
            weights += link.weight
            if chosen == NONE or np.random.random() * weights < link.weight:
                chosen = approach.link
        if chosen == NONE:
            wake(world, number, next_s, next_link)
            return
        _move_first(world, world.links[chosen])


@jit_inline
def _earliest_move_s(world: World, link: Link) -> float:
    """When the first vehicle can leave, or must think again. Infinite if it must be woken."""
    clock = world.clock[0]
    if has_lost_patience(world, link):
        link.turn = NONE
    if not has_chosen(world, link):
        return math.inf if link.first == NONE else world.vehicles[link.first].ready_s
    moves_s = link.go_s
    if not link.is_driveway:
        moves_s = max(moves_s, world.nodes[link.head].free_s)
    if link.turn == ARRIVE:
        clock.due_s = max(clock.due_s, moves_s)
        return moves_s

    ahead = world.links[world.turns[link.turn].to_link]
    room_s = room_opens_s(ahead)
    if room_s > clock.now_s + SOON_S:
        ahead.is_awaited = True
        if world.vehicles[link.first].leg == NONE:
            return min(max(moves_s, room_s), link.chosen_s + PATIENCE_S)
    moves_s = max(moves_s, room_s, ahead.entry_free_s)
    if moves_s < math.inf:
        clock.due_s = max(clock.due_s, moves_s)
    return moves_s


@jit_inline
def _move_first(world: World, link: Link) -> None:
    now_s = world.clock[0].now_s
    vehicle = world.vehicles[link.first]
    if link.turn != ARRIVE:
        ahead = world.links[world.turns[link.turn].to_link]
        vehicle.passing_s = max(
            vehicle.passing_s, vehicle.size * ahead.headway_s / ahead.open_share
        )
    if min(vehicle.deadline_s, link.hazard_s) < now_s + vehicle.passing_s:
        end_journey(world, world.vehicles[leave(world, link)], Fate.CAUGHT)
        return
    if link.turn == ARRIVE:
        _arrive(world, link, vehicle)
        return

    turn = world.turns[link.turn]
    turn.flow = faded(turn.flow, turn.passed_s, now_s) + vehicle.size / MEMORY_S
    turn.seeming_flow = faded(turn.seeming_flow, turn.passed_s, now_s)
    turn.seeming_flow += _seeming_size(link, vehicle, world.links[turn.to_link]) / MEMORY_S
    turn.passed_s = now_s
    vehicle.position = link.next_position
    vehicle.deadline_s = math.inf
    vehicle.set_out_s = min(vehicle.set_out_s, now_s)
    if vehicle.leg != NONE:
        vehicle.leg += 1
    _count_passing(world, link, vehicle, vehicle.size)
    turn.passed_size = vehicle.size
    turn.served_s = link.served_s

    ahead = world.links[turn.to_link]
    ahead.entry_free_s = now_s + vehicle.size * ahead.headway_s / ahead.open_share
    vehicle.driven_s += vehicle.pace * ahead.seconds
    vehicle.ready_s = now_s + vehicle.pace * ahead.seconds
    join(world, turn.to_link, leave(world, link))


@jit_in_place
def _seeming_size(link: Link, vehicle: Vehicle, ahead: Link) -> float:
    """Its own, and that of all who could have passed while the road ahead was full or slow."""
    follows_s = link.passed_s + link.passed_size * ahead.headway_s
    held_s = max(room_opens_s(ahead) - link.go_s, follows_s - link.go_s, 0)
    return min(vehicle.size + held_s / max(link.headway_s, SOON_S), _MOST_CREEPING * vehicle.size)


@jit_in_place
def _arrive(world: World, link: Link, vehicle: Vehicle) -> None:
    """If there is room for only some of its people, the others go on."""
    clock = world.clock[0]
    if vehicle.leg == NONE:
        vehicle.destination = world.nodes[link.head].destination
    destination = world.destinations[vehicle.destination]
    to_door_s = vehicle.pace * destination.access_s
    if (
        clock.now_s + to_door_s > destination.closes_s + destination.access_s
    ):  # Too slow to get there.
        end_journey(world, world.vehicles[leave(world, link)], Fate.CAUGHT)
        return
    takes = vehicle.fullness if destination.is_shelter else 1.0
    admitted = min(vehicle.size, world.room[destination.terminal] / takes)
    world.room[destination.terminal] -= admitted * takes
    if world.room[destination.terminal] < NOTHING:
        world.room[destination.terminal] = 0
        clock.has_filled = True
    _count_passing(world, link, vehicle, admitted)
    arrives_s = clock.now_s + vehicle.passing_s + to_door_s
    if admitted > vehicle.size - NOTHING:
        end_journey(world, world.vehicles[leave(world, link)], Fate.SAFE)
        vehicle.ready_s = arrives_s
        return
    destination.last_part = admitted * vehicle.fullness
    destination.last_part_s = arrives_s
    vehicle.size -= admitted
    link.occupied -= admitted
    link.queued -= admitted * vehicle.is_queued


@jit_inline
def _count_passing(world: World, link: Link, vehicle: Vehicle, size: float) -> None:
    now_s = world.clock[0].now_s
    node = world.nodes[link.head]
    if not link.is_driveway:
        # One car may pass early, or the headways of two roads would get in each other's way.
        node.free_s = max(node.free_s, now_s - node.headway_s) + size * node.headway_s
        headway_s = max(link.exit_headway_s, link.headway_s / link.open_share, node.headway_s)
        vehicle.passing_s = max(vehicle.passing_s, size * headway_s)
    first_for_s = now_s - max(vehicle.ready_s, link.passed_s)
    link.service_s += _SERVICE_WEIGHT * (first_for_s - min(size, 1) * link.service_s)
    link.flow = faded(link.flow, link.passed_s, now_s) + size / MEMORY_S
    link.first_passed_s = min(link.first_passed_s, now_s)
    link.passed_s = now_s
    link.passed_size = size
    link.served_s = max(link.go_s, now_s - _CATCH_UP_S)
    node.passed += size

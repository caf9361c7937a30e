"""What the first vehicle on a link does next: it follows its route, chooses, or turns back."""

import math

import numpy as np

from evacflow_solver.jit import jit_in_place, jit_inline

from .controls import faded, go_s
from .lines import end_journey, join, leave, room_opens_s
from .world import ARRIVE, NONE, NOTHING, SOON_S, Fate, Link, Position, Turn, Vehicle, World

PATIENCE_S = 30
"""A driver who has waited so long for room on a road thinks of another. It is a guess."""
DOUBT = 0.1
MOST_DOUBT_S = 120
"""Drivers misjudge a way by up to this share of its time, and so spread over those that are
nearly as good. Both are guesses."""


@jit_inline
def has_lost_patience(world: World, link: Link) -> bool:
    soon_s = world.clock[0].now_s + SOON_S
    if link.turn < 0 or soon_s < link.chosen_s + PATIENCE_S:
        return False
    ahead = world.links[world.turns[link.turn].to_link]
    return world.vehicles[link.first].leg == NONE and room_opens_s(ahead) > soon_s


@jit_inline
def has_chosen(world: World, link: Link) -> bool:
    """Whether a vehicle is at the link's end and knows its turn. Those that have none go."""
    now_s = world.clock[0].now_s
    while link.turn == NONE:
        if link.first == NONE or world.vehicles[link.first].ready_s > now_s + SOON_S:
            return False
        vehicle = world.vehicles[link.first]
        if vehicle.leg != NONE:
            _follow_route(world, link, vehicle)
        if vehicle.leg == NONE:
            _choose_turn(world, link, vehicle)
        if link.turn != NONE:
            link.chosen_s = now_s
            link.go_s = go_s(world, link, vehicle)
        elif vehicle.leg == NONE:
            turn_back(world, link)
        else:
            _give_up(world, link)
    return True


@jit_in_place
def _follow_route(world: World, link: Link, vehicle: Vehicle) -> None:
    """Whoever finds their destination full or taken, or their road shut for long, is free."""
    if vehicle.leg == vehicle.end_leg:
        destination = world.destinations[vehicle.destination]
        if world.room[destination.terminal] and world.clock[0].now_s < destination.closes_s:
            link.turn = ARRIVE
        else:
            vehicle.leg = NONE
        return
    wanted = world.paths[vehicle.leg]
    ahead = world.links[wanted]
    is_shut = ahead.is_shut_for_good if vehicle.is_stubborn else ahead.is_shut_for_long
    for turn in range(link.first_turn, link.end_turn):
        if world.turns[turn].to_link == wanted and not is_shut:
            link.turn = turn
            link.next_position = wanted
    if link.turn == NONE and not vehicle.is_stubborn:
        vehicle.leg = NONE


@jit_inline
def _choose_turn(world: World, link: Link, vehicle: Vehicle) -> None:
    """The way that seems quickest. A full road seems slower by as long as one has waited.

    It chooses none if there is no way, or if it is quicker to turn back than to wait for a road.
    """
    now_s = world.clock[0].now_s
    waited_s = now_s - max(vehicle.ready_s, link.passed_s)
    is_impatient = waited_s > PATIENCE_S - SOON_S
    is_fed_up = now_s - vehicle.driven_s > vehicle.gives_up_s
    can_pass = link.is_driveway or link.lanes >= 2
    here = world.positions[vehicle.position]
    from_here_s = _to_safety_s(here, vehicle, is_fed_up)
    from_here_s += can_pass * link.queued * link.service_s

    least_s = math.inf
    if world.nodes[link.head].destination != NONE:
        destination = world.destinations[world.nodes[link.head].destination]
        is_second_choice = destination.is_shelter != vehicle.seeks_shelter
        least_s = destination.access_s + is_second_choice * world.clock[0].second_choice_s
        link.turn = ARRIVE
    for number in range(here.first_move, here.end_move):
        move = world.moves[number]
        there = world.positions[move.position]
        seems_s = _to_safety_s(there, vehicle, is_fed_up)
        seems_s += move.penalty_s + move.opens_in_s
        # Only the impatient take a turn that leads no nearer, so nobody drifts round in circles.
        if seems_s == math.inf or (seems_s >= from_here_s and not is_impatient):
            continue
        ahead = world.links[there.link]
        seems_s += np.random.random() * min(DOUBT * seems_s, MOST_DOUBT_S)
        if can_pass and link.queued:
            seems_s += _lane_queue_s(world, link, world.turns[move.turn], ahead)
        if is_impatient and ahead.open_share and room_opens_s(ahead) > now_s:
            seems_s += waited_s
        if seems_s < least_s:
            least_s = seems_s
            link.turn = move.turn
            link.next_position = move.position

    if link.turn >= 0 and link.retreat != NONE:
        must_wait = world.links[world.turns[link.turn].to_link].open_share == 0
        by_turning_back_s = link.retreat_s + _to_safety_s(
            world.positions[link.retreat], vehicle, False
        )
        if must_wait and by_turning_back_s + MOST_DOUBT_S < least_s:
            link.turn = NONE


@jit_in_place
def _to_safety_s(position: Position, vehicle: Vehicle, is_fed_up: bool) -> float:
    if vehicle.seeks_shelter:
        return position.reported_to_shelter_s if is_fed_up else position.usual_to_shelter_s
    return position.reported_s if is_fed_up else position.usual_s


@jit_in_place
def _lane_queue_s(world: World, link: Link, turn: Turn, ahead: Link) -> float:
    """The wait that the road ahead causes for those in the queue who want this turn.

    With several lanes, or from their own doors, drivers can pass that queue to go another way. The
    first in line stands for them here.
    """
    now_s = world.clock[0].now_s
    flow = faded(link.flow, link.passed_s, now_s)
    share = faded(turn.flow, turn.passed_s, now_s) / max(flow, NOTHING)
    each_s = ahead.headway_s
    if ahead.occupied > ahead.room / 2:
        each_s = max(each_s, ahead.service_s)
    return link.queued * share * max(each_s - link.exit_headway_s, 0)


@jit_in_place
def turn_back(world: World, link: Link) -> None:
    """The first vehicle drives back to where a way leads on, and there chooses for itself."""
    if link.retreat == NONE:
        _give_up(world, link)
        return
    vehicle = world.vehicles[link.first]
    vehicle.ready_s = world.clock[0].now_s + vehicle.pace * link.retreat_s
    vehicle.leg = NONE
    vehicle.position = link.retreat
    join(world, link.retreat, leave(world, link))


@jit_in_place
def _give_up(world: World, link: Link) -> None:
    """The first vehicle pulls off the road, where it holds nobody up."""
    vehicle = world.vehicles[leave(world, link)]
    is_in_danger = min(link.hazard_s, vehicle.deadline_s) < math.inf
    end_journey(world, vehicle, Fate.CAUGHT if is_in_danger else Fate.STRANDED)

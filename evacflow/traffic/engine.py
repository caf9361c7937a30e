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

from ..geodesy import Ints
from ..junctions.capacity import ALL_GREEN, ALL_WAY_HEADWAYS_S, CYCLE_S
from ..junctions.rules import Control
from ..roads.lane_flow import SATURATION_VPH
from .world import ARRIVE, MEMORY_S, NONE, Fate, Link, Position, Turn, Vehicle, World

PATIENCE_S = 30
"""A driver who has waited so long for room on a road thinks of another. It is a guess."""
DOUBT = 0.1
MOST_DOUBT_S = 120
"""Drivers misjudge a way by up to this share of its time, and so spread over those that are
nearly as good. Both are guesses."""

_POLICE_GREEN = 1 - (1 - ALL_GREEN) / 2
"""Officers are taken to switch half as often as a signal, and so to lose half as much time."""
_LEAST_FLOW = 2 / CYCLE_S
"""Two cars in each cycle get through any stream, as at the end of a green. Elsewhere it is a guess
at how often someone is let in."""
_MOST_CREEPING = 3
"""A car in a creeping queue is in the way for as long as so many that flow. A queue that stands
for longer is taken to leave the junction clear. It is a guess."""
_BUSY_S = 4
"""At an all-way stop, a road counts as busy so long after a car has left it."""
_CATCH_UP_S = 4
"""A gap formula already allows for the car in front on the next road. So a line may make up this
much of the time for which it has waited behind one."""
_SERVICE_WEIGHT = 0.1
_SOON_S = 1e-6
_NOTHING = 1e-9


@jit_in_place
def advance(world: World, until_s: float, seed: int) -> None:
    """Up to that time, or until a destination fills."""
    np.random.seed(seed)
    clock = world.clock[0]
    while clock.agenda_size and not clock.has_filled:
        node = world.agenda[0]
        if world.nodes[node].wakes_s > until_s:
            break
        clock.now_s = max(clock.now_s, world.nodes[node].wakes_s)
        _take_first_from_agenda(world)
        _serve(world, node)
    if not clock.has_filled and until_s < math.inf:
        clock.now_s = until_s


@jit_in_place
def park_at_home(world: World) -> None:
    """Put every vehicle in its driveway. It is quickest if they are sorted by `ready_s`."""
    for number in range(len(world.vehicles)):
        vehicle = world.vehicles[number]
        vehicle.position = world.nodes[vehicle.home].driveway
        _join(world, vehicle.position, number)
    world.clock[0].under_way = len(world.vehicles)


@jit_in_place
def think_again(world: World) -> None:
    """After a road or a destination has opened or closed, everyone who is first in line does."""
    for number in range(len(world.links)):
        link = world.links[number]
        if link.first != NONE:
            link.turn = NONE
            _wake(world, link.head, world.clock[0].now_s)


@jit_in_place
def clear_links(world: World, shut: Ints) -> None:
    """A hazard catches all who are on these links. Any other closure turns them back."""
    for number in shut:
        link = world.links[number]
        while link.first != NONE:
            if link.hazard_s <= world.clock[0].now_s:
                _end_journey(world, world.vehicles[_leave(world, link)], Fate.CAUGHT)
            else:
                _turn_back(world, link)


@jit_in_place
def give_up_routes(world: World, locked: Ints) -> None:
    """All who are on these links choose for themselves from now on."""
    for number in locked:
        link = world.links[number]
        vehicle = link.first
        while vehicle != NONE:
            world.vehicles[vehicle].leg = NONE
            vehicle = world.vehicles[vehicle].behind
        _wake(world, link.head, world.clock[0].now_s)


# Nodes


@jit_inline
def _serve(world: World, number: int) -> None:
    """Move all that can move now. Where several can, one is drawn by the weights of their links."""
    node = world.nodes[number]
    clock = world.clock[0]
    while not clock.has_filled:
        chosen = NONE
        weights = 0.0
        next_s = math.inf
        for place in range(node.first_approach, node.end_approach):
            link = world.links[world.approaches[place]]
            if link.first == NONE:
                continue
            moves_s = _earliest_move_s(world, link)
            if moves_s > clock.now_s + _SOON_S:
                next_s = min(next_s, moves_s)
                continue
            weights += link.weight
            if chosen == NONE or np.random.random() * weights < link.weight:
                chosen = world.approaches[place]
        if chosen == NONE:
            _wake(world, number, next_s)
            return
        _move_first(world, world.links[chosen])


@jit_inline
def _earliest_move_s(world: World, link: Link) -> float:
    """When the first vehicle can leave, or must think again. Infinite if it must be woken."""
    clock = world.clock[0]
    if _has_lost_patience(world, link):
        link.turn = NONE
    if not _has_chosen(world, link):
        return math.inf if link.first == NONE else world.vehicles[link.first].ready_s
    moves_s = link.go_s
    if not link.is_driveway:
        moves_s = max(moves_s, world.nodes[link.head].free_s)
    if link.turn == ARRIVE:
        clock.due_s = max(clock.due_s, moves_s)
        return moves_s

    ahead = world.links[world.turns[link.turn].to_link]
    room_s = _room_opens_s(ahead)
    if room_s > clock.now_s + _SOON_S:
        ahead.is_awaited = True
        if world.vehicles[link.first].leg == NONE:
            return min(max(moves_s, room_s), link.chosen_s + PATIENCE_S)
    moves_s = max(moves_s, room_s, ahead.entry_free_s)
    if moves_s < math.inf:
        clock.due_s = max(clock.due_s, moves_s)
    return moves_s


@jit_in_place
def _room_opens_s(link: Link) -> float:
    spare = link.room - link.occupied
    if link.open_share == 0 or spare < _NOTHING:
        return math.inf
    if link.freed <= spare:
        return -math.inf
    return link.freed_s + link.wave_s * math.log(link.freed / spare)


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
        _end_journey(world, world.vehicles[_leave(world, link)], Fate.CAUGHT)
        return
    if link.turn == ARRIVE:
        _arrive(world, link, vehicle)
        return

    turn = world.turns[link.turn]
    turn.flow = _faded(turn.flow, turn.passed_s, now_s) + vehicle.size / MEMORY_S
    turn.seeming_flow = _faded(turn.seeming_flow, turn.passed_s, now_s)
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
    _join(world, turn.to_link, _leave(world, link))


@jit_in_place
def _seeming_size(link: Link, vehicle: Vehicle, ahead: Link) -> float:
    """Its own, and that of all who could have passed while the road ahead was full or slow."""
    follows_s = link.passed_s + link.passed_size * ahead.headway_s
    held_s = max(_room_opens_s(ahead) - link.go_s, follows_s - link.go_s, 0)
    return min(vehicle.size + held_s / max(link.headway_s, _SOON_S), _MOST_CREEPING * vehicle.size)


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
        _end_journey(world, world.vehicles[_leave(world, link)], Fate.CAUGHT)
        return
    takes = vehicle.fullness if destination.is_shelter else 1.0
    admitted = min(vehicle.size, world.room[destination.terminal] / takes)
    world.room[destination.terminal] -= admitted * takes
    if world.room[destination.terminal] < _NOTHING:
        world.room[destination.terminal] = 0
        clock.has_filled = True
    _count_passing(world, link, vehicle, admitted)
    arrives_s = clock.now_s + vehicle.passing_s + to_door_s
    if admitted > vehicle.size - _NOTHING:
        _end_journey(world, world.vehicles[_leave(world, link)], Fate.SAFE)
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
    link.flow = _faded(link.flow, link.passed_s, now_s) + size / MEMORY_S
    link.first_passed_s = min(link.first_passed_s, now_s)
    link.passed_s = now_s
    link.passed_size = size
    link.served_s = max(link.go_s, now_s - _CATCH_UP_S)
    link.left += size


@jit_in_place
def _faded(flow: float, as_of_s: float, now_s: float) -> float:
    return flow * math.exp((as_of_s - now_s) / MEMORY_S) if flow else 0.0


# Drivers


@jit_inline
def _has_lost_patience(world: World, link: Link) -> bool:
    soon_s = world.clock[0].now_s + _SOON_S
    if link.turn < 0 or soon_s < link.chosen_s + PATIENCE_S:
        return False
    ahead = world.links[world.turns[link.turn].to_link]
    return world.vehicles[link.first].leg == NONE and _room_opens_s(ahead) > soon_s


@jit_inline
def _has_chosen(world: World, link: Link) -> bool:
    """Whether a vehicle is at the link's end and knows its turn. Those that have none go."""
    now_s = world.clock[0].now_s
    while link.turn == NONE:
        if link.first == NONE or world.vehicles[link.first].ready_s > now_s + _SOON_S:
            return False
        vehicle = world.vehicles[link.first]
        if vehicle.leg != NONE:
            _follow_route(world, link, vehicle)
        if vehicle.leg == NONE:
            _choose_turn(world, link, vehicle)
        if link.turn != NONE:
            link.chosen_s = now_s
            link.go_s = _go_s(world, link, vehicle)
        elif vehicle.leg == NONE:
            _turn_back(world, link)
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
    is_impatient = waited_s > PATIENCE_S - _SOON_S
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
        if is_impatient and ahead.open_share and _room_opens_s(ahead) > now_s:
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
    flow = _faded(link.flow, link.passed_s, now_s)
    share = _faded(turn.flow, turn.passed_s, now_s) / max(flow, _NOTHING)
    each_s = ahead.headway_s
    if ahead.occupied > ahead.room / 2:
        each_s = max(each_s, ahead.service_s)
    return link.queued * share * max(each_s - link.exit_headway_s, 0)


@jit_in_place
def _turn_back(world: World, link: Link) -> None:
    """The first vehicle drives back to where a way leads on, and there chooses for itself."""
    if link.retreat == NONE:
        _give_up(world, link)
        return
    vehicle = world.vehicles[link.first]
    vehicle.ready_s = world.clock[0].now_s + vehicle.pace * link.retreat_s
    vehicle.leg = NONE
    vehicle.position = link.retreat
    _join(world, link.retreat, _leave(world, link))


@jit_in_place
def _give_up(world: World, link: Link) -> None:
    """The first vehicle pulls off the road, where it holds nobody up."""
    vehicle = world.vehicles[_leave(world, link)]
    is_in_danger = min(link.hazard_s, vehicle.deadline_s) < math.inf
    _end_journey(world, vehicle, Fate.CAUGHT if is_in_danger else Fate.STRANDED)


@jit_in_place
def _end_journey(world: World, vehicle: Vehicle, fate: Fate) -> None:
    vehicle.fate = fate.value
    world.clock[0].under_way -= 1


# Junctions


@jit_inline
def _go_s(world: World, link: Link, vehicle: Vehicle) -> float:
    """When the link and its control let this vehicle go, whatever lies ahead."""
    if link.is_driveway:
        return vehicle.ready_s
    least_headway_s = max(link.exit_headway_s, link.headway_s / link.open_share)
    headway_s = least_headway_s
    gap_wait_s = 0.0
    green = 1.0
    if link.control == Control.ALL_WAY_STOP:
        headway_s = max(headway_s, _all_way_headway_s(world, link))
    elif link.control == Control.SIGNAL or link.control == Control.POLICE:
        green = _green_share(world, link)
        headway_s = max(headway_s, 1 / (green * _saturation_flow(link)))

    own_lanes_free_s = 0.0
    if link.turn != ARRIVE:
        turn = world.turns[link.turn]
        if turn.speed_share < 1:
            headway_s = max(headway_s, 1 / (green * turn.speed_share * _saturation_flow(link)))
        opposing = _opposing_flow(world, turn)
        if opposing > _NOTHING:
            flow = max(green * _flow_in_gaps(turn, opposing / green), _LEAST_FLOW)
            headway_s = max(headway_s, 1 / (link.lanes * flow))
            gap_wait_s = max(1 / flow - turn.follow_up_s / green, 0)
        if turn.lane_share < 1:
            own_lanes_free_s = turn.served_s + turn.passed_size * headway_s / turn.lane_share
    return max(
        vehicle.ready_s + gap_wait_s,
        link.passed_s + link.passed_size * least_headway_s,
        link.served_s + link.passed_size * headway_s,
        own_lanes_free_s,
    )


@jit_in_place
def _saturation_flow(link: Link) -> float:
    """In vehicles a second. Officers let a road run at its own capacity, if that is more."""
    flow = link.lanes * SATURATION_VPH / 3600
    return max(flow, 1 / link.headway_s) if link.control == Control.POLICE else flow


@jit_inline
def _opposing_flow(world: World, turn: Turn) -> float:
    flow = 0.0
    for number in range(turn.first_conflict, turn.end_conflict):
        conflict = world.conflicts[number]
        other = world.turns[conflict.turn]
        flow += conflict.share * _faded(other.seeming_flow, other.passed_s, world.clock[0].now_s)
    return flow


@jit_in_place
def _flow_in_gaps(turn: Turn, opposing: float) -> float:
    """What one lane can send across a stream, by equation 20-18 of the Highway Capacity Manual."""
    long_enough = math.exp(-opposing * turn.critical_gap_s)
    return opposing * long_enough / -math.expm1(-opposing * turn.follow_up_s)


@jit_in_place
def _green_share(world: World, link: Link) -> float:
    """Half of the green, or all that the other stage does not use."""
    if link.has_fixed_green:
        return link.most_green
    used = 0.0
    for place in range(link.first_rival, link.end_rival):
        rival = world.links[world.rivals[place]]
        if rival.is_main != link.is_main and rival.flow:
            used = max(used, _green_used(world, rival))
    if link.control == Control.SIGNAL:
        return min(max(ALL_GREEN - used, ALL_GREEN / 2), link.most_green)
    # An officer loses time only by switching, and so none while the other roads are empty.
    half = _POLICE_GREEN / 2
    return max(1 - used * (1 - half) / half, half)


@jit_in_place
def _green_used(world: World, link: Link) -> float:
    """The share of the time that its cars have needed of late, in their busiest lanes."""
    now_s = world.clock[0].now_s
    all_lanes = _faded(link.flow, link.passed_s, now_s)
    busiest = 0.0
    for number in range(link.first_turn, link.end_turn):
        turn = world.turns[number]
        flow = _faded(turn.flow, turn.passed_s, now_s)
        all_lanes += flow / turn.speed_share - flow
        busiest = max(busiest, flow / (turn.speed_share * turn.lane_share))
    return max(all_lanes, busiest) / _saturation_flow(link)


@jit_in_place
def _all_way_headway_s(world: World, link: Link) -> float:
    now_s = world.clock[0].now_s
    oncoming = 0
    crossing = 0
    for place in range(link.first_rival, link.end_rival):
        rival = world.links[world.rivals[place]]
        is_waiting = rival.first != NONE and world.vehicles[rival.first].ready_s <= now_s
        if is_waiting or rival.passed_s > now_s - _BUSY_S:
            oncoming += rival.is_main == link.is_main
            crossing += rival.is_main != link.is_main
    degree_of_conflict = min(oncoming + crossing + (crossing > 0), len(ALL_WAY_HEADWAYS_S) - 1)
    return ALL_WAY_HEADWAYS_S[degree_of_conflict] / link.lanes


# The line of vehicles on a link


@jit_inline
def _join(world: World, link_number: int, number: int) -> None:
    """Behind the last who is at the end sooner. Only people on foot overtake."""
    link = world.links[link_number]
    vehicle = world.vehicles[number]
    behind = NONE
    ahead = link.last
    while ahead != NONE and world.vehicles[ahead].ready_s > vehicle.ready_s + _SOON_S:
        behind = ahead
        ahead = world.vehicles[ahead].ahead
    vehicle.ahead = ahead
    vehicle.behind = behind
    if behind == NONE:
        link.last = number
    else:
        world.vehicles[behind].ahead = number
    if ahead == NONE:
        link.first = number
        link.turn = NONE
        _wake(world, link.head, vehicle.ready_s)
    else:
        world.vehicles[ahead].behind = number
    link.occupied += vehicle.size
    link.entered += vehicle.size
    world.clock[0].due_s = max(world.clock[0].due_s, vehicle.ready_s)


@jit_inline
def _leave(world: World, link: Link) -> int:
    """Take off the first vehicle, and return it."""
    now_s = world.clock[0].now_s
    number = link.first
    vehicle = world.vehicles[number]
    link.first = vehicle.behind
    link.turn = NONE
    link.occupied -= vehicle.size
    if link.first == NONE:
        link.last = NONE
        link.occupied = 0
    else:
        world.vehicles[link.first].ahead = NONE
    if vehicle.is_queued:
        vehicle.is_queued = False
        link.queued -= vehicle.size
        if link.last_queued == number:
            link.last_queued = NONE
            link.queued = 0

    link.freed = link.freed * math.exp((link.freed_s - now_s) / link.wave_s) + vehicle.size
    link.freed_s = now_s
    if link.is_awaited:
        room_s = _room_opens_s(link)
        link.is_awaited = room_s > now_s
        _wake(world, link.tail, max(now_s, room_s))
    return number


# The agenda


@jit_inline
def _wake(world: World, number: int, at_s: float) -> None:
    """Have the node served at this time, unless it will be sooner."""
    node = world.nodes[number]
    if at_s >= node.wakes_s:
        return
    node.wakes_s = at_s
    place = node.place
    if place == NONE:
        place = world.clock[0].agenda_size
        world.clock[0].agenda_size += 1
    while place > 0 and world.nodes[world.agenda[(place - 1) // 2]].wakes_s > at_s:
        _put(world, world.agenda[(place - 1) // 2], place)
        place = (place - 1) // 2
    _put(world, number, place)


@jit_inline
def _take_first_from_agenda(world: World) -> None:
    clock = world.clock[0]
    first = world.nodes[world.agenda[0]]
    first.wakes_s = math.inf
    first.place = NONE
    clock.agenda_size -= 1
    if not clock.agenda_size:
        return
    last = world.agenda[clock.agenda_size]
    place = 0
    while 2 * place + 1 < clock.agenda_size:
        child = 2 * place + 1
        has_sibling = child + 1 < clock.agenda_size
        if has_sibling and _is_sooner(world, world.agenda[child + 1], world.agenda[child]):
            child += 1
        if not _is_sooner(world, world.agenda[child], last):
            break
        _put(world, world.agenda[child], place)
        place = child
    _put(world, last, place)


@jit_inline
def _is_sooner(world: World, node: int, other: int) -> bool:
    return world.nodes[node].wakes_s < world.nodes[other].wakes_s


@jit_inline
def _put(world: World, node: int, place: int) -> None:
    world.agenda[place] = node
    world.nodes[node].place = place

"""The line of vehicles on a link, and the room behind it."""

import math

from evacflow_solver.jit import jit_in_place, jit_inline

from .agenda import wake
from .world import NONE, NOTHING, SOON_S, Fate, Link, Vehicle, World


@jit_inline
def join(world: World, link_number: int, number: int) -> None:
    """Behind the last who is at the end sooner. Only people on foot overtake."""
    link = world.links[link_number]
    vehicle = world.vehicles[number]
    behind = NONE
    ahead = link.last
    while ahead != NONE and world.vehicles[ahead].ready_s > vehicle.ready_s + SOON_S:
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
        world.approaches[link.approach].has_vehicles = True
        link.turn = NONE
        wake(world, link.head, vehicle.ready_s, link_number)
    else:
        world.vehicles[ahead].behind = number
    link.occupied += vehicle.size
    link.entered += vehicle.size
    world.clock[0].due_s = max(world.clock[0].due_s, vehicle.ready_s)


@jit_inline
def leave(world: World, link: Link) -> int:
    """Take off the first vehicle, and return it."""
    now_s = world.clock[0].now_s
    number = link.first
    vehicle = world.vehicles[number]
    link.first = vehicle.behind
    link.turn = NONE
    link.occupied -= vehicle.size
    if link.first == NONE:
        link.last = NONE
        world.approaches[link.approach].has_vehicles = False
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
        room_s = room_opens_s(link)
        link.is_awaited = room_s > now_s
        wake(world, link.tail, max(now_s, room_s), world.approaches[link.approach].link)
    return number


@jit_in_place
def room_opens_s(link: Link) -> float:
    spare = link.room - link.occupied
    if link.open_share == 0 or spare < NOTHING:
        return math.inf
    if link.freed <= spare:
        return -math.inf
    return link.freed_s + link.wave_s * math.log(link.freed / spare)


@jit_in_place
def end_journey(world: World, vehicle: Vehicle, fate: Fate) -> None:
    vehicle.fate = fate.value
    world.clock[0].under_way -= 1

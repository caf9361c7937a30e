"""The nodes at which something may move, as a binary heap with the soonest first."""

import math

from evacflow_solver.jit import jit_inline

from .world import NONE, World


@jit_inline
def wake(world: World, number: int, at_s: float, link: int) -> None:
    """Have the node served at this time, unless it will be sooner. The link is the reason."""
    node = world.nodes[number]
    if at_s >= node.wakes_s:
        return
    node.wakes_s = at_s
    place = node.place
    if place == NONE:
        place = world.clock[0].agenda_size
        world.clock[0].agenda_size += 1
    while place > 0 and world.agenda[(place - 1) // 2].at_s > at_s:
        _move(world, (place - 1) // 2, place)
        place = (place - 1) // 2
    entry = world.agenda[place]
    entry.at_s = at_s
    entry.node = number
    entry.link = link
    node.place = place


@jit_inline
def take_first(world: World) -> int:
    """Returns its node."""
    agenda = world.agenda
    number = agenda[0].node
    world.clock[0].agenda_size -= 1
    last = world.clock[0].agenda_size
    place = 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += agenda[min(child + 1, last - 1)].at_s < agenda[child].at_s
        if agenda[child].at_s >= agenda[last].at_s:
            break
        _move(world, child, place)
        place = child
    _move(world, last, place)
    world.nodes[number].wakes_s = math.inf
    world.nodes[number].place = NONE
    return number


@jit_inline
def _move(world: World, start: int, end: int) -> None:
    old = world.agenda[start]
    new = world.agenda[end]
    new.at_s = old.at_s
    new.node = old.node
    new.link = old.link
    world.nodes[old.node].place = end

"""A best-first search of the residual network, from one cell to a goal.

Each visit flips its cell between live and dead, so that it is not visited twice. If no goal is
reached, the search has seen all that lies behind its start. The flips then stand, and that is what
restores the invariant. Otherwise `end_search` takes them back.
"""

import math
from typing import NamedTuple

from ..heap import ITEM_MASK, entry_of, pop, push, swap
from ..jit import jit_in_place, jit_inline
from ..records import Table
from .distances import is_goal_side
from .tables import ASTRAY, BACKWARD, DEAD, FAR, NONE, Graph, Move, Residual, Scratch, Visit

# These weights set the order in which a search tries cells. The flow ends up maximal whichever
# augmenting paths are found, so they affect the speed, and the choice among equally good flows.
UNDO_COST = 40
"""Seconds for taking flow back from an arc."""
HUB_COST = 200
"""Seconds for passing through a hub."""
NARROW_COST = 300
"""Seconds for each halving of what a path can take. Narrow paths leave slivers of flow and of spare
capacity behind, which make the next paths narrow too."""
ASTRAY_COST = 600
"""Seconds for each time that a cell led an earlier search astray."""
GREED = 4
"""How much more a second still to drive counts than a second already driven."""

_ADDS = 0
"""`Visit.via` for a move that adds flow into or out of a hub, where only the sign matters."""
_UNDOES = ~_ADDS
"""The same for a move that takes such flow back."""
_NO_ENTRY = 2**62


class Frontier(NamedTuple):
    visits: int
    """How many the search has made."""
    size: int
    """Of the heap of those that it has yet to expand."""
    held: int
    """The best entry from the last expansion. It is mostly the next, so it stays off the heap."""


@jit_in_place
def start_search(
    residual: Residual, scratch: Scratch, cell: int, step: int, width: int
) -> Frontier:
    residual.marks[cell] ^= DEAD
    visit = scratch.visits[0]
    visit.cell = cell
    visit.step = step
    visit.width = width
    visit.cost = 0
    visit.is_on_path = True
    return Frontier(1, 0, entry_of(0, 0))


@jit_inline
def next_goal(
    graph: Graph,
    residual: Residual,
    scratch: Scratch,
    direction: int,
    frontier: Frontier,
    most_visits: int,
) -> tuple[int, Frontier]:
    """Go on to a goal, and return its visit. It is NONE if no cell or no visit is left."""
    along = graph.first_neighbour[direction]
    against = graph.first_neighbour[1 - direction]
    distance = residual.distance[direction]
    nodes = graph.nodes
    hubs = len(residual.hubs)
    horizon = residual.status[0].horizon
    unseen = 0 if direction == BACKWARD else DEAD
    clock = -1 if direction == BACKWARD else 1
    marks = residual.marks

    while frontier.visits < most_visits:
        here, frontier = _take_best(scratch, frontier)
        if here == NONE:
            break
        visit = scratch.visits[here]
        visit.is_expanded = True
        step = visit.step

        # From a hub to copies of its node. A goal that has run out can only trade what has passed
        # it in another step. A hub of the other kind can be used in any step in which it is open.
        if visit.cell < hubs:
            hub = residual.hubs[visit.cell]
            undoes = is_goal_side(graph, visit.cell, direction)
            if undoes and hub.left > 0:
                return here, frontier
            first = hub.first_used if undoes else hub.opens
            last = hub.last_used if undoes else min(hub.closes, horizon)
            via = _UNDOES if undoes else _ADDS
            for then in range(first, last + 1):
                room = residual.through[visit.cell, then] if undoes else graph.wide
                cell = hubs + then * nodes + hub.node
                if room > 0 and marks[cell] & DEAD == unseen:
                    move = _Arrival(cell, then, via, room, 0, distance[hub.node])
                    frontier = _visit(residual, scratch, frontier, here, move)
            continue

        # From a copy to the hubs on its node.
        node = visit.cell - hubs - step * nodes
        for slot in range(graph.first_hub[node], graph.first_hub[node + 1]):
            cell = graph.hubs_by_node[slot]
            hub = residual.hubs[cell]
            adds = is_goal_side(graph, cell, direction)
            is_open = hub.opens <= step <= hub.closes
            room = graph.wide * is_open if adds else residual.through[cell, step]
            if room > 0 and marks[cell] & DEAD == unseen:
                ahead_s = -FAR if adds and hub.left > 0 else distance[node]
                move = _Arrival(cell, step, _ADDS if adds else _UNDOES, room, HUB_COST, ahead_s)
                frontier = _visit(residual, scratch, frontier, here, move)

        # Over the arcs that have room.
        for row in range(along[node], along[node + 1]):
            arc = graph.neighbours[row]
            then = step + clock * arc.transit
            entry = min(step, then)
            if arc.opens <= entry <= arc.closes and then <= horizon:
                room = arc.capacity - residual.flow[entry, arc.arc]
                cell = hubs + then * nodes + arc.node
                if (room > 0) & (marks[cell] & DEAD == unseen):
                    move = _Arrival(cell, then, arc.arc, room, arc.seconds, distance[arc.node])
                    frontier = _visit(residual, scratch, frontier, here, move)

        # The other way over the arcs that carry flow, which takes it back.
        for row in range(against[node], against[node + 1]):
            arc = graph.neighbours[row]
            then = step - clock * arc.transit
            if 0 <= then <= horizon:
                room = residual.flow[min(step, then), arc.arc]
                cell = hubs + then * nodes + arc.node
                if (room > 0) & (marks[cell] & DEAD == unseen):
                    move = _Arrival(cell, then, ~arc.arc, room, UNDO_COST, distance[arc.node])
                    frontier = _visit(residual, scratch, frontier, here, move)
    return NONE, frontier


@jit_in_place
def write_path(visits: Table[Visit], hubs: int, here: int, moves: Table[Move]) -> int:
    """Write the moves between the start and this visit, and return their number."""
    length = 0
    while here > 0:
        visit = visits[here]
        parent = visits[visit.parent]
        visit.is_on_path = True
        move = moves[length]
        move.is_hub = min(visit.cell, parent.cell) < hubs
        if move.is_hub:
            move.item = min(visit.cell, parent.cell)
            move.when = visit.step
        else:
            move.item = visit.via if visit.via >= 0 else ~visit.via
            move.when = min(visit.step, parent.step)
        move.sign = 1 if visit.via >= 0 else -1
        length += 1
        here = visit.parent
    return length


@jit_in_place
def end_search(residual: Residual, scratch: Scratch, frontier: Frontier, has_failed: bool) -> None:
    """Unless it has failed, every cell is left as live or as dead as it was."""
    residual.status[0].work += frontier.visits
    if has_failed:
        return
    for number in range(frontier.visits):
        visit = scratch.visits[number]
        mark = residual.marks[visit.cell] ^ DEAD
        was_astray = visit.is_expanded & ~visit.is_on_path & (mark & ASTRAY < ASTRAY)
        residual.marks[visit.cell] = mark + was_astray


class _Arrival(NamedTuple):
    """At an unseen cell."""

    cell: int
    step: int
    via: int
    room: int
    cost: int
    ahead_s: int
    """From there to a goal."""


@jit_inline
def _visit(
    residual: Residual, scratch: Scratch, frontier: Frontier, parent: int, move: _Arrival
) -> Frontier:
    mark = residual.marks[move.cell]
    residual.marks[move.cell] = mark ^ DEAD
    width = scratch.visits[parent].width
    cost = scratch.visits[parent].cost + move.cost
    if move.room < width:
        cost += int(NARROW_COST * math.log2(width / move.room))
        width = move.room

    visit = scratch.visits[frontier.visits]
    visit.cell = move.cell
    visit.step = move.step
    visit.parent = parent
    visit.via = move.via
    visit.width = width
    visit.cost = min(cost, FAR)
    visit.is_expanded = False
    visit.is_on_path = False

    entry = entry_of(cost + GREED * move.ahead_s + ASTRAY_COST * (mark & ASTRAY), frontier.visits)
    size = frontier.size
    if frontier.held != _NO_ENTRY:
        size = push(scratch.heap, size, max(entry, frontier.held))
    return Frontier(frontier.visits + 1, size, min(entry, frontier.held))


@jit_inline
def _take_best(scratch: Scratch, frontier: Frontier) -> tuple[int, Frontier]:
    """The visit to expand next, or NONE."""
    visits, size, best = frontier
    if best == _NO_ENTRY:
        if size == 0:
            return NONE, frontier
        best = pop(scratch.heap, size)
        size -= 1
    elif size > 0 and scratch.heap[0] < best:
        best = swap(scratch.heap, size, best)
    return best & ITEM_MASK, Frontier(visits, size, _NO_ENTRY)

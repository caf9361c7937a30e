"""Lets a terminal take arrivals in one more step, and sends it all that can come."""

from ..instance import Ints
from ..jit import jit_in_place
from ..records import Table
from .distances import retire_goals
from .paths import room_on, send, use
from .repeating import keep_for_next_step, repeat_last_step
from .search import end_search, next_goal, start_search, write_path
from .tables import BACKWARD, DEAD, FORWARD, NONE, Graph, Logs, Move, Residual, Scratch

_NO_LIMIT = 2**62


@jit_in_place
def serve(
    graph: Graph,
    residual: Residual,
    scratch: Scratch,
    logs: Logs,
    hubs: Ints,
    steps: Ints,
    exchange: bool,
    budget: int,
) -> int:
    """Let the terminals `hubs` take arrivals in `steps`, pair by pair; return the pairs finished.

    A pair is finished when its new arc no longer leads from a live copy to a dead hub, so that the
    invariant holds again.

    A full terminal can still help: a new arrival takes the place of another, who goes on to a
    terminal with room. Without `exchange` such pairs are passed over, and may be served later.
    Control returns after about `budget` visits, so that the caller can be interrupted.
    """
    marks = residual.marks
    status = residual.status[0]
    most_work = status.work + budget
    retire_goals(graph, residual, scratch)
    for pair in range(len(hubs)):
        hub = hubs[pair]
        step = steps[pair]
        own = residual.hubs[hub]
        copy = len(residual.hubs) + step * graph.nodes + own.node
        if own.left > 0 and not marks[copy] & DEAD:
            repeat_last_step(graph, residual, logs, hub, step)

        # A full terminal takes as much as can go on from it, by a way that ends at `terminal`.
        terminal = hub
        way_on = scratch.moves[:0]
        is_reached = False
        while marks[hub] & DEAD and not marks[copy] & DEAD:
            if status.sources_left == 0:
                # All have left. A search would only mark more cells dead, and so lose the cut
                # that held back the last of them.
                return len(hubs)
            if own.left == 0 and not exchange:
                break
            if status.work > most_work:
                return pair
            retire_goals(graph, residual, scratch)
            room = room_on(graph, residual, way_on, residual.hubs[terminal].left)
            if room == 0 and is_reached:
                terminal, length = _find_way_on(graph, residual, scratch, hub, step)
                way_on = scratch.moves[:length]
                continue
            free = scratch.moves[len(way_on) :]
            amount = _gather(graph, residual, scratch, logs, free, hub, step, room)
            is_reached = amount != NONE
            if amount > 0:
                send(residual, way_on, amount)
                use(graph, residual, terminal, amount)
    return len(hubs)


@jit_in_place
def _gather(
    graph: Graph,
    residual: Residual,
    scratch: Scratch,
    logs: Logs,
    moves: Table[Move],
    hub: int,
    step: int,
    most: int,
) -> int:
    """Bring up to `most` to a terminal, and return the amount. It is NONE if no source has a way.

    Where it is only the source that runs out, the same search goes on to those near it.
    """
    hubs = len(residual.hubs)
    copy = hubs + step * graph.nodes + residual.hubs[hub].node
    frontier = start_search(residual, scratch, copy, step, graph.wide)
    most_visits = _NO_LIMIT
    gathered = NONE
    while gathered < most:
        goal, frontier = next_goal(graph, residual, scratch, BACKWARD, frontier, most_visits)
        if goal == NONE:
            break
        if gathered == NONE:
            gathered = 0
            most_visits = 2 * frontier.visits
        length = write_path(scratch.visits, hubs, goal, moves)
        arrival = moves[length]
        arrival.item = hub
        arrival.when = step
        arrival.sign = 1
        arrival.is_hub = True
        path = moves[: length + 1]

        source = scratch.visits[goal].cell
        supply = residual.hubs[source].left
        room = room_on(graph, residual, path, most - gathered)
        amount = min(room, supply)
        if amount == 0:
            break
        send(residual, path, amount)
        use(graph, residual, source, amount)
        gathered += amount
        if residual.hubs[hub].left > 0:
            keep_for_next_step(graph, residual, logs, path, source, hub)
        if room <= supply:
            break
    end_search(residual, scratch, frontier, gathered == NONE)
    return gathered


@jit_in_place
def _find_way_on(
    graph: Graph, residual: Residual, scratch: Scratch, hub: int, step: int
) -> tuple[int, int]:
    """From a full terminal to one with room: its hub, and the number of moves in the scratch.

    If there is none, the full terminal is live from now on, and its own hub is returned.
    """
    frontier = start_search(residual, scratch, hub, step, graph.wide)
    goal, frontier = next_goal(graph, residual, scratch, FORWARD, frontier, _NO_LIMIT)
    length = write_path(scratch.visits, len(residual.hubs), goal, scratch.moves)
    end_search(residual, scratch, frontier, goal == NONE)
    return hub if goal == NONE else scratch.visits[goal].cell, length

"""Augmenting paths in a time-expanded network that is never built.

Model
-----
A *cell* is a node of that network: the copy of a node in one step, or a *hub*. Each source has a
hub that feeds the copies of its node, and each terminal has one that they feed. Hubs come first,
and the copy `(node, step)` is the cell `hubs + step * nodes + node`.

Everything rests on one invariant. Some cells are *dead*, and no residual arc leads from a live
cell to a dead one. A source with supply left is live and a terminal with room is dead, so the flow
is maximal and the dead cells are one side of a minimum cut. `serve` adds one arc, from a copy of a
terminal's node to its hub, and restores the invariant.

Cost
----
Memory grows as (arcs + nodes) × steps. A search visits each cell at most once, and each path adds
at least one unit. In practice most paths repeat one of the step before and need no search, the
searches head straight for their goal, and the cells that a failed one has seen are not seen again.

Source
------
Ford and Fulkerson's augmenting paths, on their time-expanded network.

The compiled functions stay in one file because numba does not notice, in its cache, a change to a
function that is called from another file. `expansion` allocates the arrays that they work on.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .instance import Ints
from .jit import jit_in_place

Int32s = NDArray[np.int32]

BACKWARD, FORWARD = DIRECTIONS = range(2)
"""A backward search walks live cells to a source; a forward one walks dead cells to a terminal.

The *goals* of the first are the sources with supply, and of the second the terminals with room.
"""

DEAD = 0x8000
"""The top bit of a cell's mark."""
ASTRAY = DEAD - 1
"""The other bits. They count how often a search expanded the cell and then found another way."""
FAR = 1 << 20
"""The distance, in seconds, to a goal that no arc leads to."""
NONE = -1
"""In place of a node, a hub or a visit."""

# These weights set the order in which a search tries cells. The flow ends up maximal whichever
# augmenting paths are found, so they affect the speed, and the choice among equally good flows.
UNDO_COST = 5
"""Seconds for taking flow back from an arc."""
HUB_COST = 50
"""Seconds for passing through a hub."""
ASTRAY_COST = 600
"""Seconds for each time that a cell led an earlier search astray."""
GREED = 3
"""How much more a second still to drive counts than a second already driven."""

ARC, NEIGHBOUR, TRANSIT, SECONDS, OPENS, CLOSES = NEIGHBOUR_COLUMNS = range(6)
"""A row of `Graph.neighbours`: an arc as seen from one end, with the node at the other."""

FIRST, LAST = range(2)
"""A row of `Residual.used`."""

CELL, STEP, PARENT, VIA, DRIVEN = VISIT_COLUMNS = range(5)
"""A row of `Scratch.visits`: the search came to CELL from the visit PARENT, after DRIVEN seconds.

VIA is `arc` if that move adds flow to an arc, and `~arc` if it takes flow back.
"""
ADDS = 0
"""VIA for a move that adds flow into or out of a hub, where only the sign matters."""
UNDOES = ~ADDS
"""VIA for a move that takes such flow back."""
EXPANDED = -1
"""DRIVEN, once the search has looked at all the moves from that visit."""

ITEM, WHEN, SIGN, IS_HUB = MOVE_COLUMNS = range(4)
"""A move of a path: the flow on the arc or hub ITEM in step WHEN rises (1) or falls (-1)."""

TERMINAL, LENGTH, SOURCE, LATEST = range(4)
"""The row before a path's moves in a log: its two hubs, its number of moves and its last step."""

WORK, HORIZON, SOURCES_LEFT, LOGGED_STEP, NEW_LOG, OLD_END, NEW_END = COUNTERS = range(7)
"""`Residual.counters`.

WORK counts the visits in this call of `serve`, HORIZON is the last step in which flow may move,
and SOURCES_LEFT counts the sources with supply. The paths found in LOGGED_STEP fill the log
NEW_LOG up to the row NEW_END, and those of the step before fill the other log up to OLD_END.
"""

_ITEM_BITS = 31
"""An entry of a heap is its key, followed by this many bits for its item."""
_ITEM_MASK = (1 << _ITEM_BITS) - 1


class Graph(NamedTuple):
    """What never changes. Sources and terminals are both hubs, sources first."""

    nodes: int
    sources: int
    first_neighbour: Int32s
    """`[direction, node]`: the first row for the arcs into (BACKWARD) or out of a node."""
    neighbours: Int32s
    """Two rows for each arc, so that a search finds all that it needs side by side in memory."""
    capacity: Ints
    transit: Int32s
    closes: Int32s
    first_hub: Int32s
    """Where the hubs on a node start in `hubs_by_node`."""
    hubs_by_node: Int32s
    hub_node: Int32s
    hub_opens: Int32s
    hub_closes: Int32s


class Residual(NamedTuple):
    """The flow so far, and what searches have learnt about it."""

    flow: NDArray[np.signedinteger]
    """`[step, arc]`."""
    through: NDArray[np.signedinteger]
    """`[hub, step]`: departures and arrivals."""
    used: Int32s
    """For each hub: no flow passes it before the step FIRST or after the step LAST."""
    left: Ints
    """For each hub, its supply or room."""
    marks: NDArray[np.uint16]
    """For each cell, the bit DEAD and the count ASTRAY."""
    distance: Int32s
    """`[direction, node]`: seconds to the nearest goal of a search in that direction."""
    nearest: Int32s
    """`[direction, node]`: the node of that goal."""
    counters: Ints


class Scratch(NamedTuple):
    """Room for one search. Most of it is never touched."""

    visits: Int32s
    heap: Ints
    path: Int32s
    logs: Int32s
    """Two lists of paths, for the last step and for this one, as far as they fit."""


# A heap in which each entry has four children, and is no larger than any of them.


@jit_in_place
def _push(heap: Ints, size: int, key: int, item: int) -> int:
    """Add an item, and return the new size."""
    entry = (key << _ITEM_BITS) | item
    at = size
    while at > 0:
        parent = (at - 1) >> 2
        if heap[parent] <= entry:
            break
        heap[at] = heap[parent]
        at = parent
    heap[at] = entry
    return size + 1


@jit_in_place
def _pop(heap: Ints, size: int) -> int:
    """Remove and return the item of least key. The size becomes `size - 1`."""
    top: int = heap[0]
    size -= 1
    entry = heap[size]
    at = 0
    while 4 * at + 1 < size:
        least = 4 * at + 1
        for child in range(least + 1, min(least + 4, size)):
            if heap[child] < heap[least]:
                least = child
        if heap[least] >= entry:
            break
        heap[at] = heap[least]
        at = least
    heap[at] = entry
    return top & _ITEM_MASK


# Distances to the goals. They ignore time and flow, and only steer the searches.


@jit_in_place
def _is_goal_side(graph: Graph, hub: int, direction: int) -> bool:
    """Whether a search in this direction looks for hubs of this kind."""
    return (hub < graph.sources) == (direction == BACKWARD)


@jit_in_place
def _has_goal(graph: Graph, residual: Residual, node: int, direction: int) -> bool:
    """Whether a search in this direction could end at a hub on this node."""
    for slot in range(graph.first_hub[node], graph.first_hub[node + 1]):
        hub = graph.hubs_by_node[slot]
        if residual.left[hub] > 0 and _is_goal_side(graph, hub, direction):
            return True
    return False


@jit_in_place
def _spread(graph: Graph, residual: Residual, heap: Ints, size: int, direction: int) -> None:
    """Dijkstra's algorithm away from the goals.

    Every node that could lower a neighbour's distance is on the heap, so at the end none can.
    """
    distance = residual.distance[direction]
    nearest = residual.nearest[direction]
    away = graph.first_neighbour[1 - direction]
    while size > 0:
        queued_distance = heap[0] >> _ITEM_BITS
        node = _pop(heap, size)
        size -= 1
        if queued_distance > distance[node]:
            continue
        for row in range(away[node], away[node + 1]):
            other = graph.neighbours[row, NEIGHBOUR]
            reach = distance[node] + graph.neighbours[row, SECONDS]
            if reach < distance[other]:
                distance[other] = reach
                nearest[other] = nearest[node]
                size = _push(heap, size, reach, other)


@jit_in_place
def locate_goals(graph: Graph, residual: Residual, scratch: Scratch, direction: int) -> None:
    """Measure every node's distance to the nearest source with supply, or terminal with room."""
    size = 0
    for node in range(graph.nodes):
        if _has_goal(graph, residual, node, direction):
            residual.distance[direction, node] = 0
            residual.nearest[direction, node] = node
            size = _push(scratch.heap, size, 0, node)
        else:
            residual.distance[direction, node] = FAR
            residual.nearest[direction, node] = NONE
    _spread(graph, residual, scratch.heap, size, direction)


@jit_in_place
def _retire_goal(graph: Graph, residual: Residual, scratch: Scratch, hub: int) -> None:
    """Correct the distances after a hub has run out.

    Only those of its *orphans* change: the nodes whose nearest goal it was.
    """
    direction = BACKWARD if hub < graph.sources else FORWARD
    goal = graph.hub_node[hub]
    if _has_goal(graph, residual, goal, direction):
        return
    distance = residual.distance[direction]
    nearest = residual.nearest[direction]
    towards = graph.first_neighbour[direction]
    away = graph.first_neighbour[1 - direction]

    # Each orphan is joined to the goal by other orphans, so a breadth-first walk finds them all.
    orphans = scratch.visits[:, CELL]
    orphans[0] = goal
    distance[goal] = FAR
    nearest[goal] = NONE
    count = 1
    done = 0
    while done < count:
        for row in range(away[orphans[done]], away[orphans[done] + 1]):
            other = graph.neighbours[row, NEIGHBOUR]
            if nearest[other] == goal:
                distance[other] = FAR
                nearest[other] = NONE
                orphans[count] = other
                count += 1
        done += 1

    # Each takes the best goal that a neighbour offers, and passes it on.
    size = 0
    for node in orphans[:count]:
        for row in range(towards[node], towards[node + 1]):
            other = graph.neighbours[row, NEIGHBOUR]
            reach = distance[other] + graph.neighbours[row, SECONDS]
            if reach < distance[node]:
                distance[node] = reach
                nearest[node] = nearest[other]
        if distance[node] < FAR:
            size = _push(scratch.heap, size, distance[node], node)
    _spread(graph, residual, scratch.heap, size, direction)


# Finding a path, and sending flow along it.


@jit_in_place
def _search(
    graph: Graph, residual: Residual, scratch: Scratch, direction: int, start: int, start_step: int
) -> tuple[int, int]:
    """Search best first from a cell; return the visit that reached a goal, and the visits made.

    Each visit flips its cell between live and dead, so that it is not visited twice. If no goal is
    reached (NONE), the search has seen all that lies behind the start. The flips then stand, and
    that is what restores the invariant.
    """
    neighbours = graph.neighbours
    along = graph.first_neighbour[direction]
    against = graph.first_neighbour[1 - direction]
    nodes = graph.nodes
    hubs = len(residual.left)
    flow = residual.flow
    through = residual.through
    marks = residual.marks
    distance = residual.distance[direction]
    horizon = residual.counters[HORIZON]
    visits = scratch.visits
    heap = scratch.heap
    unseen = 0 if direction == BACKWARD else DEAD
    clock = -1 if direction == BACKWARD else 1

    def visit(
        count: int, size: int, cell: int, step: int, parent: int, via: int, driven: int, node: int
    ) -> tuple[int, int]:
        """Queue a cell if it is unseen. Returns the new number of visits and size of the heap."""
        mark = marks[cell]
        if mark & DEAD != unseen:
            return count, size
        marks[cell] = mark ^ DEAD
        visits[count, CELL] = cell
        visits[count, STEP] = step
        visits[count, PARENT] = parent
        visits[count, VIA] = via
        visits[count, DRIVEN] = driven
        key = driven + GREED * distance[node] + ASTRAY_COST * (mark & ASTRAY)
        return count + 1, _push(heap, size, key, count)

    # The start is alone on the heap, so its key, and the node that sets it, do not matter.
    count, size = visit(0, 0, start, start_step, NONE, ADDS, 0, 0)
    while size > 0:
        here = _pop(heap, size)
        size -= 1
        cell = visits[here, CELL]
        step = visits[here, STEP]
        driven = min(visits[here, DRIVEN], FAR)
        visits[here, DRIVEN] = EXPANDED

        # From a hub to copies of its node. A goal that has run out can only trade what has passed
        # it in another step. A hub of the other kind can be used in any step in which it is open.
        if cell < hubs:
            node = graph.hub_node[cell]
            undoes = _is_goal_side(graph, cell, direction)
            if undoes:
                first = residual.used[cell, FIRST]
                last = residual.used[cell, LAST]
            else:
                first = graph.hub_opens[cell]
                last = min(graph.hub_closes[cell], horizon)
            via = UNDOES if undoes else ADDS
            for then in range(first, last + 1):
                if not undoes or through[cell, then] > 0:
                    copy = hubs + then * nodes + node
                    count, size = visit(count, size, copy, then, here, via, driven, node)
            continue

        # From a copy to the hubs on its node.
        node = cell - hubs - step * nodes
        for slot in range(graph.first_hub[node], graph.first_hub[node + 1]):
            hub = graph.hubs_by_node[slot]
            further = driven + HUB_COST
            if not _is_goal_side(graph, hub, direction):
                if through[hub, step] > 0:
                    count, size = visit(count, size, hub, step, here, UNDOES, further, node)
            elif graph.hub_opens[hub] <= step <= graph.hub_closes[hub]:
                count, size = visit(count, size, hub, step, here, ADDS, further, node)
                if residual.left[hub] > 0:
                    return count - 1, count

        # Over the arcs that have room.
        for row in range(along[node], along[node + 1]):
            arc = neighbours[row, ARC]
            then = step + clock * neighbours[row, TRANSIT]
            entry = min(step, then)
            is_open = neighbours[row, OPENS] <= entry <= neighbours[row, CLOSES] and then <= horizon
            if is_open and flow[entry, arc] < graph.capacity[arc]:
                other = neighbours[row, NEIGHBOUR]
                copy = hubs + then * nodes + other
                further = driven + neighbours[row, SECONDS]
                count, size = visit(count, size, copy, then, here, arc, further, other)

        # The other way over the arcs that carry flow, which takes it back.
        for row in range(against[node], against[node + 1]):
            arc = neighbours[row, ARC]
            then = step - clock * neighbours[row, TRANSIT]
            if 0 <= then <= horizon and flow[min(step, then), arc] > 0:
                other = neighbours[row, NEIGHBOUR]
                copy = hubs + then * nodes + other
                count, size = visit(count, size, copy, then, here, ~arc, driven + UNDO_COST, other)
    return NONE, count


@jit_in_place
def _extend_path(
    graph: Graph,
    residual: Residual,
    scratch: Scratch,
    direction: int,
    start: int,
    step: int,
    length: int,
) -> tuple[int, int]:
    """Append the moves between a cell and a goal; return the goal's hub, or NONE, and the length.

    If there is a goal, every cell is left as live or as dead as it was.
    """
    visits = scratch.visits
    path = scratch.path
    marks = residual.marks
    here, count = _search(graph, residual, scratch, direction, start, step)
    residual.counters[WORK] += count
    if here == NONE:
        return NONE, length

    goal = visits[here, CELL]
    while here > 0:
        parent = visits[here, PARENT]
        via = visits[here, VIA]
        lower_cell = min(visits[here, CELL], visits[parent, CELL])
        is_hub = lower_cell < len(residual.left)
        if is_hub:
            path[length, ITEM] = lower_cell
            path[length, WHEN] = visits[here, STEP]
        else:
            path[length, ITEM] = via if via >= 0 else ~via
            path[length, WHEN] = min(visits[here, STEP], visits[parent, STEP])
        path[length, SIGN] = 1 if via >= 0 else -1
        path[length, IS_HUB] = is_hub
        length += 1
        visits[parent, DRIVEN] = 0  # It lies on the path, so it is not counted as astray below.
        here = parent

    for visit in range(count):
        cell = visits[visit, CELL]
        marks[cell] ^= DEAD
        if visits[visit, DRIVEN] == EXPANDED and marks[cell] & ASTRAY < ASTRAY:
            marks[cell] += 1
    return goal, length


@jit_in_place
def _augment(
    graph: Graph, residual: Residual, scratch: Scratch, path: Int32s, source: int, terminal: int
) -> bool:
    """Send all that fits along the path, and say whether anything did.

    The flow stays feasible, and the distances lead only to hubs with something left.
    """
    amount = min(residual.left[source], residual.left[terminal])
    for move in range(len(path)):
        item = path[move, ITEM]
        when = path[move, WHEN]
        is_hub = path[move, IS_HUB]
        if path[move, SIGN] < 0:
            present = residual.through[item, when] if is_hub else residual.flow[when, item]
            amount = min(amount, present)
        elif not is_hub:
            amount = min(amount, graph.capacity[item] - residual.flow[when, item])
        if amount == 0:
            return False

    for move in range(len(path)):
        item = path[move, ITEM]
        when = path[move, WHEN]
        if path[move, IS_HUB]:
            residual.through[item, when] += path[move, SIGN] * amount
            residual.used[item, FIRST] = min(residual.used[item, FIRST], when)
            residual.used[item, LAST] = max(residual.used[item, LAST], when)
        else:
            residual.flow[when, item] += path[move, SIGN] * amount

    for hub in (np.int64(source), np.int64(terminal)):  # Numba loops over a tuple of one type.
        residual.left[hub] -= amount
        if residual.left[hub] == 0:
            _retire_goal(graph, residual, scratch, int(hub))
            if hub == source:
                residual.counters[SOURCES_LEFT] -= 1
    return True


# What brought flow to a terminal one step ago mostly does so again, and then needs no search.


@jit_in_place
def _log(
    graph: Graph, residual: Residual, scratch: Scratch, path: Int32s, source: int, terminal: int
) -> None:
    """Keep a path for the next step, with each move one step later.

    A path is kept only if all of it is open then, so that `_augment` need only look at amounts.
    """
    log = scratch.logs[residual.counters[NEW_LOG]]
    header = residual.counters[NEW_END]
    end = header + 1 + len(path)
    if end > len(log):
        return
    latest = 0
    for move in range(len(path)):
        item = path[move, ITEM]
        when = path[move, WHEN] + 1
        is_hub = path[move, IS_HUB]
        if when > (graph.hub_closes[item] if is_hub else graph.closes[item]):
            return
        if is_hub and item >= graph.sources and item != terminal:
            return  # A full terminal may be dead by then, and only a search would notice.
        latest = max(latest, when if is_hub else when + graph.transit[item])
        row = header + 1 + move
        log[row, ITEM] = item
        log[row, WHEN] = when
        log[row, SIGN] = path[move, SIGN]
        log[row, IS_HUB] = is_hub
    log[header, TERMINAL] = terminal
    log[header, LENGTH] = len(path)
    log[header, SOURCE] = source
    log[header, LATEST] = latest
    residual.counters[NEW_END] = end


@jit_in_place
def _repeat_last_step(
    graph: Graph, residual: Residual, scratch: Scratch, hub: int, step: int
) -> None:
    """Send flow along the paths that reached this terminal in the step before.

    The old log holds the paths of exactly that step, or none.
    """
    counters = residual.counters
    if step != counters[LOGGED_STEP]:
        counters[OLD_END] = counters[NEW_END] if step == counters[LOGGED_STEP] + 1 else 0
        counters[LOGGED_STEP] = step
        counters[NEW_LOG] = 1 - counters[NEW_LOG]
        counters[NEW_END] = 0
    log = scratch.logs[1 - counters[NEW_LOG]]
    header = 0
    while header < counters[OLD_END]:
        end = header + 1 + log[header, LENGTH]
        if log[header, TERMINAL] == hub and log[header, LATEST] <= counters[HORIZON]:
            path = log[header + 1 : end]
            source = log[header, SOURCE]
            if _augment(graph, residual, scratch, path, source, hub):
                _log(graph, residual, scratch, path, source, hub)
        header = end


@jit_in_place
def serve(
    graph: Graph,
    residual: Residual,
    scratch: Scratch,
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
    residual.counters[WORK] = 0
    for pair in range(len(hubs)):
        hub = hubs[pair]
        step = steps[pair]
        copy = len(residual.left) + step * graph.nodes + graph.hub_node[hub]
        if residual.left[hub] > 0 and not marks[copy] & DEAD:
            _repeat_last_step(graph, residual, scratch, hub, step)
        while marks[hub] & DEAD and not marks[copy] & DEAD:
            if residual.counters[SOURCES_LEFT] == 0:
                # All have left. A search would only mark more cells dead, and so lose the cut
                # that held back the last of them.
                return len(hubs)
            if residual.left[hub] == 0 and not exchange:
                break
            if residual.counters[WORK] > budget:
                return pair

            # The path is the new arc, a way to it from a source and, if the terminal is full, a
            # way on to one with room. The order of its moves does not matter.
            new_arc = scratch.path[0]
            new_arc[ITEM] = hub
            new_arc[WHEN] = step
            new_arc[SIGN] = 1
            new_arc[IS_HUB] = True
            source, length = _extend_path(graph, residual, scratch, BACKWARD, copy, step, 1)
            terminal = hub
            if source != NONE and residual.left[hub] == 0:
                terminal, length = _extend_path(
                    graph, residual, scratch, FORWARD, hub, step, length
                )
            if source != NONE and terminal != NONE:
                path = scratch.path[:length]
                _augment(graph, residual, scratch, path, source, terminal)
                if terminal == hub:
                    _log(graph, residual, scratch, path, source, hub)
    return len(hubs)

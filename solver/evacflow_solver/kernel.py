"""Augmenting paths in a time-expanded network that is never built.

A *cell* is a node of that network: the hub of a source, the hub of a terminal, or the copy of a
node in one step. Hubs come first, and the copy `(node, step)` is `hubs + step * nodes + node`.

Everything rests on one invariant. Some cells are *dead*, and no residual arc leads from a live
cell to a dead one. A source with supply left is live and a terminal with room is dead, so the flow
is maximal and the dead cells are one side of a minimum cut. `serve` adds one arc, from a copy of a
terminal's node to its hub, and restores the invariant.

The compiled functions stay in one file because numba does not notice, in its cache, a change to a
function that is called from another file.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .instance import Ints
from .jit import jit_in_place

Int32s = NDArray[np.int32]

BACKWARD, FORWARD = 0, 1
"""A backward search walks live cells to a source; a forward one walks dead cells to a terminal."""

DEAD = 0x8000
"""The top bit of a mark. The other bits count how often the cell led a search astray."""
FAR = 1 << 20
"""The distance to a goal that no road leads to."""

# Any augmenting path is right, so these weights (in seconds) only decide the speed.
UNDO_COST = 5
HUB_COST = 50
ASTRAY_COST = 600
GREED = 3

# Columns of `Network.links`, `Scratch.visits` and `Scratch.path`.
ARC, NEIGHBOUR, TRANSIT, SECONDS, OPENS, CLOSES = range(6)
CELL, STEP, PARENT, VIA, DRIVEN = range(5)
ITEM, WHEN, SIGN, IS_HUB = range(4)
WORK, HORIZON, SOURCES_LEFT, LOGGED_STEP, LOG, OLD_END, NEW_END = range(7)


class Network(NamedTuple):
    """What never changes. Sources and terminals are both hubs, sources first."""

    nodes: int
    sources: int
    first_link: Int32s
    """`[direction, node]`: where the arcs into (BACKWARD) or out of a node start in `links`."""
    links: Int32s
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
    """`[hub, 2]`: no flow passes the hub outside these steps."""
    left: Ints
    """Supply or room."""
    marks: NDArray[np.uint16]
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
    """The paths of the last step and of this one, as far as they fit. Each is a row of its
    terminal, length, source and latest step, and then its moves."""


@jit_in_place
def _push(heap: Ints, size: int, key: int, item: int) -> int:
    entry = (key << 31) | item
    at = size
    while at > 0 and heap[(at - 1) >> 2] > entry:
        heap[at] = heap[(at - 1) >> 2]
        at = (at - 1) >> 2
    heap[at] = entry
    return size + 1


@jit_in_place
def _pop(heap: Ints, size: int) -> int:
    """Take the item of least key from a 4-ary heap, whose size becomes `size - 1`."""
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
    return top & 0x7FFFFFFF


@jit_in_place
def _is_goal_side(net: Network, hub: int, direction: int) -> bool:
    return (hub < net.sources) == (direction == BACKWARD)


@jit_in_place
def _has_goal(net: Network, res: Residual, node: int, direction: int) -> bool:
    for slot in range(net.first_hub[node], net.first_hub[node + 1]):
        hub = net.hubs_by_node[slot]
        if res.left[hub] > 0 and _is_goal_side(net, hub, direction):
            return True
    return False


@jit_in_place
def _spread(net: Network, res: Residual, heap: Ints, size: int, direction: int) -> None:
    """Dijkstra's algorithm away from the goals, from the nodes on the heap."""
    distance, nearest = res.distance[direction], res.nearest[direction]
    first = net.first_link[1 - direction]
    while size > 0:
        queued_at = heap[0] >> 31
        node = _pop(heap, size)
        size -= 1
        if queued_at > distance[node]:
            continue
        for link in range(first[node], first[node + 1]):
            other = net.links[link, NEIGHBOUR]
            reach = distance[node] + net.links[link, SECONDS]
            if reach < distance[other]:
                distance[other], nearest[other] = reach, nearest[node]
                size = _push(heap, size, reach, other)


@jit_in_place
def locate_goals(net: Network, res: Residual, scratch: Scratch, direction: int) -> None:
    """Measure every node's distance to the nearest source with supply, or terminal with room."""
    size = 0
    for node in range(net.nodes):
        res.distance[direction, node], res.nearest[direction, node] = FAR, -1
        if _has_goal(net, res, node, direction):
            res.distance[direction, node], res.nearest[direction, node] = 0, node
            size = _push(scratch.heap, size, 0, node)
    _spread(net, res, scratch.heap, size, direction)


@jit_in_place
def _retire_goal(net: Network, res: Residual, scratch: Scratch, hub: int) -> None:
    """Measure again the nodes whose nearest goal was this hub, which has run out."""
    direction = BACKWARD if hub < net.sources else FORWARD
    goal = net.hub_node[hub]
    if _has_goal(net, res, goal, direction):
        return
    distance, nearest = res.distance[direction], res.nearest[direction]
    towards, away = net.first_link[direction], net.first_link[1 - direction]
    orphans = scratch.visits[:, CELL]
    orphans[0], distance[goal], nearest[goal] = goal, FAR, -1
    count, done = 1, 0
    while done < count:
        for link in range(away[orphans[done]], away[orphans[done] + 1]):
            other = net.links[link, NEIGHBOUR]
            if nearest[other] == goal:
                orphans[count], distance[other], nearest[other] = other, FAR, -1
                count += 1
        done += 1
    size = 0
    for node in orphans[:count]:
        for link in range(towards[node], towards[node + 1]):
            other = net.links[link, NEIGHBOUR]
            reach = distance[other] + net.links[link, SECONDS]
            if reach < distance[node]:
                distance[node], nearest[node] = reach, nearest[other]
        if distance[node] < FAR:
            size = _push(scratch.heap, size, distance[node], node)
    _spread(net, res, scratch.heap, size, direction)


@jit_in_place
def _search(
    net: Network, res: Residual, scratch: Scratch, direction: int, start: int, start_step: int
) -> tuple[int, int]:
    """Search best first from a cell; return the visit that reached a goal, and the visits made.

    Each visit flips its cell between live and dead. If no goal is reached (-1), the flips stand,
    and that is what restores the invariant.
    """
    links, flow, through, marks = net.links, res.flow, res.through, res.marks
    visits, heap, distance = scratch.visits, scratch.heap, res.distance[direction]
    along, against = net.first_link[direction], net.first_link[1 - direction]
    hubs, nodes, horizon = len(res.left), net.nodes, res.counters[HORIZON]
    unseen = 0 if direction == BACKWARD else DEAD
    clock = -1 if direction == BACKWARD else 1

    def visit(
        count: int, size: int, cell: int, step: int, parent: int, via: int, driven: int, node: int
    ) -> tuple[int, int]:
        mark = marks[cell]
        if mark & DEAD != unseen:
            return count, size
        marks[cell] = mark ^ DEAD
        visits[count, CELL], visits[count, STEP] = cell, step
        visits[count, PARENT], visits[count, VIA], visits[count, DRIVEN] = parent, via, driven
        key = driven + GREED * distance[node] + ASTRAY_COST * (mark & (DEAD - 1))
        return count + 1, _push(heap, size, key, count)

    count, size = visit(0, 0, start, start_step, -1, 0, 0, 0)
    while size > 0:
        here = _pop(heap, size)
        size -= 1
        cell, step = visits[here, CELL], visits[here, STEP]
        driven = min(visits[here, DRIVEN], FAR)
        visits[here, DRIVEN] = -1  # Expanded.

        if cell < hubs:
            node = net.hub_node[cell]
            undoes = _is_goal_side(net, cell, direction)
            first = res.used[cell, 0] if undoes else net.hub_opens[cell]
            last = res.used[cell, 1] if undoes else min(net.hub_closes[cell], horizon)
            for then in range(first, last + 1):
                if not undoes or through[cell, then] > 0:
                    copy, via = hubs + then * nodes + node, -1 if undoes else 0
                    count, size = visit(count, size, copy, then, here, via, driven, node)
            continue

        node = cell - hubs - step * nodes
        for slot in range(net.first_hub[node], net.first_hub[node + 1]):
            hub = net.hubs_by_node[slot]
            if not _is_goal_side(net, hub, direction):
                if through[hub, step] > 0:
                    count, size = visit(count, size, hub, step, here, -1, driven + HUB_COST, node)
            elif net.hub_opens[hub] <= step <= net.hub_closes[hub]:
                count, size = visit(count, size, hub, step, here, 0, driven + HUB_COST, node)
                if res.left[hub] > 0:
                    return count - 1, count
        for link in range(along[node], along[node + 1]):
            arc, then = links[link, ARC], step + clock * links[link, TRANSIT]
            entry = min(step, then)
            is_open = links[link, OPENS] <= entry <= links[link, CLOSES] and then <= horizon
            if is_open and flow[entry, arc] < net.capacity[arc]:
                other, further = links[link, NEIGHBOUR], driven + links[link, SECONDS]
                copy = hubs + then * nodes + other
                count, size = visit(count, size, copy, then, here, arc, further, other)
        for link in range(against[node], against[node + 1]):
            arc, then = links[link, ARC], step - clock * links[link, TRANSIT]
            if 0 <= then <= horizon and flow[min(step, then), arc] > 0:
                other = links[link, NEIGHBOUR]
                copy = hubs + then * nodes + other
                count, size = visit(count, size, copy, then, here, ~arc, driven + UNDO_COST, other)
    return -1, count


@jit_in_place
def _extend_path(
    net: Network,
    res: Residual,
    scratch: Scratch,
    direction: int,
    start: int,
    step: int,
    length: int,
) -> tuple[int, int]:
    """Append a path from a cell to a goal; return the goal's hub, or -1, and the new length."""
    visits, path, marks, hubs = scratch.visits, scratch.path, res.marks, len(res.left)
    here, count = _search(net, res, scratch, direction, start, step)
    res.counters[WORK] += count
    if here < 0:
        return -1, length
    goal = visits[here, CELL]
    while here > 0:
        parent, via = visits[here, PARENT], visits[here, VIA]
        hub = min(visits[here, CELL], visits[parent, CELL])
        if hub < hubs:
            path[length, ITEM], path[length, WHEN] = hub, visits[here, STEP]
        else:
            path[length, ITEM] = via if via >= 0 else ~via
            path[length, WHEN] = min(visits[here, STEP], visits[parent, STEP])
        path[length, SIGN], path[length, IS_HUB] = 1 if via >= 0 else -1, hub < hubs
        length += 1
        visits[parent, DRIVEN] = 0
        here = parent
    for here in range(count):
        cell = visits[here, CELL]
        marks[cell] ^= DEAD
        if visits[here, DRIVEN] < 0 and marks[cell] & (DEAD - 1) < DEAD - 1:
            marks[cell] += 1
    return goal, length


@jit_in_place
def _augment(
    net: Network, res: Residual, scratch: Scratch, path: Int32s, source: int, terminal: int
) -> bool:
    """Send all that fits along the path, and say whether anything did."""
    amount = min(res.left[source], res.left[terminal])
    for move in range(len(path)):
        item, when = path[move, ITEM], path[move, WHEN]
        if path[move, SIGN] < 0:
            present = res.through[item, when] if path[move, IS_HUB] else res.flow[when, item]
            amount = min(amount, present)
        elif not path[move, IS_HUB]:
            amount = min(amount, net.capacity[item] - res.flow[when, item])
        if amount == 0:
            return False
    for move in range(len(path)):
        item, when = path[move, ITEM], path[move, WHEN]
        if path[move, IS_HUB]:
            res.through[item, when] += path[move, SIGN] * amount
            res.used[item, 0] = min(res.used[item, 0], when)
            res.used[item, 1] = max(res.used[item, 1], when)
        else:
            res.flow[when, item] += path[move, SIGN] * amount
    for hub in (np.int64(source), np.int64(terminal)):
        res.left[hub] -= amount
        if res.left[hub] == 0:
            _retire_goal(net, res, scratch, int(hub))
            res.counters[SOURCES_LEFT] -= hub == source
    return True


@jit_in_place
def _log(
    net: Network, res: Residual, scratch: Scratch, path: Int32s, source: int, terminal: int
) -> None:
    """Keep a path for the next step, if all of it is open then."""
    log, start = scratch.logs[res.counters[LOG]], res.counters[NEW_END] + 1
    if start + len(path) > len(log):
        return
    latest = 0
    for move in range(len(path)):
        item, when, is_hub = path[move, ITEM], path[move, WHEN] + 1, path[move, IS_HUB]
        if when > (net.hub_closes[item] if is_hub else net.closes[item]):
            return
        if is_hub and item >= net.sources and item != terminal:
            return  # A full terminal may be dead by then, and only a search would notice.
        latest = max(latest, when if is_hub else when + net.transit[item])
        row = log[start + move]
        row[ITEM], row[WHEN], row[SIGN], row[IS_HUB] = item, when, path[move, SIGN], is_hub
    head = log[start - 1]
    head[0], head[1], head[2], head[3] = terminal, len(path), source, latest
    res.counters[NEW_END] = start + len(path)


@jit_in_place
def _repeat_last_step(net: Network, res: Residual, scratch: Scratch, hub: int, step: int) -> None:
    """What brought flow to a terminal one step ago mostly does so again, and needs no search."""
    counters = res.counters
    if step != counters[LOGGED_STEP]:
        counters[OLD_END] = counters[NEW_END] if step == counters[LOGGED_STEP] + 1 else 0
        counters[LOGGED_STEP], counters[LOG], counters[NEW_END] = step, 1 - counters[LOG], 0
    log, at = scratch.logs[1 - counters[LOG]], 0
    while at < counters[OLD_END]:
        terminal, length, source, latest = log[at, 0], log[at, 1], log[at, 2], log[at, 3]
        if terminal == hub and latest <= counters[HORIZON]:
            path = log[at + 1 : at + 1 + length]
            if _augment(net, res, scratch, path, source, hub):
                _log(net, res, scratch, path, source, hub)
        at += 1 + length


@jit_in_place
def serve(
    net: Network,
    res: Residual,
    scratch: Scratch,
    hubs: Ints,
    steps: Ints,
    exchange: bool,
    budget: int,
) -> int:
    """Let the terminals `hubs` take arrivals in `steps`, pair by pair; return the pairs finished.

    A full terminal can still help: a new arrival takes the place of another, who goes on to a
    terminal with room. Without `exchange` such pairs are passed over, and may be served later.
    Control returns after about `budget` visits, so that the caller can be interrupted.
    """
    res.counters[WORK] = 0
    for pair in range(len(hubs)):
        hub, step = hubs[pair], steps[pair]
        copy = len(res.left) + step * net.nodes + net.hub_node[hub]
        if res.left[hub] > 0 and not res.marks[copy] & DEAD:
            _repeat_last_step(net, res, scratch, hub, step)
        while res.marks[hub] & DEAD and not res.marks[copy] & DEAD:
            if res.counters[SOURCES_LEFT] == 0:
                return len(hubs)  # The cut that held back the last to leave stays as it is.
            if res.left[hub] == 0 and not exchange:
                break
            if res.counters[WORK] > budget:
                return pair
            arrival = scratch.path[0]
            arrival[ITEM], arrival[WHEN], arrival[SIGN], arrival[IS_HUB] = hub, step, 1, True
            source, length = _extend_path(net, res, scratch, BACKWARD, copy, step, 1)
            terminal = hub
            if source >= 0 and res.left[hub] == 0:
                terminal, length = _extend_path(net, res, scratch, FORWARD, hub, step, length)
            if source >= 0 and terminal >= 0:
                _augment(net, res, scratch, scratch.path[:length], source, terminal)
                if terminal == hub:
                    _log(net, res, scratch, scratch.path[:length], source, hub)
    return len(hubs)

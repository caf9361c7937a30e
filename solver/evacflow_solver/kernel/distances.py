"""Each node's distance to the nearest goal. It ignores time and flow, and only steers searches."""

from ..heap import ITEM_BITS, ITEM_MASK, entry_of, pop, push
from ..instance import Ints
from ..jit import jit_in_place, jit_inline
from .tables import BACKWARD, FAR, FORWARD, NONE, Graph, Residual, Scratch


@jit_in_place
def locate_goals(graph: Graph, residual: Residual, heap: Ints, direction: int) -> None:
    """Measure every node's distance to the nearest source with supply, or terminal with room."""
    size = 0
    for node in range(graph.nodes):
        if _has_goal(graph, residual, node, direction):
            residual.distance[direction, node] = 0
            residual.nearest[direction, node] = node
            size = push(heap, size, entry_of(0, node))
        else:
            residual.distance[direction, node] = FAR
            residual.nearest[direction, node] = NONE
    _spread(graph, residual, heap, size, direction)


@jit_in_place
def retire_goals(graph: Graph, residual: Residual, scratch: Scratch) -> None:
    """Correct the distances for the hubs that have run out. No search may be under way."""
    status = residual.status[0]
    for place in range(status.used_up):
        hub = residual.used_up[place]
        direction = BACKWARD if hub < graph.sources else FORWARD
        goal = residual.hubs[hub].node
        was_goal = residual.nearest[direction, goal] == goal
        if was_goal and not _has_goal(graph, residual, goal, direction):
            _retire(graph, residual, scratch, goal, direction)
    status.used_up = 0


@jit_inline
def is_goal_side(graph: Graph, hub: int, direction: int) -> bool:
    """Whether a search in this direction looks for hubs of this kind."""
    return (hub < graph.sources) == (direction == BACKWARD)


@jit_in_place
def _has_goal(graph: Graph, residual: Residual, node: int, direction: int) -> bool:
    """Whether a search in this direction could end at a hub on this node."""
    for slot in range(graph.first_hub[node], graph.first_hub[node + 1]):
        hub = graph.hubs_by_node[slot]
        if residual.hubs[hub].left > 0 and is_goal_side(graph, hub, direction):
            return True
    return False


@jit_in_place
def _retire(graph: Graph, residual: Residual, scratch: Scratch, goal: int, direction: int) -> None:
    """Only the distances of its *orphans* change: the nodes whose nearest goal it was."""
    distance = residual.distance[direction]
    nearest = residual.nearest[direction]
    towards = graph.first_neighbour[direction]
    away = graph.first_neighbour[1 - direction]

    # Each orphan is joined to the goal by other orphans, so a breadth-first walk finds them all.
    orphans = scratch.visits
    orphans[0].cell = goal
    distance[goal] = FAR
    nearest[goal] = NONE
    count = 1
    done = 0
    while done < count:
        node = orphans[done].cell
        for row in range(away[node], away[node + 1]):
            other = graph.neighbours[row].node
            if nearest[other] == goal:
                distance[other] = FAR
                nearest[other] = NONE
                orphans[count].cell = other
                count += 1
        done += 1

    # Each takes the best goal that a neighbour offers, and passes it on.
    size = 0
    for place in range(count):
        node = orphans[place].cell
        for row in range(towards[node], towards[node + 1]):
            neighbour = graph.neighbours[row]
            reach = distance[neighbour.node] + neighbour.seconds
            if reach < distance[node]:
                distance[node] = reach
                nearest[node] = nearest[neighbour.node]
        if distance[node] < FAR:
            size = push(scratch.heap, size, entry_of(distance[node], node))
    _spread(graph, residual, scratch.heap, size, direction)


@jit_in_place
def _spread(graph: Graph, residual: Residual, heap: Ints, size: int, direction: int) -> None:
    """Dijkstra's algorithm away from the goals.

    Every node that could lower a neighbour's distance is on the heap, so at the end none can.
    """
    distance = residual.distance[direction]
    nearest = residual.nearest[direction]
    away = graph.first_neighbour[1 - direction]
    while size > 0:
        entry = pop(heap, size)
        size -= 1
        node = entry & ITEM_MASK
        if entry >> ITEM_BITS > distance[node]:
            continue
        for row in range(away[node], away[node + 1]):
            neighbour = graph.neighbours[row]
            reach = distance[node] + neighbour.seconds
            if reach < distance[neighbour.node]:
                distance[neighbour.node] = reach
                nearest[neighbour.node] = nearest[node]
                size = push(heap, size, entry_of(reach, neighbour.node))

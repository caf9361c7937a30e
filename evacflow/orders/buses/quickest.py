"""The quickest way for a bus that sets out at a given time, by Dijkstra's method or A*.

Both are exact here, because whoever enters a road later never leaves it sooner.
"""

import heapq
from typing import NamedTuple

import numpy as np

from evacflow_solver.jit import jit, jit_inline

from ...geodesy import Bools, Floats, Ints

NONE = -1


class Graph(NamedTuple):
    """A *position* is a piece of a link, with as much of the way to it as a ban needs."""

    piece: Ints
    """For each position."""
    first_move: Ints
    """The lawful moves from position `n` are from `first_move[n]` to before `first_move[n + 1]`."""
    move_to: Ints
    first_out: Ints
    """The same for the pieces that leave each node."""
    pieces_out: Ints
    hazard_s: Floats
    """For each node. The following are for each piece."""
    head: Ints
    usual_s: Floats
    lost_s: Floats
    """It must be left by then."""
    share: Floats
    """Of its link's length, and so of its queue."""
    queue: Ints
    """Its row of `queue_s`, or `NONE`."""
    first_closure: Ints
    closures_s: Floats
    """`[closure, from or until]`, for those that end. Each piece's are sorted by their start."""
    queue_s: Floats
    """`[queue, moment]`. The last is 0."""
    moment_s: float
    """The time from one moment to the next."""


class Goals(NamedTuple):
    is_goal: Bools
    to_go_s: Floats
    """Both are for each node. No bus gets from there to a goal sooner, which guides the search."""
    number: int


class Tree(NamedTuple):
    """What a search finds."""

    enters_s: Floats
    leaves_s: Floats
    before: Ints
    """Those three are for each position, and the following for each node."""
    arrives_s: Floats
    last: Ints
    """The position by which it is first reached; `NONE` at a start."""


def empty_tree(graph: Graph) -> Tree:
    positions = len(graph.piece)
    nodes = len(graph.hazard_s)
    return Tree(
        enters_s=np.empty(positions),
        leaves_s=np.empty(positions),
        before=np.empty(positions, np.int64),
        arrives_s=np.empty(nodes),
        last=np.empty(nodes, np.int64),
    )


@jit_inline
def _leaves_s(graph: Graph, piece: int, enters_s: float) -> float:
    leaves_s: float = enters_s + graph.usual_s[piece]
    queue = graph.queue[piece]
    moment = enters_s / graph.moment_s
    if queue != NONE and moment < graph.queue_s.shape[1] - 1:
        before = int(moment)
        first_s = graph.queue_s[queue, before]
        rise_s = graph.queue_s[queue, before + 1] - first_s
        leaves_s += graph.share[piece] * (first_s + rise_s * (moment - before))
    return leaves_s


@jit_inline
def _pass(graph: Graph, piece: int, comes_s: float) -> tuple[float, float]:
    """When a bus enters a piece and leaves it. It waits unless it is through before a closure."""
    enters_s = comes_s
    leaves_s = _leaves_s(graph, piece, enters_s)
    for closure in range(graph.first_closure[piece], graph.first_closure[piece + 1]):
        if leaves_s > graph.closures_s[closure, 0] and enters_s < graph.closures_s[closure, 1]:
            enters_s = graph.closures_s[closure, 1]
            leaves_s = _leaves_s(graph, piece, enters_s)
    return enters_s, leaves_s if leaves_s <= graph.lost_s[piece] else np.inf


@jit
def search(graph: Graph, tree: Tree, starts: Ints, start_s: float, goals: Goals) -> None:
    """Fill the tree until all goals are reached. A bus may set out in any direction."""
    for position in range(len(tree.leaves_s)):
        tree.leaves_s[position] = np.inf
    for node in range(len(tree.arrives_s)):
        tree.arrives_s[node] = np.inf
    # An entry below 0 stands for the start at node -1 - entry, and any other for a position.
    heap = [(-np.inf, -1 - node) for node in starts]
    heapq.heapify(heap)
    left = goals.number
    while heap and left:
        at_goal_s, here = heapq.heappop(heap)
        if here < 0:
            node = -1 - here
            here = NONE
            now_s = start_s
            onward = graph.pieces_out
            first, end = graph.first_out[node], graph.first_out[node + 1]
        else:
            node = graph.head[graph.piece[here]]
            now_s = tree.leaves_s[here]
            if at_goal_s > now_s + goals.to_go_s[node]:
                continue
            onward = graph.move_to
            first, end = graph.first_move[here], graph.first_move[here + 1]
        if tree.arrives_s[node] == np.inf:
            tree.arrives_s[node] = now_s
            tree.last[node] = here
            left -= goals.is_goal[node]
        for move in range(first, end):
            there = onward[move]
            piece = graph.piece[there]
            enters_s, leaves_s = _pass(graph, piece, now_s)
            waits_in_hazard = enters_s > now_s and enters_s > graph.hazard_s[node]
            if leaves_s < tree.leaves_s[there] and not waits_in_hazard:
                tree.enters_s[there] = enters_s
                tree.leaves_s[there] = leaves_s
                tree.before[there] = here
                heapq.heappush(heap, (leaves_s + goals.to_go_s[graph.head[piece]], there))

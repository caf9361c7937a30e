"""The roads as a bus finds them in one case: their turns, closures and queues."""

import math
from functools import lru_cache

import numpy as np
from scipy.sparse import csgraph

from evacflow_solver.adjacency import by_node

from ...geodesy import Bools, Floats, Ints
from ...junctions.turns import pairs_at_nodes
from ...results.buses import Drive
from ...results.delays import Delays
from ...roads.routing import graph_of, shortest
from ...traffic.positions import TurnList, lawful_moves
from .pieces import Pieces
from .quickest import NONE, Goals, Graph, empty_tree, search

_MOMENT_S = 60
_MOST_MOMENTS = 600
_MOST_KEPT = 10_000_000
"""So many times from a node to a goal are remembered."""


class BusRoads:
    """With no `delays` the roads are empty. At the nodes `turning_at`, every turn is allowed.

    Those that are `timeless` have no queue, and only such closures as hold throughout.
    """

    def __init__(
        self,
        pieces: Pieces,
        case: int,
        delays: Delays | None,
        *,
        turning_at: Ints | None = None,
        timeless: bool = False,
    ) -> None:
        self.pieces = pieces
        links = pieces.places.links
        self._nodes, ends = np.unique([pieces.tail, pieces.head], return_inverse=True)
        tail, head = ends.reshape(2, -1)
        node_count = len(self._nodes) + 1  # The last stands for all that no link touches.
        self._number = np.full(len(pieces.points), len(self._nodes))
        self._number[self._nodes] = np.arange(len(self._nodes))

        lost_s = np.where(pieces.is_open[case, pieces.link], pieces.lost_s, 0)
        if timeless:
            lost_s[lost_s > 0] = np.inf
        closed, closures_s = _closures(pieces, timeless)
        queued, queue_s, moment_s = _queues(None if timeless else delays)
        queue = np.full(len(links.tail), NONE)
        queue[queued] = np.arange(len(queued))
        piece, first_move, move_to = _moves(pieces, turning_at)
        first_out, pieces_out = by_node(tail, node_count)
        usual_s = delays.usual_s if delays else links.travel_time_s
        self._graph = Graph(
            piece=piece,
            first_move=first_move,
            move_to=move_to,
            first_out=first_out,
            pieces_out=pieces_out,
            hazard_s=np.append(pieces.hazard_s[self._nodes], np.inf),
            head=np.ascontiguousarray(head),
            usual_s=usual_s[pieces.link] * pieces.share,
            lost_s=np.where(lost_s > 0, lost_s, -np.inf),
            share=pieces.share,
            queue=queue[pieces.link],
            first_closure=np.searchsorted(closed, np.arange(len(pieces.link) + 1)),
            closures_s=closures_s,
            queue_s=queue_s,
            moment_s=moment_s,
        )
        self._tree = empty_tree(self._graph)
        backwards = graph_of(head, tail, self._graph.usual_s, node_count)
        self._unguided_s = np.zeros(node_count)
        self._to_go_s = lru_cache(_MOST_KEPT // node_count)(
            lambda goal: csgraph.dijkstra(backwards, indices=goal)
        )
        self.queues_end_s = (queue_s.shape[1] - 1) * moment_s
        changes_s = np.append(closures_s, lost_s)
        self.changes_s: Floats = np.unique(changes_s[(changes_s > 0) & (changes_s < np.inf)])
        """When a road shuts or opens."""

    def arrivals_s(self, starts: Ints, start_s: float, goals: Ints) -> Floats:
        """The soonest at each of these nodes, from any of the starts. Infinite if never."""
        nowhere = len(self._nodes)
        own_starts = self._number[starts]
        own_goals = self._number[goals]
        is_goal = np.zeros(nowhere + 1, bool)
        is_goal[own_goals] = True
        is_goal[nowhere] = False
        to_go_s = self._to_go_s(int(own_goals[0])) if len(goals) == 1 else self._unguided_s
        sought = Goals(is_goal, to_go_s, int(np.count_nonzero(is_goal)))
        search(self._graph, self._tree, own_starts[own_starts != nowhere], start_s, sought)
        return np.asarray(self._tree.arrives_s[own_goals])

    def drive_to(self, goal: int) -> Drive:
        """The way to one of the goals that `arrivals_s` last reached."""
        tree = self._tree
        backwards = []
        position = tree.last.item(self._number[goal])
        while position != NONE:
            backwards.append(position)
            position = tree.before.item(position)
        way = np.array(backwards[::-1], np.int64)
        piece = self._graph.piece[way]
        return Drive(
            link=self.pieces.link[piece],
            from_share=self.pieces.from_share[piece],
            to_share=self.pieces.to_share[piece],
            enters_s=tree.enters_s[way],
            leaves_s=tree.leaves_s[way],
        )

    def reached_from(self, nodes: Ints) -> Bools:
        """For each node: whether a lawful way leads there from one of these, at any time."""
        return self._joined(nodes, self.pieces.tail, self.pieces.head, backwards=False)

    def leading_to(self, nodes: Ints) -> Bools:
        """The same for a way from each node to one of these."""
        return self._joined(nodes, self.pieces.head, self.pieces.tail, backwards=True)

    def _joined(self, nodes: Ints, near: Ints, far: Ints, *, backwards: bool) -> Bools:
        """`near` and `far` are the ends of each piece, as seen from those nodes."""
        graph = self._graph
        is_open = (graph.lost_s > 0)[graph.piece]
        here = np.repeat(np.arange(len(graph.piece)), np.diff(graph.first_move))
        kept = is_open[here] & is_open[graph.move_to]
        tail, head = (graph.move_to, here) if backwards else (here, graph.move_to)
        starts = np.flatnonzero(np.isin(near[graph.piece], nodes) & is_open)
        steps = shortest(tail[kept], head[kept], np.ones(kept.sum()), starts, len(graph.piece))
        is_joined = np.zeros(len(self.pieces.points), bool)
        is_joined[far[graph.piece[np.isfinite(steps)]]] = True
        is_joined[nodes] = True
        return is_joined


def _moves(pieces: Pieces, turning_at: Ints | None) -> tuple[Ints, Ints, Ints]:
    """The first three fields of a `Graph`."""
    junctions = pieces.places.junctions
    turns = junctions.turns
    first = pieces.first
    inner = np.flatnonzero(pieces.to_share < 1)
    from_piece = np.append(first[turns.from_link[turns.is_lawful] + 1] - 1, inner)
    to_piece = np.append(first[turns.to_link[turns.is_lawful]], inner + 1)
    bans = [_in_pieces(ban, first) for ban in junctions.long_bans]
    if turning_at is not None:
        arriving = np.flatnonzero(np.isin(pieces.head, turning_at))
        one, other = pairs_at_nodes(pieces.head[arriving], pieces.tail, len(pieces.points))
        from_piece = np.append(from_piece, arriving[one])
        to_piece = np.append(to_piece, other)
        bans = []
    order = np.argsort(from_piece, kind="stable")
    turn_list = TurnList(from_piece[order], to_piece[order], np.ones(len(order), bool))
    positions, moves = lawful_moves(turn_list, bans, np.ones(len(pieces.link), bool))
    first_move = np.append(positions["first_move"], len(moves))
    return (
        positions["link"].astype(np.int64),
        first_move.astype(np.int64),
        moves["position"].astype(np.int64),
    )


def _in_pieces(ban: tuple[int, ...], first: Ints) -> tuple[int, ...]:
    """From the last piece of its first link to the first piece of its last."""
    between = [piece for link in ban[1:-1] for piece in range(first[link], first[link + 1])]
    return int(first[ban[0] + 1]) - 1, *between, int(first[ban[-1]])


def _closures(pieces: Pieces, timeless: bool) -> tuple[Ints, Floats]:
    """Of those that end: the piece and the span of each, sorted by both."""
    rows = [np.empty((0, 3))]
    for restriction, covers in pieces.places.restrictions:
        if restriction.factor == 0 and restriction.until_s < math.inf and not timeless:
            covered = np.flatnonzero(pieces.covered_by(covers))
            span_s = np.tile([restriction.from_s, restriction.until_s], (len(covered), 1))
            rows.append(np.column_stack([covered, span_s]))
    table = np.unique(np.vstack(rows), axis=0)
    return table[:, 0].astype(np.int64), np.ascontiguousarray(table[:, 1:])


def _queues(delays: Delays | None) -> tuple[Ints, Floats, float]:
    """The links that ever have a queue, its delay at even moments, and the time between those.

    A survey can only estimate a delay. Where a later one finds that a newcomer gets through
    sooner, those who came before are through by then too.
    """
    if delays is None or not delays.queue_s.nnz:
        return np.empty(0, np.int64), np.zeros((0, 1)), float(_MOMENT_S)
    queued = np.unique(delays.queue_s.indices).astype(np.int64)
    last = np.flatnonzero(np.diff(delays.queue_s.indptr))[-1]
    surveyed_s = delays.surveyed_s[: last + 1]
    surveyed_s = np.concatenate([[0], surveyed_s, [surveyed_s[-1] + _MOMENT_S]])
    found_s = np.pad(delays.queue_s[: last + 1][:, queued].toarray().T, ((0, 0), (1, 1)))

    moment_s = max(_MOMENT_S, surveyed_s[-1] / _MOST_MOMENTS)
    moments_s = moment_s * np.arange(math.ceil(surveyed_s[-1] / moment_s) + 1)
    through_s = moments_s + np.array([np.interp(moments_s, surveyed_s, row) for row in found_s])
    through_s = np.minimum.accumulate(through_s[:, ::-1], axis=1)[:, ::-1]
    return queued, np.ascontiguousarray(through_s - moments_s), float(moment_s)

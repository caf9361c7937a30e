"""The graph on which drivers choose: links as positions, and lawful turns as moves.

A ban through a way forbids a run of three links or more. Each beginning of such a run is a position
of its own, so that a driver who has come that way is not offered its last turn.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evacflow_solver.records import Table, table_of

from ..geodesy import Bools, Ints
from ..roads.routing import shortest
from .world import Move, Position

_UNLAWFUL_S = 1e6
"""More than any detour, so that a ban is broken only by those who have no other way."""

_Run = tuple[int, ...]


class TurnList(NamedTuple):
    """Sorted by `from_link`."""

    from_link: Ints
    to_link: Ints
    is_lawful: Bools


def lawful_moves(
    turns: TurnList, long_bans: Sequence[_Run], ends_journey: Bools
) -> tuple[Table[Position], Table[Move]]:
    """`ends_journey` is for each link: whether it leads to a destination."""
    link_count = len(ends_journey)
    beginnings = sorted({ban[:size] for ban in long_bans for size in range(2, len(ban))})
    link = np.append(np.arange(link_count), [run[-1] for run in beginnings]).astype(np.int64)
    first_turn = np.searchsorted(turns.from_link, np.arange(link_count + 1))
    counts = np.diff(first_turn)[link]
    here = np.repeat(np.arange(len(link)), counts)
    turn = (
        first_turn[link[here]] + np.arange(len(here)) - np.repeat(counts.cumsum() - counts, counts)
    )
    there = turns.to_link[turn]
    is_lawful = turns.is_lawful[turn]

    position_of = {run: link_count + number for number, run in enumerate(beginnings)}
    banned = set(long_bans)
    on_a_run = (here >= link_count) | np.isin(here, [ban[0] for ban in long_bans])
    for move in np.flatnonzero(on_a_run).tolist():
        start = int(here[move])
        run = (
            *(beginnings[start - link_count] if start >= link_count else [start]),
            int(there[move]),
        )
        endings = [run[skipped:] for skipped in range(len(run) - 1)]
        is_lawful[move] &= banned.isdisjoint(endings)
        there[move] = next((position_of[end] for end in endings if end in position_of), there[move])

    goals = np.flatnonzero(ends_journey[link])
    steps = shortest(there[is_lawful], here[is_lawful], np.ones(is_lawful.sum()), goals, len(link))
    kept = is_lawful | np.isinf(steps[here])
    first_move = np.searchsorted(here[kept], np.arange(len(link) + 1))
    positions = table_of(
        Position, len(link), link=link, first_move=first_move[:-1], end_move=first_move[1:]
    )
    penalty_s = np.where(is_lawful[kept], 0, _UNLAWFUL_S)
    moves = table_of(Move, kept.sum(), turn=turn[kept], position=there[kept], penalty_s=penalty_s)
    return positions, moves

"""What brought flow to a terminal one step ago often does so again, and then needs no search."""

from ..jit import jit_in_place
from ..records import Table
from .paths import room_on, send, use
from .tables import Graph, Logs, Move, Residual


@jit_in_place
def keep_for_next_step(
    graph: Graph, residual: Residual, logs: Logs, moves: Table[Move], source: int, terminal: int
) -> None:
    """Log a path, with each move one step later, if there is room in the log.

    It is kept only if all of it is open then, so that only its amounts need a look.
    """
    log = residual.status[0].logged_step % 2
    fill = logs.fills[log]
    most_paths = len(logs.paths) // 2
    most_moves = len(logs.moves) // 2
    is_full = fill.paths == most_paths or fill.moves + len(moves) > most_moves
    if is_full or residual.hubs[source].left == 0:
        return
    path = logs.paths[log * most_paths + fill.paths]
    path.source = source
    path.terminal = terminal
    path.first_move = log * most_moves + fill.moves
    path.end_move = path.first_move + len(moves)
    path.latest = 0
    for number in range(len(moves)):
        move = moves[number]
        when = move.when + 1
        if when > (residual.hubs[move.item].closes if move.is_hub else graph.closes[move.item]):
            return
        if move.is_hub and move.item >= graph.sources and move.item != terminal:
            return  # A full terminal may be dead by then, and only a search would notice.
        path.latest = max(path.latest, when if move.is_hub else when + graph.transit[move.item])
        logged = logs.moves[path.first_move + number]
        logged.item = move.item
        logged.when = when
        logged.sign = move.sign
        logged.is_hub = move.is_hub
    fill.paths += 1
    fill.moves += len(moves)


@jit_in_place
def repeat_last_step(graph: Graph, residual: Residual, logs: Logs, hub: int, step: int) -> None:
    """Send flow along the paths that reached this terminal in the step before.

    The old log holds the paths of exactly that step, or none.
    """
    status = residual.status[0]
    new_log = step % 2
    old_log = 1 - new_log
    if step != status.logged_step:
        if step != status.logged_step + 1:
            logs.fills[old_log].paths = 0
        status.logged_step = step
        logs.fills[new_log].paths = 0
        logs.fills[new_log].moves = 0
    first = old_log * (len(logs.paths) // 2)
    for number in range(first, first + logs.fills[old_log].paths):
        path = logs.paths[number]
        if path.terminal == hub and path.latest <= status.horizon:
            moves = logs.moves[path.first_move : path.end_move]
            most = min(residual.hubs[path.source].left, residual.hubs[hub].left)
            amount = room_on(graph, residual, moves, most)
            if amount > 0:
                send(residual, moves, amount)
                use(graph, residual, path.source, amount)
                use(graph, residual, hub, amount)
                keep_for_next_step(graph, residual, logs, moves, path.source, hub)

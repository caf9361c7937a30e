"""Sends flow along a path."""

from ..jit import jit_in_place
from ..records import Table
from .tables import Graph, Move, Residual


@jit_in_place
def room_on(graph: Graph, residual: Residual, moves: Table[Move], most: int) -> int:
    """How much fits along these moves, up to `most`."""
    for number in range(len(moves)):
        move = moves[number]
        if most == 0:
            break
        if not move.is_hub:
            present = residual.flow[move.when, move.item]
            most = min(most, present if move.sign < 0 else graph.capacity[move.item] - present)
        elif move.sign < 0:
            most = min(most, residual.through[move.item, move.when])
    return most


@jit_in_place
def send(residual: Residual, moves: Table[Move], amount: int) -> None:
    for number in range(len(moves)):
        move = moves[number]
        if move.is_hub:
            residual.through[move.item, move.when] += move.sign * amount
            hub = residual.hubs[move.item]
            hub.first_used = min(hub.first_used, move.when)
            hub.last_used = max(hub.last_used, move.when)
        else:
            residual.flow[move.when, move.item] += move.sign * amount


@jit_in_place
def use(graph: Graph, residual: Residual, hub: int, amount: int) -> None:
    """Take a positive amount from a hub's supply or room."""
    residual.hubs[hub].left -= amount
    if residual.hubs[hub].left == 0:
        status = residual.status[0]
        residual.used_up[status.used_up] = hub
        status.used_up += 1
        status.sources_left -= hub < graph.sources

"""Shares the shelters' room among the pick-ups, so that the buses drive as little as they can."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from ...geodesy import Floats, Ints
from .journeys import Journeys
from .layout import Layout

_SETBACK_S = 86_400
"""More than any drive. It is added where a bus cannot come back, or cannot go there for long."""


def cheapest_shares(people: Ints, cost: Floats, room: Ints) -> Floats:
    """`[pick-up, drop-off]`: as many people as can be placed, at the least cost for so many.

    It is a transport problem, and so has a solution in whole people. An infinite cost bars a pair.
    """
    row, column = np.nonzero(np.isfinite(cost) & (people[:, None] > 0) & (room > 0))
    shares = np.zeros(cost.shape)
    if len(row):
        pair = np.tile(np.arange(len(row)), 2)
        limits = csr_array(
            (np.ones(len(pair)), (np.append(row, len(people) + column), pair)),
            shape=(len(people) + len(room), len(row)),
        )
        # To place one more person is worth more than any chain of others who must move for it.
        reward = (cost[row, column].max() + 1) * (min(cost.shape) + 1)
        found = linprog(
            cost[row, column] - reward, A_ub=limits, b_ub=np.append(people, room), method="highs-ds"
        )
        shares[row, column] = found.x.round()
    return shares


def room_to_keep(journeys: Journeys) -> Ints:
    """For each drop-off: room for all whom a bus could save, as far as the shelters have it.

    It does not depend on the number of buses, and so serves every fleet that is tried.
    """
    layout = journeys.layout
    drop_offs = layout.drop_offs
    cost_s = round_trips_s(journeys)
    kept = cheapest_shares(journeys.waiting.people, cost_s, drop_offs.room).sum(axis=0)
    destinations = layout.pieces.places.destinations
    takes_no_cars = np.array([destinations[n].node < 0 for n in drop_offs.destination], bool)
    return np.where(takes_no_cars & (kept > 0), drop_offs.room, kept).astype(np.int64)


def with_room(journeys: Journeys, room: Ints) -> Layout:
    """The layout with only the shelters that have this room, and the exits that may be needed."""
    layout = journeys.layout
    is_exit = layout.drop_offs.is_exit
    is_kept = room > 0
    if len(journeys.changes_s):
        is_kept |= is_exit
    elif is_exit.any():
        exits = np.flatnonzero(is_exit)
        for cost_s in _one_way_s(journeys, layout.start_s), round_trips_s(journeys):
            is_kept[exits[cost_s[:, exits].argmin(axis=1)]] = True
    return layout.with_drop_offs(is_kept, room)


def round_trips_s(journeys: Journeys) -> Floats:
    """`[pick-up, drop-off]`: there and back, for the first bus that can load."""
    layout = journeys.layout
    waiting = journeys.waiting
    shape = len(journeys.pick_ups), len(journeys.drop_offs)
    out_s = np.full(shape, np.inf)
    for pick_up in np.flatnonzero(waiting.people).tolist():
        own_s = waiting.comes_s[waiting.first[pick_up] : waiting.first[pick_up + 1]]
        loads_s = np.maximum(own_s[[0, -1]], journeys.soonest_s[pick_up])
        first_s, last_s = loads_s + layout.boarding.load_s[pick_up]
        out_s[pick_up] = journeys.arrivals_s(pick_up, first_s, journeys.drop_offs) - first_s
        if len(journeys.changes_s):
            is_lost = np.isinf(journeys.arrivals_s(pick_up, last_s, journeys.drop_offs))
            out_s[pick_up, is_lost] += _SETBACK_S
    for number in np.flatnonzero(np.isfinite(out_s).any(axis=0)).tolist():
        back_s = journeys.arrivals_s(journeys.drop_offs[number], layout.start_s, journeys.pick_ups)
        out_s[:, number] += np.minimum(back_s - layout.start_s, _SETBACK_S)
    return out_s


def _one_way_s(journeys: Journeys, leaves_s: float) -> Floats:
    pick_ups = journeys.pick_ups.tolist()
    rows = [journeys.arrivals_s(each, leaves_s, journeys.drop_offs) for each in pick_ups]
    return np.array(rows).reshape(len(pick_ups), len(journeys.drop_offs)) - leaves_s

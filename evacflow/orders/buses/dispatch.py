"""A dispatcher who gives the next trip to whichever bus is free first, by one of many rules.

It works on estimated times. A *rule* weighs what speaks for each pick-up, and `search.py` tries
thousands of them.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from evacflow_solver.jit import jit_in_place

from ...geodesy import Bools, Floats, Ints

MOST_CALLS = 6
"""On one trip."""
NONE = -1
_NO_LIMIT = 10**9
_TRIP_S = 600
"""It turns a weight into a time."""
_NO_WAY_BACK_S = 4 * 3600
"""What it counts against a drop-off that a bus cannot come back from it."""


class Job(NamedTuple):
    """Sites are numbered as in a `Layout`."""

    first: Ints
    comes_s: Floats
    """Both as in `Waiting`. The next three are for each pick-up."""
    seats: Ints
    load_s: Floats
    latest_s: Floats
    room: Ints
    """For each site."""
    is_exit: Bools
    overflow: int
    """The people for whom the shelters have no room."""
    start_s: float
    unload_s: float
    moments_s: Floats
    travel_s: Floats
    """`[moment, from, to]`. The depot's column holds the time to the nearest drop-off."""


class Weight(IntEnum):
    """The places in `Rule.weights`."""

    FAR = 0
    """For a pick-up that is far from safety, so that the short trips are left for the end."""
    FULL = 1
    URGENT = 2
    BACK = 3
    """Against a drop-off from which it is a long way back."""
    DETOUR = 4
    """The share of the time for a trip of its own that a further call may take."""
    TOP_UP = 5
    """The same for a call that only fills the bus, and spares no later call."""
    FIT = 6
    """For a further call that leaves few seats empty."""
    ODD = 7
    """For a load that leaves seats, as a trip with several calls is too long to leave for last."""


class Patience(IntEnum):
    """For how many people a bus waits."""

    ENOUGH = 0
    """So many that the others fit into one bus fewer."""
    FULL_BUS = 1
    ANYONE = 2
    ODD_ONES = 3
    """As for `ENOUGH`, but it takes no more, and so has seats for the odd ones of other places."""


class Rule(NamedTuple):
    weights: Floats
    bias_s: Floats
    """Against each site."""
    patience: Ints
    """At each pick-up."""
    whims: Ints
    """For each trip: 0, or a number that picks from `luck_s` what is added against each site."""
    luck_s: Floats
    aim_s: float
    """A bus that cannot end another trip by then leaves the rest to the others."""


class Board(NamedTuple):
    """The dispatcher's notes."""

    free_s: Floats
    at: Ints
    is_done: Bools
    """Those three are for each bus."""
    next_person: Ints
    """At each pick-up."""
    room: Ints
    rows: Ints
    """`[row, (bus, site, people)]`: the calls of each trip, and then its drop-off."""


@jit_in_place
def _travel_s(job: Job, site: int, leaves_s: float, goal: int) -> float:
    before = 0
    after = len(job.moments_s)
    while after - before > 1:
        middle = (before + after) // 2
        if job.moments_s[middle] <= leaves_s:
            before = middle
        else:
            after = middle
    travel_s: float = job.travel_s[before, site, goal]
    if after < len(job.moments_s) and travel_s + job.travel_s[after, site, goal] < np.inf:
        share = (leaves_s - job.moments_s[before]) / (job.moments_s[after] - job.moments_s[before])
        travel_s += share * (job.travel_s[after, site, goal] - travel_s)
    return travel_s


@jit_in_place
def _against_s(rule: Rule, trip: int, site: int) -> float:
    whim = rule.whims[trip % len(rule.whims)]
    luck_s = rule.luck_s[(whim + site) % len(rule.luck_s)] if whim else 0.0
    return float(rule.bias_s[site] + luck_s)


@jit_in_place
def _call(
    job: Job, rule: Rule, board: Board, pick_up: int, arrives_s: float, seats: int
) -> tuple[float, int]:
    """When loading would start, and how many would board. The time is infinite if nobody can."""
    first = board.next_person[pick_up]
    left = job.first[pick_up + 1] - first
    most = min(left, seats)
    if most <= 0 or arrives_s > job.latest_s[pick_up] or arrives_s == np.inf:
        return np.inf, 0
    awaited = most
    odd_ones = min(most, (left - 1) % job.seats[pick_up] + 1)
    if rule.patience[pick_up] == Patience.ENOUGH:
        awaited = odd_ones
    elif rule.patience[pick_up] == Patience.ODD_ONES:
        awaited = most = odd_ones
    elif rule.patience[pick_up] == Patience.ANYONE:
        awaited = 1
    loads_s = max(arrives_s, job.comes_s[first + awaited - 1])
    while job.comes_s[first + most - 1] > loads_s:
        most -= 1
    return loads_s, most


@jit_in_place
def _most_room(job: Job, board: Board, overflow: int, pick_up: int, leaves_s: float) -> int:
    """The most people whom one trip from there may take. Exits take those with no other place."""
    most = 0
    has_exit = False
    for site in range(len(job.seats), len(job.room) - 1):
        if _travel_s(job, pick_up, leaves_s, site) < np.inf:
            most = max(most, board.room[site])
            has_exit |= job.is_exit[site]
    if has_exit:
        return max(most, overflow) if most else _NO_LIMIT
    return most


@jit_in_place
def _first_pick_up(job: Job, rule: Rule, board: Board, trip: int, bus: int, aim_s: float) -> int:
    best = NONE
    least_s = np.inf
    free_s = board.free_s[bus]
    for pick_up in range(len(job.seats)):
        if board.next_person[pick_up] == job.first[pick_up + 1]:
            continue
        arrives_s = free_s + _travel_s(job, board.at[bus], free_s, pick_up)
        loads_s, people = _call(job, rule, board, pick_up, arrives_s, job.seats[pick_up])
        if not people:
            continue
        leaves_s = loads_s + job.load_s[pick_up]
        haul_s = _travel_s(job, pick_up, leaves_s, len(job.room) - 1)
        cost_s = loads_s - free_s + _against_s(rule, trip, pick_up)
        cost_s -= rule.weights[Weight.FAR] * (haul_s + job.load_s[pick_up])
        cost_s -= rule.weights[Weight.FULL] * _TRIP_S * people / job.seats[pick_up]
        cost_s -= rule.weights[Weight.ODD] * _TRIP_S * (people < job.seats[pick_up])
        cost_s += rule.weights[Weight.URGENT] * min(job.latest_s[pick_up] - free_s, 86_400)
        if cost_s < least_s and leaves_s + haul_s <= aim_s and haul_s < np.inf:
            best = pick_up
            least_s = cost_s
    return best


@jit_in_place
def _further_pick_up(
    job: Job, rule: Rule, board: Board, trip: int, here: int, now_s: float, space: float
) -> int:
    """The one that is most worth a call by a bus with this share of its seats free, if any is."""
    best = NONE
    most_s = 0.0
    nearest = len(job.room) - 1
    direct_s = now_s + _travel_s(job, here, now_s, nearest)
    for pick_up in range(len(job.seats)):
        left = job.first[pick_up + 1] - board.next_person[pick_up]
        if not left or pick_up == here:
            continue
        seats = job.seats[pick_up]
        arrives_s = now_s + _travel_s(job, here, now_s, pick_up)
        loads_s, people = _call(job, rule, board, pick_up, arrives_s, int(space * seats + 1e-9))
        if not people:
            continue
        leaves_s = loads_s + job.load_s[pick_up]
        haul_s = _travel_s(job, pick_up, leaves_s, nearest)
        own_trip_s = 2 * haul_s + job.load_s[pick_up] + job.unload_s
        spares_a_call = people > (left - 1) % seats
        worth = rule.weights[Weight.TOP_UP] * people / seats
        gain_s = own_trip_s * (rule.weights[Weight.DETOUR] if spares_a_call else worth)
        gain_s -= leaves_s + haul_s - direct_s + _against_s(rule, trip + 1, pick_up) / 2
        if gain_s <= 0 or leaves_s + haul_s > rule.aim_s or haul_s == np.inf:
            continue
        gain_s += rule.weights[Weight.FIT] * own_trip_s * people / seats
        if gain_s > most_s:
            best = pick_up
            most_s = gain_s
    return best


@jit_in_place
def _drop_off(
    job: Job, rule: Rule, board: Board, trip: int, here: int, now_s: float, aboard: int
) -> int:
    """A shelter that has room for all, or else an exit."""
    best = NONE
    least_s = np.inf
    for site in range(len(job.seats), len(job.room) - 1):
        if board.room[site] < aboard and not job.is_exit[site]:
            continue
        out_s = _travel_s(job, here, now_s, site)
        if out_s == np.inf:
            continue
        cost_s = out_s + _against_s(rule, trip, site) + _NO_LIMIT * job.is_exit[site]
        cost_s += 10 * max(now_s + out_s - rule.aim_s, 0)
        back_s = min(_travel_s(job, site, now_s + out_s, here), _NO_WAY_BACK_S)
        if now_s + 2 * out_s + job.unload_s + job.load_s[here] < rule.aim_s:
            cost_s += rule.weights[Weight.BACK] * back_s
        if cost_s < least_s:
            best = site
            least_s = cost_s
    return best


@jit_in_place
def _next_bus(board: Board) -> int:
    best = NONE
    for bus in range(len(board.at)):
        if not board.is_done[bus] and (best == NONE or board.free_s[bus] < board.free_s[best]):
            best = bus
    return best


@jit_in_place
def _note(board: Board, row: int, bus: int, site: int, people: int) -> None:
    board.rows[row, 0] = bus
    board.rows[row, 1] = site
    board.rows[row, 2] = people


@jit_in_place
def dispatch(job: Job, rule: Rule, board: Board) -> tuple[int, int, float, float]:
    """Fill a fresh board. Returns its rows, the people saved, the last arrival, and all driving.

    The buses first work within the rule's aim, and then go on with whoever is left.
    """
    row = 0
    trip = 0
    saved = 0
    last_s = 0.0
    work_s = 0.0
    overflow = job.overflow
    aim_s = rule.aim_s
    while saved < len(job.comes_s) and row + MOST_CALLS < len(board.rows):
        bus = _next_bus(board)
        if bus == NONE:
            if aim_s == np.inf:
                break
            aim_s = np.inf
            for bus in range(len(board.at)):
                board.is_done[bus] = False
            continue
        pick_up = _first_pick_up(job, rule, board, trip, bus, aim_s)
        board.is_done[bus] = pick_up == NONE

        here = board.at[bus]
        now_s = board.free_s[bus]
        space = 1.0
        aboard = 0
        first_row = row
        while pick_up != NONE:
            travel_s = _travel_s(job, here, now_s, pick_up)
            seats = int(space * job.seats[pick_up] + 1e-9)
            loads_s, people = _call(job, rule, board, pick_up, now_s + travel_s, seats)
            leaves_s = loads_s + job.load_s[pick_up]
            people = min(people, _most_room(job, board, overflow, pick_up, leaves_s) - aboard)
            if people <= 0:
                if not aboard:  # Room never grows, and roads that are lost stay so.
                    board.next_person[pick_up] = job.first[pick_up + 1]
                break
            _note(board, row, bus, pick_up, people)
            row += 1
            board.next_person[pick_up] += people
            aboard += people
            space -= people / job.seats[pick_up]
            work_s += travel_s + job.load_s[pick_up]
            here = pick_up
            now_s = leaves_s
            if space < 1e-6 or row - first_row == MOST_CALLS:
                break
            pick_up = _further_pick_up(job, rule, board, trip, here, now_s, space)
        if not aboard:
            continue

        site = _drop_off(job, rule, board, trip, here, now_s, aboard)
        travel_s = _travel_s(job, here, now_s, site)
        _note(board, row, bus, site, aboard)
        row += 1
        if job.is_exit[site]:
            overflow -= aboard
        else:
            board.room[site] -= aboard
        board.at[bus] = site
        board.free_s[bus] = now_s + travel_s + job.unload_s
        last_s = max(last_s, now_s + travel_s)
        work_s += travel_s + job.unload_s
        saved += aboard
        trip += 1
    return row, saved, last_s, work_s

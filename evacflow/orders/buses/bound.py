"""A time before which no schedule can bring as many people to safety.

It holds for the fleet, the pick-ups and the room that were given, and for any schedule that sends
no more people to exits. It is the latest of three times, each of which ignores something:

- *people*: as if each person had a bus of their own;
- *work*: as if all the loading and driving could be shared evenly, on roads with no queue;
- *trips*: as if the bus that makes the most trips made only the shortest.
"""

import math
from typing import NamedTuple

import numpy as np

from evacflow_solver.cases import LIKELY

from ...geodesy import Floats, Ints
from ...results.buses import BusTrip
from ...results.delays import Delays
from .journeys import Journeys, Waiting
from .layout import Layout
from .roads import BusRoads
from .room import cheapest_shares

_THRESHOLDS = 50
"""Work is also counted for those alone who come after each of so many times."""


class _Legs(NamedTuple):
    """The least times with no queue, for each pick-up."""

    first_s: Floats
    """When a bus can first be there."""
    back_s: Floats
    """From any drop-off."""
    out_s: Floats
    """`[pick-up, drop-off]`."""


def lower_bound_s(
    journeys: Journeys, delays: Delays | None, buses: int, trips: list[BusTrip]
) -> int:
    """For as many people as these trips carry."""
    layout = journeys.layout
    waiting = journeys.waiting
    carried = sum(trip.people for trip in trips)
    is_exit = layout.pieces.places.is_exit
    by_exits = sum(trip.people for trip in trips if is_exit[trip.destination])
    layout = layout.with_drop_offs(
        ~layout.drop_offs.is_exit | (by_exits > 0), layout.drop_offs.room
    )

    # A bus may turn round wherever it stops, so a way by a stop may beat the direct one.
    stops = np.append(journeys.layout.boarding.node, journeys.layout.drop_offs.node)
    in_traffic = Journeys(layout, BusRoads(layout.pieces, LIKELY, delays, turning_at=stops))
    timeless = BusRoads(layout.pieces, LIKELY, delays, turning_at=stops, timeless=True)
    legs = _legs(Journeys(layout, timeless), in_traffic.soonest_s)

    bounds_s = [_by_people_s(in_traffic, waiting, legs, carried)]
    if carried == len(waiting.comes_s):
        bounds_s.append(_by_work_s(layout, waiting, legs, buses, by_exits))
    else:
        bounds_s.append(_by_least_work_s(layout, waiting, legs, buses, carried))
    bounds_s.append(_by_trips_s(layout, waiting, legs, buses, carried))
    return math.floor(max(bounds_s) + 1e-6)


def _legs(journeys: Journeys, first_s: Floats) -> _Legs:
    pick_ups = journeys.pick_ups
    drop_offs = journeys.drop_offs
    back_s = np.min([journeys.arrivals_s(site, 0, pick_ups) for site in drop_offs.tolist()], axis=0)
    # Where no bus can come back, each comes from the depot, and any time will do.
    back_s = np.where(np.isfinite(back_s), back_s, first_s - journeys.layout.start_s)
    out_s = np.array([journeys.arrivals_s(site, 0, drop_offs) for site in pick_ups.tolist()])
    return _Legs(first_s, back_s, out_s)


def _pick_up_of(waiting: Waiting) -> Ints:
    return np.repeat(np.arange(len(waiting.people)), waiting.people)


def _by_people_s(journeys: Journeys, waiting: Waiting, legs: _Legs, carried: int) -> float:
    pick_up = _pick_up_of(waiting)
    loads_s = np.maximum(waiting.comes_s, legs.first_s[pick_up])
    leaves_s = loads_s + journeys.layout.boarding.load_s[pick_up]
    arrives_s = leaves_s + legs.out_s.min(axis=1)[pick_up]
    for site in np.flatnonzero(waiting.people).tolist():  # The last of each meet their traffic.
        last = waiting.first[site + 1] - 1
        among = (pick_up == site) & (leaves_s == leaves_s[last])
        arrives_s[among] = journeys.arrivals_s(site, leaves_s[last], journeys.drop_offs).min()
    return float(np.sort(arrives_s)[carried - 1])


def _by_work_s(layout: Layout, waiting: Waiting, legs: _Legs, buses: int, by_exits: int) -> float:
    """If all are carried.

    A trip's drive is at least the way in and out for any one person aboard. So each person can be
    charged that, times the share of the seats that they take.
    """
    boarding = layout.boarding
    is_exit = layout.drop_offs.is_exit
    each_s = (legs.back_s[:, None] + legs.out_s) / boarding.seats[:, None]
    by_exit_s = each_s[:, is_exit].min(axis=1, initial=np.inf)
    each_s = np.column_stack([each_s[:, ~is_exit], by_exit_s])
    room = np.append(layout.drop_offs.room[~is_exit], by_exits)
    shares = cheapest_shares(waiting.people, each_s, room)
    driving_s = (shares[shares > 0] * each_s[shares > 0]).sum()

    def standing_s(people: Ints) -> float:
        loads = people / boarding.seats
        trips = math.ceil(loads.sum() - 1e-9)
        return float((np.ceil(loads) * boarding.load_s).sum() + trips * layout.unload_s)

    starts_s = _starts_s(waiting, legs)
    bounds_s = [starts_s + (driving_s + standing_s(waiting.people)) / buses]
    pick_up = _pick_up_of(waiting)
    for after_s in np.quantile(waiting.comes_s, np.linspace(0, 1, _THRESHOLDS), method="lower"):
        people = np.bincount(pick_up[waiting.comes_s >= after_s], minlength=len(each_s))
        some = people > 0
        work_s = (people[some] * each_s[some].min(axis=1)).sum() + standing_s(people)
        bounds_s.append(after_s - legs.back_s[some].max() + work_s / buses)
    return float(max(bounds_s) - layout.unload_s)  # A bus's last unloading comes after its arrival.


def _by_least_work_s(
    layout: Layout, waiting: Waiting, legs: _Legs, buses: int, carried: int
) -> float:
    """If some are left, those who are carried may be the ones who make the least work."""
    each_s = (_round_s(layout, legs) / layout.boarding.seats)[_pick_up_of(waiting)]
    work_s = np.sort(each_s)[:carried].sum()
    return float(_starts_s(waiting, legs) + work_s / buses - layout.unload_s)


def _by_trips_s(layout: Layout, waiting: Waiting, legs: _Legs, buses: int, carried: int) -> float:
    boarding = layout.boarding
    some = waiting.people > 0
    loads = np.sort(1 / boarding.seats[_pick_up_of(waiting)])[:carried].sum()
    most_trips = math.ceil(math.ceil(loads - 1e-9) / buses)
    loads_s = np.maximum(legs.first_s[some], waiting.comes_s[waiting.first[:-1][some]])
    first_s = (loads_s + (boarding.load_s + legs.out_s.min(axis=1))[some]).min()
    return float(first_s + (most_trips - 1) * _round_s(layout, legs)[some].min())


def _round_s(layout: Layout, legs: _Legs) -> Floats:
    """For each pick-up: the shortest trip that calls there, from one arrival to the next."""
    standing_s = layout.boarding.load_s + layout.unload_s
    return np.asarray(legs.back_s + legs.out_s.min(axis=1) + standing_s)


def _starts_s(waiting: Waiting, legs: _Legs) -> float:
    """When a bus would have to leave a drop-off, to be as early as one from the depot."""
    some = waiting.people > 0
    return float((legs.first_s[some] - legs.back_s[some]).min())

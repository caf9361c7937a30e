"""Routes, schedules and checks the orders for the likely case, and plays them with queues."""

import string
from collections import Counter
from dataclasses import dataclass

import numpy as np

from evacflow_solver import CheckError
from evacflow_solver.checker import check_feasible
from evacflow_solver.progress import Progress, portion

from ...geodesy import Floats, Ints
from ...places.locate import Places
from ...places.origins import whole_people
from ...scenario.sections import OrderSettings
from ..outcome import Outcome, Times, clearance_times, outcome_from
from ..routes import Route, Traffic, interval_s
from ..timing import UNITS, Timed
from .baseline import nearest_exit_streams
from .parties import form_parties
from .patterns import Pattern, Window, flow_of_orders, pattern_of
from .queues import Stream, play
from .routing import route_parties
from .schedule import find_windows

_ROUNDING_MARGINS = (0, 0.002, 0.02)
"""Rates are rounded to whole units, which can pass a road that was filled to the brim."""


@dataclass(frozen=True)
class Order:
    zone: str
    """Its number. A zone that needs more routes than are allowed is divided, as in 14a and 14b."""
    number: int
    """Among the routes of that zone."""
    route: Route
    side_streets: Ints
    """The links by which homes reach the route."""
    homes: list[str]
    """The streets on which its people start."""
    people_per_hour: float


@dataclass(frozen=True)
class Played:
    """Fixed routes on roads with queues."""

    streams: list[Stream]
    arrived: Floats
    times: Times


@dataclass(frozen=True)
class Orders:
    orders: list[Order]
    timed: Timed
    """Until the last arrives."""
    outcome: Outcome
    on_low_roads: Played
    nearest_exit: Played


def issue_orders(
    places: Places, timed: Timed, settings: OrderSettings, exact_steps: int, progress: Progress
) -> Orders | None:
    """None if no order fits at all."""
    parties, length_m = form_parties(places, timed, settings.routes_per_zone), places.links.length_m
    routes = route_parties(
        parties, timed, length_m[timed.network.link], exact_steps, portion(progress, 0, 0.6)
    )
    patterns = [pattern_of(routed, timed) for routed in routes]
    for margin in _ROUNDING_MARGINS:
        windows = find_windows(
            patterns,
            timed,
            exact_steps,
            settings.capacity_share - margin,
            portion(progress, 0.6, 0.9),
        )
        if not (issued := [(p, w) for p, w in zip(patterns, windows, strict=True) if w[1] >= 0]):
            return None
        timed = timed.until((max(last for _, (_, last) in issued) + 1) * timed.step_s)
        flow = flow_of_orders(issued, timed)
        try:
            check_feasible(timed.instance, 1, flow)
            break
        except CheckError:
            if margin == _ROUNDING_MARGINS[-1]:
                raise
    orders = _orders(issued, places, timed, settings.routes_per_zone)
    streams = [stream for pattern, window in issued for stream in _streams(pattern, window, timed)]
    outcome = outcome_from(
        _traffic(orders, issued, places, timed), places, timed, 1, flow, flow.arrived
    )
    return Orders(
        orders,
        timed,
        outcome,
        _played(streams, timed, 0),
        _played(nearest_exit_streams(timed), timed, 1),
    )


def _played(streams: list[Stream], timed: Timed, case: int) -> Played:
    totals = play(streams, timed, case)
    return Played(streams, totals / UNITS, clearance_times(timed, 1, totals))


def _streams(pattern: Pattern, window: Window, timed: Timed) -> list[Stream]:
    start, end = (
        pattern.waves[pattern.wave, :2].T / pattern.waves[-1, 1] * (window[1] - window[0] + 1)
    )
    from_s, until_s = ((window[0] + steps - pattern.lead) * timed.step_s for steps in (start, end))
    paths = (pattern.routed.tree[uses] for uses in pattern.uses.T)
    return list(map(Stream, paths, pattern.routed.party.people, from_s, until_s))


def _orders(
    issued: list[tuple[Pattern, Window]], places: Places, timed: Timed, per_zone: int
) -> list[Order]:
    in_zone, seen = Counter(pattern.routed.party.zone for pattern, _ in issued), Counter[int]()
    link, exits, step_s, orders = timed.network.link, places.safety.exits, timed.step_s, []
    per_interval = interval_s(timed) // step_s
    for pattern, window in issued:
        routed, party, arriving = pattern.routed, pattern.routed.party, pattern.arriving(window)
        source, step = np.nonzero(arriving)
        departs = window[0] + step - pattern.lead[source]
        units = np.bincount(
            departs // per_interval,
            arriving[source, step],
            timed.instance.horizon // per_interval + 1,
        )
        destination = len(exits) + routed.terminal - 1
        if routed.terminal == 0:
            destination = int(np.searchsorted(exits, places.links.head[link[routed.trunk[-1]]]))
        route = Route(
            zone=party.zone,
            destination=destination,
            people=party.size,
            first_departure_s=int(departs.min()) * step_s,
            last_departure_s=int(departs.max() + 1) * step_s,
            first_arrival_s=(window[0] + 1) * step_s,
            last_arrival_s=(window[1] + 1) * step_s,
            mean_drive_s=float(routed.on_tree @ timed.network.seconds[routed.tree] / party.size),
            links=link[routed.trunk],
            departing=whole_people(units / UNITS),
        )
        piece, number = divmod(seen[party.zone], per_zone)
        seen[party.zone] += 1
        label = f"{party.zone + 1}{_letters(piece) if in_zone[party.zone] > per_zone else ''}"
        homes = sorted(
            {name for o in timed.origin[party.source] for name in places.origins.streets[o]}
        )
        rate = 3600 * party.size / ((window[1] - window[0] + 1) * step_s)
        orders.append(
            Order(
                label, number + 1, route, link[np.setdiff1d(routed.tree, routed.trunk)], homes, rate
            )
        )
    return orders


def _letters(number: int) -> str:
    return (_letters(number // 26 - 1) if number >= 26 else "") + string.ascii_lowercase[
        number % 26
    ]


def _traffic(
    orders: list[Order], issued: list[tuple[Pattern, Window]], places: Places, timed: Timed
) -> Traffic:
    per_interval = interval_s(timed) // timed.step_s
    arriving = np.zeros(
        (
            len(places.safety.exits) + len(places.shelters),
            timed.instance.horizon // per_interval + 1,
        )
    )
    for order, (_, (first, last)) in zip(orders, issued, strict=True):
        steps = np.arange(first, last + 1)
        np.add.at(
            arriving[order.route.destination],
            steps // per_interval,
            order.route.people / len(steps),
        )
    routes = [order.route for order in orders]
    mean_s = np.average([r.mean_drive_s for r in routes], weights=[r.people for r in routes])
    return Traffic(routes, arriving, float(mean_s), float("nan"))

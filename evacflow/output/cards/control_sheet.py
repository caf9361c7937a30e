"""What the control room must know, as rows. Starts are exact, and estimates are rounded."""

import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np
import shapely

from evacflow_solver.cases import LIKELY

from ...durations import round_estimate
from ...geodesy import Bools, Floats, Shape
from ...places.places import Places
from ...results import Order, OrdersResult, Result
from ...roads.streets import street_name
from ..names import destination_names
from ..order_table import by_zone, zone_rows
from ..wording import some_of

_Row = dict[str, Any]

_LONGEST_LIST = 150
_TICKS_S = (60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400, 432_000)


class TimeLine(NamedTuple):
    rows: list[_Row]
    """One for each zone, in the order of their starts."""
    end_s: int
    ticks_s: list[int]


class Closure(NamedTuple):
    what: str
    from_s: int
    until_s: int | None
    """None if it is never lifted."""
    share_open: float


def time_line(result: Result, orders: OrdersResult) -> TimeLine:
    places = result.places
    names = destination_names(places)
    reached_s = places.reached_by_hazard_s(orders.zones.shape)
    cut_s = _hazard_times_s(places)[places.links.segment]
    rows = []
    for row, own in zip(zone_rows(result), by_zone(orders).values(), strict=True):
        start_s = row["leave_from_s"]
        empty_s = row["leave_until_s"]
        if orders.style == "phased":
            empty_s = max(round_estimate(empty_s), start_s)
        more = {
            "empty_s": empty_s,
            "arrived_s": max(round_estimate(row["last_arrival_s"]), empty_s),
            "nobody_arrives": row["left_behind"] >= row["people"],
            "destinations": list(dict.fromkeys(names[order.route.destination] for order in own)),
            "hazard_s": _first_threat_s(own, reached_s, cut_s),
        }
        rows.append(row | more)
    if orders.style == "phased":
        rows.sort(key=lambda row: row["leave_from_s"])
    last_s = max(max(row["arrived_s"], row["last_arrival_s"]) for row in rows)
    hazard_s = [row["hazard_s"] for row in rows if (row["hazard_s"] or 0) < 1.5 * last_s]
    end_s = max(last_s, _TICKS_S[0], *filter(None, hazard_s))
    gap_s = next((gap_s for gap_s in _TICKS_S if 5 * gap_s > end_s), _TICKS_S[-1])
    return TimeLine(rows, end_s, list(range(0, end_s + 1, gap_s)))


def destination_rows(result: Result, orders: OrdersResult) -> list[_Row]:
    """Those to which a zone is sent, or at which anyone ends. The shelters come first."""
    places = result.places
    traffic = orders.on_likely_roads
    names = destination_names(places)
    rows = []
    for number, destination in enumerate(places.destinations):
        zones = [order.zone for order in orders.orders if order.route.destination == number]
        people = round(traffic.loads[number])
        shelter = destination.shelter
        filled_s = traffic.filled_s[number]
        row = {
            "name": names[number],
            "kind": destination.kind,
            "zones": list(dict.fromkeys(zones)),
            "people": people,
            "room": shelter.room(LIKELY) if shelter else destination.pocket_room,
            "full_s": round_estimate(filled_s) if np.isfinite(filled_s) else None,
        }
        if zones or people:
            rows.append(row)
    return sorted(rows, key=lambda row: row["kind"] == "exit")


def closures(places: Places, orders: OrdersResult) -> list[Closure]:
    """The earliest first. Of a hazard's fronts: the first, and the first to cut each route."""
    rows = []
    for restriction, covers in places.restrictions:
        if not restriction.is_hazard and covers.any():
            what = some_of(_streets_in(places, covers), _LONGEST_LIST)
            if restriction.area is not None:
                what = f"An area with {what}"
            until_s = None if restriction.until_s == math.inf else int(restriction.until_s)
            rows.append(Closure(what, restriction.from_s, until_s, restriction.factor))
    return sorted([*rows, *_cuts_by_hazard(places, orders)], key=lambda row: row.from_s)


def _cuts_by_hazard(places: Places, orders: OrdersResult) -> list[Closure]:
    cut_s = _hazard_times_s(places)
    if not np.isfinite(cut_s).any():
        return []
    zones = defaultdict(list)
    is_first_cut = np.zeros(len(cut_s), bool)
    for order in orders.orders:
        segments = places.links.segment[order.route.links]
        first_s = cut_s[segments].min(initial=np.inf)
        if np.isfinite(first_s):
            zones[int(first_s)].append(order.zone)
            is_first_cut[segments] |= cut_s[segments] == first_s
    rows = [Closure("The first roads that the hazard reaches", int(cut_s.min()), None, 0)]
    for from_s, own in zones.items():
        streets = some_of(_streets_in(places, is_first_cut & (cut_s == from_s)), _LONGEST_LIST)
        whose = some_of([f"zone {zone}" for zone in dict.fromkeys(own)], _LONGEST_LIST)
        rows.append(Closure(f"The hazard cuts the route of {whose}, on {streets}", from_s, None, 0))
    return rows


def _hazard_times_s(places: Places) -> Floats:
    """When a hazard first closes each segment. Infinite if none does."""
    times_s = np.full(len(places.roads.ends), np.inf)
    for restriction, covers in places.restrictions:
        if restriction.is_hazard:
            times_s[covers] = np.minimum(times_s[covers], restriction.from_s)
    return times_s


def closed_lines(places: Places) -> Shape:
    """The roads that are shut at any time, but for those that a hazard takes."""
    is_shut = np.zeros(len(places.roads.ends), bool)
    for restriction, covers in places.restrictions:
        if restriction.factor == 0 and not restriction.is_hazard:
            is_shut |= covers
    lines = shapely.linestrings(places.roads.points[places.roads.ends[is_shut]])
    return shapely.line_merge(shapely.MultiLineString(lines.tolist()))


def reversed_rows(result: Result, orders: OrdersResult) -> list[_Row]:
    """Lanes are reversed from the start. `until_s` is None if these orders never use them."""
    rows = []
    movement = orders.movement
    for corridor in result.contraflow.corridors if result.contraflow else []:
        in_use = np.flatnonzero(movement.use[:, corridor.links].any(axis=1))
        last_s = (in_use[-1] + 1) * movement.interval_s if len(in_use) else None
        row = {
            "name": corridor.name,
            "length_m": result.places.links.length_m[corridor.links].sum(),
            "until_s": last_s and round_estimate(last_s),
        }
        rows.append(row)
    return rows


def cut_off(result: Result, orders: OrdersResult) -> tuple[int, str]:
    """The people of the danger area who have no road to safety, and the streets of most of them."""
    origins = result.places.origins
    people = np.where(origins.is_shadow, 0, orders.movement.unreachable)
    by_street: Counter[str] = Counter()
    for origin in np.flatnonzero(people).tolist():
        by_street.update(origins.streets[origin])
    return int(people.sum()), some_of([name for name, _ in by_street.most_common()], _LONGEST_LIST)


def _first_threat_s(orders: list[Order], reached_s: Floats, cut_s: Floats) -> int | None:
    """When a hazard first reaches the zone of these orders, or one of their routes.

    `reached_s` is for each zone, and `cut_s` for each link.
    """
    links = np.concatenate([order.route.links for order in orders])
    first_s = cut_s[links].min(initial=reached_s[orders[0].route.zone])
    return int(first_s) if np.isfinite(first_s) else None


def _streets_in(places: Places, segments: Bools) -> list[str]:
    """The longest first."""
    roads = places.roads
    length_m = np.bincount(roads.street[segments], roads.length_m[segments])
    by_name: Counter[str] = Counter()
    for street in np.flatnonzero(length_m).tolist():
        by_name[street_name(roads.streets[street])] += length_m[street]
    return [name for name, _ in by_name.most_common()]

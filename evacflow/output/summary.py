"""The content of summary.json. docs/outputs.md describes each field."""

import math
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import numpy as np

from evacflow_solver.cases import CASE_NAMES

from ..planning.alpha import Cut
from ..planning.orders import Orders
from ..planning.outcome import Outcome
from ..planning.result import Result
from .names import exit_names, street_name

FORMAT = 1


def summarise(result: Result) -> dict[str, Any]:
    scenario, log, orders = result.scenario, result.log, result.orders
    return {
        "format": FORMAT,
        "version": version("evacflow"),
        "name": scenario.name,
        "problem": scenario.problem,
        "method": scenario.method,
        "mode": scenario.mode,
        "horizon_s": result.horizon_s,
        "step_s": result.step_s,
        "population": result.population,
        "verified": result.verified,
        "verdict": result.verdict,
        "cases": by_case(_case(result, outcome) for outcome in result.outcomes),
        "shelters": _shelters(result),
        "exits": _exits(result),
        "bottlenecks": [
            {
                "name": street_name(bottleneck.street),
                "osm_way": bottleneck.street.osm_way or None,
                "people": bottleneck.people,
                "full_s": bottleneck.full_s,
                "lane_saves_s": bottleneck.lane_saves_s,
            }
            for bottleneck in result.bottlenecks
        ],
        "orders": orders and _orders(result, orders),
        "nearest_exit": orders and vars(orders.nearest_exit.times).copy(),
        "shadow": _shadow(result),
        "contraflow": _contraflow(result),
        "alpha": list(map(_cut, result.cuts)),
        "guessed": _guessed(result),
        "warnings": list(log.warnings),
        "timings_s": {stage: round(seconds, 3) for stage, seconds in log.timings_s.items()},
    }


def by_case(values: Iterable[Any]) -> dict[str, Any]:
    return dict(zip(CASE_NAMES, values, strict=True))


def listed_shelters(result: Result) -> list[int]:
    """Every shelter, and those junctions that the paper's method stores people at."""
    exits = len(result.places.safety.exits)
    is_used = sum(outcome.at_destination[exits:] for outcome in result.outcomes)
    shelters = enumerate(result.places.shelters)
    return [number for number, shelter in shelters if shelter.capacity or np.take(is_used, number)]


def counts_of(result: Result, outcome: Outcome, *, shadow: bool) -> dict[str, Any]:
    """Where the people of the danger area are at the horizon, or those of the ring around it."""
    places, arrived = result.places, [0, 0]
    for route in outcome.traffic.routes:
        if places.zones.is_shadow[route.zone] == shadow:
            arrived[route.destination >= len(places.safety.exits)] += route.people
    own = places.origins.is_shadow == shadow
    everyone, unreachable = (
        int(n[own].sum()) for n in (places.origins.people, outcome.unreachable)
    )
    return {
        "safe_area": arrived[0],
        "sheltered": arrived[1],
        "left_behind": everyone - sum(arrived) - unreachable if result.counts_people else None,
        "unreachable": None if result.population is None else unreachable,
    }


def _orders(result: Result, orders: Orders) -> dict[str, Any]:
    return {
        "routes_per_zone": result.scenario.orders.routes_per_zone,
        "capacity_share": result.scenario.orders.capacity_share,
        **vars(orders.outcome.times),
        "zones": len({order.zone for order in orders.orders}),
        "routes": len(orders.orders),
        "people": sum(order.route.people for order in orders.orders),
        "on_low_roads": vars(orders.on_low_roads.times).copy(),
    }


def _shadow(result: Result) -> dict[str, Any] | None:
    origins = result.places.origins
    if result.scenario.shadow is None:
        return None
    return {
        "people": int(origins.people[origins.is_shadow].sum()),
        "cases": by_case(counts_of(result, outcome, shadow=True) for outcome in result.outcomes),
    }


def _contraflow(result: Result) -> dict[str, Any] | None:
    if (reversal := result.reversal) is None:
        return None
    length_m, with_s = result.places.links.length_m, result.outcomes[1].times.clearance_s
    # Each network rounds to steps in its own way, which can put the bound a step too late.
    bound_s = reversal.bound_s and min(filter(None, (reversal.bound_s, reversal.without_s, with_s)))
    return {
        "corridors": [
            {"name": name, "length_m": round(length_m[own].sum())}
            for name, own in reversal.corridors
        ],
        "clearance_without_s": reversal.without_s,
        "saved_s": with_s and reversal.without_s and reversal.without_s - with_s,
        "clearance_bound_s": bound_s,
        "above_bound_s": with_s and bound_s and with_s - bound_s,
    }


def _case(result: Result, outcome: Outcome) -> dict[str, Any]:
    case = counts_of(result, outcome, shadow=False) | {
        "t90_s": outcome.times.t90_s,
        "clearance_s": outcome.times.clearance_s,
        "mean_travel_s": round(outcome.traffic.mean_drive_s, 1),
        "shortest_travel_s": round(outcome.traffic.shortest_drive_s, 1),
    }
    if result.scenario.problem == "feafis" and len(outcome.best):
        best = outcome.best[np.minimum(np.arange(len(outcome.arrived)), len(outcome.best) - 1)]
        case["shortfall"] = math.ceil((best - outcome.arrived).max() - 1e-6)
    return case


def _shelters(result: Result) -> list[dict[str, Any]]:
    places, rows = result.places, []
    for number in listed_shelters(result):
        shelter, destination = places.shelters[number], len(places.safety.exits) + number
        lon, lat = places.projection.degrees(shelter.point[None])[0].round(6).tolist()
        rows.append(
            {
                "name": shelter.name,
                "priority": number + 1,
                "lat": lat,
                "lon": lon,
                "travel_time_s": None if shelter.remark else round(shelter.travel_time_s, 1),
                "capacity": by_case(shelter.capacity or [None] * 3),
                "load": by_case(int(o.at_destination[destination]) for o in result.outcomes),
                "unusable": shelter.remark or None,
            }
        )
    return rows


def _exits(result: Result) -> list[dict[str, Any]]:
    places = result.places
    lonlat = places.projection.degrees(places.links.points[places.safety.exits]).round(6).tolist()
    loads = np.array([outcome.at_destination for outcome in result.outcomes]).T.tolist()
    return [
        {"name": name, "lat": lat, "lon": lon, "load": by_case(load)}
        for name, (lon, lat), load in zip(exit_names(places), lonlat, loads, strict=False)
    ]


def _cut(cut: Cut) -> dict[str, Any]:
    """Each pair is the least and the most."""
    return {
        "alpha": cut.alpha,
        "clearance_s": [cut.wide.times.clearance_s, cut.narrow.times.clearance_s],
        "t90_s": [cut.wide.times.t90_s, cut.narrow.times.t90_s],
        "safe_area": [cut.narrow.safe_area, cut.wide.safe_area],
        "evacuated": [cut.narrow.evacuated, cut.wide.evacuated],
    }


def _guessed(result: Result) -> dict[str, float]:
    links, used = result.places.links, result.outcomes[1].on_link > 0
    length_m = max(links.length_m[used].sum(), 1e-9)
    return {
        "lanes": round(float(links.guessed_lanes_m[used].sum() / length_m), 3),
        "speeds": round(float(links.guessed_speed_m[used].sum() / length_m), 3),
    }

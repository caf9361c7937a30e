"""The content of summary.json. docs/outputs.md describes each field."""

import math
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np

from ..results import AlphaCut, Bottleneck, CaseResult, Result
from ..roads.streets import street_name
from .buses import bus_fields
from .counts import counts_of_everyone, total_counts, zone_counts
from .destinations import exit_rows, shelter_rows
from .expected import expected_fields, never_safe
from .groups import group_fields
from .latest_order import latest_order_fields
from .names import bottleneck_name
from .not_safe import not_safe_fields
from .order_summary import order_fields
from .shelter_choice import shelter_choice_fields
from .shelter_need import shelter_need_fields
from .ways_out import ways_out_fields

FORMAT = 1


def summarise(result: Result) -> dict[str, Any]:
    scenario = result.scenario
    timings_s = result.log.timings_s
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
        "expected": expected_fields(result),
        "cases": {name: _case(result, case) for name, case in result.cases._asdict().items()},
        "shelters": shelter_rows(result),
        "exits": exit_rows(result),
        "bottlenecks": [_bottleneck(result, each) for each in result.bottlenecks],
        "orders": order_fields(result),
        "nearest_exit": asdict(result.nearest_exit.times) if result.nearest_exit else None,
        "on_empty_roads": result.on_empty_roads._asdict() if result.on_empty_roads else None,
        "not_safe": not_safe_fields(result),
        "groups": group_fields(result),
        "shelter_need": shelter_need_fields(result),
        **bus_fields(result),
        **shelter_choice_fields(result),
        **ways_out_fields(result),
        **latest_order_fields(result),
        "shadow": _shadow(result),
        "contraflow": _contraflow(result),
        "alpha": [_alpha_cut(cut) for cut in result.alpha_cuts],
        "guessed": _guessed(result),
        "warnings": list(result.log.warnings),
        "timings_s": {stage: round(seconds, 3) for stage, seconds in timings_s.items()},
    }


def _case(result: Result, case: CaseResult) -> dict[str, Any]:
    fields = {
        **total_counts(result, counts_of_everyone(result, case.movement), shadow=False),
        **asdict(case.best_times),
        "plan_t90_s": case.plan_times.t90_s,
        "plan_last_arrival_s": case.plan_times.clearance_s,
        "mean_travel_s": round(case.mean_travel_s, 1),
        "shortest_travel_s": round(case.shortest_travel_s, 1),
    }
    if result.scenario.problem == "feafis" and len(case.best):
        fields["shortfall"] = _shortfall(case)
    return fields


def _shortfall(case: CaseResult) -> int:
    """The most by which the plan ever lies below the best, which stays level after its end."""
    arrived = case.movement.arrived
    best = case.best[np.minimum(np.arange(len(arrived)), len(case.best) - 1)]
    return math.ceil(float((best - arrived).max()) - 1e-6)


def _bottleneck(result: Result, bottleneck: Bottleneck) -> dict[str, Any]:
    places = result.places
    end = places.links.points[[places.links.head[bottleneck.link]]]
    ((lon, lat),) = places.projection.degrees(end).round(6).tolist()
    return {
        "kind": bottleneck.kind,
        "name": bottleneck_name(bottleneck),
        "road": street_name(bottleneck.street),
        "osm_way": bottleneck.street.osm_way or None,
        "lat": lat,
        "lon": lon,
        "people": bottleneck.people,
        "full_s": bottleneck.full_s,
        "lane_saves_s": bottleneck.lane_saves_s,
        "police_saves_s": bottleneck.police_saves_s,
    }


def _shadow(result: Result) -> dict[str, Any] | None:
    if result.scenario.shadow is None or result.expected is None:
        return None
    origins = result.places.origins
    return {
        "people": int(origins.people[origins.is_shadow].sum()),
        "cases": {
            name: total_counts(result, zone_counts(result, case.movement), shadow=True)
            for name, case in result.cases._asdict().items()
        },
        "expected": {
            name: never_safe(result, traffic, shadow=True)
            for name, traffic in result.expected._asdict().items()
        },
    }


def _contraflow(result: Result) -> dict[str, Any] | None:
    contraflow = result.contraflow
    if contraflow is None:
        return None
    length_m = result.places.links.length_m
    with_s = result.cases.likely.best_times.clearance_s
    return {
        "corridors": [
            {"name": corridor.name, "length_m": round(length_m[corridor.links].sum())}
            for corridor in contraflow.corridors
        ],
        "clearance_without_s": contraflow.without_s,
        "saved_s": _difference(contraflow.without_s, with_s),
        "clearance_bound_s": contraflow.bound_s,
        "above_bound_s": _difference(with_s, contraflow.bound_s),
    }


def _difference(longer_s: int | None, shorter_s: int | None) -> int | None:
    return None if longer_s is None or shorter_s is None else longer_s - shorter_s


def _alpha_cut(cut: AlphaCut) -> dict[str, Any]:
    """Each pair is the least and the most."""
    return {
        "alpha": cut.alpha,
        "clearance_s": [cut.high.times.clearance_s, cut.low.times.clearance_s],
        "t90_s": [cut.high.times.t90_s, cut.low.times.t90_s],
        "safe_area": [cut.low.safe_area, cut.high.safe_area],
        "evacuated": [cut.low.evacuated, cut.high.evacuated],
    }


def _guessed(result: Result) -> dict[str, float]:
    links = result.places.links
    used = result.cases.likely.movement.on_link > 0
    length_m = max(links.length_m[used].sum(), 1e-9)
    return {
        "lanes": round(float(links.guessed_lanes_m[used].sum() / length_m), 3),
        "speeds": round(float(links.guessed_speed_m[used].sum() / length_m), 3),
    }

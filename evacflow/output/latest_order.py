"""The latest time to order in the results. Every time that people read is rounded down."""

import math
from typing import Any, NamedTuple

import geopandas
import numpy as np

from ..durations import spell_duration
from ..geodesy import Shape
from ..results import Result
from ..results.latest_order import LatestOrder
from .expected import in_whole_people, whole_up
from .finding import Finding, Summary
from .overlays import Area, Overlay, Style

_MOST_UNNAMED = 30
"""With no phased orders, the summary lists so many of the layer's zones."""
_SOONEST_FIRST = ("#d94801", "#fd8d3c", "#fdbe85", "#feedde")
_TOO_LATE = Style("Some are never safe, even at once", "#7f0000")
_NO_LIMIT = Style("No limit", "#9ecae1")


class _Zone(NamedTuple):
    number: str
    name: str
    people: int
    best_s: float
    expected_s: float
    lost_at_once: int
    """As expected."""
    shape: Shape


def latest_order_fields(result: Result) -> dict[str, Any]:
    """Its fields of summary.json."""
    latest = result.latest_order
    if latest is None:
        return {"latest_order_s": None, "latest_order": None}
    leeways = latest.best._asdict() | {"expected": latest.expected}
    zones = _zones(result)
    return {
        "latest_order_s": {name: _finite(each.delay_s) for name, each in leeways.items()},
        "latest_order": {
            "no_limit": {name: math.isinf(each.delay_s) for name, each in leeways.items()},
            "lost_at_once": {name: whole_up(each.lost_at_once) for name, each in leeways.items()},
            "riders_left_out": int(result.places.riders.origins.people.sum()),
            "zones": [
                {
                    "zone": zone.number,
                    "name": zone.name,
                    "people": zone.people,
                    "likely_s": _finite(zone.best_s),
                    "expected_s": _finite(zone.expected_s),
                    "lost_at_once": zone.lost_at_once,
                }
                for zone in (zones if latest.order_zones else zones[:_MOST_UNNAMED])
            ],
        },
    }


def latest_order_layers(result: Result) -> dict[str, geopandas.GeoDataFrame]:
    """Its layers of plan.gpkg, by name. It has none, as its times are columns of the zones."""
    return {}


def latest_order_zone_columns(result: Result) -> dict[str, Any]:
    """Its columns of the zones' layer."""
    if result.latest_order is None:
        return {}
    zones = result.latest_order.zones
    columns: dict[str, Any] = {}
    for name, delay_s in ("likely", zones.best_s), ("expected", zones.expected_s):
        columns[f"latest_order_s_{name}"] = np.where(np.isinf(delay_s), np.nan, delay_s)
        columns[f"latest_order_no_limit_{name}"] = np.isinf(delay_s)
    return columns


def latest_order_overlays(result: Result) -> list[Overlay]:
    """The zones, shaded by how long each can wait as expected."""
    zones = _zones(result)
    times_s = [zone.expected_s for zone in zones if math.isfinite(zone.expected_s)]
    if not times_s:
        return []
    distinct_s = np.unique([LatestOrder.rounded_down(seconds) for seconds in times_s])
    starts_s = [int(part[0]) for part in np.array_split(distinct_s, 4) if len(part)]
    bands = [
        Style(f"{spell_duration(start_s)} or more" if start_s else "Little or no time", colour)
        for start_s, colour in zip(starts_s, _SOONEST_FIRST, strict=False)
    ]

    def area_of(zone: _Zone) -> Area:
        rows = [f"As expected: {_wait(zone.expected_s)}", f"At best: {_wait(zone.best_s)}"]
        style = bands[np.searchsorted(starts_s, zone.expected_s, "right") - 1]
        if zone.lost_at_once:
            rows.append(f"Never safe, even at once: {zone.lost_at_once:,}")
            style = _TOO_LATE
        elif math.isinf(zone.expected_s):
            style = _NO_LIMIT
        name = ", ".join(filter(None, [f"Zone {zone.number}", zone.name]))
        return Area(zone.shape, style, name, rows)

    overlay = Overlay(
        "How long the order can wait",
        [area_of(zone) for zone in zones],
        is_on=False,
        legend=[_TOO_LATE, *bands, _NO_LIMIT],
        hides_zones=True,
    )
    return [overlay]


def latest_order_findings(summary: Summary) -> list[Finding]:
    """What the first screen and the terminal say of it."""
    delays_s = summary.get("latest_order_s")
    if delays_s is None:
        return []
    latest = summary["latest_order"]
    lost = latest["lost_at_once"]
    details = [_at_best(delays_s, lost)]
    lead = _as_expected(delays_s["expected"], lost["expected"])
    if riders := latest["riders_left_out"]:
        earlier = f"The {riders:,} who need a bus may be lost by any delay, as no time covers them."
        lead = f"For those in cars alone: {lead[0].lower()}{lead[1:]} {earlier}"
    return [Finding(lead, " ".join(filter(None, details)))]


def _as_expected(delay_s: int | None, lost: int) -> str:
    if lost:
        even_then = f"with no plan, {_people(lost)} never safe"
        if delay_s is None:
            return f"Even at once, {even_then}. A later order loses no more."
        if delay_s < 60:
            return f"Order at once. Even then, {even_then}."
        return f"Even at once, {even_then}. A delay of more than {_spell(delay_s)} may lose more."
    if delay_s is None:
        return (
            "The closures set no latest time: those with a road to safety get out after any delay."
        )
    if delay_s < 60:
        return "Order at once. With no plan there is no time to spare."
    return f"With no plan, the order can wait {_spell(delay_s)} at most."


def _at_best(delays_s: dict[str, int | None], lost: dict[str, int]) -> str:
    def leeway(case: str) -> str:
        delay_s = delays_s[case]
        if lost[case]:
            return f"loses {lost[case]:,} even at once"
        if delay_s is None:
            return "has no limit"
        return f"could wait {_spell(delay_s)}" if delay_s >= 60 else "has no time to spare"

    if not any(lost.values()) and all(delay_s is None for delay_s in delays_s.values()):
        return ""
    if leeway("low") == leeway("likely"):
        return f"The best possible plan {leeway('likely')}."
    on_low_roads = leeway("low")
    if lost["low"] and lost["likely"]:
        on_low_roads = f"{lost['low']:,}"
    elif leeway("likely").startswith("could wait"):
        on_low_roads = on_low_roads.removeprefix("could wait ")
    return f"The best possible plan {leeway('likely')}, and on low roads {on_low_roads}."


def _zones(result: Result) -> list[_Zone]:
    """Those of phased orders, or else those of the layer. The most urgent come first."""
    latest = result.latest_order
    if latest is None or result.expected is None:
        return []
    if result.orders and latest.order_zones:
        zones = result.orders.zones
        delays = latest.order_zones
        labels = {order.route.zone: (order.zone, order.name) for order in result.orders.orders}
    else:
        zones = result.places.zones
        delays = latest.zones
        labels = {zone: (str(zone + 1), name) for zone, name in enumerate(zones.name)}
    listed = [zone for zone in labels if not np.isnan(delays.best_s[zone])]
    people = result.places.origins.people - result.cases.likely.movement.unreachable
    left_behind = result.expected.likely.left_behind
    lost = in_whole_people([left_behind[zones.of_origin == zone].sum() for zone in listed])
    rows = [
        _Zone(
            *labels[zone],
            people=int(people[zones.of_origin == zone].sum()),
            best_s=float(delays.best_s[zone]),
            expected_s=float(delays.expected_s[zone]),
            lost_at_once=lost_at_once,
            shape=zones.shape[zone],
        )
        for zone, lost_at_once in zip(listed, lost, strict=True)
    ]
    return sorted(rows, key=lambda zone: (zone.expected_s, -zone.lost_at_once, zone.best_s))


def _finite(delay_s: float) -> int | None:
    return int(delay_s) if math.isfinite(delay_s) else None


def _spell(delay_s: float) -> str:
    return spell_duration(LatestOrder.rounded_down(delay_s))


def _wait(delay_s: float) -> str:
    if math.isinf(delay_s):
        return "no limit"
    return f"order within {_spell(delay_s)}" if delay_s >= 60 else "order at once"


def _people(count: int) -> str:
    return "1 person is" if count == 1 else f"{count:,} people are"

"""report.html: the map, with the figures and the assumptions around it."""

from collections import defaultdict
from typing import Any

import numpy as np

from evacflow_solver.cases import LIKELY

from ..results import AlphaCut, Result
from ..roads.classes import ClassValues, capacity_vph, class_values
from ..run_log import AT_ONCE, Weight
from .charts import Axes
from .clock import short_clock
from .conclusions import conclude
from .map_page import folium_map
from .order_table import order_rows, zone_rows
from .summary import summarise
from .templates import render

_MOST_WEIGHTY = 2
"""So many warnings stand on the first screen. All stand among the assumptions."""


def report_html(result: Result, map_data: dict[str, Any]) -> str:
    figure: Any = folium_map(map_data, result.scenario.name, heading=False).get_root()
    figure.render()
    notes = defaultdict(list)
    for topic, text in result.log.notes:
        if topic != AT_ONCE:  # That one stands beside the answers.
            notes[topic].append(text)
    summary = summarise(result)
    start = result.scenario.start_time
    return render(
        "report/page.html",
        map={part: getattr(figure, part).render() for part in ("header", "html", "script")},
        result=result,
        summary=summary,
        told=conclude(summary, start),
        start=None if start is None else short_clock(0, start),
        weighty=_weighty_warnings(result),
        zone_lines=_zone_lines(result),
        posts=map_data["phased"]["posts"] if map_data["phased"] else [],
        ninety_percent=_ninety_percent(result),
        axes=_curve_axes(result),
        membership=_membership(result.alpha_cuts),
        closed_roads=result.closed_roads,
        notes=notes,
        classes=_classes_in_use(result),
    )


def _weighty_warnings(result: Result) -> list[str]:
    """Those on people who are left out, or counted as safe where they may not be."""
    texts = [caveat.text for caveat in result.log.caveats if caveat.weight == Weight.PEOPLE]
    return texts[:_MOST_WEIGHTY]


def _zone_lines(result: Result) -> list[dict[str, Any]]:
    """Each zone with the route that most of its people take. Its card has the others."""
    start = result.scenario.start_time
    routes = defaultdict(list)
    for row in order_rows(result):
        routes[row["zone"]].append(row)
    lines = []
    for zone in zone_rows(result):
        when = short_clock(zone["leave_from_s"], start)
        if start is None:
            when = f"after {when}" if zone["leave_from_s"] else "at once"
        own = routes[zone["zone"]]
        general = [row for row in own if not row.get("needs_shelter")] or own
        main = max(general, key=lambda row: row["people"])
        more = {
            "start": when,
            "other_routes": len(general) - 1,
            "shelters": [row["destination"] for row in own if row not in general],
        }
        lines.append(main | zone | more)
    return lines


def _ninety_percent(result: Result) -> float | None:
    """Of those with a road to safety, as the times count them."""
    if result.population is None:
        return None
    unreachable = result.cases.likely.movement.unreachable
    return 0.9 * float(result.places.origins.people.sum() - unreachable.sum())


def _curve_axes(result: Result) -> Axes:
    """They hold each line, and the band: that of the expected cases, or else of the plan's."""
    curves = [result.cases.likely.curve]
    if result.expected:
        curves += [traffic.arrived for traffic in result.expected]
    else:
        curves += [case.curve for case in result.cases]
    if result.orders:
        curves.append(result.orders.on_likely_roads.arrived)
    by_themselves = (
        result.population and result.population - result.places.riders.origins.people.sum()
    )
    most = max(by_themselves or 0, *(curve.max(initial=0) for curve in curves))
    return Axes(end_s=max(map(len, curves)) * result.step_s, most=most)


def _classes_in_use(result: Result) -> dict[str, ClassValues]:
    streets = result.places.links.street
    in_use = np.flatnonzero(result.cases.likely.movement.on_link).tolist()
    used = {streets[link].highway for link in in_use}
    classes = class_values(result.scenario.roads)
    return {name: _with_lane_flow(values) for name, values in classes.items() if name in used}


def _with_lane_flow(values: ClassValues) -> ClassValues:
    """With the flow of a lane on a road that has the class's likely lanes and its speed."""
    lanes = values.lanes[LIKELY] or 1
    low, likely, high = capacity_vph((lanes, lanes, lanes), values.speed_kph, values)
    return values._replace(lane_capacity_vph=(low / lanes, likely / lanes, high / lanes))


def _membership(cuts: list[AlphaCut]) -> dict[str, Any] | None:
    """Up through the fast ends of the clearance time's cuts, and down through the slow ones."""
    ends = [(cut.high.times.clearance_s, cut.alpha) for cut in cuts]
    ends += [(cut.low.times.clearance_s, cut.alpha) for cut in reversed(cuts)]
    known = [(seconds, alpha) for seconds, alpha in ends if seconds is not None]
    if not known:
        return None
    times_s = [seconds for seconds, _ in known]
    margin_s = max(0.1 * (max(times_s) - min(times_s)), 30)
    axes = Axes(start_s=max(min(times_s) - margin_s, 0), end_s=max(times_s) + margin_s, most=1)
    return {"axes": axes, "ends": known}

"""report.html: the map, with the figures and the assumptions around it."""

from collections import defaultdict
from typing import Any

from ..planning.result import Result
from ..roads.classes import class_values
from .charts import Axes
from .map_page import folium_map
from .order_table import order_rows
from .summary import summarise
from .templates import render


def report_html(result: Result, map_data: dict[str, Any]) -> str:
    figure: Any = folium_map(map_data, result.scenario.name, heading=False).get_root()
    figure.render()
    summary = summarise(result)
    curves = [outcome.curve for outcome in result.outcomes]
    end_s = max(result.horizon_s, result.step_s * max(map(len, curves)))
    most = max(curve[-1] for curve in curves)
    notes = defaultdict(list)
    for topic, text in result.log.notes:
        notes[topic].append(text)
    used = {
        street.highway
        for street, people in zip(
            result.places.links.street, result.outcomes[1].on_link, strict=True
        )
        if people
    }
    return render(
        "report/page.html",
        map={part: getattr(figure, part).render() for part in ("header", "html", "script")},
        result=result,
        summary=summary,
        curves=curves,
        axes=Axes(end_s, max(most, result.population or 0) if result.counts_people else most),
        membership=_membership(summary["alpha"]),
        notes=notes,
        cards=_cards(result),
        classes={
            name: v for name, v in class_values(result.scenario.roads).items() if name in used
        },
    )


def _cards(result: Result) -> dict[str, list[tuple[int, dict[str, Any]]]]:
    """Each zone's orders, with their places in the map's data."""
    cards = defaultdict(list)
    for number, row in enumerate(order_rows(result)):
        cards[row["zone"]].append((number, row))
    return cards


def _membership(cuts: list[dict[str, Any]]) -> dict[str, Any] | None:
    """Up through the fast ends of the clearance time's cuts, and down through the slow ones."""
    ends = [(cut["clearance_s"][0], cut["alpha"]) for cut in cuts]
    ends += [(cut["clearance_s"][1], cut["alpha"]) for cut in reversed(cuts)]
    if not (known := [(seconds, alpha) for seconds, alpha in ends if seconds is not None]):
        return None
    times = [seconds for seconds, _ in known]
    margin_s = max(0.1 * (max(times) - min(times)), 30)
    return {"axes": Axes(max(times) + margin_s, 1, max(min(times) - margin_s, 0)), "ends": known}

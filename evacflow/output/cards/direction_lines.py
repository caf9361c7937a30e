"""The directions as they stand on a card, and the height that they take there."""

from typing import NamedTuple

import numpy as np

from ...results import Order, Result
from ..messages import when_to_leave, with_article
from ..order_table import is_for_some_homes
from ..wording import clipped, some_of
from .directions import Step, side_of
from .lettering import LINE_HEIGHT, WIDTH_MM, height_mm
from .zone_map import Way

_LONGEST_STREET = 60
_LONGEST_HOMES = 200
_AT_THE_ROAD_M = 15
_HEADING_MM = 3.6
_RUN_ON_MM = 2.8
_COLUMN_GAP_MM = 5
"""The last three are those of cards.css."""


class Line(NamedTuple):
    """It reads `words`, then `name` in bold, and then `after`."""

    number: int | None
    arrow: str
    words: str
    name: str
    after: str

    @property
    def text(self) -> str:
        return f"{self.words} {self.name}{self.after}"


class Directions(NamedTuple):
    heading: str
    lines: list[Line]

    def height_in_columns_mm(self, columns: int, type_mm: float) -> float:
        """Lines fill one column after the other, and none is divided."""
        column_mm = (WIDTH_MM - (columns - 1) * _COLUMN_GAP_MM) / columns
        text_mm = 0.97 * (column_mm - 3.4 * type_mm)  # Beside a number and an arrow, partly bold.
        heights = [height_mm(line.text, type_mm, text_mm) + 0.4 * type_mm for line in self.lines]
        tallest = max(sum(heights) / columns, *heights)
        while _columns_needed(heights, tallest) > columns:
            tallest += LINE_HEIGHT
        return tallest + height_mm(self.heading, _HEADING_MM, WIDTH_MM, bold=True) + 3

    def height_run_on_mm(self) -> float:
        """As one paragraph, which is how a zone's further routes are told."""
        text = " ".join([self.heading, *(f"({line.number}) {line.text}." for line in self.lines)])
        return height_mm(text, _RUN_ON_MM, 0.94 * WIDTH_MM) + 2.5


def directions_of(result: Result, order: Order, way: Way) -> Directions:
    lines = [_line(number, step) for number, step in enumerate(way.steps, way.first_number)]
    return Directions(_heading(result, order), [*lines, _arrival(way)])


def goal_of(way: Way) -> str:
    """An exit goes by its road, as a driver would take its number for one on a road sign."""
    if not way.is_to_exit:
        return way.destination
    road = next(filter(None, reversed(way.path.name)), "")
    if not road:
        return "the safe area"
    return f"the safe area, {'on' if way.path.name[-1] else 'beyond'} {with_article(road)}"


def distance(length_m: float) -> str:
    """As finely as a traveller can judge it."""
    if length_m >= 975:
        return f"{length_m / 1000:.1f}\N{NO-BREAK SPACE}km"
    grain_m = 10 if length_m < 100 else 50
    return f"{max(round(length_m / grain_m), 1) * grain_m}\N{NO-BREAK SPACE}m"


def _heading(result: Result, order: Order) -> str:
    if order.number == 1:
        is_advice = result.orders and result.orders.routes_are_advice
        route = "the suggested route" if is_advice else "the route"
        return f"Join {route} by the nearest way from your home, and follow it from there."
    homes = f" on {some_of(order.homes, _LONGEST_HOMES)}" if order.homes else ""
    when = when_to_leave(order, result.scenario.start_time)
    if order.is_for_shelter_need:
        where = f" and live{homes}" if homes and is_for_some_homes(result, order) else ""
        return f"If you have nowhere else to go{where}:"
    return f"Homes{homes} with no direct way to the main route: leave {when}."


def _line(number: int, step: Step) -> Line:
    after = f" for\N{NO-BREAK SPACE}{distance(step.length_m)}"
    if not step.street and step.arrow not in ("start", "map"):
        after = f" and go on{after}"
    if step.is_reversed:
        after += ". Lanes are reversed here: follow the officers"
    return Line(number, step.arrow, step.words, clipped(step.street, _LONGEST_STREET), after)


def _arrival(way: Way) -> Line:
    if way.joins_at:
        return Line(
            None, "straight", "Go on as the main route does, from", f"step {way.joins_at}", ""
        )
    off_road_m = float(np.hypot(*(way.site - way.path.points[-1])))
    after = ""
    if off_road_m > _AT_THE_ROAD_M and way.steps:
        after = f", {distance(off_road_m)} {side_of(way.path, way.site)}"
    elif way.is_to_exit:
        after = ", and leave the road clear for others"
    goal = "the safe area" if way.is_to_exit else clipped(way.destination, _LONGEST_STREET)
    return Line(None, "goal", "Arrive at", goal, after)


def _columns_needed(heights: list[float], most: float) -> int:
    count = 1
    used = 0.0
    for height in heights:
        if used + height > most + 1e-6:
            count += 1
            used = 0
        used += height
    return count

"""A phased zone's page. Its text is measured first, and its maps get the room that is left."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ...geodesy import Shape
from ...results import Order, Result
from ..clock import in_words, later_day, time_of_day
from ..messages import ONLY_ADVICE
from ..notices import bus_notice, shelter_notice
from ..order_table import alike
from ..route_closures import closure_notice
from ..wording import clipped, one_line
from .base_map import BaseMap
from .direction_lines import Directions, directions_of, distance, goal_of
from .directions import at_most, shared_ending
from .lettering import HEIGHT_MM, WIDTH_MM, fitting_size, height_mm, width_mm
from .zone_map import Maps, Way, Zone, zone_maps

_MOST_ROUTES = 4
"""On one page."""
_MOST_STEPS = 45
_FEWEST_FURTHER_STEPS = 4
_LONGEST_NAME = 110
_STYLES = ((2, 4.0), (2, 3.5), (3, 3.1), (3, 2.7))
"""The columns of the directions and the size of their type, from the best to the densest."""
_ROOMY_MAP_MM = 118
"""Type gets smaller until the map is this high."""
_LEAST_MAP_MM = 80
"""Before the map gets lower than this, some turns are left to it."""
_LEAST_MAP_WITH_HOMES_MM = 103
_MOST_HOMES_MM = 14

# These follow from cards.css.
_FIXED_MM = 42
"""The heading, the key to the map, the foot, and all rules and gaps."""
_NAME_ROOM_MM = 112, 16
_VALUE_MM = 160
"""The width of the time and of the destination, beside the words that lead to them."""
_AFTER_TIME_MM = 5.5
_NOTE_MM = 3.6
_HOMES_MM = 2.6


class Headline(NamedTuple):
    """What reads at arm's length, and what stands with it."""

    text: str
    size_mm: float
    after: str = ""
    """Such as "the next day" or "after the order"."""
    note: str = ""


class Layout(NamedTuple):
    ways: list[Way]
    """With the steps that fit."""
    directions: list[Directions]
    """Those of the first way stand in columns, and the others run on."""
    columns: int
    type_mm: float
    map_mm: float


@dataclass(frozen=True)
class ZoneCard:
    number: str
    is_first_page: bool
    name: Headline
    time: Headline
    destination: Headline
    cautions: list[str]
    homes: str
    has_only_shelter_routes: bool
    """Beside its first route."""
    layout: Layout
    maps: Maps


def zone_cards(
    result: Result, orders: list[Order], zone: Zone, base: BaseMap, closed: Shape
) -> list[ZoneCard]:
    """One, unless the zone has very many routes. It has a way for each of its `orders`."""
    cards = []
    first = 0
    while first < len(orders):
        for end in range(min(first + _MOST_ROUTES, len(orders)), first, -1):
            page = slice(first, end)
            card = _card(result, orders, page, zone._replace(ways=zone.ways[page]), base, closed)
            if card.layout.map_mm >= _LEAST_MAP_MM:
                break
        cards.append(card)
        first = end
    return cards


def _card(
    result: Result, orders: list[Order], page: slice, zone: Zone, base: BaseMap, closed: Shape
) -> ZoneCard:
    first = orders[page.start]
    name = clipped(first.name, _LONGEST_NAME)
    time = _time(result, first)
    destination = _destination(result, zone.ways[0])
    cautions = _cautions(result, orders, page)

    room_mm = HEIGHT_MM - _FIXED_MM - time.size_mm
    room_mm -= height_mm(destination.text, destination.size_mm, _VALUE_MM, bold=True)
    room_mm -= sum(height_mm(note, _NOTE_MM, _VALUE_MM) for note in (time.note, destination.note))
    room_mm -= sum(height_mm(text, _NOTE_MM, _VALUE_MM, bold=True) for text in cautions)
    layout = _layout(result, orders[page], zone.ways, room_mm)
    homes = _homes(orders, room_mm=layout.map_mm - _LEAST_MAP_WITH_HOMES_MM)
    map_mm = max(math.floor(layout.map_mm - _homes_mm(homes)), _LEAST_MAP_MM)
    return ZoneCard(
        number=zone.number,
        is_first_page=page.start == 0,
        name=Headline(name, fitting_size(name, (11, 9.5, 8, 6.6, 5.5, 4.4, 3.3), _NAME_ROOM_MM)),
        time=time,
        destination=destination,
        cautions=cautions,
        homes=homes,
        has_only_shelter_routes=all(order.is_for_shelter_need for order in orders[page][1:]),
        layout=layout,
        maps=zone_maps(zone._replace(ways=layout.ways), base, closed, (WIDTH_MM, map_mm)),
    )


def _time(result: Result, order: Order) -> Headline:
    start = result.scenario.start_time
    from_s = order.route.first_departure_s
    note = "or as soon after as you are ready."
    if from_s:
        note += " Others go first: leave earlier only if you are in danger."
    elif result.orders and result.orders.routes_are_advice:
        note += " All zones leave together."
    if start is not None:
        text, after = time_of_day(from_s, start), later_day(from_s, start)
    elif from_s:
        text, after = in_words(from_s), "after the order"
    else:
        text, after = "at once", ""
        note = f"when the order is given, {note}"
    room_mm = _VALUE_MM - width_mm(f"  {after}", _AFTER_TIME_MM, bold=True)
    size_mm = fitting_size(text, (20, 15, 12, 9, 7, 5.5), (room_mm, math.inf), most_lines=1)
    return Headline(text, size_mm, after, note)


def _destination(result: Result, way: Way) -> Headline:
    text = clipped(goal_of(way), _LONGEST_NAME)
    how = "on foot" if result.scenario.mode == "walk" else "by car"
    length = f"{distance(way.path.along_m[-1])} {how} from the start of the route"
    if not way.steps:
        length = "where the streets of your zone meet"
    note = f"A shelter, {length}."
    if way.is_to_exit:
        note = f"It is {length}. The plan calls it {way.destination.partition(',')[0]}."
    return Headline(
        text, fitting_size(text, (11, 9.5, 8, 6.6, 5.5, 4.4), (_VALUE_MM, 16)), "", note
    )


def _cautions(result: Result, orders: list[Order], page: slice) -> list[str]:
    order = orders[page.start]
    notices = closure_notice, shelter_notice, bus_notice
    cautions = list(filter(None, (notice(result, order) for notice in notices)))
    if result.orders and result.orders.routes_are_advice:
        cautions.append(ONLY_ADVICE)
    if page.start:
        who = "those" if order.is_for_shelter_need else "the homes"
        cautions.append(f"This page is only for {who} that are named under the map.")
    elif page.stop < len(orders):
        cautions.append("Some homes have another route. See the zone's other pages too.")
    elif len(alike(result, order)) > 1 or len(alike(result, orders[-1])) > 1:
        cautions.append("Some homes have another route. See the foot of this page.")
    return cautions


def _layout(result: Result, orders: list[Order], ways: list[Way], room_mm: float) -> Layout:
    """With as many steps as can be, and then in the largest type."""
    for limits in _step_limits(ways):
        numbered = _numbered(ways, limits)
        directions = [directions_of(result, *pair) for pair in zip(orders, numbered, strict=True)]
        rest_mm = room_mm - sum(further.height_run_on_mm() for further in directions[1:])
        for columns, type_mm in _STYLES:
            map_mm = rest_mm - directions[0].height_in_columns_mm(columns, type_mm)
            if map_mm >= _ROOMY_MAP_MM:
                break
        if map_mm >= _LEAST_MAP_MM:
            break
    return Layout(numbered, directions, columns, type_mm, map_mm)


def _step_limits(ways: list[Way]) -> Iterator[list[int]]:
    """The most steps for each way, fewer each time. The further ones give up theirs first."""
    main = min(max(len(ways[0].steps), 1), _MOST_STEPS)
    further = min(max((len(way.steps) for way in ways[1:]), default=0), _MOST_STEPS)
    for most in range(further, _FEWEST_FURTHER_STEPS, -1):
        yield [main] + [most] * len(ways[1:])
    for most in range(main, 0, -1):
        yield [most] + [_FEWEST_FURTHER_STEPS] * len(ways[1:])


def _numbered(ways: list[Way], limits: list[int]) -> list[Way]:
    main = ways[0]._replace(steps=at_most(ways[0].steps, limits[0]), first_number=1)
    numbered = [main]
    for way, most in zip(ways[1:], limits[1:], strict=True):
        shared = shared_ending(way.steps, main.steps) if way.destination == main.destination else 0
        further = way._replace(
            steps=at_most(way.steps[: len(way.steps) - shared], most),
            first_number=numbered[-1].first_number + len(numbered[-1].steps),
            joins_at=len(main.steps) - shared + 1 if shared else None,
        )
        numbered.append(further)
    return numbered


def _homes(orders: list[Order], room_mm: float) -> str:
    """All the zone's streets, or if they do not fit, none: a part of the list would mislead."""
    streets = sorted({one_line(street) for order in orders for street in order.homes})
    text = f"The zone includes all or part of {', '.join(streets)}."
    return text if streets and _homes_mm(text) <= min(room_mm, _MOST_HOMES_MM) else ""


def _homes_mm(text: str) -> float:
    return height_mm(text, _HOMES_MM, WIDTH_MM) + 1 if text else 0

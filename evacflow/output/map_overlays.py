"""The map's layers for the ways out, the town's own zones and the facilities."""

import numpy as np
import shapely

from ..durations import spell_duration
from ..errors import counted
from ..places.places import Places
from ..results.ways_out import Neighbourhood, WaysOut
from .overlays import Area, Item, Line, Overlay, Point, Style

_MOST_NUMBERED = 10
_MOST_NAMED = 200
"""Smaller neighbourhoods are drawn all as one, so that the map of a city stays quick."""
_LONGEST_LABEL = 14

_ROAD = Style("The only road out", "#4b0f82")
_STREETS = Style("Streets that depend on it", "#a763dd")
_ONE_WAY = Style("Only owing to one-way streets", "#2a9db5")
_MOUTH = Style("The largest, at their mouths", _ROAD.colour, "W1", stands_above=True)
_JUNCTION = Style("The only junction out", "#7a4a12", "J1", stands_above=True)
_JUNCTION_STREETS = Style("", "#b98540")
_OWN_ZONE = Style("Border of a zone, and its name", "#14508c", is_filled=False)
_OWN_NAME = Style("", _OWN_ZONE.colour)
_FACILITY = Style("Facility that needs buses", "#a50f62", "F")


def ways_out_overlay(places: Places, ways: WaysOut, *, is_on: bool) -> Overlay:
    roads = list(enumerate(ways.single_access[:_MOST_NAMED], 1))
    items: list[Item] = []
    for rank, each in roads:
        items += _drawn(places, each, f"W{rank}", is_numbered=rank <= _MOST_NUMBERED)
    for rank, each in enumerate(ways.single_junction[:_MOST_NUMBERED], 1):
        items += _drawn(places, each, f"J{rank}", is_numbered=True)
    items += _smaller_ones(ways.single_access)
    legend = _ROAD, _STREETS, _ONE_WAY, _MOUTH, _JUNCTION
    return Overlay("One way out", items, is_on=is_on, legend=legend, note=ways.sentence)


def _drawn(places: Places, each: Neighbourhood, number: str, *, is_numbered: bool) -> list[Item]:
    is_junction = not len(each.road)
    who = "the homes behind it" if each.people is None else _people(each.people)
    rows = [
        f"This {'junction' if is_junction else 'road'} is the only way to safety for {who}.",
        *(f"{remark[0].upper()}{remark[1:]}." for remark in each.remarks),
    ]
    name = f"{number}. {each.name}"
    streets, road = (_ONE_WAY, _ONE_WAY) if each.one_way else (_STREETS, _ROAD)
    lines = [(each.streets, _JUNCTION_STREETS if is_junction else streets), (each.road, road)]
    items: list[Item] = [Line(links, style, name, rows) for links, style in lines if len(links)]
    if is_numbered:
        mouth = places.links.points[each.node]
        items.append(Point(mouth, _JUNCTION if is_junction else _MOUTH, name, rows, number))
    return items


def _smaller_ones(roads: list[Neighbourhood]) -> list[Item]:
    """Those behind another road are drawn already, among its streets."""
    items: list[Item] = []
    for one_way, style in (True, _ONE_WAY), (False, _STREETS):
        rest = [each for each in roads[_MOST_NAMED:] if not each.behind and each.one_way == one_way]
        if rest:
            links = np.concatenate([np.append(each.road, each.streets) for each in rest])
            row = "The layer single_access has each with its name and its people."
            items.append(Line(links, style, counted(len(rest), "smaller road"), [row]))
    return items


def own_zones_overlay(places: Places) -> Overlay:
    items: list[Item] = []
    zones = places.own_zones
    for number, (name, shape) in enumerate(zip(*zones, strict=True) if zones else ()):
        if shape.is_empty:
            continue
        both = places.origins, places.riders.origins
        people = sum(origins.people[origins.own_zone == number].sum() for origins in both)
        rows = [f"In the danger area it has {_people(people)}."]
        (inside,) = shapely.get_coordinates(shapely.point_on_surface(shape))
        label = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
        items += [Area(shape, _OWN_ZONE, name, rows), Point(inside, _OWN_NAME, name, rows, label)]
    return Overlay("The town's own zones", items)


def facilities_overlay(places: Places) -> Overlay:
    items = []
    for facility in places.riders.facilities:
        when = f"after {spell_duration(facility.ready_s)}" if facility.ready_s else "at once"
        row = f"Buses must fetch {_people(facility.people)}, ready {when}."
        guess = ["That number is a guess."] if facility.is_guessed else []
        items.append(Point(facility.point, _FACILITY, facility.name, [row, *guess]))
    return Overlay("Facilities", items)


def _people(count: int) -> str:
    return "1 person" if count == 1 else f"{count:,} people"

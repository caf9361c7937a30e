"""The scenario's values for single roads, and its weather."""

import operator
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from ..errors import InputError, suggestion
from ..run_log import RunLog
from ..scenario.levers import Conditions
from ..scenario.sections import RoadOverride
from .classes import ClassValues, capacity_vph
from .segments import Segments
from .streets import Passage, Street


def apply_overrides(
    segments: Segments,
    overrides: Sequence[RoadOverride],
    classes: Mapping[str, ClassValues],
    log: RunLog,
) -> Segments:
    streets = list(segments.streets)
    for number, override in enumerate(overrides, 1):
        key = f"roads.override[{number}]"
        chosen = select_streets(streets, override.road, override.osm_way, key)
        log.note("Roads", f"{key} changes {len(chosen):,} ways.")
        for index in chosen:
            values = classes.get(streets[index].highway, classes["road"])
            streets[index] = _each_way(
                streets[index], partial(_changed, override=override, values=values)
            )
    return replace(segments, streets=streets)


def apply_conditions(segments: Segments, conditions: Conditions) -> Segments:
    def slowed(way: Passage) -> Passage:
        low, likely, high = map(operator.mul, way.capacity_vph, conditions.capacity_factor)
        speed_kph = way.speed_kph * conditions.speed_factor
        return way._replace(capacity_vph=(low, likely, high), speed_kph=speed_kph)

    if conditions == Conditions():
        return segments
    return replace(segments, streets=[_each_way(street, slowed) for street in segments.streets])


def select_streets(
    streets: Sequence[Street], road: str | None, osm_way: int | None, key: str
) -> list[int]:
    """Those with this name, or else the one with this id. `key` is the table that asks."""
    if road is None:
        if chosen := [n for n, street in enumerate(streets) if street.osm_way == osm_way != 0]:
            return chosen
        raise InputError(
            f"{key}: no usable road is the way {osm_way}. `evacflow roads` lists the ways."
        )
    name = _folded(road)
    if chosen := [
        n
        for n, s in enumerate(streets)
        if name and name in map(_folded, [s.name, *re.split(" / |;", s.name)])
    ]:
        return chosen
    names = sorted({street.name for street in streets} - {""})
    raise InputError(f"{key}: no road is named {road!r}. {suggestion(name, names)}")


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip().casefold()


def _each_way(street: Street, change: Callable[[Passage], Passage]) -> Street:
    forward, backward = (way and change(way) for way in (street.forward, street.backward))
    return street._replace(forward=forward, backward=backward)


def _changed(way: Passage, override: RoadOverride, values: ClassValues) -> Passage:
    if override.lanes:
        capacity = capacity_vph(override.lanes, values)
        way = way._replace(lanes=override.lanes[1], capacity_vph=capacity, lanes_guessed=False)
    if override.capacity_vph:
        way = way._replace(capacity_vph=override.capacity_vph, lanes_guessed=False)
    if override.speed_kph:
        way = way._replace(speed_kph=override.speed_kph, speed_guessed=False)
    return way

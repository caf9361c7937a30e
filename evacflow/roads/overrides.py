"""The scenario's values for single roads."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..errors import InputError, suggestion
from ..journal import Journal
from ..scenario.sections import RoadOverride
from .classes import DEFAULTS, ClassValues, capacity_vph
from .segments import Segments
from .streets import Passage, Street


def apply_overrides(
    segments: Segments,
    overrides: Sequence[RoadOverride],
    classes: Mapping[str, ClassValues],
    journal: Journal,
) -> Segments:
    streets = list(segments.streets)
    for number, override in enumerate(overrides, 1):
        key = f"roads.override[{number}]"
        chosen = _select(streets, override, key)
        journal.note("Roads", f"{key} changes {len(chosen):,} ways.")
        for index in chosen:
            street = streets[index]
            values = classes.get(street.highway, DEFAULTS["road"])
            forward, backward = (
                way and _changed(way, override, values) for way in (street.forward, street.backward)
            )
            streets[index] = street._replace(forward=forward, backward=backward)
    return replace(segments, streets=streets)


def _select(streets: Sequence[Street], override: RoadOverride, key: str) -> list[int]:
    if override.road is None:
        chosen = [i for i, street in enumerate(streets) if street.osm_way == override.osm_way]
        if not chosen:
            raise InputError(
                f"{key}.osm_way: no drivable road is the way {override.osm_way}. "
                "`evacflow roads` lists the ways."
            )
        return chosen
    name = override.road.strip().casefold()
    if chosen := [i for i, street in enumerate(streets) if name and street.name.casefold() == name]:
        return chosen
    names = sorted({street.name for street in streets} - {""})
    raise InputError(f"{key}.road: no road is named {override.road!r}. {suggestion(name, names)}")


def _changed(way: Passage, override: RoadOverride, values: ClassValues) -> Passage:
    if override.lanes:
        capacity = capacity_vph(override.lanes, values)
        way = way._replace(lanes=override.lanes[1], capacity_vph=capacity, lanes_guessed=False)
    if override.capacity_vph:
        way = way._replace(capacity_vph=override.capacity_vph, lanes_guessed=False)
    if override.speed_kph:
        way = way._replace(speed_kph=override.speed_kph, speed_guessed=False)
    return way

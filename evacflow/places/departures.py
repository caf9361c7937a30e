"""When the people at each origin are ready to leave."""

from typing import NamedTuple

import numpy as np
import shapely

from ..durations import spell_duration
from ..errors import InputError
from ..geodesy import Floats, Ints
from ..scenario.levers import Curve, Departures
from .areas import flat, key_of, read_area
from .geography import Geography
from .origins import Origins, whole_people


class Batches(NamedTuple):
    """People at one origin who are ready from one time on."""

    origin: Ints
    people: Ints
    ready_s: Ints


def form_batches(departures: Departures, origins: Origins, geography: Geography) -> Batches:
    curves: list[Curve] = [departures, *departures.areas]
    curve_of = np.zeros(len(origins.node), int)
    for number, area in enumerate(departures.areas, 1):
        key = f"departures.areas[{number}]"
        inside = shapely.intersects_xy(
            flat(read_area(area, key, geography.downloader), geography.projection), origins.site
        )
        if not inside.any():
            raise InputError(f"{key_of(key, area)}: holds none of the people. Check its place.")
        geography.log.note("Departures", f"{key} holds {origins.people[inside].sum():,} people.")
        curve_of[inside] = number

    parts = []
    for number, curve in enumerate(curves):
        start = departures.start if curve.start is None else curve.start
        shaped = curve if curve.shares else departures
        shares = np.array(shaped.shares or [1]) / sum(shaped.shares or [1])
        interval_s = shaped.interval.total_seconds() if shaped.interval else 0
        ready_s = (start.total_seconds() if start else 0) + interval_s * np.arange(len(shares))
        own = np.flatnonzero(curve_of == number)
        people = _split(origins.people[own], shares)
        origin, interval = np.nonzero(people)
        parts.append((own[origin], people[origin, interval], ready_s[interval].astype(np.int64)))
    batches = Batches._make(map(np.concatenate, zip(*parts, strict=True)))
    if last_s := int(batches.ready_s.max(initial=0)):
        geography.log.note(
            "Departures", f"The last people are ready to leave after {spell_duration(last_s)}."
        )
    return batches


def _split(people: Ints, shares: Floats) -> Ints:
    """`[origin, interval]`. Each origin keeps its people, and each interval gets its share."""
    parts, left, remaining = [], people.copy(), np.cumsum(shares[::-1])[::-1]
    for share, rest in zip(shares, remaining, strict=True):
        parts.append(np.minimum(whole_people(left * (share / rest if share else 0)), left))
        left = left - parts[-1]
    return np.column_stack(parts)

"""When the people at each origin are ready to leave."""

from typing import NamedTuple

import numpy as np
import shapely

from ..durations import spell_duration
from ..errors import InputError
from ..geodesy import Floats, Ints
from ..run_log import AT_ONCE, RunLog
from ..scenario.blame import about_table
from ..scenario.levers import Curve, Departures
from .areas import flat, read_area
from .cohorts import NO_FACILITY, Group
from .doors import Neighbours
from .facilities import Facility
from .geography import Geography
from .origins import Origins, whole_people

_PUBLISHED = {
    "day": (2.9, 9.1, 14.6, 19, 19, 15.2, 9.7, 5.2, 3.1, 1.2, 0.7, 0.2, 0.2),
    "night": (4, 12, 18, 22, 20, 14, 7, 2, 1),
    "workers": (22, 38, 33, 7),
}
"""Percent who leave in each quarter of an hour, from table 5-9 of KLD's evacuation study for
Berkeley (2025). docs/scenario.md says of whom."""
_QUARTER_S = 900
_SLICES = 3
"""Of each quarter, so that its people do not all set out in the same second."""


class Batches(NamedTuple):
    """People at one origin who are ready from one time on, and live equally far from its node."""

    origin: Ints
    people: Ints
    ready_s: Ints
    """When they can leave their doors."""
    access_s: Floats
    """From the farthest of those doors to the node."""
    off_road_s: Floats
    """The mean from their doors to the road."""


def form_batches(
    departures: Departures,
    groups: tuple[Group, ...],
    facilities: tuple[Facility, ...],
    origins: Origins,
    neighbours: Neighbours,
    geography: Geography,
) -> Batches:
    """Divide each set of neighbours over the intervals of its origin's departure curve."""
    area_of = _area_of_origins(departures, origins, geography)
    keys = np.column_stack([origins.facility, origins.group, origins.need, area_of])
    distinct, curve_of = np.unique(keys, axis=0, return_inverse=True)
    curve_of = curve_of.ravel()[neighbours.origin]
    parts = []
    for number, (facility, group, _, area) in enumerate(distinct.tolist()):
        if facility == NO_FACILITY:
            of_area = departures.areas[area - 1] if area else None
            shares, ready_s = _schedule(groups[group].departures, of_area, departures)
        else:
            shares, ready_s = np.ones(1), np.array([facilities[facility].ready_s])
        members = np.flatnonzero(curve_of == number)
        people = _split(neighbours.people[members], shares)
        member, interval = np.nonzero(people)
        part = Batches(
            origin=neighbours.origin[members[member]],
            people=people[member, interval],
            ready_s=ready_s[interval],
            access_s=neighbours.access_s[members[member]],
            off_road_s=neighbours.off_road_s[members[member]],
        )
        parts.append(part)
    batches = Batches._make(np.concatenate(column) for column in zip(*parts, strict=True))
    if last_s := int(batches.ready_s.max(initial=0)):
        geography.log.note(
            "Departures", f"The last people are ready to leave after {spell_duration(last_s)}."
        )
    return batches


def note_leaving_at_once(groups: tuple[Group, ...], log: RunLog) -> None:
    who = "The residents leave" if any(group.departures for group in groups) else "Everyone leaves"
    log.note(
        AT_ONCE,
        f"{who} at once, though real households take up to two or three hours to get "
        'ready. For a published curve, add curve = "day" or curve = "night" under [departures].',
    )


def _area_of_origins(departures: Departures, origins: Origins, geography: Geography) -> Ints:
    """For each origin the number, from 1, of the last area that holds it, or 0 if none does."""
    curve_of = np.zeros(len(origins.node), int)
    for number, area in enumerate(departures.areas, 1):
        key = f"departures.areas[{number}]"
        shape = flat(read_area(area, key, geography.downloader), geography.projection)
        inside = shapely.intersects_xy(shape, origins.site)
        if not inside.any():
            with about_table(key, area):
                raise InputError("holds none of the people. Check its place.")
        geography.log.note("Departures", f"{key} holds {origins.people[inside].sum():,} people.")
        curve_of[inside] = number
    return curve_of


def _schedule(*given: Curve | None) -> tuple[Floats, Ints]:
    """Each interval's share of the people, and its start. What one leaves out, the next gives."""
    curves = [curve for curve in given if curve]
    starts_s = [curve.start.total_seconds() for curve in curves if curve.start is not None]
    start_s = starts_s[0] if starts_s else 0
    shaped = [curve for curve in curves if curve.curve or curve.shares]
    weights, interval_s = _weights(shaped[0] if shaped else Curve())
    ready_s = start_s + interval_s * np.arange(len(weights))
    return weights / weights.sum(), ready_s.astype(np.int64)


def _weights(curve: Curve) -> tuple[Floats, float]:
    """Who becomes ready in each interval, on any scale, and the interval's seconds."""
    if curve.curve:
        return np.repeat(np.array(_PUBLISHED[curve.curve], float), _SLICES), _QUARTER_S / _SLICES
    if curve.shares and curve.interval:
        return np.array(curve.shares, float), curve.interval.total_seconds()
    return np.ones(1), 0


def _split(people: Ints, shares: Floats) -> Ints:
    """`[group, interval]`. Each group keeps its people, and each interval gets its share."""
    shares_to_come = np.cumsum(shares[::-1])[::-1]
    waiting = people
    parts = []
    for share, to_come in zip(shares, shares_to_come, strict=True):
        fraction = share / to_come if share else 0
        leaving = np.minimum(whole_people(waiting * fraction), waiting)
        parts.append(leaving)
        waiting = waiting - leaving
    return np.column_stack(parts)

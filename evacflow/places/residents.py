"""Lets people out by private and doubtful roads where they must, and keeps all others off them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..geodesy import Bools, Floats, Ints
from ..roads.classes import ACCESS_CLASSES
from ..roads.segments import Segments
from ..run_log import RunLog, Weight
from .closures import Restriction, shut_throughout
from .doubt_report import report_doubts
from .geography import Geography
from .last_resort import Ways
from .people import Homes
from .safety import Safety
from .snapping import is_cut_off, nearest_places

_DRIVE_M = 50
"""A home that is nearer than this to a street needs no service road and no doubtful one."""
_CORNER_M = 5
"""A home whose private street is not this much nearer than a public one stands on their corner."""
_FEW = 0.01
"""Up to this share of the people may start outside their gate without a warning."""


class _Nearest(NamedTuple):
    """For each home."""

    segment: Ints
    distance_m: Floats
    """Infinite if there is no segment within the limit, and past the limit beyond an obstacle."""


def admit_residents(
    roads: Segments,
    homes: Homes,
    safety: Safety,
    destinations: Ints,
    restrictions: list[Restriction],
    geography: Geography,
) -> Segments:
    """The roads with only those private and doubtful ones that are needed, in those directions.

    Nodes keep their numbers, and so do streets.
    """
    if not roads.is_private.any() and not roads.is_doubtful.any():
        return roads
    roads = _with_middles(roads)
    is_closed = shut_throughout(restrictions, roads)
    ways = Ways(roads, is_closed)
    is_open = ways.public
    # A small shelter behind the gate must not keep an estate from the safe area.
    for goals in (safety.exits, destinations):
        is_open = ways.out_to(goals, is_open)

    is_habitable = ~roads.inside(safety.area)
    own = _own_roads(ways, is_open, is_habitable, homes, geography)
    is_housed = np.isfinite(own.distance_m)
    is_lived_on = np.isin(np.arange(len(roads.ends)), own.segment[is_housed])
    starts = ways.tail[is_open & is_lived_on[:, None]]
    opened = is_open & ~ways.public & ways.reached_from(starts, is_open)[ways.tail]
    is_open = (ways.public | opened) & ~ways.ways_in(opened, destinations)
    is_open |= ways.in_to(np.setdiff1d(destinations, safety.exits), starts, is_open)
    is_open |= ways.ways_back(safety.exits if len(safety.exits) else destinations, is_open)

    people = np.bincount(own.segment[is_housed], homes.people[is_housed], len(roads.ends))
    report_doubts(ways, is_open, people.astype(float), safety, destinations, geography)
    _note_estates(roads, is_open, geography.log)

    is_open |= Ways(roads).public & is_closed[:, None]  # They stay, for the map and their homes.
    streets = list(roads.streets)
    for number in np.unique(roads.street[is_lived_on]).tolist():
        streets[number] = streets[number]._replace(frontage=True)
    is_shut = np.asarray(roads.carries.any(axis=1) & ~is_open.any(axis=1))
    return replace(roads, streets=streets, barred=roads.carries & ~is_open).select(~is_shut)


def _with_middles(roads: Segments) -> Segments:
    """Halve each such segment that joins two public roads, so that it can be left by both ends."""
    is_public = Ways(roads).public.any(axis=1)
    joins = np.isin(roads.ends, roads.ends[is_public]).all(axis=1)
    halved = np.flatnonzero(joins & ~is_public & roads.carries.any(axis=1))
    return roads.cut(halved, np.full(len(halved), 0.5))[0]


def _own_roads(
    ways: Ways, is_open: Bools, is_habitable: Bools, homes: Homes, geography: Geography
) -> _Nearest:
    """The road that each home opens onto."""
    roads = ways.roads
    is_lane = [
        street.highway in ACCESS_CLASSES and not street.is_bridge and not street.is_tunnel
        for street in roads.streets
    ]
    has_doors = is_habitable & (
        roads.frontage | (np.array(is_lane)[roads.street] & roads.is_private)
    )
    is_street = has_doors & roads.frontage

    def nearest(among: Bools, of: Bools | None = None) -> _Nearest:
        points = homes.points if of is None else np.where(of[:, None], homes.points, np.nan)
        return _nearest(points, roads, among, geography)

    own = nearest(is_street & ways.public.any(axis=1))
    private = nearest(is_street & (is_open & ways.private).any(axis=1))
    own = _moved(own, private, private.distance_m + _CORNER_M < own.distance_m)
    other = nearest(has_doors & (is_open & ~ways.public).any(axis=1), of=own.distance_m > _DRIVE_M)
    own = _moved(own, other, other.distance_m < own.distance_m)

    is_enclosed = has_doors & roads.is_private & ~is_open.any(axis=1)
    enclosed = nearest(is_enclosed, of=own.distance_m > _DRIVE_M)
    is_moved = np.isfinite(own.distance_m) & (enclosed.distance_m + _DRIVE_M < own.distance_m)
    _report_enclosed(homes, is_moved, geography)
    return own


def _nearest(points: Floats, roads: Segments, among: Bools, geography: Geography) -> _Nearest:
    snaps = nearest_places(points, roads, among, geography.limit_m, geography.obstacles)
    crosses = is_cut_off(points, snaps, roads, geography.obstacles)
    return _Nearest(snaps.segment, snaps.distance_m + geography.limit_m * crosses)


def _moved(own: _Nearest, other: _Nearest, moves: Bools) -> _Nearest:
    return _Nearest(
        segment=np.where(moves, other.segment, own.segment),
        distance_m=np.where(moves, other.distance_m, own.distance_m),
    )


def _report_enclosed(homes: Homes, is_enclosed: Bools, geography: Geography) -> None:
    people = homes.people[is_enclosed].sum()
    text = (
        f"{people:,.0f} people live on private streets with no usable way out in the data, and "
        "start on the nearest other road, as if no gate held them back. If a service road is "
        "their way out, set roads.service.usable = true."
    )
    if people > max(_FEW * homes.people.sum(), 1):
        where = geography.projection.degrees(homes.points[is_enclosed])
        geography.log.warn(text, Weight.RESULT, where)
    elif people > 1:
        geography.log.note("People", text)


def _note_estates(roads: Segments, is_open: Bools, log: RunLog) -> None:
    if length_m := roads.length_m[roads.is_private & is_open.any(axis=1)].sum():
        log.note(
            "Roads",
            f"{length_m:,.0f} m of private streets and gates are open, only to those who live on "
            "them or behind them.",
        )

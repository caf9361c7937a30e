"""Exits at the scenario's own safe points."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..errors import error_at
from ..geodesy import Bools, Floats, Ints, Shape
from ..roads.segments import Segments
from ..run_log import Weight
from ..scenario.sections import Safe
from .geography import Geography
from .snapping import DETOUR_M, STUB_M, Snaps, component_length_m, cut_at, join_snaps, snap
from .unsafe import lie, spared_points

_MEDIAN_M = 50
"""How far apart the two carriageways of a divided road may lie."""


class PointExits(NamedTuple):
    node: Ints
    site: Floats
    access_s: Floats


def exits_at_points(
    safe: Safe, hazard: Shape, roads: Segments, geography: Geography
) -> tuple[Segments, PointExits]:
    """The roads cut at the exits, and those exits.

    A divided road gets one on each carriageway, or people would drive past the point and turn.
    """
    lonlat = np.array([[point.lon, point.lat] for point in safe.points or ()])
    points = geography.projection.metres(lonlat)
    is_open = roads.is_open.any(axis=1)
    connected = component_length_m(roads, np.asarray(is_open)) >= STUB_M
    snaps = _snap_above_ground(points, roads, np.asarray(is_open), connected, geography)
    off_road = np.flatnonzero(snaps.segment < 0)
    if len(off_road):
        raise error_at(
            f"safe.points[{off_road[0] + 1}]",
            f"has no road within {geography.limit_m:,.0f} m. "
            "Check its lat and lon, or raise network.snap_limit_m.",
        )
    if not safe.allow_in_danger:
        is_kept = spared_points(points, geography.danger, hazard, geography.log)
        points = points[is_kept]
        snaps = Snaps._make(column[is_kept] for column in snaps)

    # Each point stands twice in these arrays: on its own road, and across the median.
    roads, nodes = cut_at(roads, join_snaps([snaps, *_across_the_median(snaps, roads)]))
    sites = np.tile(points, (2, 1))
    access_s = np.tile(geography.off_road_s(snaps.distance_m), 2)
    nearest_first = np.flatnonzero(nodes >= 0)[np.argsort(access_s[nodes >= 0], kind="stable")]
    exits, first = np.unique(nodes[nearest_first], return_index=True)
    chosen = nearest_first[first]
    return roads, PointExits(exits, sites[chosen], access_s[chosen])


def _snap_above_ground(
    points: Floats, roads: Segments, is_open: Bools, connected: Bools, geography: Geography
) -> Snaps:
    """A point joins a tunnel only if no other road is about as near."""
    nearest = snap(points, roads, is_open, connected, geography.limit_m)
    above = snap(points, roads, is_open & ~roads.in_tunnel, connected, geography.limit_m)
    stays_below = above.distance_m > nearest.distance_m + DETOUR_M
    if stays_below.any():
        geography.log.warn(
            f"{lie(stays_below)} on a tunnel, and people count as safe inside it. If the ground "
            "above is meant, move it to the road that leads there.",
            Weight.PEOPLE,
            geography.projection.degrees(points[stays_below]),
        )
    columns = zip(nearest, above, strict=True)
    return Snaps._make(np.where(stays_below, below, other) for below, other in columns)


def _across_the_median(snaps: Snaps, roads: Segments) -> Iterator[Snaps]:
    """For each place, the nearest one on a one-way road close by that runs the other way."""
    along, against = roads.is_open.T.astype(int)
    heading = roads.points[roads.ends[:, 1]] - roads.points[roads.ends[:, 0]]
    heading *= (along - against)[:, None]  # Zero on a two-way road.
    length = np.hypot(*heading.T)
    in_tunnel = roads.in_tunnel
    for segment, share in zip(snaps.segment, snaps.share, strict=True):
        oncoming = heading @ heading[segment] < -0.8 * length * length[segment]
        oncoming &= in_tunnel == in_tunnel[segment]
        yield snap(roads.at(segment[None], share), roads, oncoming, oncoming, _MEDIAN_M)

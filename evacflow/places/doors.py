"""How long it takes from people's doors to the node at which they join the traffic."""

from typing import NamedTuple

import numpy as np

from ..geodesy import Floats, Ints
from ..roads.segments import Segments
from ..rounding import share_out
from .geography import Geography
from .origins import Origins
from .snapping import Snaps

_BAND_M = 25
"""Homes of one origin go together if their ways differ by less than this much off the road."""


class Neighbours(NamedTuple):
    """Groups of people at one origin whose ways to its node take about equally long."""

    origin: Ints
    people: Ints
    access_s: Floats
    """The longest of those ways, which all of them are given."""
    mean_access_s: Floats
    """Their mean, which only counts towards the mean travel time."""


def homes_to_safety_s(snaps: Snaps, roads: Segments, to_safety_s: Floats) -> Floats:
    """For each home: from its place on the road to the nearest destination, on empty roads.

    `to_safety_s` is the same for each node.
    """
    share_ahead = np.column_stack([1 - snaps.share, snaps.share])
    node_ahead = roads.ends[snaps.segment, ::-1]
    by_direction = share_ahead * roads.seconds[snaps.segment] + to_safety_s[node_ahead]
    return np.asarray(np.where(roads.is_open[snaps.segment], by_direction, np.inf).min(axis=1))


def access_times_s(
    snaps: Snaps, from_home_s: Floats, from_node_s: Floats, geography: Geography
) -> Floats:
    """For each home: how much longer its way to safety takes than that of its node.

    That is the straight way to its road, and the difference between the two other arguments, which
    are the times to safety from there and from the node. It is negative for a home further on.
    """
    has_way = (snaps.segment >= 0) & np.isfinite(from_home_s) & np.isfinite(from_node_s)
    access_s = np.zeros(len(has_way))
    along_s = from_home_s[has_way] - from_node_s[has_way]
    access_s[has_way] = geography.off_road_s(snaps.distance_m[has_way]) + along_s
    return access_s


def group_by_access(
    origins: Origins, origin_of_home: Ints, people: Floats, access_s: Floats, geography: Geography
) -> Neighbours:
    """Share each origin's whole people among its groups. The arrays are for each home."""
    is_counted = origin_of_home >= 0
    access_s = access_s[is_counted]
    band = access_s.clip(0) // (_BAND_M / geography.off_road_mps)
    keys = np.column_stack([origin_of_home[is_counted], band]).astype(np.int64)
    distinct, group = np.unique(keys, axis=0, return_inverse=True)
    origin = distinct[:, 0]
    group = group.ravel()
    weight = np.bincount(group, people[is_counted])

    longest_s = np.zeros(len(origin))
    np.maximum.at(longest_s, group, access_s)
    total_s = np.bincount(group, people[is_counted] * access_s)
    whole = share_out(origin, weight, origins.people)
    kept = whole > 0
    return Neighbours(
        origin=origin[kept],
        people=whole[kept],
        access_s=longest_s[kept],
        mean_access_s=total_s[kept] / weight[kept],
    )

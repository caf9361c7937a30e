"""How long it takes from people's doors to the node at which they join the traffic."""

from typing import NamedTuple

import numpy as np

from ..geodesy import Floats, Ints
from ..rounding import share_out
from .geography import Geography
from .origins import Gathered

_BAND_M = 25
"""Homes of one origin go together if their ways differ by less than this much off the road."""


class Neighbours(NamedTuple):
    """Groups of people at one origin whose ways to its node take about equally long."""

    origin: Ints
    people: Ints
    access_s: Floats
    """The longest of those ways, which all of them are given."""
    off_road_s: Floats
    """The mean of the part before the road, which only counts towards the mean travel time."""


def group_by_access(
    gathered: Gathered, people: Floats, off_road_s: Floats, geography: Geography
) -> Neighbours:
    """Share each origin's whole people among its groups. The arrays are for each home.

    Everyone goes to the node first, so nobody is ever too quick, whichever way they go from there.
    """
    is_counted = gathered.origin >= 0
    access_s = (off_road_s + gathered.along_s)[is_counted]
    band = access_s // (_BAND_M / geography.off_road_mps)
    keys = np.column_stack([gathered.origin[is_counted], band]).astype(np.int64)
    distinct, group = np.unique(keys, axis=0, return_inverse=True)
    origin = distinct[:, 0]
    group = group.ravel()

    longest_s = np.zeros(len(origin))
    np.maximum.at(longest_s, group, access_s)
    weight = np.bincount(group, people[is_counted])
    total_s = np.bincount(group, (people * off_road_s)[is_counted])
    whole = share_out(origin, weight, gathered.origins.people)
    kept = whole > 0
    return Neighbours(
        origin=origin[kept],
        people=whole[kept],
        access_s=longest_s[kept],
        off_road_s=total_s[kept] / weight[kept],
    )

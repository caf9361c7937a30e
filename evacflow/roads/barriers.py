"""Cuts roads at bollards, locked gates and other barriers."""

from dataclasses import replace

import numpy as np

from ..geodesy import Floats
from ..run_log import RunLog
from .segments import Segments, spots

_GAP_M = 1
_LARGEST_GAP_SHARE = 0.25
"""Of a segment's length, so that a short one between two barriers does not vanish."""


def stop_at(segments: Segments, lonlat: Floats, log: RunLog) -> Segments:
    """End every road just short of the nodes here, so that homes beside them keep their street.

    Each segment that reached a barrier gets a dead end of its own in place of the shared node.
    """
    barriers = np.flatnonzero(np.isin(spots(segments.points), spots(lonlat)))
    if not len(barriers):
        return segments
    log.note("Roads", f"{len(barriers):,} bollards and other barriers cut a road.")

    segment, end = np.nonzero(np.isin(segments.ends, barriers))
    gap = np.minimum(_GAP_M / np.maximum(segments.length_m[segment], 1e-9), _LARGEST_GAP_SHARE)
    dead_ends = segments.at(segment, np.where(end == 0, gap, 1 - gap))

    ends = segments.ends.copy()
    ends[segment, end] = len(segments.points) + np.arange(len(segment))
    length_m = segments.length_m.copy()
    np.subtract.at(length_m, segment, gap * length_m[segment])
    return replace(segments.with_nodes(dead_ends), ends=ends, length_m=length_m)

"""Splits an arc that is restricted for a time into parallel arcs, one for each stretch of steps."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from evacflow_solver.instance import FOREVER

from ..geodesy import Floats, Ints


class Window(NamedTuple):
    arcs: Ints
    from_s: int
    until_s: float
    factors: Floats
    """The share of each arc's capacity that is left."""


def split_by_windows(
    windows: Sequence[Window], transit: Ints, step_s: int
) -> tuple[Ints, Ints, Ints, Floats]:
    """For each part: its arc, its first and last step of entry, and its share of the capacity.

    Whoever enters in step `k` may be on the road from the start of `k` to the end of `k + transit`.
    A window holds for all who could be there during it. Where windows overlap, the tightest holds.
    """
    spans = defaultdict(list)
    for window in windows:
        end = FOREVER + 1 if window.until_s == math.inf else math.ceil(window.until_s / step_s)
        for arc, factor in zip(window.arcs.tolist(), window.factors.tolist(), strict=True):
            spans[arc].append((max(window.from_s // step_s - int(transit[arc]), 0), end, factor))
    parts = [(arc, 0, FOREVER, 1.0) for arc in range(len(transit)) if arc not in spans]
    for arc, own in spans.items():
        edges = sorted({0, FOREVER + 1, *(step for span in own for step in span[:2])})
        for first, end in itertools.pairwise(edges):
            if factor := min((f for start, stop, f in own if start <= first < stop), default=1):
                parts.append((arc, first, end - 1, factor))
    table = np.array(sorted(parts), float).reshape(-1, 4)
    arcs, opens, closes = table[:, :3].astype(np.int64).T
    return arcs, opens, closes, table[:, 3]

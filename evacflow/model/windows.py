"""Splits an arc that is restricted for a time into parallel parts, one for each run of steps."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from evacflow_solver.instance import FOREVER

from ..geodesy import Floats, Ints


class Window(NamedTuple):
    """A span of time in which some arcs carry less."""

    arcs: Ints
    from_s: int
    until_s: float
    factors: Floats
    """The share of each arc's capacity that is left."""


class ArcParts(NamedTuple):
    """Ordered by arc, and then by time."""

    arc: Ints
    opens: Ints
    closes: Ints
    """The last step of entry."""
    share: Floats
    """Of the arc's capacity."""


class _Span(NamedTuple):
    """The steps of entry from `first` up to, but not including, `end`."""

    first: int
    end: int
    factor: float


def split_by_windows(windows: Sequence[Window], transit: Ints, step_s: int) -> ArcParts:
    """Who enters in step `k` may be on the arc from the start of `k` to the end of `k + transit`.

    A window that shuts the arc holds for all who could be on it meanwhile. One that narrows it
    holds for those who enter or leave it meanwhile. Where windows overlap, the tightest holds.
    """
    spans: dict[int, list[_Span]] = defaultdict(list)
    for window in windows:
        first = window.from_s // step_s
        end = FOREVER + 1 if window.until_s == math.inf else math.ceil(window.until_s / step_s)
        for arc, factor in zip(window.arcs.tolist(), window.factors.tolist(), strict=True):
            spans[arc] += _spans_of_entry(_Span(first, end, factor), int(transit[arc]))
    parts = [(arc, 0, FOREVER, 1.0) for arc in range(len(transit)) if arc not in spans]
    for arc, own in spans.items():
        parts += [(arc, span.first, span.end - 1, span.factor) for span in _open_spans(own)]
    arcs, opens, closes, share = np.array(sorted(parts), float).reshape(-1, 4).T
    return ArcParts(arcs.astype(np.int64), opens.astype(np.int64), closes.astype(np.int64), share)


def _spans_of_entry(window: _Span, transit: int) -> list[_Span]:
    first_leaving = max(window.first - transit, 0)
    if window.factor == 0 or window.end > FOREVER:
        return [window._replace(first=first_leaving)]
    return [window, _Span(first_leaving, max(window.end - transit, 0), window.factor)]


def _open_spans(restricted: list[_Span]) -> Iterator[_Span]:
    """All of time, cut wherever a restriction starts or ends, without the spans that are shut."""
    edges = {0, FOREVER + 1}
    for span in restricted:
        edges |= {span.first, span.end}
    for first, end in itertools.pairwise(sorted(edges)):
        holding = (span.factor for span in restricted if span.first <= first < span.end)
        if factor := min(holding, default=1):
            yield _Span(first, end, factor)

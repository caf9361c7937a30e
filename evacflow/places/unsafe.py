"""Places that a scenario calls safe, though its danger area or a hazard covers them.

They are dropped while any other is left. If none is, they are kept with a warning: the planner may
know of high ground that the map does not show.
"""

import numpy as np
import shapely

from ..errors import counted
from ..geodesy import Bools, Floats, Shape
from ..run_log import RunLog, Weight

_TO_KEEP = "Set safe.allow_in_danger to keep {}."
_KEPT = "People count as safe there all the same, as there is no other place. Check [safe]."
_LEAST_OVERLAP_M2 = 1


def spared_points(points: Floats, danger: Shape, hazard: Shape, log: RunLog) -> Bools:
    """Which of `safe.points` to use.

    A hazard that spreads says more closely than the danger area where the danger is. So where
    there is one, a point in the danger area that it never reaches is kept.
    """
    in_hazard = shapely.intersects_xy(hazard, points)
    in_danger = shapely.intersects_xy(danger, points) & ~in_hazard
    is_kept = np.ones(len(points), bool)
    if in_hazard.any():
        is_kept &= _drop(in_hazard, is_kept, "in a closed area that a hazard takes for good", log)
    if in_danger.any() and not hazard.is_empty:
        log.warn(
            f"{lie(in_danger)} inside the danger area. People count as safe there, as no hazard "
            "in [[closures]] comes so far."
        )
    elif in_danger.any():
        is_kept &= _drop(in_danger, is_kept, "inside the danger area", log)
    return is_kept


def _drop(is_unsafe: Bools, is_kept: Bools, where: str, log: RunLog) -> Bools:
    """The points that remain."""
    if not (is_kept & ~is_unsafe).any():
        log.warn(f"{lie(is_unsafe)} {where}. {_KEPT}", Weight.PEOPLE)
        return is_kept
    remedy = _TO_KEEP.format("it" if is_unsafe.sum() == 1 else "them")
    log.warn(f"{lie(is_unsafe)} {where}, so nobody is sent there. {remedy}")
    return ~is_unsafe


def lie(which: Bools) -> str:
    """The start of a sentence about some of the scenario's safe points."""
    numbers = ", ".join(str(number + 1) for number in np.flatnonzero(which))
    return f"safe.points[{numbers}] {'lies' if which.sum() == 1 else 'lie'}"


def spared_exits(sites: Floats, hazard: Shape, log: RunLog) -> Bools:
    """Which of the exits at the rim of the road data to use."""
    is_covered = np.asarray(shapely.intersects_xy(hazard, sites))
    if is_covered.all():
        log.warn(f"A closed area covers every exit. {_KEPT}", Weight.PEOPLE)
        return np.ones(len(sites), bool)
    if is_covered.any():
        log.warn(f"A closed area covers {counted(is_covered.sum(), 'exit')}, so nobody goes there.")
    return ~is_covered


def parts_across_edge(hazard: Shape, safe_area: Shape) -> Shape:
    """The parts of a hazard that reach into the safe area from outside.

    One that lies wholly inside is no matter: people are safe before they could come to it.
    """
    parts = shapely.get_parts(hazard)
    overlaps = shapely.area(shapely.intersection(parts, safe_area)) > _LEAST_OVERLAP_M2
    return shapely.union_all(parts[overlaps & ~shapely.contains_properly(safe_area, parts)])


def report_covered_area(*, is_any_left: bool, log: RunLog) -> None:
    if is_any_left:
        log.warn(
            "A closed area covers part of the safe area, so people count as safe only beyond it. "
            + _TO_KEEP.format("that part")
        )
    else:
        log.warn(f"A closed area covers every road in the safe area. {_KEPT}", Weight.PEOPLE)

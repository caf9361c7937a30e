"""Places that may serve as shelters, each counted once though several sources list it."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from ..errors import listing
from ..geodesy import Floats, Shape, distances_m
from ..run_log import RunLog, Weight
from ..scenario.fields import Corners
from ..tables.vocabulary import joined
from .shelter_columns import TOPIC

SAME_PLACE_M = 50
"""Two entries this near are taken for one place. A guess at how far positions differ."""
SAME_NAME_M = 200
"""The same for a mapped place that also has the other's name. A guess at a school's grounds."""
_BAND_DEGREES = 0.001
"""Only sites in neighbouring bands of latitude are compared. One is wider than SAME_PLACE_M."""
CLOSED: Corners = (0, 0, 0)
MOST_MARKED = 200
"""How many shelters one warning marks on the map."""


class ListedFloor(NamedTuple):
    """A floor area as a list gives it."""

    m2: float
    is_usable: bool
    """Whether it counts only the floor on which people can stay."""


@dataclass(frozen=True)
class Site:
    """A place that may serve as a shelter, before it is put on the roads."""

    name: str
    lonlat: tuple[float, float]
    capacity: Corners | None
    key: str | None
    """Where the scenario lists it. None for one that OpenStreetMap offers."""
    rank: float = math.inf
    """Its number in the priority column."""
    kind: str = ""
    """What it is, such as "School", if it has no name of its own and `name` is made up."""
    other_names: tuple[str, ...] = ()
    """Those of the entries that were merged into it."""
    closed_by: str = ""
    """The heading under which its list calls it closed."""
    unused_columns: tuple[str, ...] = ()
    """If it has no capacity: the columns of numbers in its list that were not read."""
    floor: ListedFloor | None = None
    outline: Shape | None = None
    """In degrees, if it is listed or mapped as an area: its building, or its grounds."""
    mapped_as: str = ""
    """What OpenStreetMap calls it, such as "school"."""

    @property
    def is_typed(self) -> bool:
        """Whether it stands in the scenario itself."""
        return self.key is not None and self.key.startswith("shelters.places")

    def merged_with(self, other: "Site") -> "Site":
        return replace(
            self,
            capacity=self.capacity or other.capacity,
            rank=min(self.rank, other.rank),
            other_names=(*self.other_names, other.name),
            floor=self.floor or other.floor,
            outline=self.outline or other.outline,
            mapped_as=self.mapped_as or other.mapped_as,
        )


def without_repeats(sites: list[Site], log: RunLog) -> list[Site]:
    """The planner's sites, in which one name in one place counts once.

    The scenario's own entry beats a file's row. Entries with different capacities may be parts of
    one site, such as a hall and its classrooms, so both stay.
    """
    kept: list[Site] = []
    numbers_of: dict[object, list[int]] = defaultdict(list)
    repeats = []
    doubts = []
    for site in sites:
        # Without a name, only the very same position shows a repeat.
        name = site.lonlat if site.kind else joined(site.name)
        band = round(site.lonlat[1] / _BAND_DEGREES)
        namesakes = [number for step in (-1, 0, 1) for number in numbers_of[name, band + step]]
        near = [] if site.kind and site.is_typed else _near(site, kept, namesakes)
        same = [number for number in near if _is_repeat(site, kept[number])]
        if same:
            kept[same[0]] = kept[same[0]].merged_with(site)
            repeats.append(site)
            continue
        if near:
            doubts.append(site)
        numbers_of[name, band].append(len(kept))
        kept.append(site)
    if repeats:
        log.warn(
            f"{TOPIC}: those listed more than once in the same place count once: "
            f"{_with_keys(repeats)}. If they are different shelters, give them different names.",
            Weight.DETAIL,
            [site.lonlat for site in repeats[:MOST_MARKED]],
        )
    if doubts:
        log.warn(
            f"{TOPIC}: those listed more than once in the same place, with different capacities, "
            f"count each time: {_with_keys(doubts)}. Remove any entry that is out of date.",
            Weight.PEOPLE,
            [site.lonlat for site in doubts[:MOST_MARKED]],
        )
    return kept


def _near(site: Site, sites: list[Site], among: list[int]) -> list[int]:
    if not among:
        return []
    others = np.array([sites[number].lonlat for number in among])
    apart_m = distances_m(others, np.tile(site.lonlat, (len(among), 1)))
    return [among[place] for place in np.flatnonzero(apart_m <= SAME_PLACE_M)]


def _is_repeat(site: Site, earlier: Site) -> bool:
    is_overridden = earlier.is_typed and not site.is_typed
    return (
        is_overridden
        or not (site.capacity and earlier.capacity)
        or site.capacity == earlier.capacity
    )


def _with_keys(sites: list[Site]) -> str:
    return listing(f"{site.name} ({site.key})" for site in sites)


def join_mapped(
    listed: list[Site], points: Floats, mapped: list[Site], grounds: Shape, log: RunLog
) -> list[Site]:
    """The planner's sites, and those of OpenStreetMap that are not the same place as another.

    `points` are the planner's sites, and `grounds` the mapped ones' shapes, both in metres.
    """
    sites = [*listed, *mapped]
    shapes = np.array([*shapely.points(points), *grounds], object)
    tree = shapely.STRtree(shapes)
    is_kept = np.ones(len(sites), bool)
    for number in range(len(listed), len(sites)):
        near = tree.query(shapes[number], "dwithin", distance=SAME_NAME_M)
        earlier = near[(near < number) & is_kept[near]]
        apart_m = shapely.distance(shapes[earlier], shapes[number])
        for place in np.argsort(apart_m, kind="stable"):
            other = earlier[place]
            if _is_same_place(sites[number], sites[other], apart_m[place]):
                sites[other] = sites[other].merged_with(sites[number])
                is_kept[number] = False
                break
    if merged := [sites[number].name for number in np.flatnonzero(~is_kept)]:
        log.note(
            TOPIC,
            f"Of OpenStreetMap's, {len(merged):,} are listed or mapped already, and count once: "
            f"{listing(merged)}.",
        )
    return [sites[number] for number in np.flatnonzero(is_kept)]


def _is_same_place(mapped: Site, other: Site, apart_m: float) -> bool:
    """A list often spells a name otherwise than the map does, so there the position is enough."""
    shorter, longer = sorted([joined(mapped.name), joined(other.name)], key=len)
    are_named = bool(shorter) and not mapped.kind and not other.kind
    if other.key is None:
        return are_named and shorter == longer
    return apart_m <= SAME_PLACE_M or (are_named and shorter in longer)

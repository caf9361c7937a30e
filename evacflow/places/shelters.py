"""Shelters on the roads, in the order of their priority."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely

from evacflow_solver.cases import LIKELY

from ..errors import InputError, listing, suggestion
from ..geodesy import Floats, Shape
from ..roads.segments import Segments
from ..run_log import RunLog, Weight
from ..scenario.fields import Corners
from ..scenario.sections import Shelters
from .areas import bounding_box
from .geography import Geography
from .safety import Safety
from .shelter_columns import TOPIC, counts_no_people, tidy_name
from .shelter_lists import listed_sites, mapped_sites
from .shelter_names import distinct_names
from .sites import CLOSED, MOST_MARKED, Site, join_mapped
from .snapping import STUB_M, Snaps, component_length_m, cut_at, describe_distances, snap

DEFAULT_CAPACITY = 500
MAX_SHELTERS = 5000

_IN_DANGER = "inside the danger area"
_IN_HAZARD = "reached by the hazard"


@dataclass(frozen=True)
class Shelter:
    name: str
    point: Floats
    """In metres."""
    capacity: tuple[int, int, int] | None
    """None for a junction that the paper's method uses as storage."""
    node: int
    """-1 where nobody can come."""
    snap_m: float
    access_s: float
    """From its node to its door."""
    travel_time_s: float
    """From the danger area by road; infinite where nobody can come."""
    remark: str
    """Why nobody can come."""


class _Candidate(NamedTuple):
    """A site, and the shelter that it would make."""

    site: Site
    shelter: Shelter

    @property
    def names(self) -> set[str]:
        """All by which the scenario may call it."""
        return set(map(tidy_name, [self.shelter.name, self.site.name, *self.site.other_names]))

    @property
    def is_used(self) -> bool:
        return not self.shelter.remark

    @property
    def is_kept(self) -> bool:
        """One that the planner listed stays in the results though nobody can come to it."""
        return self.is_used or (self.site.key is not None and self.shelter.remark != _IN_DANGER)


def place_shelters(
    settings: Shelters, safety: Safety, hazard: Shape, roads: Segments, geography: Geography
) -> tuple[Segments, tuple[Shelter, ...]]:
    """The shelters in the order of their priority, and the roads cut at each."""
    sites = _find_sites(settings, safety, roads, geography)
    roads, candidates = _put_on_roads(sites, settings, safety, hazard, roads, geography)
    kept = [candidate for candidate in candidates if candidate.is_kept]
    if len(kept) > MAX_SHELTERS:
        raise InputError(
            f"shelters: there are {len(kept):,}, and the limit is {MAX_SHELTERS:,}. "
            "Choose among them with `where`, or use a smaller area."
        )
    kept = _with_distinct_names(kept, roads, geography.log)
    _report_unused(candidates, geography.log)
    _report_closed(kept, geography.log)
    _report_capacities(kept, settings, geography.log)
    _report_kept_in_hazard(kept, hazard, geography.log)
    return roads, _by_priority(kept, settings, sites, geography.log)


def _find_sites(
    settings: Shelters, safety: Safety, roads: Segments, geography: Geography
) -> list[Site]:
    covered = geography.extent or bounding_box(roads.points)
    covered = shapely.segmentize(covered.buffer(geography.limit_m), 1000)
    sites = listed_sites(settings, geography.projection.to_degrees(covered), geography.log)
    if settings.osm:
        mapped, grounds = mapped_sites(geography.features, covered.difference(safety.area))
        lonlat = np.array([site.lonlat for site in sites]).reshape(-1, 2)
        points = geography.projection.metres(lonlat)
        sites = join_mapped(sites, points, mapped, grounds, geography.log)
    return sites


def _with_distinct_names(kept: list[_Candidate], roads: Segments, log: RunLog) -> list[_Candidate]:
    entrances = [roads.points[each.node] if each.node >= 0 else each.point for _, each in kept]
    sites = [site for site, _ in kept]
    names = distinct_names(sites, np.array(entrances).reshape(-1, 2), roads, log)
    return [
        _Candidate(site, replace(shelter, name=name))
        for (site, shelter), name in zip(kept, names, strict=True)
    ]


def _put_on_roads(
    sites: list[Site],
    settings: Shelters,
    safety: Safety,
    hazard: Shape,
    roads: Segments,
    geography: Geography,
) -> tuple[Segments, list[_Candidate]]:
    """Give each site a node, or a remark that says why nobody can come to it."""
    points = geography.projection.metres(np.array([site.lonlat for site in sites]).reshape(-1, 2))
    in_danger = shapely.intersects_xy(geography.danger, points) & (not settings.allow_in_danger)
    in_hazard = shapely.intersects_xy(hazard, points) & (not settings.allow_in_danger)
    in_safety = shapely.intersects_xy(safety.area, points)
    snaps = _snap_to_reachable(points, safety, roads, geography)
    snaps.segment[in_danger | in_hazard | in_safety] = -1
    roads, nodes = cut_at(roads, snaps)
    seconds = _seconds_from(geography.danger, safety, roads)
    access_s = geography.off_road_s(snaps.distance_m)

    candidates = []
    for number, site in enumerate(sites):
        node = int(nodes[number])
        if in_danger[number]:
            remark = _IN_DANGER
        elif in_hazard[number]:
            remark = _IN_HAZARD
        elif in_safety[number] or node in safety.on_road:
            remark = "inside the safe area"
        elif node < 0:
            remark = f"more than {geography.limit_m:,.0f} m from a road"
            if site.is_typed:
                raise InputError(
                    f"{site.key}: is {remark}. Check its position, or raise network.snap_limit_m."
                )
        elif not math.isfinite(seconds[node]):
            remark = "cut off from the danger area"
        else:
            remark = ""
        shelter = Shelter(
            name=site.name,
            point=points[number],
            capacity=_capacity(site.capacity, settings),
            node=-1 if remark else node,
            snap_m=float(snaps.distance_m[number]),
            access_s=0 if remark else float(access_s[number]),
            travel_time_s=math.inf if remark else float(seconds[node]),
            remark=remark,
        )
        candidates.append(_Candidate(site, shelter))
    return roads, candidates


def _snap_to_reachable(
    points: Floats, safety: Safety, roads: Segments, geography: Geography
) -> Snaps:
    """Join points to roads outside the safe area, preferring those reached from the danger area."""
    usable = roads.frontage & ~roads.is_private & ~roads.inside(safety.area)
    is_reached = np.isfinite(_seconds_from(geography.danger, safety, roads))
    connected = is_reached[roads.ends[:, 0]] & is_reached[roads.ends[:, 1]]
    # A cut-off stub that lies in the danger area is reached too, so its length must rule it out.
    least_m = min(STUB_M, roads.length_m[connected].sum() / 2)
    connected &= component_length_m(roads, connected) >= least_m
    return snap(points, roads, usable, connected, geography.limit_m, geography.obstacles)


def _seconds_from(danger: Shape, safety: Safety, roads: Segments) -> Floats:
    """The travel time from the danger area to each node. Nobody drives on once safe."""
    return roads.seconds_from(np.unique(roads.ends[roads.inside(danger)]), stops=safety.on_road)


def _capacity(given: Corners | None, settings: Shelters) -> tuple[int, int, int]:
    low, likely, high = given or settings.default_capacity or [DEFAULT_CAPACITY] * 3
    return int(low), int(likely), int(high)


def _report_unused(candidates: list[_Candidate], log: RunLog) -> None:
    """One line for each reason: a warning for the planner's own, a note for OpenStreetMap's."""
    unused = defaultdict(list)
    for site, shelter in candidates:
        if shelter.remark:
            is_listed = site.key is not None
            unused[is_listed, shelter.remark].append(site)
    for (is_listed, remark), sites in unused.items():
        names = [site.name for site in sites]
        text = f"{len(names):,} {'is' if len(names) == 1 else 'are'} {remark}, and not used"
        if is_listed:
            may_be_kept = remark in (_IN_DANGER, _IN_HAZARD)
            remedy = " Set allow_in_danger to keep them." if may_be_kept else ""
            log.warn(f"{TOPIC}: {text}: {listing(names)}.{remedy}", where=_marks(sites))
        else:
            log.note(TOPIC, f"Of OpenStreetMap's, {text}.")


def _marks(sites: list[Site]) -> list[tuple[float, float]]:
    return [site.lonlat for site in sites[:MOST_MARKED]]


def _report_closed(kept: list[_Candidate], log: RunLog) -> None:
    closed = [candidate for candidate in kept if candidate.shelter.capacity == CLOSED]
    if not closed:
        return
    names = listing(shelter.name for _, shelter in closed)
    if columns := dict.fromkeys(site.closed_by for site, _ in closed if site.closed_by):
        text = (
            f"{len(closed):,} count as closed, by their {listing(columns)} or a capacity of 0: "
            f"{names}. To use them all the same, choose the rows by that column with `where`."
        )
    else:
        text = f"those with the capacity 0 count as closed: {names}."
    log.warn(f"{TOPIC}: {text}", where=_marks([site for site, _ in closed]))


def _report_default_capacity(used: list[_Candidate], settings: Shelters, log: RunLog) -> None:
    # OpenStreetMap's never have a capacity, which is no news to a planner who set a default.
    unsized = [
        _Candidate(site, shelter)
        for site, shelter in used
        if not site.capacity and (site.key or not settings.default_capacity)
    ]
    if not unsized:
        return
    sites = [site for site, _ in unsized]
    log.warn(
        f"{TOPIC}: those with no capacity ({len(unsized):,}) get the default_capacity of "
        f"{_capacity(None, settings)[LIKELY]:,}: "
        f"{listing(shelter.name for _, shelter in unsized)}.{_capacity_remedy(sites)}",
        where=_marks(sites),
    )


def _capacity_remedy(unsized: list[Site]) -> str:
    """Name the columns of numbers that the list has beside the missing capacities."""
    if not any(site.key and not site.is_typed for site in unsized):
        return ""
    columns = dict.fromkeys(column for site in unsized for column in site.unused_columns)
    text = ""
    if possible := [column for column in columns if not counts_no_people(column)]:
        text += f" The numbers under {listing(possible)} go unused."
    if others := [column for column in columns if counts_no_people(column)]:
        text += (
            f" The numbers under {listing(others)} go unused, as they count an area, households "
            "or thousands."
        )
    return f"{text} If a column counts the people who fit, set capacity_column to it."


def _report_capacities(kept: list[_Candidate], settings: Shelters, log: RunLog) -> None:
    used = [candidate for candidate in kept if candidate.is_used]
    _report_default_capacity(used, settings, log)
    if used:
        room = sum(_capacity(site.capacity, settings)[LIKELY] for site, _ in used)
        log.note(
            TOPIC,
            f"{len(used):,} are used, with room for {room:,}. "
            f"They lie {describe_distances([shelter.snap_m for _, shelter in used])}.",
        )
    elif settings.osm or settings.places or settings.file is not None:
        log.warn(f"{TOPIC}: none can be used. `evacflow check` shows why.")


def _report_kept_in_hazard(kept: list[_Candidate], hazard: Shape, log: RunLog) -> None:
    used = [candidate.shelter for candidate in kept if candidate.is_used]
    if reached := [each.name for each in used if shapely.intersects_xy(hazard, *each.point)]:
        log.warn(
            f"A closed area covers the shelters {listing(reached)}. Those who arrive before it "
            "closes count as sheltered, so remove any that would not be safe.",
            Weight.PEOPLE,
        )


def _by_priority(
    candidates: list[_Candidate], settings: Shelters, sites: list[Site], log: RunLog
) -> tuple[Shelter, ...]:
    """In the order of the scenario's list or column, and then of the travel time.

    The farthest come first unless the priority is "nearest". Unusable shelters come last.
    """
    named = [] if isinstance(settings.priority, str) else list(map(tidy_name, settings.priority))
    _check_priority(named, candidates, sites, log)
    sign = 1 if settings.priority == "nearest" else -1

    def rank(candidate: _Candidate) -> tuple[bool, float, float]:
        site, shelter = candidate
        places = [named.index(name) for name in candidate.names if name in named]
        return not candidate.is_used, min(places, default=site.rank), sign * shelter.travel_time_s

    return tuple(candidate.shelter for candidate in sorted(candidates, key=rank))


def _check_priority(
    named: list[str], candidates: list[_Candidate], sites: list[Site], log: RunLog
) -> None:
    """Each name must be that of a site, and should be that of only one."""
    shelters_called = defaultdict(list)
    for candidate in candidates:
        for name in candidate.names:
            shelters_called[name].append(candidate.shelter.name)
    listed = [tidy_name(name) for site in sites for name in (site.name, *site.other_names)]
    known = dict.fromkeys([*listed, *sorted(shelters_called)])
    for name in named:
        if name not in known:
            raise InputError(
                f"shelters.priority: no shelter is named {name!r}. {suggestion(name, known)}"
            )
    if shared := [name for name in named if len(shelters_called[name]) > 1]:
        choices = [choice for name in shared for choice in shelters_called[name]]
        log.warn(
            f"shelters.priority: {listing(shared)} is the name of several shelters, which share "
            f"its rank. To rank one alone, choose from {listing(choices)}."
        )

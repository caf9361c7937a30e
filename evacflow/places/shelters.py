"""Shelters on the roads, in the order of their priority."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import shapely

from ..errors import error_at, listing, suggestion
from ..geodesy import Floats, Shape
from ..roads.segments import Segments
from ..run_log import RunLog
from ..scenario.shelters import Shelters
from .areas import bounding_box
from .geography import Geography
from .safety import Safety
from .shelter import IN_DANGER, IN_HAZARD, IN_SAFE_AREA, Candidate, Shelter, whole_capacity
from .shelter_columns import tidy_name
from .shelter_floors import with_room_from_floors
from .shelter_lists import listed_sites, mapped_sites
from .shelter_names import distinct_names
from .shelter_report import report_shelters
from .sites import Site, join_mapped
from .snapping import STUB_M, Snaps, component_length_m, cut_at, snap

MAX_SHELTERS = 5000


def place_shelters(
    settings: Shelters,
    safety: Safety,
    hazard: Shape,
    roads: Segments,
    geography: Geography,
    *,
    has_buses: bool = False,
) -> tuple[Segments, tuple[Shelter, ...]]:
    """The shelters in the order of their priority, and the roads cut at each."""
    sites = _find_sites(settings, safety, roads, geography)
    roads, candidates = _put_on_roads(sites, settings, safety, hazard, roads, geography)
    kept = [candidate for candidate in candidates if candidate.is_kept]
    if len(kept) > MAX_SHELTERS:
        raise error_at(
            "shelters",
            f"there are {len(kept):,}, and the limit is {MAX_SHELTERS:,}. "
            "Choose among them with `where`, or use a smaller area.",
        )
    kept = _with_distinct_names(kept, roads, geography.log)
    # Those who need a shelter, or come by bus, also have use for one in the safe area.
    serving = ("", IN_SAFE_AREA) if settings.share or has_buses else ("",)
    kept = with_room_from_floors(kept, serving, settings, geography)
    report_shelters(candidates, kept, serving, settings, hazard, geography.log)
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


def _with_distinct_names(kept: list[Candidate], roads: Segments, log: RunLog) -> list[Candidate]:
    entrances = [roads.points[each.node] if each.node >= 0 else each.point for _, each in kept]
    sites = [site for site, _ in kept]
    names = distinct_names(sites, np.array(entrances).reshape(-1, 2), roads, log)
    return [
        Candidate(site, replace(shelter, name=name))
        for (site, shelter), name in zip(kept, names, strict=True)
    ]


def _put_on_roads(
    sites: list[Site],
    settings: Shelters,
    safety: Safety,
    hazard: Shape,
    roads: Segments,
    geography: Geography,
) -> tuple[Segments, list[Candidate]]:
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
            remark = IN_DANGER
        elif in_hazard[number]:
            remark = IN_HAZARD
        elif in_safety[number] or node in safety.on_road:
            remark = IN_SAFE_AREA
        elif node < 0:
            remark = f"more than {geography.limit_m:,.0f} m from a road"
            if site.key and site.is_typed:
                raise error_at(
                    site.key, f"is {remark}. Check its position, or raise network.snap_limit_m."
                )
        elif not math.isfinite(seconds[node]):
            remark = "cut off from the danger area"
        else:
            remark = ""
        shelter = Shelter(
            name=site.name,
            point=points[number],
            capacity=whole_capacity(site.capacity, settings),
            node=-1 if remark else node,
            snap_m=float(snaps.distance_m[number]),
            access_s=0 if remark else float(access_s[number]),
            travel_time_s=math.inf if remark else float(seconds[node]),
            remark=remark,
        )
        candidates.append(Candidate(site, shelter))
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


def _by_priority(
    candidates: list[Candidate], settings: Shelters, sites: list[Site], log: RunLog
) -> tuple[Shelter, ...]:
    """In the order of the scenario's list or column, and then of the travel time.

    The farthest come first unless the priority is "nearest". Unusable shelters come last.
    """
    named = [] if isinstance(settings.priority, str) else list(map(tidy_name, settings.priority))
    _check_priority(named, candidates, sites, log)
    sign = 1 if settings.priority == "nearest" else -1

    def rank(candidate: Candidate) -> tuple[bool, float, float]:
        site, shelter = candidate
        places = [named.index(name) for name in candidate.names if name in named]
        return not candidate.is_used, min(places, default=site.rank), sign * shelter.travel_time_s

    return tuple(candidate.shelter for candidate in sorted(candidates, key=rank))


def _check_priority(
    named: list[str], candidates: list[Candidate], sites: list[Site], log: RunLog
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
            raise error_at(
                "shelters.priority", f"no shelter is named {name!r}. {suggestion(name, known)}"
            )
    if shared := [name for name in named if len(shelters_called[name]) > 1]:
        choices = [choice for name in shared for choice in shelters_called[name]]
        log.warn(
            f"shelters.priority: {listing(shared)} is the name of several shelters, which share "
            f"its rank. To rank one alone, choose from {listing(choices)}."
        )

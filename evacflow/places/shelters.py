"""Shelters on the roads, in the order of their priority."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import InputError, listing, suggestion
from ..geodesy import Floats, Shape
from ..roads.segments import Segments
from ..run_log import RunLog
from ..scenario.sections import Shelters
from .geography import Geography
from .safety import Safety
from .shelter_lists import TOPIC, Site, listed_sites, mapped_sites
from .snapping import STUB_M, component_length_m, cut_at, describe_distances, snap

DEFAULT_CAPACITY = 500
MAX_SHELTERS = 5000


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
    travel_time_s: float
    """From the danger area by road; infinite where nobody can come."""
    remark: str
    """Why nobody can come."""


def place_shelters(
    settings: Shelters, safety: Safety, roads: Segments, geography: Geography
) -> tuple[Segments, tuple[Shelter, ...]]:
    """`roads` come back cut at each shelter. One that the planner listed stays, even if useless."""
    danger, limit_m, log = geography.danger, geography.limit_m, geography.log
    sites = _sites(settings, safety, roads, geography)
    points = geography.projection.metres(np.array([site.lonlat for site in sites]).reshape(-1, 2))
    in_danger = shapely.intersects_xy(danger, points) & (not settings.allow_in_danger)
    in_safety = shapely.intersects_xy(safety.area, points)
    usable = roads.frontage & ~roads.inside(safety.area)
    reached = np.isfinite(_seconds_from(danger, safety, roads))
    connected = reached[roads.ends[:, 0]] & reached[roads.ends[:, 1]]
    least_m = min(STUB_M, roads.length_m[connected].sum() / 2)  # A stub may lie in danger too.
    connected &= component_length_m(roads, connected) >= least_m
    snaps = snap(points, roads, usable, connected, limit_m)
    snaps.segment[in_danger | in_safety] = -1
    roads, nodes = cut_at(roads, snaps)
    seconds = _seconds_from(danger, safety, roads)

    ranked: list[tuple[Site, Shelter]] = []
    remarks: dict[tuple[bool, str], list[str]] = {}
    for n, site in enumerate(sites):
        node = int(nodes[n])
        if in_danger[n]:
            remark = "inside the danger area"
        elif in_safety[n] or node in safety.exits:
            remark = "inside the safe area"
        elif node < 0:
            remark = f"more than {limit_m:,.0f} m from a road"
            if site.key and site.key.startswith("shelters.places"):
                raise InputError(
                    f"{site.key}: is {remark}. Check its position, or raise network.snap_limit_m."
                )
        else:
            remark = "" if math.isfinite(seconds[node]) else "cut off from the danger area"
        if remark:
            remarks.setdefault((site.key is not None, remark), []).append(site.name)
        if not remark or (site.key and not in_danger[n]):
            room = _capacity(site, settings)
            node, time_s = (-1, math.inf) if remark else (node, float(seconds[node]))
            distance_m = float(snaps.distance_m[n])
            ranked.append(
                (site, Shelter(site.name, points[n], room, node, distance_m, time_s, remark))
            )
    if len(ranked) > MAX_SHELTERS:
        raise InputError(
            f"shelters: there are {len(ranked):,}, and the limit is {MAX_SHELTERS:,}. "
            "Choose among them with `where`, or use a smaller area."
        )
    _report(remarks, ranked, settings, log)
    return roads, _by_priority(ranked, settings, [site.name for site in sites])


def _sites(settings: Shelters, safety: Safety, roads: Segments, geography: Geography) -> list[Site]:
    covered = geography.extent or shapely.box(*roads.points.min(axis=0), *roads.points.max(axis=0))
    covered = shapely.segmentize(covered.buffer(geography.limit_m), 1000)
    listed = listed_sites(settings, geography.projection.to_degrees(covered), geography.log)
    return listed + (
        mapped_sites(geography.features, covered.difference(safety.area)) if settings.osm else []
    )


def _capacity(site: Site | None, settings: Shelters) -> tuple[int, int, int]:
    low, likely, high = (
        (site and site.capacity) or settings.default_capacity or [DEFAULT_CAPACITY] * 3
    )
    return int(low), int(likely), int(high)


def _seconds_from(danger: Shape, safety: Safety, roads: Segments) -> Floats:
    """Nobody drives on from an exit."""
    return roads.seconds_from(np.unique(roads.ends[roads.inside(danger)]), stops=safety.exits)


def _report(
    remarks: dict[tuple[bool, str], list[str]],
    kept: list[tuple[Site, Shelter]],
    settings: Shelters,
    log: RunLog,
) -> None:
    for (is_listed, remark), names in remarks.items():
        text = f"{len(names):,} {'is' if len(names) == 1 else 'are'} {remark}, and not used"
        if not is_listed:
            log.note(TOPIC, f"Of OpenStreetMap's, {text}.")
        else:
            remedy = (
                " Set allow_in_danger to keep them." if remark.startswith("inside the d") else ""
            )
            log.warn(f"{TOPIC}: {text}: {listing(names)}.{remedy}")
    used = [(site, shelter) for site, shelter in kept if not shelter.remark]
    if closed := [shelter.name for _, shelter in kept if shelter.capacity == (0, 0, 0)]:
        log.warn(f"{TOPIC}: those with the capacity 0 count as closed: {listing(closed)}.")
    unsized = [
        s for site, s in used if not site.capacity and (site.key or not settings.default_capacity)
    ]
    if unsized:
        log.warn(
            f"{TOPIC}: those with no capacity ({len(unsized):,}) get the default_capacity of "
            f"{_capacity(None, settings)[1]:,}: {listing(shelter.name for shelter in unsized)}."
        )
    if used:
        room = sum(_capacity(site, settings)[1] for site, _ in used)
        log.note(
            TOPIC,
            f"{len(used):,} are used, with room for {room:,}. "
            f"They lie {describe_distances([shelter.snap_m for _, shelter in used])}.",
        )
    elif settings.osm or settings.places or settings.file is not None:
        log.warn(f"{TOPIC}: none can be used. `evacflow check` shows why.")


def _by_priority(
    shelters: list[tuple[Site, Shelter]], settings: Shelters, known: list[str]
) -> tuple[Shelter, ...]:
    """Those that a list or a column leaves out follow, farthest first."""
    first = () if isinstance(settings.priority, str) else settings.priority
    for name in first:
        if name not in known:
            raise InputError(
                f"shelters.priority: no shelter is named {name!r}. {suggestion(name, known)}"
            )
    sign = 1 if settings.priority == "nearest" else -1

    def rank(pair: tuple[Site, Shelter]) -> tuple[bool, float, float]:
        site, shelter = pair
        given = first.index(site.name) if site.name in first else site.rank
        return shelter.node < 0, given, sign * shelter.travel_time_s

    return tuple(shelter for _, shelter in sorted(shelters, key=rank))

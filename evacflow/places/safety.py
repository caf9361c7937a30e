"""The safe area, and the exits by which roads enter it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import InputError, counted
from ..geodesy import Floats, Ints, Shape
from ..roads.segments import Segments
from ..run_log import RunLog
from ..scenario.sections import Safe
from .gates import exits_at_rim, gates, loose_ends
from .geography import Geography
from .snapping import STUB_M, Snaps, component_length_m, cut_at, join_snaps, snap
from .unsafe import parts_across_edge, report_covered_area, spared_exits, spared_points

_MEDIAN_M = 50
"""How far apart the two carriageways of a divided road may lie."""


@dataclass(frozen=True)
class Safety:
    area: Shape
    """In metres. Empty where safety is only at points."""
    exits: Ints
    """The nodes at which people leave the roads. The other fields have one entry for each."""
    sites: Floats
    """Where they are safe: at the node, or at the scenario's point beside it."""
    access_s: Floats
    """From the node to the site."""

    @property
    def on_road(self) -> Ints:
        """The exits that are their own site. Nobody goes on from these, as they may from others."""
        return np.asarray(self.exits[self.access_s == 0])


def find_exits(
    safe: Safe | None, hazard: Shape, roads: Segments, geography: Geography, *, reversible: bool
) -> tuple[Segments, Safety]:
    """The safe area with its exits, and the roads cut at these.

    `hazard` is the ground that closures take for good. If lanes are `reversible`, a road that only
    leads out of the safe area is an exit too.
    """
    log = geography.log
    if safe is None:
        roads, safety = _by_default(hazard, roads, geography, reversible)
    elif safe.none:
        return roads, _at_nodes(shapely.Polygon(), np.empty(0, int), roads)
    elif safe.points:
        roads, safety = _at_points(safe, hazard, roads, geography)
    else:
        area = _safe_area(safe, roads, geography)
        roads, safety = _at_edge(area, hazard, safe.allow_in_danger, roads, reversible, log)
    log.note("Safe area", f"Roads enter it at {counted(len(safety.exits), 'place')}.")
    return roads, safety


def _at_nodes(area: Shape, exits: Ints, roads: Segments) -> Safety:
    return Safety(area, exits, sites=roads.points[exits], access_s=np.zeros(len(exits)))


def _by_default(
    hazard: Shape, roads: Segments, geography: Geography, reversible: bool
) -> tuple[Segments, Safety]:
    """Exits where main roads leave the road data."""
    roads, exits = exits_at_rim(roads, geography.danger, geography.extent, reversible)
    exits = exits[spared_exits(roads.points[exits], hazard, geography.log)]
    geography.log.warn(
        "No [safe] is given, so people count as safe where main roads leave the road data, "
        f"in {counted(len(exits), 'place')}. Check them on the map."
    )
    return roads, _at_nodes(shapely.Polygon(), exits, roads)


def _safe_area(safe: Safe, roads: Segments, geography: Geography) -> Shape:
    """The area that the scenario calls safe, without any part of the danger area."""
    if safe.beyond_m is not None:
        near = geography.danger.buffer(safe.beyond_m, quad_segs=32)
        corners = np.concatenate([roads.points, shapely.get_coordinates(near.envelope)])
        world = shapely.box(*corners.min(axis=0) - 20_000, *corners.max(axis=0) + 20_000)
        return world.difference(near)
    return (geography.drawn_safe or shapely.Polygon()).difference(geography.danger)


def _at_edge(
    area: Shape, hazard: Shape, is_trusted: bool, roads: Segments, reversible: bool, log: RunLog
) -> tuple[Segments, Safety]:
    """Exits where roads enter the safe area, less what a hazard takes unless it `is_trusted`."""
    roads = roads.cut_at_edge(area)
    exits = gates(roads, roads.inside(area), reversible)
    if not len(exits):
        raise InputError(
            "safe: no road leads into the safe area. Bring it closer, or use wider road data."
        )
    taken = parts_across_edge(hazard, area)
    if not is_trusted and not taken.is_empty:
        rest = area.difference(taken)
        exits_of_rest = gates(roads, roads.inside(rest), reversible)
        report_covered_area(is_any_left=len(exits_of_rest) > 0, log=log)
        if len(exits_of_rest):
            area = rest
            exits = exits_of_rest

    falls_short = ~shapely.intersects_xy(area, roads.points[loose_ends(roads, reversible)])
    if falls_short.any():
        log.warn(
            "Main roads end at the rim of the road data, short of the safe area, in "
            f"{counted(falls_short.sum(), 'place')}. If they go on in reality, use wider road data."
        )
    return roads, _at_nodes(area, exits, roads)


def _at_points(
    safe: Safe, hazard: Shape, roads: Segments, geography: Geography
) -> tuple[Segments, Safety]:
    """Exits at the scenario's own points.

    A divided road gets one on each carriageway, or people would drive past the point and turn.
    """
    lonlat = np.array([[point.lon, point.lat] for point in safe.points or ()])
    points = geography.projection.metres(lonlat)
    is_open = roads.is_open.any(axis=1)
    connected = component_length_m(roads, np.asarray(is_open)) >= STUB_M
    snaps = snap(points, roads, np.asarray(is_open), connected, geography.limit_m)
    off_road = np.flatnonzero(snaps.segment < 0)
    if len(off_road):
        raise InputError(
            f"safe.points[{off_road[0] + 1}]: has no road within {geography.limit_m:,.0f} m. "
            "Check its lat and lon, or raise network.snap_limit_m."
        )
    if not safe.allow_in_danger:
        is_kept = spared_points(points, geography.danger, hazard, geography.log)
        points = points[is_kept]
        snaps = Snaps._make(column[is_kept] for column in snaps)

    # Each point stands twice in these arrays: on its own road, and across the median.
    roads, nodes = cut_at(roads, join_snaps([snaps, *_across_the_median(snaps, roads)]))
    sites = np.tile(points, (2, 1))
    access_s = np.tile(geography.off_road_s(snaps.distance_m), 2)
    nearest_first = np.flatnonzero(nodes >= 0)[np.argsort(access_s[nodes >= 0], kind="stable")]
    exits, first = np.unique(nodes[nearest_first], return_index=True)
    chosen = nearest_first[first]
    return roads, Safety(shapely.Polygon(), exits, sites[chosen], access_s[chosen])


def _across_the_median(snaps: Snaps, roads: Segments) -> Iterator[Snaps]:
    """For each place, the nearest one on a one-way road close by that runs the other way."""
    along, against = roads.is_open.T.astype(int)
    heading = roads.points[roads.ends[:, 1]] - roads.points[roads.ends[:, 0]]
    heading *= (along - against)[:, None]  # Zero on a two-way road.
    length = np.hypot(*heading.T)
    for segment, share in zip(snaps.segment, snaps.share, strict=True):
        oncoming = heading @ heading[segment] < -0.8 * length * length[segment]
        yield snap(roads.at(segment[None], share), roads, oncoming, oncoming, _MEDIAN_M)

"""A scenario's map projection, with its danger area and its roads."""

from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from ..errors import InputError
from ..geodesy import Floats, Projection, Shape
from ..osm.download import Downloader
from ..roads.classes import class_values
from ..roads.load import Roads, load_roads
from ..roads.overrides import apply_conditions
from ..roads.segments import Segments
from ..run_log import RunLog
from ..scenario import Scenario
from ..scenario.blame import about_table
from .areas import bounding_box, flat, read_area, read_area_source, refuse_swapped
from .distance_slips import short_distances, warn_of_short_distances
from .features import Features
from .obstacles import Obstacles
from .shelter_lists import listed_sites
from .unmapped import find_unmapped, report_unmapped

MARGIN_M = 2000
"""How far a download reaches beyond the danger area, the safe area and the shelters."""
SHELTERS_WITHIN_M = 10_000
"""How far from the danger area a row of a shelter file may lie, and still widen a download."""
DEPOT_WITHIN_M = 20_000
"""The same for the buses' depot."""
ON_THE_ROAD_M = 3
"""A place that is nearer than this to the middle of a road lies on it."""
WIDEST_M = 600_000
"""The side of the square around the danger area outside which roads are dropped."""


@dataclass(frozen=True)
class Geography:
    """What each step of placing exits, shelters, closures and people needs to know."""

    projection: Projection
    danger: Shape
    """In metres, as is every area from here on."""
    drawn_safe: Shape | None
    """The safe area, if the scenario gives it as an area rather than by distance or points."""
    source: Roads
    """The roads as they were read, in degrees."""
    features: Features
    is_mapped: bool
    """Whether the roads' source can also be asked for buildings and water."""
    limit_m: float
    """How far anything may lie from its road."""
    off_road_mps: float
    """The speed between a door and its road."""
    downloader: Downloader
    unmapped: Shape = field(default_factory=shapely.Polygon)
    """Ground that the danger area's raster does not cover, though the danger runs up to it."""
    obstacles: Obstacles = field(default_factory=Obstacles)
    """They are looked for only once the exits are known to be usable."""

    def off_road_s(self, distance_m: Floats) -> Floats:
        """The time for these straight ways between a door and its road."""
        return np.where(distance_m < ON_THE_ROAD_M, 0, distance_m / self.off_road_mps)

    @property
    def log(self) -> RunLog:
        return self.downloader.log

    @property
    def extent(self) -> Shape | None:
        """The area whose roads were asked for, in metres."""
        if not self.source.extent:
            return None
        return self.projection.to_metres(shapely.segmentize(self.source.extent, 0.005))


def read_geography(scenario: Scenario, downloader: Downloader) -> Geography:
    """Read the danger area and the safe area, and then the roads around them."""
    in_degrees, grid = read_area_source(scenario.danger, "danger", downloader)
    projection = Projection.around(in_degrees)
    danger = flat(in_degrees, projection)
    downloader.log.note("Danger area", f"It covers {danger.area / 1e6:,.2f} km².")

    safe = scenario.safe
    drawn_safe = None
    if safe and safe.beyond_m is None and not safe.points and not safe.none:
        drawn_safe = flat(read_area(safe, "safe", downloader), projection)

    downloads = scenario.network.file is None
    extent = _download_extent(scenario, danger, drawn_safe, projection) if downloads else None
    source = load_roads(scenario, extent, downloader)
    unmapped = shapely.Polygon()
    if grid is not None and scenario.danger.threshold is not None:
        found = find_unmapped(grid, grid.above(scenario.danger.threshold), projection)
        roads = replace(source.segments, points=projection.metres(source.segments.points))
        report_unmapped(found, "danger", roads, projection, downloader.log)
        unmapped = found.area
    return Geography(
        projection=projection,
        danger=danger,
        drawn_safe=drawn_safe,
        source=source,
        features=Features(source.osm, downloader, projection),
        is_mapped=downloads or source.osm is not None,
        limit_m=scenario.network.snap_limit_m,
        off_road_mps=_off_road_mps(scenario),
        downloader=downloader,
        unmapped=unmapped,
    )


def _off_road_mps(scenario: Scenario) -> float:
    """Cars take a drive or a car park as they would a service road."""
    if scenario.mode == "walk":
        speed_mps = scenario.walking.speed_mps
    else:
        speed_mps = class_values(scenario.roads)["service"].speed_kph / 3.6
    return speed_mps * scenario.conditions.speed_factor


def _download_extent(
    scenario: Scenario, danger: Shape, drawn_safe: Shape | None, projection: Projection
) -> Shape:
    """A box in degrees around the danger area, the depot and all places to which people may go."""
    safe = scenario.safe
    hull = danger.convex_hull
    near = projection.to_degrees(hull.buffer(SHELTERS_WITHIN_M))
    lonlat = [site.lonlat for site in listed_sites(scenario.shelters, near, RunLog(quiet=True))]
    if safe and safe.points:
        lonlat += [(point.lon, point.lat) for point in safe.points]
    if depot := scenario.buses.depot:
        in_reach = projection.to_degrees(hull.buffer(DEPOT_WITHIN_M))
        if shapely.intersects_xy(in_reach, depot.lon, depot.lat):
            lonlat.append((depot.lon, depot.lat))
    destinations = shapely.points(projection.metres(np.array(lonlat).reshape(-1, 2)))
    beyond_m = safe.beyond_m if safe and safe.beyond_m else 0
    parts = [hull.buffer(beyond_m), *destinations]
    if drawn_safe is not None:  # Only its near side matters.
        parts.append(drawn_safe.intersection(hull.buffer(hull.distance(drawn_safe) + MARGIN_M)))
    box = shapely.GeometryCollection(parts).envelope.buffer(MARGIN_M, join_style="mitre")
    return shapely.box(*np.round(projection.to_degrees(box).bounds, 4))


def roads_in_metres(geography: Geography, scenario: Scenario) -> Segments:
    """The roads in the scenario's weather, projected, and cut at the edge of the danger area."""
    danger = geography.danger
    projection = geography.projection
    roads = apply_conditions(geography.source.segments, scenario.conditions)
    roads = replace(roads, points=projection.metres(roads.points))
    off_centre_m: Floats = np.abs(roads.points[roads.ends]).max(axis=(1, 2))
    roads = roads.keep(off_centre_m < WIDEST_M / 2)
    if len(roads.ends):
        roads = roads.cut_at_edge(danger)
    if not len(roads.ends) or not roads.inside(danger).any():
        covered = bounding_box(geography.source.segments.points)
        with about_table("danger", scenario.danger):
            refuse_swapped([projection.to_degrees(danger)], np.array([True]), covered)
            west, south, east, north = covered.bounds
            if slips := short_distances(scenario):
                raise InputError(f"has no road in it. {slips}")
            raise InputError(
                f"has no road in it. The roads lie from lat {south:.4f} to {north:.4f} and from "
                f"lon {west:.4f} to {east:.4f}. Move the area, or use other roads."
            )
    warn_of_short_distances(scenario, geography.log)
    return roads

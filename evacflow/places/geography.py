"""A scenario's flat map, with its danger area and its roads."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..errors import InputError, about
from ..geodesy import Floats, Projection, Shape
from ..osm.download import Downloader
from ..roads.load import Roads, load_roads
from ..roads.overrides import apply_conditions
from ..roads.segments import Segments
from ..run_log import RunLog
from ..scenario import Scenario
from .areas import flat, key_of, read_area, refuse_swapped
from .features import Features
from .shelter_lists import listed_sites

MARGIN_M = 2000
"""How far a download reaches beyond the danger area, the safe area and the shelters."""
SHELTERS_WITHIN_M = 10_000
"""How far from the danger area a row of a shelter file may lie, and still widen a download."""
WIDEST_M = 600_000


@dataclass(frozen=True)
class Geography:
    projection: Projection
    danger: Shape
    """In metres, as is every area from here on."""
    drawn_safe: Shape | None
    source: Roads
    features: Features
    is_mapped: bool
    """Whether the roads' source can also be asked for buildings and water."""
    limit_m: float
    """How far anything may lie from its road."""
    downloader: Downloader

    @property
    def log(self) -> RunLog:
        return self.downloader.log

    @property
    def extent(self) -> Shape | None:
        """The area whose roads were asked for."""
        asked = self.source.extent
        return asked and self.projection.to_metres(shapely.segmentize(asked, 0.005))


def read_geography(scenario: Scenario, downloader: Downloader) -> Geography:
    in_degrees = read_area(scenario.danger, "danger", downloader)
    projection, safe, drawn = Projection.around(in_degrees), scenario.safe, None
    danger = flat(in_degrees, projection)
    downloader.log.note("Danger area", f"It covers {danger.area / 1e6:,.2f} km².")
    if safe and safe.beyond_m is None and not safe.points and not safe.none:
        drawn = flat(read_area(safe, "safe", downloader), projection)
    downloads = scenario.network.file is None
    around = _download_extent(scenario, danger, drawn, projection) if downloads else None
    source = load_roads(scenario, around, downloader)
    features, limit_m = Features(source.osm, downloader, projection), scenario.network.snap_limit_m
    is_mapped = downloads or source.osm is not None
    return Geography(projection, danger, drawn, source, features, is_mapped, limit_m, downloader)


def _download_extent(
    scenario: Scenario, danger: Shape, drawn_safe: Shape | None, projection: Projection
) -> Shape:
    safe, hull = scenario.safe, danger.convex_hull
    near = projection.to_degrees(hull.buffer(SHELTERS_WITHIN_M))
    lonlat = [site.lonlat for site in listed_sites(scenario.shelters, near, RunLog(quiet=True))]
    lonlat += [(point.lon, point.lat) for point in (safe and safe.points) or ()]
    parts = [hull.buffer((safe and safe.beyond_m) or 0)]
    parts += list(shapely.points(projection.metres(np.array(lonlat).reshape(-1, 2))))
    if drawn_safe is not None:  # Only its near side matters.
        parts.append(drawn_safe.intersection(hull.buffer(hull.distance(drawn_safe) + MARGIN_M)))
    box = shapely.GeometryCollection(parts).envelope.buffer(MARGIN_M, join_style="mitre")
    return shapely.box(*np.round(projection.to_degrees(box).bounds, 4))


def roads_in_metres(geography: Geography, scenario: Scenario) -> Segments:
    """In the scenario's weather, and cut at the edge of the danger area, which must touch them."""
    roads, danger, projection = geography.source.segments, geography.danger, geography.projection
    covered = shapely.box(*roads.points.min(axis=0), *roads.points.max(axis=0))
    roads = apply_conditions(roads, scenario.conditions)
    roads = replace(roads, points=projection.metres(roads.points))
    near: Floats = np.abs(roads.points[roads.ends]).max(axis=(1, 2))
    roads = roads.keep(near < WIDEST_M / 2)
    if len(roads.ends):
        roads = roads.cut_at_edge(danger)
    if not len(roads.ends) or not roads.inside(danger).any():
        with about(key_of("danger", scenario.danger)):
            refuse_swapped([projection.to_degrees(danger)], np.array([True]), covered)
            west, south, east, north = covered.bounds
            raise InputError(
                f"has no road in it. The roads lie from lat {south:.4f} to {north:.4f} and from "
                f"lon {west:.4f} to {east:.4f}. Move the area, or use other roads."
            )
    return roads

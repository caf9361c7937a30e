"""From a scenario to its roads, with its people, exits and shelters on them."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ..errors import InputError, about
from ..geodesy import Floats, Ints, Projection, Shape
from ..journal import Journal
from ..osm.download import Downloader
from ..roads.links import Links, merge_into_links
from ..roads.load import Roads, load_roads
from ..roads.segments import Segments
from ..scenario import Scenario
from .areas import key_of, read_area, refuse_swapped
from .features import Features
from .origins import Origins, gather
from .people import Homes, find_homes
from .safety import Safety, find_exits, safe_area
from .scenery import find_water, known_buildings
from .shelter_lists import listed_sites, mapped_sites
from .shelters import Shelter, place_shelters
from .snapping import describe_distances, snap
from .zones import Zones, form_zones

MARGIN_M = 2000
"""How far a download reaches beyond the danger area, the safe area and the shelters."""
SHELTERS_WITHIN_M = 10_000
"""How far from the danger area a row of a shelter file may lie, and still widen a download."""
WIDEST_M = 600_000


@dataclass(frozen=True)
class Places:
    """Everything is in the metres of the projection."""

    projection: Projection
    danger: Shape
    safety: Safety
    links: Links
    origins: Origins
    zones: Zones
    shelters: tuple[Shelter, ...]
    water: Shape
    buildings: Shape


def locate(scenario: Scenario, downloader: Downloader) -> Places:
    journal, limit_m = downloader.journal, scenario.network.snap_limit_m
    with journal.stage("roads", "Reading the roads"):
        projection, danger, drawn_safe, source = read_ground(scenario, downloader)
        roads = _in_metres(source.segments, danger, projection, scenario)
    with journal.stage("places", "Placing people and shelters"):
        extent = source.extent and projection.to_metres(shapely.segmentize(source.extent, 0.005))
        area = safe_area(scenario.safe, drawn_safe, danger, roads)
        roads, safety = find_exits(
            scenario.safe, area, danger, roads, extent, projection, limit_m, journal
        )
        features = Features(source.osm, downloader, projection)
        is_mapped = source.osm is not None or scenario.network.file is None
        covered = extent or shapely.box(*roads.points.min(axis=0), *roads.points.max(axis=0))
        region = projection.to_degrees(shapely.segmentize(covered.buffer(limit_m), 1000))
        sites = listed_sites(scenario.shelters, region, journal)
        if scenario.shelters.osm:
            sites += mapped_sites(features, covered.buffer(limit_m).difference(area))
        roads, shelters = place_shelters(
            sites, scenario.shelters, danger, safety, roads, projection, limit_m, journal
        )
        terminals = np.array([*safety.exits, *(s.node for s in shelters if s.node >= 0)], int)
        homes = find_homes(scenario.population, danger, roads, features, mapped=is_mapped)
        roads, origins = _put_on_roads(homes, roads, safety, terminals, scenario, journal)
        links = merge_into_links(roads, np.union1d(terminals, origins.node[origins.node >= 0]))
        _check_ways_out(origins, links, terminals, scenario, journal)
        zones = form_zones(origins, links, danger)
        journal.note(
            "People", f"They start at {len(origins.node):,} places in {len(zones.shape):,} zones."
        )
        water = find_water(features, roads.points) if is_mapped else shapely.Polygon()
    return Places(
        projection,
        danger,
        safety,
        links,
        origins,
        zones,
        shelters,
        water,
        known_buildings(features),
    )


def read_ground(
    scenario: Scenario, downloader: Downloader
) -> tuple[Projection, Shape, Shape | None, Roads]:
    """The flat map, the danger area and any drawn safe area on it, and the roads in degrees."""
    in_degrees = read_area(scenario.danger, "danger", downloader)
    projection, safe, drawn = Projection.around(in_degrees), scenario.safe, None
    danger = _flat(in_degrees, projection)
    downloader.journal.note("Danger area", f"It covers {danger.area / 1e6:,.2f} km².")
    if safe and safe.beyond_m is None and not safe.points and not safe.none:
        drawn = _flat(read_area(safe, "safe", downloader), projection)
    around = None
    if scenario.network.file is None:
        around = _download_extent(scenario, danger, drawn, projection)
    return (
        projection,
        danger,
        drawn,
        load_roads(scenario.network, scenario.roads, around, downloader),
    )


def _flat(area: Shape, projection: Projection) -> Shape:
    flat = shapely.make_valid(projection.to_metres(area), method="structure", keep_collapsed=False)
    shapely.prepare(flat)
    return flat


def _download_extent(
    scenario: Scenario, danger: Shape, drawn_safe: Shape | None, projection: Projection
) -> Shape:
    safe, hull = scenario.safe, danger.convex_hull
    near = projection.to_degrees(hull.buffer(SHELTERS_WITHIN_M))
    lonlat = [site.lonlat for site in listed_sites(scenario.shelters, near, Journal(quiet=True))]
    lonlat += [(point.lon, point.lat) for point in (safe and safe.points) or ()]
    parts = [hull.buffer((safe and safe.beyond_m) or 0)]
    parts += list(shapely.points(projection.metres(np.array(lonlat).reshape(-1, 2))))
    if drawn_safe is not None:  # Only its near side matters.
        parts.append(drawn_safe.intersection(hull.buffer(hull.distance(drawn_safe) + MARGIN_M)))
    box = shapely.GeometryCollection(parts).envelope.buffer(MARGIN_M, join_style="mitre")
    return shapely.box(*np.round(projection.to_degrees(box).bounds, 4))


def _in_metres(
    roads: Segments, danger: Shape, projection: Projection, scenario: Scenario
) -> Segments:
    """Cut at the edge of the danger area, which must touch them."""
    covered = shapely.box(*roads.points.min(axis=0), *roads.points.max(axis=0))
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


def _put_on_roads(
    homes: Homes,
    roads: Segments,
    safety: Safety,
    terminals: Ints,
    scenario: Scenario,
    journal: Journal,
) -> tuple[Segments, Origins]:
    limit_m, unsafe = scenario.network.snap_limit_m, ~roads.inside(safety.area)
    leads_out = np.isfinite(roads.seconds_from(terminals, backwards=True))[roads.ends[:, ::-1]]
    connected = np.asarray((leads_out & roads.is_open).any(axis=1))
    snaps = snap(homes.points, roads, roads.frontage & unsafe, connected, limit_m)
    if len(distances_m := snaps.distance_m[snaps.segment >= 0]):
        journal.note("People", f"Homes lie {describe_distances(distances_m)}.")
    return gather(homes, snaps, roads, terminals, unlimited=scenario.population.unlimited)


def _check_ways_out(
    origins: Origins, links: Links, terminals: Ints, scenario: Scenario, journal: Journal
) -> None:
    off_road = origins.node < 0
    cut_off = ~off_road & ~np.isfinite(links.seconds_to(terminals))[origins.node]
    if (off_road | cut_off).all():
        raise InputError(
            "nobody in the danger area has a road to the safe area or to a shelter. Check [safe] "
            "and [shelters], and see the roads with `evacflow roads`."
        )
    if off_road.any():
        journal.warn(
            f"{origins.people[off_road].sum():,} people are more than "
            f"{scenario.network.snap_limit_m:,.0f} m from a road, and count as unreachable."
        )
    if cut_off.any() and not scenario.population.unlimited:
        journal.warn(
            f"{origins.people[cut_off].sum():,} people are on streets from which no road leads to "
            "safety, and count as unreachable. The map shows where."
        )

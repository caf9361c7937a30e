"""Where in the danger area people are: at buildings, along streets, or as a file says."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..errors import InputError, about, listing
from ..geodesy import Bools, Floats, Ints, Projection, Shape
from ..osm.elements import Tags
from ..roads.classes import MAIN_CLASSES
from ..roads.segments import Segments
from ..run_log import RunLog
from ..scenario.fields import MAX_PEOPLE
from ..scenario.levers import Shadow
from ..scenario.sections import Population
from ..tables.columns import PEOPLE, find_column
from ..tables.raster import cells_in, is_raster
from ..tables.read import read_table
from .areas import key_of, refuse_swapped
from .features import BUILDINGS, Features
from .geography import Geography

_TOPIC = "People"
_SAMPLE_M = 50
_LARGEST_FLOOR_M2 = 2000
_FEW_PEOPLE = {"industrial", "warehouse", "manufacture", "retail", "church", "mosque", "temple"}
_NOBODY = {"no", "garage", "garages", "carport", "shed", "roof", "greenhouse", "barn", "stable"}
_NOBODY |= {"farm_auxiliary", "cowshed", "storage_tank", "silo", "service", "ruins", "parking"}


class Homes(NamedTuple):
    points: Floats
    """In metres."""
    people: Floats


def find_homes(population: Population, roads: Segments, geography: Geography) -> Homes:
    danger, log, streets = geography.danger, geography.log, along_streets(roads, geography.danger)
    with about(key_of("population", population)):
        if population.file is not None:
            homes = _from_file(population, danger, streets, geography.projection, log)
            if not 0.5 <= (total := homes.people.sum()) <= MAX_PEOPLE:
                raise InputError(
                    f"has {total:,.0f} people in the danger area. Check its place, crs and column."
                )
            log.note(_TOPIC, f"{total:,.0f} of them are in the danger area.")
            return homes
        homes, choice = streets, population.spread_over
        if choice == "buildings" or (choice is None and geography.is_mapped and population.total):
            buildings = _at_buildings(danger, geography.features)
            if choice and not len(buildings.people):
                raise InputError('no building is mapped in the danger area. Spread over "streets".')
            if choice or _covers(buildings, streets):
                homes = buildings
        if not len(homes.people):
            raise InputError("no street in the danger area can have homes on it. Widen the area.")
    where = "along the streets" if homes is streets else f"over {len(homes.people):,} buildings"
    log.note(_TOPIC, f"They are spread {where} in the danger area.")
    return homes._replace(people=homes.people * (population.total or 1) / homes.people.sum())


def shadow_homes(
    shadow: Shadow, ring: Shape, population: Population, roads: Segments, geography: Geography
) -> Homes:
    """Those in the ring around the danger area who leave unasked."""
    homes = along_streets(roads, ring)
    if not len(homes.people):
        raise InputError("shadow: no street lies in the ring, outside the safe area. Widen it.")
    if shadow.total is not None:
        total, basis = float(shadow.total), "as given"
    elif population.total:
        length_m = max(along_streets(roads, geography.danger).people.sum(), 1)
        total = population.total * homes.people.sum() / length_m
        basis = "if its streets are as full as those in danger"
    else:
        with about(key_of("population", population)):
            homes = _from_file(population, ring, homes, geography.projection, RunLog(quiet=True))
        total, basis = homes.people.sum(), "by the population's file"
    geography.log.note(
        "Shadow", f"The ring holds {total:,.0f} people, {basis}; {shadow.share:.0%} leave."
    )
    people = homes.people * shadow.share * total / max(homes.people.sum(), 1e-9)
    return Homes(homes.points[people > 0], people[people > 0])


def along_streets(roads: Segments, area: Shape) -> Homes:
    """Points that each stand for a length of street. A divided road counts once."""
    chosen = np.flatnonzero(roads.frontage & roads.inside(area) & (roads.length_m > 0))
    parts = np.ceil(roads.length_m[chosen] / _SAMPLE_M).astype(int)
    segment, count = np.repeat(chosen, parts), np.repeat(parts, parts)
    place = np.arange(len(segment)) - np.repeat(np.cumsum(parts) - parts, parts)
    halves = [s.highway in MAIN_CLASSES and not (s.forward and s.backward) for s in roads.streets]
    weight = np.where(halves, 0.5, 1)[roads.street[segment]]
    return Homes(roads.at(segment, (place + 0.5) / count), weight * roads.length_m[segment] / count)


def _at_buildings(danger: Shape, features: Features) -> Homes:
    tags, shapes = features.within(danger, "buildings", BUILDINGS)
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    kinds = [t["building"] for t in tags]
    use = np.array([0 if kind in _NOBODY else 0.1 if kind in _FEW_PEOPLE else 1 for kind in kinds])
    floor_m2 = np.minimum(shapely.area(shapes), _LARGEST_FLOOR_M2)
    floor_m2[shapely.get_dimensions(shapes) < 2] = 100
    levels = np.array(list(map(_levels, tags)), float)
    usual = np.nanmedian(levels) if np.isfinite(levels).sum() > len(levels) / 2 else 1
    weight = use * floor_m2 * np.nan_to_num(levels, nan=usual)
    kept = (weight > 0) & shapely.intersects_xy(danger, centres)
    return Homes(centres[kept], weight[kept])


def _levels(tags: Tags) -> float:
    text = tags.get("building:levels", "")
    return int(text) if text.isdecimal() and len(text) < 3 and int(text) else np.nan


def _covers(buildings: Homes, streets: Homes) -> bool:
    """Whether buildings are mapped along most streets. A few would draw everyone to them."""
    if not len(buildings.people) or not len(streets.people):
        return bool(len(buildings.people))
    distance_m, _ = KDTree(buildings.points).query(streets.points)
    return bool(np.average(distance_m < 60, weights=streets.people) >= 0.6)


def _from_file(
    population: Population, danger: Shape, streets: Homes, projection: Projection, log: RunLog
) -> Homes:
    region = projection.to_degrees(danger)
    shapely.prepare(region)
    if is_raster(population.file):
        shapes, people = cells_in(population, region, _TOPIC, log)
    else:
        shapes, people = _rows_in(population, region, log)
    shapes = shapely.make_valid(projection.to_metres(shapes), method="structure")
    is_area = shapely.area(shapes) > 0
    areas = _over_areas(shapes[is_area], people[is_area], danger, streets)
    centres = shapely.get_coordinates(shapely.centroid(shapes[~is_area]))
    spots = _around_points(Homes(centres, people[~is_area]), population.spread_m, streets, log)
    homes = Homes(*map(np.concatenate, zip(areas, spots, strict=True)))
    return Homes(*(column[homes.people > 0] for column in homes))


def _rows_in(population: Population, region: Shape, log: RunLog) -> tuple[Shape, Floats]:
    table = read_table(population, _TOPIC, log)
    column = str(find_column(table.cells, "column", population.column, PEOPLE, required=True))
    inside = shapely.intersects(region, table.shapes)
    refuse_swapped(table.shapes, ~inside, region)
    people = table.numbers(column, inside)
    log.note(_TOPIC, f"{inside.sum():,} rows touch the danger area; {column!r} counts them.")
    if blank := table.cells.index[inside][np.isnan(people)].tolist():
        log.warn(f"{_TOPIC}: the rows {listing(blank)} have no number, and count as nobody.")
    return table.shapes[inside], np.nan_to_num(people)


def _over_areas(shapes: Shape, people: Floats, danger: Shape, streets: Homes) -> Homes:
    """An area counts by the share of it that is in danger."""
    shapely.prepare(danger)
    parts, straddles = shapes.copy(), ~shapely.contains(danger, shapes)
    parts[straddles] = shapely.intersection(shapes[straddles], danger)
    share = shapely.area(parts) / shapely.area(shapes)
    parts, people = parts[share > 0], (people * share)[share > 0]
    owner, sample = shapely.STRtree(shapely.points(streets.points)).query(parts, "intersects")
    centres = shapely.get_coordinates(shapely.point_on_surface(parts))
    return _shared_out(Homes(centres, people), owner, streets, sample)


def _around_points(spots: Homes, spread_m: float | None, streets: Homes, log: RunLog) -> Homes:
    """The centre of a cell stands for all of it, and would load a single street."""
    if spread_m is None and len(distinct := np.unique(spots.points, axis=0)) >= 10:
        spacing_m = float(np.median(KDTree(distinct).query(distinct, k=2)[0][:, 1]))
        spread_m = min(spacing_m, 1000) if spacing_m > 2 * _SAMPLE_M else 0
    if not spread_m or not len(spots.people):
        return spots
    log.note(_TOPIC, f"Each point is spread over its own streets within {spread_m:,.0f} m.")
    distinct, which = np.unique(spots.points, axis=0, return_inverse=True)
    distance_m, owner = KDTree(distinct).query(streets.points)
    near: Bools = distance_m <= spread_m
    merged = Homes(distinct, np.bincount(which.ravel(), spots.people).astype(float))
    return _shared_out(merged, owner[near], streets, np.flatnonzero(near))


def _shared_out(groups: Homes, owner: Ints, streets: Homes, sample: Ints) -> Homes:
    """Each group goes to the street samples that it owns, or stays where it is if it owns none."""
    length_m = np.bincount(owner, streets.people[sample], len(groups.people))
    shares = groups.people[owner] * streets.people[sample] / length_m[owner]
    return Homes(
        np.concatenate([streets.points[sample], groups.points[length_m == 0]]),
        np.concatenate([shares, groups.people[length_m == 0]]),
    )

"""Where in the danger area people are: at buildings, along streets, or as a file says."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..errors import InputError, SettingError, error_at
from ..geodesy import Bools, Floats, Ints, Shape, kilometres
from ..osm.elements import Tags
from ..roads.classes import MAIN_CLASSES
from ..roads.segments import Segments
from ..run_log import RunLog, Weight
from ..scenario.blame import about_table
from ..scenario.fields import MAX_PEOPLE
from ..scenario.groups import Group
from ..scenario.levers import Shadow
from ..scenario.sections import Population
from .areas import flat, read_area, union
from .buildings import fullness, fullness_by_day, storeys
from .census import LEAST_POINTS, TOPIC, Census, read_census, uncovered_streets
from .features import BUILDINGS
from .geography import Geography

_SAMPLE_M = 50
"""The longest stretch of street for which one point stands."""
_MOST_SAMPLES = 10_000
_MOSTLY = 0.8
_LARGEST_FLOOR_M2 = 2000
_POINT_FLOOR_M2 = 100
"""The floor area of a building that is mapped with no outline."""

_Occupancy = Callable[[Tags], float]


class Homes(NamedTuple):
    points: Floats
    """In metres."""
    people: Floats
    """Until a total is spread over them, a weight: metres of street, or floor area."""

    def where(self, keep: Bools) -> "Homes":
        return Homes(self.points[keep], self.people[keep])

    def by_place(self) -> tuple["Homes", Ints]:
        """Those at one point as one, in the order of the first at each; and each home's place.

        Every group, and every need within it, may have people in the same buildings.
        """
        _, first, place = np.unique(self.points, axis=0, return_index=True, return_inverse=True)
        place = np.argsort(np.argsort(first))[place.ravel()]
        people = np.bincount(place, self.people).astype(float)
        return Homes(self.points[np.sort(first)], people), place


def join_homes(*groups: Homes) -> Homes:
    return Homes(
        points=np.concatenate([group.points for group in groups]),
        people=np.concatenate([group.people for group in groups]),
    )


def find_homes(population: Population, roads: Segments, geography: Geography) -> Homes:
    """The people in the danger area: those of a file, or a total that is spread over it."""
    streets = along_streets(roads, geography.danger)
    with about_table("population", population):
        if population.file is None:
            return _spread_total(population, streets, geography)
        census = read_census(population, geography.danger, geography.projection, geography.log)
        homes = _from_census(census, population.spread_m, geography.danger, streets, geography.log)
        total = homes.people.sum()
        if not 0.5 <= total <= MAX_PEOPLE:
            raise InputError(
                f"has {total:,.0f} people in the danger area. Check its place, crs and column."
            )
    geography.log.note(TOPIC, f"{total:,.0f} of them are in the danger area.")
    _warn_of_uncovered(census, streets, "the danger area", geography)
    return homes


def group_homes(group: Group, number: int, roads: Segments, geography: Geography) -> Homes:
    """Those of `groups[number]` who are in the danger area. There may be none."""
    key = f"groups[{number}]"
    area = geography.danger
    if group.area:
        own = flat(read_area(group.area, f"{key}.area", geography.downloader), geography.projection)
        area = union(own.intersection(area))
        if not area.area:
            geography.log.warn(
                f"{key}.area lies outside the danger area, so none of {group.name!r} have to "
                "leave. If they should, check its place.",
                Weight.PEOPLE,
            )
            return Homes(np.empty((0, 2)), np.empty(0))
        if group.total and area.area < _MOSTLY * own.area:
            geography.log.warn(
                f"Only {area.area / own.area:.0%} of {key}.area lies in the danger area, and all "
                f"{group.total:,} of {group.name!r} are put there. Lower the total if some are not."
            )
    streets = along_streets(roads, geography.danger)
    streets = streets.where(shapely.intersects_xy(area, streets.points))
    with about_table(key, group):
        if group.file is None:
            homes, where = _places_for(group, area, streets, geography, fullness_by_day)
            homes = homes if len(homes.people) else _over_open_ground(area)
            homes = Homes(homes.points, homes.people * (group.total or 0) / homes.people.sum())
        else:
            census = read_census(group, area, geography.projection, geography.log)
            homes = _from_census(census, group.spread_m, area, streets, geography.log)
            where = "as their file says"
    total = homes.people.sum()
    if group.file is not None and total < 0.5:
        geography.log.warn(
            f"{key}.file has none of {group.name!r} in the danger area. Check its place, crs and "
            "column.",
            Weight.PEOPLE,
        )
    geography.log.note("Groups", f"{group.name}: {total:,.0f} in the danger area, spread {where}.")
    return homes.where(homes.people > 0)


def shadow_homes(
    shadow: Shadow, ring: Shape, population: Population, roads: Segments, geography: Geography
) -> Homes:
    """Those in the ring around the danger area who leave unasked."""
    homes = along_streets(roads, ring)
    if not len(homes.people):
        raise error_at("shadow", "no street lies in the ring, outside the safe area. Widen it.")
    if shadow.total is not None:
        total, basis = float(shadow.total), "as given"
    elif population.total:
        length_m = max(along_streets(roads, geography.danger).people.sum(), 1)
        total = population.total * homes.people.sum() / length_m
        basis = "if its streets are as full as those in danger"
    else:
        quiet = RunLog(quiet=True)
        with about_table("population", population):
            census = read_census(population, ring, geography.projection, quiet)
        _warn_of_uncovered(census, homes, "the shadow's ring", geography)
        homes = _from_census(census, population.spread_m, ring, homes, quiet)
        total, basis = homes.people.sum(), "by the population's file"
    geography.log.note(
        "Shadow", f"The ring holds {total:,.0f} people, {basis}; {shadow.share:.0%} leave."
    )
    people = homes.people * shadow.share * total / max(homes.people.sum(), 1e-9)
    return Homes(homes.points, people).where(people > 0)


def along_streets(roads: Segments, area: Shape) -> Homes:
    """Points that each stand for a length of street. A divided road counts once."""
    chosen = np.flatnonzero(roads.frontage & roads.inside(area) & (roads.length_m > 0))
    parts = np.ceil(roads.length_m[chosen] / _SAMPLE_M).astype(int)
    # From here on there is one entry for each part of a segment.
    segment = np.repeat(chosen, parts)
    part_count = np.repeat(parts, parts)
    part = np.arange(len(segment)) - np.repeat(np.cumsum(parts) - parts, parts)
    is_divided = [
        street.highway in MAIN_CLASSES and not (street.forward and street.backward)
        for street in roads.streets
    ]
    weight = np.where(is_divided, 0.5, 1)[roads.street[segment]]
    return Homes(
        points=roads.at(segment, (part + 0.5) / part_count),
        people=weight * roads.length_m[segment] / part_count,
    )


def _spread_total(population: Population, streets: Homes, geography: Geography) -> Homes:
    homes, where = _places_for(population, geography.danger, streets, geography, fullness)
    if not len(homes.people):
        raise InputError(
            "no street in the danger area can have homes on it. Widen the area.", key="danger"
        )
    geography.log.note(TOPIC, f"They are spread {where} in the danger area.")
    return Homes(homes.points, homes.people * (population.total or 1) / homes.people.sum())


def _places_for(
    population: Population, area: Shape, streets: Homes, geography: Geography, occupancy: _Occupancy
) -> tuple[Homes, str]:
    """The buildings, if the scenario says so or enough are mapped, or else the streets.

    The text says which.
    """
    homes = streets
    if population.spread_over == "buildings":
        homes = _at_buildings(area, geography, occupancy)
        if not len(homes.people):
            own = "the danger area" if area is geography.danger else "its area"
            raise SettingError(
                f'no building is mapped in {own}. Spread over "streets".', setting="spread_over"
            )
    elif population.spread_over is None and geography.is_mapped and population.total:
        buildings = _at_buildings(area, geography, occupancy, optional=True)
        if _covers(buildings, streets):
            homes = buildings
    if homes is not streets:
        return homes, f"over {len(homes.people):,} buildings"
    return homes, "along the streets" if len(homes.people) else "over open ground"


def _over_open_ground(area: Shape) -> Homes:
    """Points all over an area with no street and no building, such as a beach."""
    apart_m = max(_SAMPLE_M, np.sqrt(area.envelope.area / _MOST_SAMPLES))
    west, south, east, north = area.bounds
    x, y = np.meshgrid(np.arange(west, east, apart_m), np.arange(south, north, apart_m))
    grid = np.column_stack([x.ravel(), y.ravel()]) + apart_m / 2
    points = grid[shapely.intersects_xy(area, grid)]
    if not len(points):
        points = shapely.get_coordinates(area.point_on_surface())
    return Homes(points, np.ones(len(points)))


def _at_buildings(
    area: Shape, geography: Geography, occupancy: _Occupancy, *, optional: bool = False
) -> Homes:
    """The buildings in a part of the danger area, weighted by their use and all their floors."""
    otherwise = 'People are spread along the streets, unless population.spread_over is "buildings".'
    tags, shapes = geography.features.within(
        geography.danger, "buildings", BUILDINGS, optional=optional, otherwise=otherwise
    )
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    in_use = np.array([occupancy(building) for building in tags])
    floor_m2 = np.minimum(shapely.area(shapes), _LARGEST_FLOOR_M2)
    floor_m2[shapely.get_dimensions(shapes) < 2] = _POINT_FLOOR_M2
    levels = np.array([storeys(building) for building in tags], float)
    most_have_levels = np.isfinite(levels).sum() > len(levels) / 2
    usual_levels = np.nanmedian(levels) if most_have_levels else 1
    weight = in_use * floor_m2 * np.nan_to_num(levels, nan=usual_levels)
    return Homes(centres, weight).where((weight > 0) & shapely.intersects_xy(area, centres))


def _covers(buildings: Homes, streets: Homes) -> bool:
    """Whether buildings are mapped along most streets. A few would draw everyone to them."""
    if not len(buildings.people) or not len(streets.people):
        return bool(len(buildings.people))
    distance_m, _ = KDTree(buildings.points).query(streets.points)
    return bool(np.average(distance_m < 60, weights=streets.people) >= 0.6)


def _from_census(
    census: Census, spread_m: float | None, area: Shape, streets: Homes, log: RunLog
) -> Homes:
    """The people whom a raster or a table puts in an area, moved to the `streets` there."""
    shapes = census.shapes
    people = census.people
    is_area = shapely.area(shapes) > 0
    in_polygons = _over_polygons(shapes[is_area], people[is_area], area, streets)
    centres = shapely.get_coordinates(shapely.centroid(shapes[~is_area]))
    at_points = _around_points(Homes(centres, people[~is_area]), spread_m, streets, log)
    homes = join_homes(in_polygons, at_points)
    return homes.where(homes.people > 0)


def _warn_of_uncovered(census: Census, streets: Homes, area: str, geography: Geography) -> None:
    uncovered = streets.where(uncovered_streets(census, streets.points, streets.people))
    if length_m := uncovered.people.sum():
        layer = "file" if census.frame is None else "raster"
        geography.log.warn(
            f"{TOPIC}: the {layer} covers only a part of {area}. {kilometres(length_m)} of its "
            f"streets, {length_m / streets.people.sum():.0%}, lie outside it, and count as empty. "
            "If people live there, give a population.file that covers them.",
            Weight.PEOPLE,
            geography.projection.degrees(uncovered.points),
        )


def _over_polygons(polygons: Shape, people: Floats, area: Shape, streets: Homes) -> Homes:
    """Spread each polygon's people over its streets. It counts by its share in the area."""
    shapely.prepare(area)
    straddles = ~shapely.contains(area, polygons)
    parts = polygons.copy()
    parts[straddles] = shapely.intersection(polygons[straddles], area)
    share = shapely.area(parts) / shapely.area(polygons)
    parts = parts[share > 0]
    people = (people * share)[share > 0]
    owner, sample = shapely.STRtree(shapely.points(streets.points)).query(parts, "intersects")
    centres = shapely.get_coordinates(shapely.point_on_surface(parts))
    return _shared_out(Homes(centres, people), owner, streets, sample)


def _around_points(spots: Homes, spread_m: float | None, streets: Homes, log: RunLog) -> Homes:
    """Spread each point's people over the streets that are nearer to it than to any other.

    A point may be the centre of a census cell, all of whose people would else load one street.
    """
    if spread_m is None:
        spread_m = _default_spread_m(spots.points)
    if not spread_m or not len(spots.people):
        return spots
    log.note(TOPIC, f"Each point is spread over its own streets within {spread_m:,.0f} m.")
    distinct, which = np.unique(spots.points, axis=0, return_inverse=True)
    distance_m, owner = KDTree(distinct).query(streets.points)
    near: Bools = distance_m <= spread_m
    merged = Homes(distinct, np.bincount(which.ravel(), spots.people).astype(float))
    return _shared_out(merged, owner[near], streets, np.flatnonzero(near))


def _default_spread_m(points: Floats) -> float:
    """The usual distance between neighbours. 0 for a few points, or ones as dense as addresses."""
    distinct = np.unique(points, axis=0)
    if len(distinct) < LEAST_POINTS:
        return 0
    distances_m, _ = KDTree(distinct).query(distinct, k=2)  # The nearest is the point itself.
    spacing_m = float(np.median(distances_m[:, 1]))
    return min(spacing_m, 1000) if spacing_m > 2 * _SAMPLE_M else 0


def _shared_out(groups: Homes, owner: Ints, streets: Homes, sample: Ints) -> Homes:
    """Share each group among its points of street, by length. One with none stays where it is.

    The group `owner[i]` has the point `sample[i]` of `streets`.
    """
    length_m = np.bincount(owner, streets.people[sample], len(groups.people))
    people = groups.people[owner] * streets.people[sample] / length_m[owner]
    return join_homes(Homes(streets.points[sample], people), groups.where(length_m == 0))

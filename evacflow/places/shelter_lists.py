"""Possible shelters, from the scenario's own list, a file or OpenStreetMap."""

import math

import numpy as np
import shapely

from ..errors import InputError, listing
from ..geodesy import Bools, Shape
from ..osm.elements import Tags
from ..run_log import RunLog, Weight
from ..scenario.blame import about_table
from ..scenario.fields import MAX_PEOPLE, Corners
from ..scenario.shelters import Shelters
from ..tables.columns import find_column
from ..tables.read import Table, read_table
from .areas import refuse_swapped
from .features import Features
from .shelter_areas import area_column, read_floors
from .shelter_columns import TOPIC, capacity_column, read_capacities, read_names, unused_numbers
from .shelter_states import closed_rows, is_out_of_use
from .sites import CLOSED, Site, without_repeats

_KINDS = {
    "amenity": ("school", "community_centre"),
    "leisure": ("sports_hall",),
    "emergency": ("assembly_point",),
    "evacuation_center": ("yes",),
}


def listed_sites(shelters: Shelters, region: Shape, log: RunLog) -> list[Site]:
    """The scenario's own, and the file's rows that lie in a region given in degrees."""
    sites = []
    for number, place in enumerate(shelters.places, 1):
        key = f"shelters.places[{number}]"
        lonlat = place.lon, place.lat
        with about_table(key, place):
            refuse_swapped([shapely.Point(lonlat)], np.array([True]), region)
        name = place.name or f"Shelter {number}"
        kind = "" if place.name else name
        sites.append(Site(name, lonlat, capacity=place.capacity, key=key, kind=kind))
    if shelters.file is not None:
        with about_table("shelters", shelters):
            table = read_table(shelters, TOPIC, log)
            near = shapely.intersects(region, table.shapes)
            refuse_swapped(table.shapes, ~near, region)
            sites += _rows(table, near, shelters, log)
        if far := table.cells.index[~near].tolist():
            log.warn(
                f"{TOPIC}: {len(far):,} of {len(near):,} rows lie outside the area of the roads, "
                f"and are left out (rows {listing(far)}).",
                Weight.DETAIL,
            )
    return without_repeats(sites, log)


def _rows(table: Table, near: Bools, shelters: Shelters, log: RunLog) -> list[Site]:
    cells = table.cells[near]
    names = read_names(cells, shelters, log)
    column = capacity_column(cells, shelters, log)
    rank_column = find_column(cells, "priority", shelters.priority_column, ())
    blank = np.full(len(cells), np.nan)
    people = read_capacities(table, column, near, log) if column else blank
    ranks = table.numbers(rank_column, near) if rank_column else blank
    closed_by = closed_rows(cells, names, shelters, log)
    is_unsized = near.copy()
    is_unsized[near] = np.isnan(people)
    floor_column = area_column(cells, shelters, log) if is_unsized.any() else None
    floors = read_floors(table, floor_column, is_unsized, shelters) if floor_column else {}
    taken = [column, rank_column, floor_column, shelters.lat_column, shelters.lon_column]
    unused = unused_numbers(cells[np.isnan(people)], taken)
    points = shapely.get_coordinates(shapely.point_on_surface(table.shapes[near])).tolist()
    outlines = _outlines(table.shapes[near])
    return [
        Site(
            name=names[number] or f"Shelter in row {row}",
            lonlat=tuple(points[number]),
            capacity=CLOSED if closed_by[number] else _as_corners(people[number]),
            key=f"row {row}",
            rank=math.inf if np.isnan(ranks[number]) else ranks[number],
            kind="" if names[number] else "Shelter",
            closed_by=closed_by[number],
            unused_columns=unused,
            floor=floors.get(row),
            outline=outlines[number],
        )
        for number, row in enumerate(cells.index)
    ]


def _outlines(shapes: Shape) -> Shape:
    """None for each point and line."""
    return np.where(shapely.area(shapes) > 0, shapes, None)


def _as_corners(people: float) -> Corners | None:
    return None if np.isnan(people) else (int(min(people, MAX_PEOPLE)),) * 3


def mapped_sites(features: Features, area: Shape) -> tuple[list[Site], Shape]:
    """Schools, halls and assembly points that are in use, and their shapes in metres.

    Those on the grounds of another are part of it.
    """
    log = features.downloader.log
    try:
        found = features.within(area, "schools, halls and assembly points", _KINDS)
    except InputError as error:
        raise InputError(str(error), key="shelters.osm") from None
    is_gone = np.array([is_out_of_use(tags) for tags in found.tags], bool)
    if gone := [tags.get("name", _kind(tags)) for tags in found.where(is_gone).tags]:
        log.note(
            TOPIC,
            f"Of OpenStreetMap's, {len(gone):,} are historical, disused or being built, and not "
            f"used: {listing(gone)}.",
        )
    tags, shapes = found.where(~is_gone)
    centres = shapely.point_on_surface(shapes)
    size = shapely.area(shapes)
    outer, inner = shapely.STRtree(centres).query(shapes, "contains")
    is_smaller = (size[inner] < size[outer]) | ((size[inner] == size[outer]) & (inner > outer))
    names = [t.get("name", "") for t in tags]
    for grounds, part in zip(outer[is_smaller], inner[is_smaller], strict=True):
        names[grounds] = names[grounds] or names[part]
    lonlat = features.projection.degrees(shapely.get_coordinates(centres)).tolist()
    outlines = _outlines(features.projection.to_degrees(shapes))
    sites = []
    outermost = np.setdiff1d(np.arange(len(tags)), inner[is_smaller])
    for number in outermost:
        kind = _kind(tags[number])
        site = Site(
            name=names[number] or f"Unnamed {kind}",
            lonlat=tuple(lonlat[number]),
            capacity=None,
            key=None,
            kind="" if names[number] else kind.capitalize(),
            outline=outlines[number],
            mapped_as=kind,
        )
        sites.append(site)
    log.note(TOPIC, f"OpenStreetMap offers {len(sites):,} nearby.")
    return sites, shapes[outermost]


def _kind(tags: Tags) -> str:
    """Such as "school" or "sports hall"."""
    key = next(key for key, values in _KINDS.items() if tags.get(key) in values)
    return "evacuation centre" if key == "evacuation_center" else tags[key].replace("_", " ")

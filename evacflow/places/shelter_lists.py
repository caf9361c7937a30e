"""Possible shelters, from the scenario's own list, a file or OpenStreetMap."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import about, listing
from ..geodesy import Bools, Shape
from ..run_log import RunLog
from ..scenario.fields import MAX_PEOPLE, Corners
from ..scenario.sections import Shelters
from ..tables.columns import CAPACITY, NAME, find_column
from ..tables.numbers import text_of
from ..tables.read import Table, read_table
from .areas import key_of, refuse_swapped
from .features import Features

TOPIC = "Shelters"

_KINDS = {
    "amenity": ("school", "community_centre"),
    "leisure": ("sports_hall",),
    "emergency": ("assembly_point",),
    "evacuation_center": ("yes",),
}


@dataclass(frozen=True)
class Site:
    name: str
    lonlat: tuple[float, float]
    capacity: Corners | None
    key: str | None
    """Where the scenario lists it. None for one that OpenStreetMap offers."""
    rank: float = math.inf
    """Its number in the priority column."""


def listed_sites(shelters: Shelters, region: Shape, log: RunLog) -> list[Site]:
    """The scenario's own, and the file's rows that lie in a region given in degrees."""
    sites = []
    for number, place in enumerate(shelters.places, 1):
        key, lonlat = f"shelters.places[{number}]", (place.lon, place.lat)
        with about(key):
            refuse_swapped([shapely.Point(lonlat)], np.array([True]), region)
        sites.append(Site(place.name or f"Shelter {number}", lonlat, place.capacity, key))
    if shelters.file is not None:
        with about(key_of("shelters", shelters)):
            table = read_table(shelters, TOPIC, log)
            near = shapely.intersects(region, table.shapes)
            refuse_swapped(table.shapes, ~near, region)
            sites += _rows(table, near, shelters, log)
        if far := table.cells.index[~near].tolist():
            log.warn(
                f"{TOPIC}: {len(far):,} of {len(near):,} rows lie outside the area of the roads, "
                f"and are left out (rows {listing(far)})."
            )
    return sites


def _rows(table: Table, near: Bools, shelters: Shelters, log: RunLog) -> list[Site]:
    cells, count = table.cells[near], int(near.sum())
    name = find_column(cells, "name_column", shelters.name_column, NAME)
    room = find_column(cells, "capacity_column", shelters.capacity_column, CAPACITY)
    order = find_column(cells, "priority", shelters.priority_column, ())
    for what, key, column in ("names", "name", name), ("capacities", "capacity", room):
        found = f"The {what} are in the column {column!r}."
        missing = f"No column of {what} was found. Set {key}_column to one of {listing(cells, 25)}."
        if column or key == "name":
            log.note(TOPIC, found if column else missing)
        else:
            log.warn(f"{TOPIC}: {missing}")
    names = [" ".join(text_of(cell).split()) for cell in cells[name]] if name else [""] * count
    rooms = table.numbers(room, near, whole=True) if room else np.full(count, np.nan)
    ranks = table.numbers(order, near) if order else np.full(count, np.nan)
    points = shapely.get_coordinates(shapely.point_on_surface(table.shapes[near])).tolist()
    return [
        Site(
            name=text or f"Shelter in row {row}",
            lonlat=(lon, lat),
            capacity=None if np.isnan(people) else (int(min(people, MAX_PEOPLE)),) * 3,
            key=f"row {row}",
            rank=math.inf if np.isnan(rank) else rank,
        )
        for row, text, (lon, lat), people, rank in zip(
            cells.index, names, points, rooms, ranks, strict=True
        )
    ]


def mapped_sites(features: Features, area: Shape) -> list[Site]:
    """Schools, halls and assembly points. Those on the grounds of another are part of it."""
    tags, shapes = features.within(area, "schools, halls and assembly points", _KINDS)
    centres, size = shapely.point_on_surface(shapes), shapely.area(shapes)
    outer, inner = shapely.STRtree(centres).query(shapes, "contains")
    is_smaller = (size[inner] < size[outer]) | ((size[inner] == size[outer]) & (inner > outer))
    names = [t.get("name", "") for t in tags]
    for grounds, part in zip(outer[is_smaller], inner[is_smaller], strict=True):
        names[grounds] = names[grounds] or names[part]
    lonlat = features.projection.degrees(shapely.get_coordinates(centres)).tolist()
    sites = []
    for number in np.setdiff1d(np.arange(len(tags)), inner[is_smaller]):
        key = next(key for key, values in _KINDS.items() if tags[number].get(key) in values)
        kind = "evacuation centre" if key == "evacuation_center" else tags[number][key]
        name = names[number] or f"Unnamed {kind.replace('_', ' ')}"
        sites.append(Site(name, (lonlat[number][0], lonlat[number][1]), None, None))
    features.downloader.log.note(TOPIC, f"OpenStreetMap offers {len(sites):,} nearby.")
    return sites

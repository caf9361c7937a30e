"""Possible shelters, from the scenario's own list, a file or OpenStreetMap."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import about, listing
from ..geodesy import Bools, Shape
from ..osm.elements import Tags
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
    """A place that may serve as a shelter, before it is put on the roads."""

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
        key = f"shelters.places[{number}]"
        lonlat = place.lon, place.lat
        with about(key):
            refuse_swapped([shapely.Point(lonlat)], np.array([True]), region)
        name = place.name or f"Shelter {number}"
        sites.append(Site(name, lonlat, capacity=place.capacity, key=key))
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
    cells = table.cells[near]
    name_column = find_column(cells, "name_column", shelters.name_column, NAME)
    capacity_column = find_column(cells, "capacity_column", shelters.capacity_column, CAPACITY)
    rank_column = find_column(cells, "priority", shelters.priority_column, ())
    _report_columns(name_column, capacity_column, listing(cells, 25), log)

    names = [""] * len(cells)
    if name_column:
        names = [" ".join(text_of(cell).split()) for cell in cells[name_column]]
    blank = np.full(len(cells), np.nan)
    capacities = table.numbers(capacity_column, near, whole=True) if capacity_column else blank
    ranks = table.numbers(rank_column, near) if rank_column else blank
    points = shapely.get_coordinates(shapely.point_on_surface(table.shapes[near])).tolist()
    return [
        Site(
            name=name or f"Shelter in row {row}",
            lonlat=(lon, lat),
            capacity=None if np.isnan(capacity) else (int(min(capacity, MAX_PEOPLE)),) * 3,
            key=f"row {row}",
            rank=math.inf if np.isnan(rank) else rank,
        )
        for row, name, (lon, lat), capacity, rank in zip(
            cells.index, names, points, capacities, ranks, strict=True
        )
    ]


def _report_columns(names: str | None, capacities: str | None, choices: str, log: RunLog) -> None:
    if names:
        log.note(TOPIC, f"The names are in the column {names!r}.")
    else:
        log.note(TOPIC, f"No column of names was found. Set name_column to one of {choices}.")
    if capacities:
        log.note(TOPIC, f"The capacities are in the column {capacities!r}.")
    else:
        log.warn(
            f"{TOPIC}: No column of capacities was found. Set capacity_column to one of {choices}."
        )


def mapped_sites(features: Features, area: Shape) -> list[Site]:
    """Schools, halls and assembly points. Those on the grounds of another are part of it."""
    tags, shapes = features.within(area, "schools, halls and assembly points", _KINDS)
    centres = shapely.point_on_surface(shapes)
    size = shapely.area(shapes)
    outer, inner = shapely.STRtree(centres).query(shapes, "contains")
    is_smaller = (size[inner] < size[outer]) | ((size[inner] == size[outer]) & (inner > outer))
    names = [t.get("name", "") for t in tags]
    for grounds, part in zip(outer[is_smaller], inner[is_smaller], strict=True):
        names[grounds] = names[grounds] or names[part]
    lonlat = features.projection.degrees(shapely.get_coordinates(centres)).tolist()
    sites = []
    for number in np.setdiff1d(np.arange(len(tags)), inner[is_smaller]):
        name = names[number] or f"Unnamed {_kind(tags[number])}"
        lon, lat = lonlat[number]
        sites.append(Site(name, (lon, lat), capacity=None, key=None))
    features.downloader.log.note(TOPIC, f"OpenStreetMap offers {len(sites):,} nearby.")
    return sites


def _kind(tags: Tags) -> str:
    """Such as "school" or "sports hall"."""
    key = next(key for key, values in _KINDS.items() if tags.get(key) in values)
    return "evacuation centre" if key == "evacuation_center" else tags[key].replace("_", " ")

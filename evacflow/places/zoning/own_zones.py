"""The town's own zones, from a file of areas."""

import re
from typing import NamedTuple

import numpy as np
import pandas
import shapely

from ...errors import InputError, counted, listing
from ...geodesy import Ints, Shape
from ...run_log import RunLog, Weight
from ...scenario.blame import about_table
from ...scenario.sections import MOST_ZONES, ZoneFile
from ...tables.columns import ZONE_NAME, find_column
from ...tables.numbers import text_of
from ...tables.read import read_table
from ..areas import one_area, polygons_and_rest, refuse_swapped, union
from ..geography import Geography
from ..origins import Origins
from ..people import Homes
from ..shelter_columns import tidy_name
from .faces import Faces
from .names import name_zones
from .place_names import PlaceNames

TOPIC = "Zones"
_KERB_M = 15
"""Zones may be drawn along kerbs, so a home that is this near to one is not reported as outside."""


class OwnZones(NamedTuple):
    """Those that reach into the danger area, in the order of their names."""

    name: list[str]
    shape: Shape
    """Cut to the danger area. They do not overlap."""


def read_own_zones(file: ZoneFile, homes: Homes, geography: Geography) -> tuple[OwnZones, Ints]:
    """The zones, of which some may have no name yet, and the zone of each home."""
    with about_table("orders.zones", file):
        drawn = _read(file, geography)
        zones = drawn._replace(shape=_without_overlaps(drawn, homes, geography))
        zone_of_home = Faces(zones.shape).holding(homes.points, homes.points)
        _report_homes_outside(zones.shape[zone_of_home], homes, geography)
    return zones, zone_of_home


def with_all_names(
    zones: OwnZones, origins: Origins, place_names: PlaceNames, log: RunLog
) -> OwnZones:
    """Name the zones that lack a name, and say who lives in which."""
    names = name_zones(origins, origins.own_zone, place_names, given=zones.name)
    in_danger = ~origins.is_shadow
    people = np.bincount(origins.own_zone[in_danger], origins.people[in_danger], len(names))
    inhabited = np.flatnonzero(people).tolist()
    counts = [f"{names[zone]!r} ({people[zone]:,.0f})" for zone in inhabited]
    log.note(TOPIC, f"People live in {len(inhabited):,} of them: {', '.join(counts)}.")
    if empty := [zones.name[zone] or "unnamed" for zone in np.flatnonzero(people == 0)]:
        log.note(TOPIC, f"Those with no people in danger get no order: {listing(empty)}.")
    if made_up := [names[zone] for zone in inhabited if not zones.name[zone]]:
        log.warn(
            f"{TOPIC}: those with no name in the file are called {listing(made_up)}. "
            "Fill in their names.",
            Weight.DETAIL,
        )
    return zones._replace(name=names)


def _read(file: ZoneFile, geography: Geography) -> OwnZones:
    log = geography.log
    table = read_table(file, TOPIC, log)
    names = _names(table.cells, file, log)
    region = geography.projection.to_degrees(geography.danger.convex_hull.segmentize(500))
    # The box around a shape counts, as a zone that is drawn as a line may enclose the whole area.
    is_near = shapely.intersects(region, shapely.envelope(table.shapes))
    refuse_swapped(table.shapes, ~is_near, region)

    rows_of: dict[str | int, list[int]] = {}
    for row in np.flatnonzero(is_near).tolist():
        rows_of.setdefault(names[row].casefold() or row, []).append(row)
    zones = []
    not_areas = []
    for rows in sorted(rows_of.values(), key=lambda rows: _in_natural_order(names[rows[0]])):
        polygons, rest = polygons_and_rest(table.shapes[rows])
        not_areas += list(rest)
        if shape := _in_danger(polygons, geography):
            zones.append((names[rows[0]], shape))
        if len(zones) > MOST_ZONES:
            raise InputError(
                f"has more than the limit of {MOST_ZONES} zones in the danger area. Give the name "
                "of a larger unit as name_column, since areas of one name are one zone."
            )
    if not zones and not_areas:
        raise InputError("has no area, only points or lines. Give polygons.")
    if not zones:
        raise InputError("has no zone in the danger area. Check its place and its crs.")
    if not_areas:
        log.warn(
            f"{TOPIC}: {len(not_areas):,} points and lines are left out. Draw them as polygons.",
            Weight.RESULT,
            shapely.get_coordinates(shapely.point_on_surface(not_areas)),
        )
    log.note(TOPIC, f"The danger area has {counted(len(zones), 'zone')}.")
    return OwnZones([name for name, _ in zones], np.array([shape for _, shape in zones], object))


def _names(cells: pandas.DataFrame, file: ZoneFile, log: RunLog) -> list[str]:
    """One for each row, which is empty where it has none."""
    columns = list(cells)
    if file.name_column is None:  # KML has columns that nobody filled.
        columns = [name for name, column in cells.items() if any(map(text_of, column))]
    column = find_column(
        columns, "name_column", file.name_column, ZONE_NAME, required=len(columns) > 1
    )
    column = column or next(iter(columns), None)
    if column is None:
        return [""] * len(cells)
    log.note(TOPIC, f"The names are in the column {column!r}.")
    return list(map(tidy_name, cells[column]))


def _in_natural_order(name: str) -> tuple[bool, str]:
    """A2 comes before A10, and those with no name come last."""
    return not name, re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())


def _in_danger(polygons: Shape, geography: Geography) -> Shape:
    """The part of these polygons, which are in degrees, that lies in the danger area."""
    if not union(polygons):
        return shapely.Polygon()
    in_metres = union(geography.projection.to_metres(one_area(polygons)))
    return _areas_of(in_metres.intersection(geography.danger))


def _areas_of(shape: Shape) -> Shape:
    """Without the lines and points that are left where two shapes only touch."""
    parts = shapely.get_parts(shape)
    return union(parts[shapely.area(parts) > 0])


def _without_overlaps(zones: OwnZones, homes: Homes, geography: Geography) -> Shape:
    """Land in two zones goes to the smaller, so that a zone within another keeps its people."""
    rank = np.argsort(np.argsort(shapely.area(zones.shape).round(), kind="stable"))
    pairs = shapely.STRtree(zones.shape).query(zones.shape, "intersects").T
    shapes = zones.shape.copy()
    tree = shapely.STRtree(shapely.points(homes.points))
    in_two = np.zeros(len(homes.people), bool)
    names = []
    for larger, smaller in pairs[rank[pairs[:, 0]] > rank[pairs[:, 1]]]:
        shapes[larger] = _areas_of(shapes[larger].difference(zones.shape[smaller]))
        # Neighbours that were drawn by hand overlap by a hair, which is not worth a warning.
        overlap = zones.shape[larger].intersection(zones.shape[smaller]).buffer(-1)
        if len(inside := tree.query(overlap, "intersects")):
            in_two[inside] = True
            names += [zones.name[larger] or "unnamed", zones.name[smaller] or "unnamed"]
    if people := round(homes.people[in_two].sum()):
        geography.log.warn(
            f"{TOPIC}: {people:,} people live where zones overlap, and get the order of the "
            f"smallest. Correct {listing(dict.fromkeys(names))}.",
            Weight.RESULT,
            geography.projection.degrees(homes.points[in_two]),
        )
    return shapes


def _report_homes_outside(zone_shape: Shape, homes: Homes, geography: Geography) -> None:
    """`zone_shape` is for each home."""
    shapely.prepare(zone_shape)
    is_outside = ~shapely.dwithin(zone_shape, shapely.points(homes.points), _KERB_M)
    if is_outside.all():
        raise InputError("has no zone that holds any of the people. Check its place and its crs.")
    if people := round(homes.people[is_outside].sum()):
        geography.log.warn(
            f"{TOPIC}: {people:,} people live in none of them, and get the order of the nearest, "
            "though its card does not show their homes. Extend the zones over the danger area.",
            Weight.PEOPLE,
            geography.projection.degrees(homes.points[is_outside]),
        )

"""The net file and the node file of TNTP, the format of traffic research's test networks."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import geopandas
import numpy as np
import shapely

from ..errors import InputError, SettingError, about_data
from ..files import check_file
from ..geodesy import Floats
from ..run_log import RunLog
from ..scenario.sections import FromFile
from ..tables.columns import find_column
from ..tables.crs import in_degrees
from ..tables.encoding import decode
from ..tables.gis import read_layer

_NET_NAME = re.compile(r"(.*?)[_-]?net(?:work)?(?:\.\w+)*", re.IGNORECASE)
_NODE_ENDING = r"[_-]?nodes?\.(tntp|txt|tntp\.txt|dat|geojson)"
_WIDEST_DEGREES = 6


class Link(NamedTuple):
    tail: int
    head: int
    capacity_vph: float
    time: float
    """At free flow, in a unit that the format does not state."""


class Net(NamedTuple):
    links: list[Link]
    first_thru_node: int
    """Nodes with lower numbers are zones, through which no traffic may pass."""


def is_tntp(path: Path, start: str) -> bool:
    """Some files in use have lost their metadata, so the name counts too."""
    has_metadata = re.search("<(NUMBER OF (LINKS|ZONES)|END OF METADATA)>", start, re.IGNORECASE)
    return bool(has_metadata) or path.suffix.lower() == ".tntp"


def node_file_of(path: Path) -> Path | None:
    """The file beside `Town_net.tntp` named like `Town_node.tntp` or `town_nodes.geojson`."""
    name = _NET_NAME.fullmatch(path.name)
    if not name:
        return None
    pattern = re.compile(re.escape(name[1]) + _NODE_ENDING, re.IGNORECASE)
    found = sorted(other for other in path.parent.glob("*") if pattern.fullmatch(other.name))
    # GeoJSON comes first, as it is known to be in degrees.
    return min(found, key=lambda other: other.suffix.lower() != ".geojson", default=None)


def read_net(text: str) -> Net:
    """The columns are in the format's order: tail, head, capacity, length and free-flow time."""
    if re.search(r"(?im)^\s*Origin\s+[0-9]|\A\s*node\s", text):
        raise InputError("is a TNTP file of trips or nodes. Name the file that ends in _net.tntp.")
    links = []
    for line, row in _rows(text, 5):
        tail, head, capacity_vph, _, time = row
        if min(row) < 0 or tail % 1 or head % 1:
            raise InputError(
                f"line {line}: has the nodes {tail:g} and {head:g}, the capacity {capacity_vph:g} "
                f"and the time {time:g}. Give whole node numbers, and nothing below 0."
            )
        links.append(Link(int(tail), int(head), capacity_vph, time))
    stated = _metadata(text, "NUMBER OF LINKS")
    if not links or stated not in (None, len(links)):
        raise InputError(
            f"has {len(links):,} links, and <NUMBER OF LINKS> is {stated or 'missing'}. "
            "If it is not damaged or cut short, correct that line."
        )
    return Net(links, first_thru_node=_metadata(text, "FIRST THRU NODE") or 1)


def read_nodes(net_path: Path, options: FromFile, log: RunLog) -> dict[int, Floats]:
    """Each node's longitude and latitude, from the file beside the net file."""
    path = node_file_of(net_path)
    if path is None:
        raise InputError(
            "is a TNTP file with no node file beside it, so its roads have no place. "
            "Put the two in one folder, named like Town_net.tntp and Town_node.tntp."
        )
    log.note("Roads", f"The nodes are those of {path.name}.")
    with about_data(path.name):
        check_file(path)
        read = _from_geojson if path.suffix.lower() == ".geojson" else _from_table
        numbers, lonlat = read(path, options, log)
        positions: dict[int, Floats] = {}
        for number, point in zip(numbers, lonlat, strict=True):
            if not (np.abs(point) <= [180, 90]).all():
                raise InputError(f"puts node {number} off the Earth. Check it, and network.crs.")
            if (positions.setdefault(number, point) != point).any():
                raise InputError(f"has node {number} in two places. Remove one.")
    return positions


def _from_geojson(path: Path, options: FromFile, log: RunLog) -> tuple[list[int], Floats]:
    layer = read_layer(path, options, "Roads", log)
    column = find_column(layer.columns, "the nodes' numbers", None, ("id node nodeid",))
    numbers = [_number(str(cell)) for cell in layer[column]] if column else [math.nan]
    if not np.isfinite(numbers).all() or (layer.geom_type != "Point").any():
        raise InputError("holds more than points with numbers. Give each node the property id.")
    return [int(number) for number in numbers], shapely.get_coordinates(layer.geometry)


def _from_table(path: Path, options: FromFile, log: RunLog) -> tuple[list[int], Floats]:
    rows = [row for _, row in _rows(decode(path.read_bytes(), options, "Roads", log), 3)]
    if not rows:
        raise InputError("has no nodes. Give a line of number, X and Y for each.")
    xy = np.array(rows)[:, 1:]
    if options.crs is None and not _look_like_degrees(xy):
        raise SettingError(
            f"has positions such as ({xy[0, 0]:.10g}, {xy[0, 1]:.10g}), which do not seem to be "
            'degrees. Set network.crs to their system, such as "EPSG:26771". If they are measured '
            'from a corner of the map, name that and the unit: "+proj=aeqd +lat_0=52.5 '
            '+lon_0=13.4 +units=mi".',
            setting="crs",
        )
    layer = in_degrees(geopandas.GeoDataFrame(geometry=shapely.points(xy)), options, "Roads", log)
    return [int(row[0]) for row in rows], shapely.get_coordinates(layer.geometry)


def _look_like_degrees(xy: Floats) -> bool:
    """Small numbers from a corner of the map, as Berlin has, would lie in the sea off Ghana."""
    starts_at_origin = (np.abs(xy).min(axis=0) <= 1).all()
    is_too_wide = np.ptp(xy, axis=0).max() > _WIDEST_DEGREES
    return bool((np.abs(xy) <= [180, 90]).all() and not starts_at_origin and not is_too_wide)


def _rows(text: str, columns: int) -> list[tuple[int, list[float]]]:
    """Each line of data with its number, as its first few numbers. Headings may come before."""
    rows: list[tuple[int, list[float]]] = []
    for line, content in enumerate(text.split("\n"), 1):
        cells = re.sub("[~<#].*", "", content).replace(";", " ").replace('"', " ").split()
        row = [_number(cell) for cell in cells[:columns]]
        is_heading = not rows and cells and not cells[0][0].isdigit()
        if not cells or is_heading:
            continue
        if len(row) < columns or not all(map(math.isfinite, row)):
            raise InputError(
                f"line {line}: is {content.strip()!r:.80}. Start it with {columns} numbers, with "
                "tabs between them, decimal points and no thousands marks."
            )
        rows.append((line, row))
    return rows


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _metadata(text: str, name: str) -> int | None:
    found = re.search(rf"<{name}>[ \t]*([0-9]{{1,15}})", text, re.IGNORECASE)
    return int(found[1]) if found else None

"""Segments from a layer of directed links, as `evacflow roads` writes it and a planner edits it."""

import math
from collections import Counter, defaultdict
from typing import Any

import geopandas
import numpy as np
import pandas
import shapely

from ..errors import InputError, about, listing, suggestion
from ..geodesy import Floats, Ints, distances_m
from ..run_log import RunLog
from .classes import ClassValues, capacity_vph
from .export import EDITABLE
from .segments import Segments
from .streets import Passage, Street, TagReader, has_frontage

_CAPACITIES = EDITABLE[1:4]
_IDS = ("osm_way", "from_osm_node", "to_osm_node")
_LIMITS = {"lanes": 100, "speed_kph": 200, "travel_time_s": 1e6} | dict.fromkeys(_IDS, 1e15)

_Row = dict[str, Any]


def segments_from_links(layer: geopandas.GeoDataFrame, reader: TagReader, log: RunLog) -> Segments:
    """Each line runs one way, as drawn. Its ends join the lines that have a vertex there."""
    if "capacity_likely" not in layer:
        raise InputError(
            "is no layer of directed links, as it has no column capacity_likely. "
            "Start from one that `evacflow roads` wrote."
        )
    if (modes := set(layer["mode"].dropna()) if "mode" in layer else {"drive"}) - {reader.mode, ""}:
        raise InputError(
            f"holds links for the mode {listing(modes)}, and the scenario's is {reader.mode!r}. "
            "Export them again from this scenario."
        )
    layer = layer.reset_index(drop=True).explode(index_parts=False)
    layer = layer[(layer.geom_type == "LineString") & ~layer.is_empty]
    streets: list[Street] = []
    lines: list[Floats] = []
    unpaired: dict[bytes, list[int]] = defaultdict(list)
    new = []
    named_ends: list[tuple[complex, int]] = []
    for number, cells in zip(layer.index + 1, layer.to_dict("records"), strict=True):
        row = {key: cell for key, cell in cells.items() if not pandas.isna(cell) and cell != ""}
        line = shapely.get_coordinates(row[layer.geometry.name]).round(8)
        with about(f"feature {number}"):
            street = _street(row, distances_m(line[:-1], line[1:]).sum(), reader)
            named_ends.append((complex(*line[0]), _osm_id(row, "from_osm_node")))
            named_ends.append((complex(*line[-1]), _osm_id(row, "to_osm_node")))
        if "exported" not in row:
            new.append((number, line))
        if waiting := unpaired.get(line[::-1].tobytes()):
            twin = waiting.pop()
            streets[twin] = streets[twin]._replace(backward=street.forward)
        else:
            unpaired[line.tobytes()].append(len(streets))
            streets.append(street)
            lines.append(line)

    lonlat, sizes = np.concatenate([np.empty((0, 2)), *lines]), [len(line) for line in lines]
    log.note("Roads", f"Read {len(layer):,} links; {len(new):,} are new, each one-way as drawn.")
    vertices, uses = np.unique(lonlat @ [1, 1j], return_counts=True)
    lone = set(vertices[uses == 1])
    if len(new) < len(layer) and (
        loose := [n for n, line in new if lone & {*line[[0, -1]] @ [1, 1j]}]
    ):
        log.warn(
            f"The new links {listing(loose)} have an end that joins no road. Snap it to a vertex."
        )
    osm_node = _osm_nodes(lonlat, named_ends)
    return Segments.join(_node_ids(lonlat, sizes), lonlat, sizes, streets, osm_node=osm_node)


def _osm_nodes(lonlat: Floats, named_ends: list[tuple[complex, int]]) -> Ints:
    """Each vertex's id in OpenStreetMap, as the lines that end there give it, or else 0.

    A GIS keeps a line's ids when it is split, reversed or moved. So a spot that is given two
    ids gets neither, and an id that is then still given to two spots goes to neither.
    """
    given = defaultdict(set)
    for spot, osm_node in named_ends:
        if osm_node:
            given[spot].add(osm_node)
    agreed = {spot: ids.pop() for spot, ids in given.items() if len(ids) == 1}
    uses = Counter(agreed.values())
    certain = {spot: osm_node for spot, osm_node in agreed.items() if uses[osm_node] == 1}
    return np.array([certain.get(spot, 0) for spot in (lonlat @ [1, 1j]).tolist()], np.int64)


def _node_ids(lonlat: Floats, sizes: list[int]) -> Ints:
    """Vertices in one spot are one node only if a line ends there, so a bridge stays a bridge."""
    _, spot = np.unique(lonlat @ [1, 1j], return_inverse=True)
    after = np.cumsum(sizes, dtype=int)
    ends = spot[np.concatenate([after - 1, after - np.array(sizes, int)])]
    return np.where(np.isin(spot, ends), spot, len(spot) + np.arange(len(spot)))


def _street(row: _Row, length_m: float, reader: TagReader) -> Street:
    highway = str(row.get("highway", "road"))
    if highway not in reader.classes:
        raise InputError(f"highway: is {highway!r}. {suggestion(highway, reader.classes)}")
    now = {key: _number(row, key) for key in EDITABLE if key in row}
    then = dict(zip(EDITABLE, str(row.get("exported", "")).split(), strict=False))
    edited = {k for k in now if k not in then or not math.isclose(now[k], _number(then, k))}
    values = reader.classes[highway]

    speed_kph = now.get("speed_kph", values.speed_kph)
    if "travel_time_s" in edited and not {"speed_kph"} <= edited & then.keys():
        speed_kph = 3.6 * max(length_m, 1e-3) / max(now["travel_time_s"], 1e-3)
    if speed_kph <= 0:
        raise InputError("speed_kph: is 0. To close a road, set its lanes to 0 or delete it.")
    passage = Passage(
        lanes=now.get("lanes", values.lanes[1]),
        capacity_vph=_capacity(now, then, edited, values),
        speed_kph=speed_kph,
        lanes_guessed=_flag(row, "lanes_guessed", True) and not edited & {"lanes", *_CAPACITIES},
        speed_guessed=_flag(row, "speed_guessed", True) and not edited & {*EDITABLE[4:]},
    )
    frontage = _flag(row, "frontage", has_frontage({"highway": highway}))
    way = _osm_id(row, "osm_way")
    return Street(way, highway, str(row.get("name", "")), frontage, passage, None)


def _capacity(
    now: dict[str, float], then: _Row, edited: set[str], values: ClassValues
) -> tuple[float, float, float]:
    """An edited capacity stands. Corners left alone follow the likely one, or else the lanes."""
    lanes = now.get("lanes")
    usual = capacity_vph((lanes,) * 3 if lanes is not None else values.lanes, values)
    if "lanes" not in edited and all(key in now and key in then for key in _CAPACITIES):
        low, likely, high = (_number(then, key) for key in _CAPACITIES)
        usual = low, likely, high
    factor = now["capacity_likely"] / usual[1] if "capacity_likely" in edited and usual[1] else 1
    low, likely, high = (
        now[key] if key in edited else corner * factor
        for key, corner in zip(_CAPACITIES, usual, strict=True)
    )
    if not low <= likely <= high:
        raise InputError(
            f"has the capacities {low:g}, {likely:g} and {high:g}. Order them low, likely, high."
        )
    return low, likely, high


def _number(row: _Row, key: str) -> float:
    most = _LIMITS.get(key, 1e6)
    try:
        number = float(row[key])
    except (TypeError, ValueError):
        number = math.nan
    if not (0 <= number <= most or (key in _IDS and abs(number) <= most)):
        raise InputError(f"{key}: is {row[key]!r}. Give a number from 0 to {most:,.0f}.")
    return number


def _osm_id(row: _Row, key: str) -> int:
    return int(_number(row, key)) if key in row else 0


def _flag(row: _Row, key: str, default: bool) -> bool:
    return str(row.get(key, default)).lower() in ("true", "1", "1.0", "yes")

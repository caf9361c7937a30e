"""Segments from a layer of directed links, as `evacflow roads` writes it and a planner edits it."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

import geopandas
import numpy as np
import pandas
import shapely

from ..errors import InputError, about_data, listing
from ..geodesy import Floats, Ints, distances_m
from ..run_log import RunLog
from .junction_columns import DrawnLink, JunctionCells, read_junction_cells, with_junctions
from .link_rows import read_flag, read_osm_id, read_street
from .segments import Segments, first_and_last, lay_end_to_end, spots
from .streets import Street, TagReader


class _Feature(NamedTuple):
    number: int
    """As a GIS shows it: the first is 1."""
    line: Floats
    street: Street
    from_osm_node: int
    to_osm_node: int
    is_new: bool
    """Whether it was drawn after the export."""
    junction: JunctionCells
    is_schematic: bool


def segments_from_links(layer: geopandas.GeoDataFrame, reader: TagReader, log: RunLog) -> Segments:
    """Each line runs one way, as drawn. Its ends join the lines that have a vertex there."""
    _check_layer(layer, reader.mode)
    features = _read_features(layer, reader)
    lines, streets, links = _pair_opposites(features)
    lonlat, sizes = lay_end_to_end(lines)

    new = [feature for feature in features if feature.is_new]
    log.note("Roads", f"Read {len(features):,} links; {len(new):,} are new, each one-way as drawn.")
    if 0 < len(new) < len(features):
        _warn_of_loose_ends(new, lonlat, log)
    osm_node = _osm_nodes(lonlat, features)
    segments = Segments.join(_node_ids(lonlat, sizes), lonlat, sizes, streets, osm_node=osm_node)
    if reader.mode != "drive":
        return segments
    if "sign" not in layer:
        log.note("Junctions", "The links have no column for signs. A new export has them.")
    segments = replace(segments, is_schematic=any(feature.is_schematic for feature in features))
    return with_junctions(segments, links, log)


def _check_layer(layer: geopandas.GeoDataFrame, mode: str) -> None:
    if "capacity_likely" not in layer:
        raise InputError(
            "is no layer of directed links, as it has no column capacity_likely. "
            "Start from one that `evacflow roads` wrote, and keep its format: shapefiles cut names."
        )
    modes = set(layer["mode"].dropna()) if "mode" in layer else {"drive"}
    if modes - {mode, ""}:
        raise InputError(
            f"holds links for the mode {listing(modes)}, and the scenario's is {mode!r}. "
            "Export them again from this scenario."
        )


def _read_features(layer: geopandas.GeoDataFrame, reader: TagReader) -> list[_Feature]:
    """One for each line, and for each part of a multi-line. Other shapes are left out."""
    layer = layer.reset_index(drop=True).explode(index_parts=False)
    layer = layer[(layer.geom_type == "LineString") & ~layer.is_empty]
    features = []
    rows = layer.to_dict("records")
    for number, shape, cells in zip(layer.index + 1, layer.geometry, rows, strict=True):
        row = {key: cell for key, cell in cells.items() if not pandas.isna(cell) and cell != ""}
        line = shapely.get_coordinates(shape).round(8)  # To about a millimetre.
        length_m = distances_m(line[:-1], line[1:]).sum()
        with about_data(f"feature {number}"):
            feature = _Feature(
                number=number,
                line=line,
                street=read_street(row, length_m, reader),
                from_osm_node=read_osm_id(row, "from_osm_node"),
                to_osm_node=read_osm_id(row, "to_osm_node"),
                is_new="exported" not in row,
                junction=read_junction_cells(row),
                is_schematic=read_flag(row, "schematic", default=False),
            )
        features.append(feature)
    return features


def _pair_opposites(features: list[_Feature]) -> tuple[list[Floats], list[Street], list[DrawnLink]]:
    """The lines, their streets, and each feature's place among them.

    Two lines that are each other's reverse make one street.
    """
    lines: list[Floats] = []
    streets: list[Street] = []
    links = []
    unpaired: dict[bytes, list[int]] = defaultdict(list)
    for feature in features:
        if opposites := unpaired.get(feature.line[::-1].tobytes()):
            index = opposites.pop()
            streets[index] = streets[index]._replace(backward=feature.street.forward)
            links.append(DrawnLink(feature.number, feature.junction, index, is_backward=True))
        else:
            links.append(
                DrawnLink(feature.number, feature.junction, len(streets), is_backward=False)
            )
            unpaired[feature.line.tobytes()].append(len(streets))
            lines.append(feature.line)
            streets.append(feature.street)
    return lines, streets, links


def _warn_of_loose_ends(new: list[_Feature], lonlat: Floats, log: RunLog) -> None:
    vertices, uses = np.unique(spots(lonlat), return_counts=True)
    unshared = set(vertices[uses == 1])
    loose = [feature.number for feature in new if unshared & set(spots(feature.line[[0, -1]]))]
    if loose:
        ends = [
            end for feature in new for end in feature.line[[0, -1]] if complex(*end) in unshared
        ]
        log.warn(
            f"The new links {listing(loose)} have an end that joins no road. Snap it to a vertex.",
            where=ends[:200],
        )


def _node_ids(lonlat: Floats, sizes: list[int]) -> Ints:
    """Vertices in one spot are one node only if a line ends there, so a bridge stays a bridge."""
    _, spot = np.unique(spots(lonlat), return_inverse=True)
    line_ends = np.concatenate(first_and_last(sizes))
    own_id = len(spot) + np.arange(len(spot))
    return np.where(np.isin(spot, spot[line_ends]), spot, own_id)


def _osm_nodes(lonlat: Floats, features: list[_Feature]) -> Ints:
    """Each vertex's id in OpenStreetMap, as the lines that end there give it, or else 0.

    A GIS keeps a line's ids when it is split, reversed or moved. So a spot that is given two
    ids gets neither, and an id that is then still given to two spots goes to neither.
    """
    given = defaultdict(set)
    for feature in features:
        if feature.from_osm_node:
            given[complex(*feature.line[0])].add(feature.from_osm_node)
        if feature.to_osm_node:
            given[complex(*feature.line[-1])].add(feature.to_osm_node)
    agreed = {spot: ids.pop() for spot, ids in given.items() if len(ids) == 1}
    uses = Counter(agreed.values())
    certain = {spot: osm_node for spot, osm_node in agreed.items() if uses[osm_node] == 1}
    return np.array([certain.get(spot, 0) for spot in spots(lonlat).tolist()], np.int64)

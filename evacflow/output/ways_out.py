"""The ways out in the results, and in the files of `evacflow check`."""

from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely

from ..places.places import Places
from ..results import Result
from ..results.ways_out import Neighbourhood, WaysOut
from ..tables.writing import write_layer
from .frames import layer_of
from .spreadsheets import write_csv

CHECK_FILES = ("single_access.csv", "single_access.geojson")

_MOST_IN_SUMMARY = 20
"""A city has thousands of cul-de-sacs. The layers have them all."""
_JUNCTION_COLUMNS = {
    "rank": "int64",
    "name": "object",
    "people": "Int64",
    "lat": "float64",
    "lon": "float64",
    "may_go_on": "bool",
}
_ROAD_COLUMNS = _JUNCTION_COLUMNS | {"one_way": "bool", "only_exit": "bool", "behind": "Int64"}


def ways_out_fields(result: Result) -> dict[str, Any]:
    """Its fields of summary.json."""
    ways = result.ways_out
    roads = ways.single_access[:_MOST_IN_SUMMARY]
    junctions = ways.single_junction[:_MOST_IN_SUMMARY]
    return {
        "single_access": _rows(result.places, roads, _ROAD_COLUMNS),
        "single_access_people": ways.people,
        "one_way_people": ways.one_way_people,
        "single_junction": _rows(result.places, junctions, _JUNCTION_COLUMNS),
    }


def ways_out_layers(result: Result) -> dict[str, geopandas.GeoDataFrame]:
    """Its layers of plan.gpkg, by name."""
    ways = result.ways_out
    return {
        "single_access": _layer(result.places, ways.single_access, _ROAD_COLUMNS),
        "single_junction": _layer(result.places, ways.single_junction, _JUNCTION_COLUMNS),
    }


def ways_out_zone_columns(result: Result) -> dict[str, Any]:
    """Its columns of the zones' layer."""
    ways = result.ways_out
    if ways.people_of_zone is None:
        return {"ways_out": ways.of_zone}
    return {"ways_out": ways.of_zone, "single_access_people": ways.people_of_zone}


def write_single_access(places: Places, ways: WaysOut, folder: Path) -> None:
    """The `CHECK_FILES`: every road, as a table and as a layer."""
    table, layer = (folder / name for name in CHECK_FILES)
    rows = _rows(places, ways.single_access, _ROAD_COLUMNS)
    write_csv(table, list(_ROAD_COLUMNS), (list(row.values()) for row in rows))
    write_layer(_layer(places, ways.single_access, _ROAD_COLUMNS), layer, layer.stem)


def _rows(
    places: Places, neighbourhoods: list[Neighbourhood], columns: dict[str, str]
) -> list[dict[str, Any]]:
    nodes = np.array([each.node for each in neighbourhoods], int)
    lonlat = places.projection.degrees(places.links.points[nodes]).round(6).tolist()
    rows = (
        each._asdict() | {"rank": rank, "lat": lat, "lon": lon}
        for rank, (each, (lon, lat)) in enumerate(zip(neighbourhoods, lonlat, strict=True), 1)
    )
    return [{key: row[key] for key in columns} for row in rows]


def _layer(
    places: Places, neighbourhoods: list[Neighbourhood], columns: dict[str, str]
) -> geopandas.GeoDataFrame:
    """Each shape is the road with all the streets behind it."""
    rows = _rows(places, neighbourhoods, columns)
    parts = [np.append(each.road, each.streets) for each in neighbourhoods]
    used, link = np.unique(np.concatenate([np.empty(0, int), *parts]), return_inverse=True)
    lines = places.projection.to_degrees(shapely.simplify(places.links.line[used], 2))
    owner = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    shapes = shapely.multilinestrings(lines[link], indices=owner, out=np.full(len(parts), None))
    return layer_of({key: [row[key] for row in rows] for key in columns}, shapes).astype(columns)

"""What `evacflow check` finds, for the page."""

import json
from typing import Any

import numpy as np
import shapely

from ...analysis.ways_out import find_ways_out
from ...geodesy import Shape
from ...optimise.contraflow.lanes import ReversibleLanes
from ...osm.download import Downloader
from ...output.map_data import marks_data, warnings_data
from ...output.map_shapes import TOLERANCE_M, latlon, rings
from ...places.locate import locate
from ...places.places import Places
from ...scenario import Scenario
from .base_map import lines_of


def check(downloader: Downloader, scenario: Scenario) -> bytes:
    log = downloader.log
    places = locate(scenario, downloader)
    ways_out = find_ways_out(scenario, places, log)
    is_counted = not scenario.population.unlimited
    both = places.origins, places.riders.origins
    in_danger = sum(int(origins.people[~origins.is_shadow].sum()) for origins in both)
    data = marks_data(places, ways_out, counted=is_counted) | {
        "people": in_danger if is_counted else None,
        "closures": _closures(places),
        "reversed": _reversed(scenario, places),
        "officers": _officers(places),
        "waysOut": ways_out.sentence,
        "warnings": warnings_data(log.caveats),
        "notes": log.notes,
    }
    return json.dumps(data, separators=(",", ":"), allow_nan=False).encode()


def _closures(places: Places) -> list[dict[str, Any]]:
    """An area is drawn as itself, and a road as its lines."""
    return [
        {"rings": rings(places, restriction.area), "lines": []}
        if restriction.area
        else {"rings": [], "lines": _latlon(places, lines_of(places.roads.keep(covers))[0])}
        for restriction, covers in places.restrictions
        if covers.any()
    ]


def _reversed(scenario: Scenario, places: Places) -> list[Any]:
    """The links whose lanes are turned round. A road with none is refused before any run."""
    if not scenario.contraflow.roads:
        return []
    lanes = ReversibleLanes(scenario, places)
    named = zip(scenario.contraflow.roads, places.named_for_contraflow, strict=True)
    links = np.concatenate([lanes.inbound(name, on_road) for name, on_road in named])
    return _latlon(places, places.links.line[links])


def _officers(places: Places) -> list[list[float]]:
    """The junction that each entry of junctions.override was taken to mean."""
    nodes = [override.node for override in places.junction_rules.overrides]
    return [latlon(places, places.links.points[node]) for node in nodes]


def _latlon(places: Places, lines: Shape) -> list[Any]:
    in_degrees = places.projection.to_degrees(shapely.simplify(lines, TOLERANCE_M))
    return [shapely.get_coordinates(line)[:, ::-1].round(6).tolist() for line in in_degrees]

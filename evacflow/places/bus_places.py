"""What the buses need from the map."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import InputError
from ..geodesy import Floats
from ..scenario import Scenario
from ..scenario.blame import about_table
from ..scenario.sections import Point
from .areas import bounding_box, refuse_swapped
from .cohorts import NO_FACILITY
from .geography import Geography
from .riders import Riders
from .shelter_columns import tidy_name
from .shelter_states import is_out_of_use

_STOPS = {"highway": ("bus_stop",)}
_NEARBY_DEGREES = 0.1


@dataclass(frozen=True)
class BusPlaces:
    """Positions are in metres."""

    depot: Floats | None
    stops: Floats
    """The mapped bus stops to which anyone might walk."""
    stop_names: tuple[str, ...]
    """Empty for one that has none."""
    off_road_mps: float
    """The speed between a road and the door of the depot or of a shelter."""


def find_bus_places(scenario: Scenario, riders: Riders, geography: Geography) -> BusPlaces | None:
    """None if nobody needs a bus."""
    if not len(riders.zone):
        if scenario.buses.count:
            geography.log.warn(
                "[buses] gives a fleet, and nobody needs one. Buses carry "
                'population.without_car and [[facilities]], with mode = "drive".'
            )
        return None
    stops = np.empty((0, 2))
    names: tuple[str, ...] = ()
    if geography.is_mapped and (riders.origins.facility == NO_FACILITY).any():
        stops, names = _mapped_stops(scenario.buses.walk_m, geography)
    depot = scenario.buses.depot
    return BusPlaces(
        depot=_depot(depot, geography) if depot else None,
        stops=stops,
        stop_names=names,
        off_road_mps=geography.off_road_mps,
    )


def _mapped_stops(walk_m: float, geography: Geography) -> tuple[Floats, tuple[str, ...]]:
    found = geography.features.within(
        geography.danger.buffer(walk_m),
        "bus stops",
        _STOPS,
        optional=True,
        otherwise="People are picked up at junctions.",
    )
    tags, shapes = found.where(np.array([not is_out_of_use(each) for each in found.tags], bool))
    names = tuple(tidy_name(each.get("name", "")) for each in tags)
    return shapely.get_coordinates(shapely.centroid(shapes)), names


def _depot(depot: Point, geography: Geography) -> Floats:
    point = geography.projection.metres(np.array([[depot.lon, depot.lat]]))
    roads = geography.source.segments
    lines = shapely.linestrings(geography.projection.metres(roads.points)[roads.ends])
    if not shapely.dwithin(lines, shapely.Point(point[0]), geography.limit_m).any():
        with about_table("buses.depot", depot):
            typed = [shapely.Point(depot.lon, depot.lat)]
            refuse_swapped(
                typed, np.array([True]), bounding_box(roads.points).buffer(_NEARBY_DEGREES)
            )
            raise InputError(
                f"has no road within {geography.limit_m:,.0f} m. Check its lat and lon. If it lies "
                "beyond the road data, remove it, and add the drive from there to buses.ready."
            )
    return np.asarray(point[0])

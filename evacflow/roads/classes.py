"""What each class of road carries where its tags do not say. docs/roads.md gives the sources."""

from typing import NamedTuple

from evacflow_solver.cases import HIGH, LIKELY, LOW

from ..scenario.fields import Corners
from ..scenario.sections import RoadSettings


class ClassValues(NamedTuple):
    lanes: Corners
    """In each direction."""
    speed_kph: float
    lane_capacity_vph: Corners
    usable: bool = True


_ONE_LANE = (1, 1, 1)
_RAMP_VPH = (1050, 1500, 1800)

DEFAULTS = {
    "motorway": ClassValues((2, 2, 3), 100, (1400, 2000, 2300)),
    "motorway_link": ClassValues(_ONE_LANE, 60, _RAMP_VPH),
    "trunk": ClassValues((1, 1, 2), 80, (1400, 2000, 2200)),
    "trunk_link": ClassValues(_ONE_LANE, 50, _RAMP_VPH),
    "primary": ClassValues((1, 1, 2), 60, (1050, 1500, 1800)),
    "primary_link": ClassValues(_ONE_LANE, 50, _RAMP_VPH),
    "secondary": ClassValues(_ONE_LANE, 50, (560, 800, 1600)),
    "secondary_link": ClassValues(_ONE_LANE, 40, (560, 800, 1600)),
    "tertiary": ClassValues(_ONE_LANE, 40, (420, 600, 1200)),
    "tertiary_link": ClassValues(_ONE_LANE, 30, (420, 600, 1200)),
    "unclassified": ClassValues(_ONE_LANE, 30, (420, 600, 800)),
    "road": ClassValues(_ONE_LANE, 30, (420, 600, 800)),
    "residential": ClassValues(_ONE_LANE, 30, (420, 600, 1000)),
    "living_street": ClassValues(_ONE_LANE, 10, (210, 300, 450)),
    "service": ClassValues(_ONE_LANE, 15, (210, 300, 450), usable=False),
    "track": ClassValues(_ONE_LANE, 15, (210, 300, 450), usable=False),
}

ACCESS_CLASSES = ("service", "track", "footway", "cycleway", "steps", "path", "bridleway")
"""Ways that lead to homes, but are no streets."""
DRIVEWAYS = ("driveway", "parking_aisle", "drive-through", "emergency_access")
"""Kinds of service road that are never an estate's streets, and of which a city has very many."""
MAIN_CLASSES = tuple(
    name for name in DEFAULTS if name.startswith(("motorway", "trunk", "primary", "secondary"))
)
THROUGH_CLASSES = (*MAIN_CLASSES, "tertiary", "tertiary_link")
"""Roads that lead from one place to another, and so seldom just end."""
UNKNOWN_CLASS = "road"


def class_values(settings: RoadSettings) -> dict[str, ClassValues]:
    """The defaults, with the scenario's `[roads.<class>]` tables laid over them."""
    classes = {}
    for name, defaults in DEFAULTS.items():
        given = {key: value for key, value in getattr(settings, name) if value is not None}
        classes[name] = defaults._replace(**given)
    return classes


def capacity_vph(lanes: Corners, values: ClassValues) -> Corners:
    """What these lanes carry on a road of this class."""
    return multiply(lanes, values.lane_capacity_vph)


def multiply(corners: Corners, factors: Corners) -> Corners:
    """Case by case."""
    return (
        corners[LOW] * factors[LOW],
        corners[LIKELY] * factors[LIKELY],
        corners[HIGH] * factors[HIGH],
    )

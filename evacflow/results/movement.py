"""Who goes where and when by one plan, and how long that takes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geodesy import Floats, Ints


@dataclass(frozen=True)
class Times:
    """Until 90% of those with a road to safety are safe, and until all are. None is never."""

    t90_s: int | None = None
    clearance_s: int | None = None


class Route(NamedTuple):
    """All who go from one zone to one destination."""

    zone: int
    destination: int
    """Its place in `Places.destinations`."""
    people: int
    first_departure_s: int
    last_departure_s: int
    first_arrival_s: int
    last_arrival_s: int
    mean_travel_s: float
    links: Ints
    """The way that most of them take."""
    departing: Ints
    """The people who leave in each interval."""


@dataclass(frozen=True)
class Movement:
    """Who goes where and when, by one plan on the roads of one case."""

    horizon_s: int
    interval_s: int
    """The length of a line in the schedule, and of a frame on the map."""
    routes: list[Route]
    loads: Ints
    """The people at each destination at the horizon."""
    arriving: Floats
    """`[destination, interval]`: people."""
    arrived: Floats
    """The people who are safe at the end of each step."""
    unreachable: Ints
    """At each origin: the people who have no road to safety."""
    on_link: Floats
    """The people who use each link."""
    use: NDArray[np.uint8]
    """`[interval, link]`: flow as a percentage of capacity."""

"""What the traffic model is given, and what it finds."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geodesy import Floats, Ints
from .delays import Delays
from .movement import Times


class Stream(NamedTuple):
    """People who set out along one way, evenly over a span of time."""

    origin: int
    destination: int
    links: Ints
    people: float
    from_s: float
    until_s: float
    ready_s: float
    """Before this none of them can set out. All three times are at the origin's node."""


class Queue(NamedTuple):
    """A queue in the traffic model, with all that backs up behind it."""

    name: str
    """Of the road at its head."""
    junction: str | None
    """The junction at its head, as in "A Street / B Road"; None if it is just the road."""
    point: Floats
    """Its head, in the metres of the projection."""
    links: Ints
    """Those on which it stood when it was longest."""
    longest_m: float
    """From its head to its farthest end."""
    longest_at_s: int
    delay_s: float
    """The mean for those who pass its head."""
    lost_person_s: float
    """All the time that people lose in it, by which queues are ranked."""


class Gridlock(NamedTuple):
    """Full roads that wait for each other in a ring, until their drivers give up their routes."""

    from_s: int
    people: int
    """Those who stand in it, or on the roads behind it."""
    names: list[str]
    """Of the roads in the ring."""
    point: Floats


class OriginTimes(NamedTuple):
    """Each is for every origin, and is infinite where nobody leaves or arrives."""

    last_departure_s: Floats
    first_arrival_s: Floats
    last_arrival_s: Floats
    person_s: Floats
    """The time that all who arrive spend on the road together."""


class Playback(NamedTuple):
    """A run of the traffic model, interval by interval, until nobody is under way."""

    interval_s: int
    use: NDArray[np.uint8]
    """`[interval, link]`: flow as a percentage of capacity."""
    queued: NDArray[np.uint8]
    """`[interval, link]`: the percentage of its length that a queue fills at the interval's end."""
    on_link: Floats
    """The people who use each link."""
    departing: Floats
    """`[origin, interval]`: the people who join the road."""
    arriving: Floats
    """`[destination, interval]`: people."""
    of_origins: OriginTimes


@dataclass(frozen=True)
class Traffic:
    """One run of the traffic model."""

    arrived: Floats
    """The people who are safe at the end of each step, up to the one that brings the last."""
    times: Times
    """Like the best possible ones, they count the shadow too."""
    t50_s: int | None
    loads: Floats
    """The people who end at each exit, and then at each real shelter."""
    left_behind: Floats
    """At each origin: those who have a road to safety, and never arrive."""
    caught: Floats
    """Those of them whom a hazard overtakes, at home or on the way."""
    queues: list[Queue]
    """The worst first."""
    gridlock: Gridlock | None
    """The first."""
    filled_s: Floats
    """For each destination: when its room runs out. Infinite if it never does."""
    mean_travel_s: float
    """From joining the road to safety, of those who arrive."""
    playback: Playback | None
    """Only the likely case has one, with no plan and under phased orders."""
    delays: Delays | None
    """Only the runs with no plan have them, and only if anyone needs a bus."""


class EmptyRoads(NamedTuple):
    """The likely case if all left when ready, and nobody were ever in anybody's way."""

    ready_t90_s: int
    """When 90% of those with a road to safety are ready to leave."""
    t90_s: int
    clearance_s: int
    """Both as if no hazard came, and no shelter filled."""
    ready_too_late: int
    """The people whose homes a hazard reaches before they are ready."""

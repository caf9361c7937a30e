"""What the buses do."""

from dataclasses import dataclass
from typing import NamedTuple

from evacflow_solver.cases import ByCase

from ..geodesy import Floats, Ints


class Deliveries(NamedTuple):
    """Whom the buses bring to safety in one case. Each field has one entry for each party."""

    origin: Ints
    """Among those of `Places.riders`."""
    destination: Ints
    """Its place in `Places.destinations`: a shelter, or the exit by which the bus leaves."""
    people: Ints
    arrives_s: Ints


class PickUp(NamedTuple):
    """A place where people board: a point to which they walk, or the road by a facility."""

    name: str
    point: Floats
    """In metres."""
    facility: int | None
    """Its place among those of `Places.riders`."""
    is_mapped_stop: bool
    people: int
    """All who are sent there, even those who come too late."""
    longest_walk_m: float
    """From a door."""


class Drive(NamedTuple):
    """A bus's way from one place to the next. Each field has one entry for each part of a link."""

    link: Ints
    from_share: Floats
    to_share: Floats
    """Both are of the way along that link."""
    enters_s: Floats
    leaves_s: Floats


class Call(NamedTuple):
    """A bus at a pick-up."""

    pick_up: int
    drive: Drive
    """How it gets there."""
    arrives_s: float
    loads_s: float
    """When loading starts. Until then it waits for its people."""
    leaves_s: float
    origins: Ints
    """Among those of `Places.riders`, for each person who boards."""


class BusTrip(NamedTuple):
    """A bus sets out empty, calls at one pick-up or more, and takes their people to safety."""

    bus: int
    starts_s: float
    calls: tuple[Call, ...]
    drive: Drive
    """From the last call."""
    destination: int
    """Its place in `Places.destinations`."""
    arrives_s: float

    @property
    def people(self) -> int:
        return sum(len(call.origins) for call in self.calls)


class FleetSizes(NamedTuple):
    """What other numbers of buses would do in the likely case. Each is the fewest found."""

    cars_s: int | None
    """When the last car is safe with no plan. None if none ever is."""
    most_people: int
    """Those whom any number of buses can save."""
    soonest_s: int
    """When the last of them could arrive."""
    with_cars: int | None
    """To bring them all by `cars_s`. None if no number does."""
    for_soonest: int | None
    """If none does: to bring them all within `NEARLY_SOONEST_S` of the soonest."""
    to_save_most: int | None
    """To bring them all, however late. None unless a road is lost on the way."""


NEARLY_SOONEST_S = 300


@dataclass(frozen=True)
class BusResult:
    deliveries: ByCase[Deliveries]
    unreachable: Ints
    """At each origin of the riders: those whom no bus could ever reach, or take to safety."""
    pick_ups: tuple[PickUp, ...]
    too_late: int | None = None
    """Those whom a hazard or a closure leaves no time for any bus. None if it is not known."""
    trips: tuple[BusTrip, ...] = ()
    """Of the likely case, bus by bus."""
    bound_s: int | None = None
    """No schedule for these buses, pick-ups and room brings as many to safety sooner."""
    sizes: FleetSizes | None = None
    """None if no bus could save anyone, or if there are too many to plan for."""
    depot: Floats | None = None
    """In metres."""
    fault: str | None = None
    """What the check has found wrong with the schedule, which is a fault in evacflow."""

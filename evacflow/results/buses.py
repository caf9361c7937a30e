"""What the buses do."""

from dataclasses import dataclass
from typing import NamedTuple

from evacflow_solver.cases import ByCase

from ..geodesy import Ints


class Deliveries(NamedTuple):
    """Whom the buses bring to safety in one case. Each field has one entry for each party."""

    origin: Ints
    """Among those of `Places.riders`."""
    destination: Ints
    """Its place in `Places.destinations`: a shelter, or the exit by which the bus leaves."""
    people: Ints
    arrives_s: Ints


@dataclass(frozen=True)
class BusResult:
    deliveries: ByCase[Deliveries]
    unreachable: Ints
    """At each origin of the riders: those whom no bus could ever reach, or take to safety."""

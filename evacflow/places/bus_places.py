"""What the buses need from the map."""

from dataclasses import dataclass

from ..scenario import Scenario
from .geography import Geography
from .riders import Riders


@dataclass(frozen=True)
class BusPlaces:
    pass


def find_bus_places(scenario: Scenario, riders: Riders, geography: Geography) -> BusPlaces | None:
    """None if nobody needs a bus."""
    return BusPlaces() if len(riders.zone) else None

"""The two stages of the buses: room is kept before the cars are planned, and trips come after."""

import numpy as np

from evacflow_solver.cases import ByCase

from ...places.places import Places
from ...results import Traffic
from ...results.buses import BusResult, Deliveries
from ...run_log import RunLog
from ...scenario import Scenario


def reserve_room(scenario: Scenario, places: Places, log: RunLog) -> Places:
    return places


def plan_buses(
    scenario: Scenario, places: Places, expected: ByCase[Traffic] | None, log: RunLog
) -> BusResult | None:
    if places.bus_places is None:
        return None
    none = Deliveries(*np.zeros((4, 0), np.int64))
    return BusResult(ByCase(none, none, none), np.zeros_like(places.riders.zone))

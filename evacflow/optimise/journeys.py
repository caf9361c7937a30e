"""Puts the solver's trips, in steps and arcs, before the audit as journeys in seconds and links."""

import time

import numpy as np

from evacflow_solver.trips import Trips

from ..audit import Audit, Journeys
from ..model.arcs import ArcKind
from ..model.network import UNITS
from ..model.stepped import SteppedNetwork
from ..places.places import Places
from ..results import Movement
from ..scenario import Scenario


class TripAudit:
    """The audit of one case, which also keeps the time that it takes."""

    def __init__(
        self, places: Places, scenario: Scenario, stepped: SteppedNetwork, case: int
    ) -> None:
        started_s = time.thread_time()
        self._stepped = stepped
        self._audit = Audit(
            places,
            scenario,
            stepped.homes.of_batch,
            case=case,
            step_s=stepped.step_s,
            horizon_s=stepped.horizon_s,
        )
        self.spent_s = time.thread_time() - started_s

    def follow(self, trips: Trips) -> None:
        started_s = time.thread_time()
        self._audit.follow(journeys_of(trips, self._stepped))
        self.spent_s += time.thread_time() - started_s

    def fault(self, movement: Movement, proved_units: int | None) -> str | None:
        return self._audit.fault(movement, None if proved_units is None else proved_units / UNITS)


def journeys_of(trips: Trips, stepped: SteppedNetwork) -> Journeys:
    table = stepped.network.arcs
    step_s = stepped.step_s
    arcs = stepped.network_arc[trips.arcs]
    last_arc = arcs[trips.first[1:] - 1]
    steps_before = np.append(0, stepped.transit[arcs].cumsum())
    start = np.repeat(trips.departs - steps_before[trips.first[:-1]], np.diff(trips.first))
    legs = np.flatnonzero(table.is_road[arcs])
    door_steps = np.where(table.kind[last_arc] == ArcKind.DOOR, stepped.transit[last_arc], 0)
    return Journeys(
        group=trips.source.copy(),
        people=trips.amount / UNITS,
        destination=stepped.network.destination_of(trips.terminal, last_arc),
        departs_s=(trips.departs - stepped.homes.access_steps[trips.source]) * step_s,
        leaves_road_s=(trips.arrives - door_steps) * step_s,
        arrives_s=(trips.arrives + 1) * step_s,
        first_leg=np.searchsorted(legs, trips.first),
        link=table.link[arcs[legs]],
        enters_s=(start[legs] + steps_before[legs]) * step_s,
    )

"""Puts the solver's trips, in steps and arcs, before the audit as journeys in seconds and links."""

import time

import numpy as np

from evacflow_solver.jit import jit_in_place
from evacflow_solver.trips import Trips

from ..audit import Audit, Journeys
from ..geodesy import Ints
from ..model.arcs import NO_LINK, ArcKind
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
        arcs = stepped.network.arcs
        self._road_link = np.where(arcs.is_road, arcs.link, NO_LINK)[stepped.network_arc]
        self._audit = Audit(
            places,
            scenario,
            stepped.homes.of_batch,
            relaxations=stepped.network.relaxations,
            case=case,
            step_s=stepped.step_s,
            horizon_s=stepped.horizon_s,
        )
        self.spent_s = time.thread_time() - started_s

    def follow(self, trips: Trips) -> None:
        started_s = time.thread_time()
        self._audit.follow(_journeys(trips, self._stepped, self._road_link))
        self.spent_s += time.thread_time() - started_s

    def fault(self, movement: Movement, proved_units: int | None) -> str | None:
        return self._audit.fault(movement, None if proved_units is None else proved_units / UNITS)


def _journeys(trips: Trips, stepped: SteppedNetwork, road_link: Ints) -> Journeys:
    """`road_link` is for each arc of the instance: the link that it travels, or `NO_LINK`."""
    table = stepped.network.arcs
    step_s = stepped.step_s
    last_arc = stepped.network_arc[trips.arcs[trips.first[1:] - 1]]
    first_leg = np.zeros(len(trips.first), np.int64)
    link, enters = np.empty((2, len(trips.arcs)), np.int64)
    transit = stepped.instance.arcs.transit
    _list_legs(trips.first, trips.arcs, trips.departs, road_link, transit, first_leg, link, enters)
    legs = first_leg[-1]
    door_steps = np.where(table.kind[last_arc] == ArcKind.DOOR, stepped.transit[last_arc], 0)
    return Journeys(
        group=trips.source.copy(),
        people=trips.amount / stepped.units_per_person[trips.source],
        destination=stepped.network.destination_of(trips.terminal, last_arc),
        departs_s=(trips.departs - stepped.homes.access_steps[trips.source]) * step_s,
        leaves_road_s=(trips.arrives - door_steps) * step_s,
        arrives_s=(trips.arrives + 1) * step_s,
        first_leg=first_leg,
        link=link[:legs],
        enters_s=enters[:legs] * step_s,
    )


@jit_in_place
def _list_legs(
    first: Ints,
    arcs: Ints,
    departs: Ints,
    road_link: Ints,
    transit: Ints,
    first_leg: Ints,
    link: Ints,
    enters: Ints,
) -> None:
    """Write where each trip's legs start, and each leg's link and step of entry."""
    legs = 0
    for trip in range(len(departs)):
        step = departs[trip]
        for place in range(first[trip], first[trip + 1]):
            arc = arcs[place]
            if road_link[arc] != NO_LINK:
                link[legs] = road_link[arc]
                enters[legs] = step
                legs += 1
            step += transit[arc]
        first_leg[trip + 1] = legs

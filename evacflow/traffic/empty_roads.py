"""How long an evacuation would take if nobody were ever in anybody's way."""

import numpy as np

from evacflow_solver.cases import LIKELY

from ..geodesy import Floats
from ..model.network import Network
from ..results import EmptyRoads
from ..scenario import Scenario

_PACES = 10
"""So many speeds stand for those of all walkers."""


def on_empty_roads(network: Network, scenario: Scenario) -> EmptyRoads | None:
    """All go to the nearest destination of their kind, however full.

    None if nobody has a road to safety.
    """
    batches = network.batches
    people = batches.people * network.can_reach_safety(LIKELY)[batches.origin]
    if network.people is None or not people.any():
        return None
    is_open = network.arcs.people_per_hour[LIKELY] > 0
    to_safety_s = network.seconds_to(np.flatnonzero(network.room[LIKELY]), is_open)
    from_origins_s = to_safety_s[network.origin_node]
    if network.needs_shelter.any():
        for is_shelter in True, False:
            own_kind = np.flatnonzero(network.room[LIKELY] * (network.is_shelter == is_shelter))
            seconds = network.seconds_to(own_kind, is_open)[network.origin_node]
            takes_it = (network.needs_shelter == is_shelter) & np.isfinite(seconds)
            from_origins_s[takes_it] = seconds[takes_it]
    trip_s = batches.access_s + from_origins_s[batches.origin]

    spread = scenario.walking.speed_spread if scenario.mode == "walk" else 0
    paces = 1 / (1 - spread * (np.arange(_PACES) + 0.5) / _PACES)
    safe_s = (batches.ready_s[:, None] + trip_s[:, None] * paces).ravel()
    at_each_pace = np.repeat(people, _PACES).astype(float)
    return EmptyRoads(
        ready_t90_s=_time_for(0.9, batches.ready_s.astype(float), people.astype(float)),
        t90_s=_time_for(0.9, safe_s, at_each_pace),
        clearance_s=_time_for(1, safe_s, at_each_pace),
        ready_too_late=int(people[batches.ready_s >= network.deadline_s[batches.origin]].sum()),
    )


def _time_for(share: float, times_s: Floats, people: Floats) -> int:
    order = np.argsort(times_s)
    reached = np.searchsorted(people[order].cumsum(), share * people.sum() - 1e-6)
    return round(float(times_s[order[reached]]))

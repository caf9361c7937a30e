"""Proposes starts: of zones that share a bottleneck, the farther ones wait for the nearer."""

import numpy as np

from ...geodesy import Floats
from .draft import Draft
from .itineraries import Spelled
from .judge import Judge, Trial

_PATIENCE = (0.8, 0.5)
_WORTH_WAITING = 0.005
"""The share of the time that has to be gained, so that nobody is held back by a run's luck."""
_HAZARD_MARGIN = 2
"""A zone is held only if its way stays open for so many times as long as it should need."""


def with_phases(trial: Trial, draft: Draft, judge: Judge, phase_s: int, hazard_s: Floats) -> Trial:
    """The same trial, unless it helps to hold some zones back. The draft must be the one tried."""
    for patience in _PATIENCE:
        start_s = _staggered_starts(draft, trial.candidate.spelled, patience, phase_s, hazard_s)
        if not start_s.any():
            break
        staggered = judge.play(trial.candidate._replace(start_s=start_s))
        if staggered.score.beats(trial.score, by=_WORTH_WAITING):
            return staggered
    return trial


def _staggered_starts(
    draft: Draft, spelled: Spelled, patience: float, phase_s: int, hazard_s: Floats
) -> Floats:
    """For each of the directions. The draft must be the one that was spelled out.

    A zone waits for this share of the time that those before it keep its bottleneck busy.
    """
    tables = draft.tables
    draft.cost()
    loads = tables.loads
    homes = tables.homes
    order_of_home = spelled.order_of_origin[homes["origin"]]
    own_homes = [np.flatnonzero(order_of_home == order) for order in range(len(spelled.directions))]
    latest_s = np.array([homes["latest_s"][own].min(initial=np.inf) for own in own_homes])
    reached_s = [hazard_s[draft.zone_of_block == each.zone].min() for each in spelled.directions]
    latest_s = np.minimum(latest_s, reached_s)
    trip_s = np.array([homes["trip_s"][own].min(initial=np.inf) for own in own_homes])

    start_s = np.zeros(len(own_homes))
    people_before = np.zeros(len(loads))
    for order in np.lexsort((trip_s, latest_s)).tolist():
        links = spelled.directions[order].links
        place = int(loads["busy_s"][links].argmax())
        bottleneck = links[place]
        share_before = people_before[bottleneck] / max(loads["people"][bottleneck], 1)
        to_there_s = tables.world.links["seconds"][links[: place + 1]].sum()
        wait_s = patience * share_before * loads["busy_s"][bottleneck] - to_there_s
        needs_s = max(loads["held_s"][links].max(), tables.totals["best_s"][0])
        if latest_s[order] > _HAZARD_MARGIN * needs_s:
            start_s[order] = max(wait_s, 0) // phase_s * phase_s
        people_before[links] += homes["people"][own_homes[order]].sum()

    zones = [each.zone for each in spelled.directions]
    for order, each in enumerate(spelled.directions):
        if each.is_for_shelter_need:
            start_s[order] = start_s[zones.index(each.zone)]
    return start_s

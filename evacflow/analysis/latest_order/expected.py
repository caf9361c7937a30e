"""The longest delays that cost nobody in the traffic model, with no plan."""

import math
from functools import partial

import numpy as np

from evacflow_solver.bounds import last_change
from evacflow_solver.progress import Progress, portion
from evacflow_solver.threads import in_parallel

from ...geodesy import Floats, Ints
from ...traffic.model import TrafficModel
from .first_loss import Outcome, last_safe_delay
from .late_runs import NOBODY, LateRun, LateRuns

_MARGIN_SHARE = 0.2
_LEAST_MARGIN_S = 300
"""Of the time that a zone has to spare, so much is kept back for noise. Both are guesses."""
_MOST_TRIES = 3
"""Of all zones' delays together. If each loses someone, every zone keeps the whole area's."""


def area_delay(
    runs: LateRuns, traffic: TrafficModel, at_once: LateRun, best_s: float, progress: Progress
) -> tuple[float, LateRun]:
    """In seconds, and at most `best_s`; and the run with that delay."""
    has_limit = math.isfinite(best_s)
    # Once nothing changes any more, all delays are alike.
    longest = int(best_s // runs.step_s) if has_limit else last_change(traffic.stepped.instance)
    # A closure that catches nobody, and cuts nobody off, need not be approached with care.
    has_threat = has_limit or any(each.is_hazard for each, _ in traffic.places.restrictions)
    by_delay = {0: at_once}

    def outcome_of(run: LateRun) -> Outcome:
        spare_steps = min(run.spare_s / runs.step_s, longest) if has_threat else longest
        return Outcome(run.loses_more_than(at_once), int(spare_steps))

    def try_delays(delays: list[int]) -> list[Outcome]:
        # Nobody knows how many runs it will take. Four pairs are usual.
        done = len(by_delay)
        share = portion(progress, done / (done + 4), (done + 2) / (done + 6))
        late = in_parallel([partial(runs.run, delay) for delay in delays], share)
        by_delay.update(zip(delays, late, strict=True))
        return [outcome_of(run) for run in late]

    delay = last_safe_delay(try_delays, outcome_of(at_once), longest)
    if delay == longest and not has_limit:
        return math.inf, by_delay[delay]
    return delay * runs.step_s, by_delay[delay]


def zone_delays(
    runs: LateRuns,
    at_once: LateRun,
    area_s: float,
    wanted_s: Floats,
    zone: Ints,
    progress: Progress,
) -> Floats:
    """For each zone: as much of its `wanted_s` as a run with all those delays confirms.

    `zone` is for each origin, and is -1 for one that has none. Such origins, and the zones whose
    `wanted_s` is not finite, start with the whole area's delay in that run.
    """
    is_timed = np.isfinite(wanted_s)
    if not is_timed.any():
        return wanted_s
    more = np.where(is_timed, (np.where(is_timed, wanted_s, 0) - area_s) // runs.step_s, 0)
    more = more.astype(np.int64)
    for number in range(_MOST_TRIES):
        if not more.any():
            break
        delays = int(area_s // runs.step_s) + np.where(zone >= 0, more[zone], 0)
        run = runs.run(delays, portion(progress, number / _MOST_TRIES, (number + 1) / _MOST_TRIES))
        is_too_late = np.isin(np.arange(len(more)), zone[run.lost > NOBODY]) & (more > 0)
        if not is_too_late.any() and not run.loses_more_than(at_once):
            break
        # Where only the punctual lose anyone, it is not known who has held them up.
        more[is_too_late if is_too_late.any() else slice(None)] //= 2
    else:
        more[:] = 0
    return np.where(is_timed, area_s + more * runs.step_s, wanted_s)


def delays_to_try(runs: LateRuns, area_s: float, area_run: LateRun) -> Floats:
    """For each origin: the whole area's delay, and most of what it had to spare in that run."""
    if math.isinf(area_s):
        return np.full(len(area_run.lost), np.inf)
    spare_s = runs.spare_by_origin_s(area_run)
    more_s = np.minimum((1 - _MARGIN_SHARE) * spare_s, spare_s - _LEAST_MARGIN_S)
    return area_s + np.where(area_run.lost > NOBODY, 0, np.maximum(more_s, 0))

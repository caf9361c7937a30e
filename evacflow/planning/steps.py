"""Chooses the length of a step, and refuses one that is too short."""

import numpy as np

from evacflow_solver.expansion import most_steps

from ..durations import spell_duration
from ..errors import InputError
from ..run_log import RunLog
from ..scenario import Scenario
from .estimate import StaticModel
from .network import Network
from .timing import Timed, in_steps

_USUAL_STEPS_S = (5, 10, 15, 20, 30, 60, 90, 120, 180, 300, 600, 900, 1800, 3600)
_CELLS = 4_000_000
_FEWEST_STEPS, _MOST_STEPS = 300, 600


def timed_for(scenario: Scenario, network: Network, log: RunLog) -> Timed:
    """With the scenario's horizon, or else with that at step 0."""
    horizon_s = int(scenario.horizon.total_seconds()) if scenario.horizon else None
    least_s = max(horizon_s or 0, _least_clearance_s(network))
    steps = int(np.clip(_CELLS // max(len(network.tail), 1), _FEWEST_STEPS, _MOST_STEPS))
    step_s = (
        int(scenario.step.total_seconds()) if scenario.step else _step_s(least_s / steps, horizon_s)
    )
    timed = in_steps(network, step_s).until(horizon_s or step_s)
    if least_s > (limit := most_steps(timed.instance)) * step_s:
        raise InputError(
            f"step: {spell_duration(step_s)} is too short. The run covers at least "
            f"{spell_duration(least_s)} on {len(timed.road):,} links, which allow {limit:,} steps. "
            f"Use a step of {spell_duration(2 * least_s // limit + 1)} or more, or a smaller area."
        )
    how = "as given" if scenario.step else "chosen from the size of the problem"
    log.note("Time", f"A step is {spell_duration(step_s)}, {how}.")
    if horizon_s and horizon_s != timed.horizon_s:
        counted = spell_duration(timed.horizon_s)
        log.warn(f"The horizon is no whole number of steps, so people are counted at {counted}.")
    return timed


def _step_s(least_s: float, horizon_s: int | None) -> int:
    """The shortest usual step that is long enough, or one near it that divides the horizon."""
    fitting = [step for step in _USUAL_STEPS_S if step >= least_s] or _USUAL_STEPS_S[-1:]
    if horizon_s is None:
        return fitting[0]
    dividing = [step for step in range(1, 2 * fitting[0] + 1) if horizon_s % step == 0]
    return min(
        (step for step in dividing if step >= fitting[0]),
        key=lambda step: (step not in fitting, step),
        default=dividing[-1] if 2 * dividing[-1] >= fitting[0] else min(fitting[0], horizon_s),
    )


def _least_clearance_s(network: Network) -> int:
    """Of the low case. With no time window it is a lower bound."""
    if network.people is None:
        return 0
    drives_s = network.seconds_to(network.terminal_node)[
        network.origin_node[network.origin_node >= 0]
    ]
    longest_s = int(drives_s.max(initial=0, where=np.isfinite(drives_s)))
    return max(StaticModel(network, 0).least_s(), longest_s, int(network.batches.ready_s.max()))

"""Chooses the length of a step, and refuses one that is too short."""

import numpy as np

from evacflow_solver.cases import LOW
from evacflow_solver.expansion import most_steps

from ..durations import spell_duration
from ..errors import error_at
from ..run_log import RunLog, Weight
from ..scenario import Scenario
from .network import NO_NODE, Network
from .static import StaticModel
from .stepped import SteppedNetwork, in_steps

_USUAL_STEPS_S = (5, 10, 15, 20, 30, 60, 90, 120, 180, 300, 600, 900, 1800, 3600)
_CELLS = 4_000_000
"""Arcs × steps that are solved in a few seconds."""
_FEWEST_STEPS = 300
_MOST_STEPS = 600


def in_chosen_steps(network: Network, scenario: Scenario, log: RunLog) -> SteppedNetwork:
    """With the scenario's horizon, or else with one of a single step."""
    horizon_s = int(scenario.horizon.total_seconds()) if scenario.horizon else None
    if scenario.step:
        step_s = int(scenario.step.total_seconds())
    else:
        covered_s = max(horizon_s or 0, _least_clearance_s(network))
        steps = int(np.clip(_CELLS // max(len(network.arcs), 1), _FEWEST_STEPS, _MOST_STEPS))
        step_s = _usual_step_s(covered_s / steps, horizon_s)
    stepped = in_steps(network, step_s).until(horizon_s or step_s)

    limit = most_steps(stepped.instance)
    if scenario.step:
        covered_s = max(horizon_s or 0, _least_clearance_s(network, matters_from_s=limit * step_s))
    if covered_s > limit * step_s:
        raise error_at(
            "step",
            f"{spell_duration(step_s)} is too short. The run covers at least "
            f"{spell_duration(covered_s)} on {network.arcs.is_road.sum():,} links, which allow "
            f"{limit:,} steps. Use a step of {spell_duration(2 * covered_s // limit + 1)} or more, "
            "or a smaller area.",
        )
    how = "as given" if scenario.step else "chosen from the size of the problem"
    log.note("Time", f"A step is {spell_duration(step_s)}, {how}.")
    if horizon_s and horizon_s != stepped.horizon_s:
        counted_at = spell_duration(stepped.horizon_s)
        log.warn(
            f"The horizon is no whole number of steps, so people are counted at {counted_at}.",
            Weight.DETAIL,
        )
    return stepped


def _usual_step_s(least_s: float, horizon_s: int | None) -> int:
    """The shortest usual step that is long enough, or one near it that divides the horizon."""
    usual = [step for step in _USUAL_STEPS_S if step >= least_s] or [_USUAL_STEPS_S[-1]]
    wanted = usual[0]
    if horizon_s is None:
        return wanted
    dividing = [step for step in range(1, 2 * wanted + 1) if horizon_s % step == 0]
    if long_enough := [step for step in dividing if step >= wanted]:
        return min(long_enough, key=lambda step: (step not in usual, step))
    if 2 * dividing[-1] >= wanted:
        return dividing[-1]
    return min(wanted, horizon_s)


def _least_clearance_s(network: Network, matters_from_s: int = 0) -> int:
    """Of the low case. With no time window it is a lower bound, and rough before it matters."""
    if network.people is None:
        return 0
    batches = network.batches
    node = network.origin_node[batches.origin]
    arrivals_s = batches.ready_s + batches.access_s + network.seconds_to_nearest()[node]
    last_s = arrivals_s.max(initial=0, where=(node != NO_NODE) & np.isfinite(arrivals_s))
    model = StaticModel(network, LOW)
    if matters_from_s and model.flow(matters_from_s).total == model.most:
        return int(last_s)
    return max(model.least_s(), int(last_s))

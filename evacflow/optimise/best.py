"""The most who can be safe by each step, by any plan."""

from dataclasses import replace

import numpy as np

from evacflow_solver import proved
from evacflow_solver.progress import Progress, portion

from ..geodesy import Floats, Ints
from ..model.network import SINK, UNITS
from ..model.stepped import SteppedNetwork
from .shelter_share import units_to_shelter


def best_curve(stepped: SteppedNetwork, case: int, progress: Progress) -> proved.Curve:
    """In units, up to the clearance time. An unlimited population's ends at the horizon.

    Where some need a shelter, the safe area counts for no more than the rest. The most by any step
    is then the lesser of two: that with no such rule, and the rest with the most at shelters alone.
    Ahead of a closure the rule is left out, as those whom it cuts off take any way out.
    """
    network = stepped.network
    if network.people is None:
        return proved.horizon_curve(stepped.instance, case, progress)
    need = 0 if network.is_timed else units_to_shelter(network, case)
    free = proved.clearance_curve(stepped.instance, case, portion(progress, 0, 0.8 if need else 1))
    if not need:
        return free

    shelters_alone = stepped.with_room(
        stepped.instance.terminals.capacity[case] * network.is_shelter
    )
    sheltered = proved.clearance_curve(
        shelters_alone.instance, case, portion(progress, 0.8, 1), enough=need
    )
    steps = max(len(free.totals), len(sheltered.totals))
    lacking = np.maximum(min(need, sheltered.totals[-1]) - _level(sheltered.totals, steps), 0)
    totals = np.minimum(_level(free.totals, steps), free.totals[-1] - lacking)
    return proved.Curve(totals, None, free.cut if steps == len(free.totals) else sheltered.cut)


def best_in_people(stepped: SteppedNetwork, case: int, totals: Ints, progress: Progress) -> Floats:
    """From the `totals` of `best_curve`, which count cars.

    The most people are safe if the fullest cars go first, which holds no others back. So each
    occupancy but the lowest adds one solve: for the cars that are at least so full.
    """
    network = stepped.network
    if not network.has_mixed_cars:
        return totals / UNITS
    *fuller, emptiest = levels = np.unique(network.units_per_person).tolist()
    curves = []
    for number, level in enumerate(fuller):
        instance = stepped.instance
        supply = instance.sources.supply * (stepped.units_per_person <= level)
        only_those = replace(instance, sources=replace(instance.sources, supply=supply))
        share = portion(progress, number / len(fuller), (number + 1) / len(fuller))
        curves.append(proved.clearance_curve(only_those, case, share).totals)

    steps = max(map(len, [totals, *curves]))
    totals = _level(totals, steps)
    people = totals / emptiest
    for level, next_level, curve in zip(fuller, levels[1:], curves, strict=True):
        people += np.minimum(_level(curve, steps), totals) * (1 / level - 1 / next_level)
    has_dead_ends = not network.is_shelter[SINK + 1 :].all()
    if not network.has_exit and not has_dead_ends:
        people = np.minimum(people, network.room[case, network.is_shelter].sum())
    people = np.round(people * UNITS) / UNITS
    return np.asarray(people[: np.argmax(people) + 1])


def _level(totals: Ints, steps: int) -> Ints:
    """A curve stays level after its end."""
    return np.pad(totals, (0, steps - len(totals)), mode="edge")

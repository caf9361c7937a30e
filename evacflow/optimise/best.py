"""The most who can be safe by each step, by any plan."""

from dataclasses import replace

import numpy as np

from evacflow_solver import proved
from evacflow_solver.bounds import last_change, reachable
from evacflow_solver.exact import best_totals
from evacflow_solver.fitting import fitted
from evacflow_solver.instance import FOREVER, Flow, Instance
from evacflow_solver.merging import with_sources_merged
from evacflow_solver.progress import Progress, portion

from ..geodesy import Floats, Ints
from ..model.network import SINK, UNITS
from ..model.stepped import SteppedNetwork
from .mixed_cars import has_room_to_fit
from .shelter_share import units_to_shelter

_PATIENCE = 100
"""Steps."""


def best_curve(stepped: SteppedNetwork, case: int, progress: Progress) -> proved.Curve:
    """In units, up to the clearance time. An unlimited population's ends at the horizon.

    Where some need a shelter, the safe area counts for no more than the rest. The most by any step
    is then the lesser of two: that with no such rule, and the rest with the most at shelters alone.
    Ahead of a closure the rule is left out, as those whom it cuts off take any way out.
    """
    network = stepped.network
    if network.people is None:
        return proved.horizon_curve(stepped.instance, case, progress)
    need = _need(stepped, case)
    if not network.needs_shelter.any() and not has_room_to_fit(network):
        return proved.clearance_curve(stepped.instance, case, progress)

    # The plan has room of its own, so it cannot use this flow, and the sources can be merged.
    merged = with_sources_merged(stepped.instance)
    free = proved.clearance_curve(merged, case, portion(progress, 0, 0.8 if need else 1))
    if not need:
        return replace(free, flow=None)
    sheltered = proved.clearance_curve(
        _shelters_alone(stepped, case), case, portion(progress, 0.8, 1), enough=need
    )
    totals = _with_share(free.totals, sheltered.totals, need)
    return proved.Curve(
        totals, None, free.cut if len(totals) == len(free.totals) else sheltered.cut
    )


def best_steps(
    stepped: SteppedNetwork, case: int, near: SteppedNetwork, flow: Flow | None, progress: Progress
) -> int:
    """The length of that curve. It is found sooner from a `flow` on a network that is `near`."""
    if _need(stepped, case) or stepped.network.people is None or flow is None:
        return len(best_curve(stepped, case, progress).totals)
    instance = stepped.for_steps(flow.steps).instance
    start = fitted(flow, near.instance, instance, case)
    return proved.clearance_steps(instance, case, start, progress)


def unproved_totals(
    stepped: SteppedNetwork, case: int, most: int, progress: Progress, *, first_step: int = 0
) -> Ints:
    """The same totals for a search, with no proof. No more than `most` can be safe.

    Those before `first_step` are not found, and mean nothing.
    """
    free = _totals_until(most, with_sources_merged(stepped.instance), case, first_step, progress)
    if not (need := _need(stepped, case)):
        return free
    alone = _shelters_alone(stepped, case)
    room = int(alone.terminals.capacity[case].sum())
    sheltered = _totals_until(min(need, room), alone, case, first_step, portion(progress, 1, 1))
    return _with_share(free, sheltered, need)


def _need(stepped: SteppedNetwork, case: int) -> int:
    return 0 if stepped.network.is_timed else units_to_shelter(stepped.network, case)


def _shelters_alone(stepped: SteppedNetwork, case: int) -> Instance:
    room = stepped.instance.terminals.capacity[case]
    return with_sources_merged(stepped.with_room(room * stepped.network.is_shelter).instance)


def _with_share(free: Ints, sheltered: Ints, need: int) -> Ints:
    steps = max(len(free), len(sheltered))
    lacking = np.maximum(min(need, sheltered[-1]) - _level(sheltered, steps), 0)
    return np.asarray(np.minimum(_level(free, steps), free[-1] - lacking))


def _totals_until(
    amount: int, instance: Instance, case: int, first_step: int, progress: Progress
) -> Ints:
    """Up to that amount; or up to the last gain, if none comes for a long time."""
    amount = min(amount, reachable(instance, case, open_until=0))
    settled = last_change(instance)
    patience = settled + _PATIENCE if settled else FOREVER
    totals, _ = best_totals(
        instance, case, progress, until_amount=amount, patience=patience, first_step=first_step
    )
    return totals[: np.argmax(totals) + 1]


def best_in_people(stepped: SteppedNetwork, case: int, totals: Ints, progress: Progress) -> Floats:
    """From the `totals` of `best_curve`, which count cars.

    The most people are safe if the fullest cars go first, which holds no others back. So each
    occupancy but the lowest adds one solve: for the cars that are at least so full.
    """
    network = stepped.network
    if not network.has_mixed_cars:
        return totals / UNITS
    *fuller, emptiest = levels = np.unique(network.units_per_person).tolist()
    has_road = network.can_reach_safety(case)[stepped.homes.origin]
    all_are_saved = stepped.times_of(totals, case).clearance_s is not None
    curves = []
    for number, level in enumerate(fuller):
        instance = stepped.instance
        supply = instance.sources.supply * (stepped.units_per_person <= level)
        only_those = replace(instance, sources=replace(instance.sources, supply=supply))
        only_those = with_sources_merged(only_those)
        share = portion(progress, number / len(fuller), (number + 1) / len(fuller))
        if all_are_saved:  # Then the end of this curve needs no proof.
            everyone = int(supply[case, has_road].sum())
            curves.append(best_totals(only_those, case, share, until_amount=everyone)[0])
        else:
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

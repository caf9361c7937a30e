"""The longest delays that cost the exact plan nobody."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evacflow_solver.instance import FOREVER, Instance
from evacflow_solver.latest import latest_start
from evacflow_solver.progress import Progress, portion
from evacflow_solver.proved import clearance_curve

from ...geodesy import Floats, Ints
from ...model.network import UNITS
from ...model.stepped import SteppedNetwork
from ...optimise.solved import SolvedCases
from ...results import CaseResult
from ...results.latest_order import Leeway


class AtBest(NamedTuple):
    area: Leeway
    of_origin_s: Floats
    """These hold together. Each is infinite if there is no limit, or no road."""


class _Cars(NamedTuple):
    instance: Instance
    saved: int
    """The most units with no delay, which takes so many `steps`."""
    steps: int


def delays_at_best(
    solved: SolvedCases, zonings: list[Ints], case: int, progress: Progress
) -> AtBest:
    """Each of the `zonings` gives the zone of each origin. The last matters most."""
    stepped = solved.stepped
    network = stepped.network
    assert network.people is not None
    result = solved.cases[case]
    origin = stepped.homes.origin
    rank = _ranks(stepped, zonings)[origin]
    area = FOREVER
    of_origin = np.full(len(network.people), FOREVER)
    for cars in _cars_to_keep(stepped, result, case, portion(progress, 0, 0)):
        latest = latest_start(
            cars.instance, case, total=cars.saved, steps=cars.steps, rank=rank, progress=progress
        )
        area = min(area, latest.of_all)
        has_cars = cars.instance.sources.supply[case] > 0
        np.minimum.at(of_origin, origin[has_cars], latest.of_source[has_cars])

    def in_seconds(steps: Ints | int) -> Floats:
        return np.where(steps == FOREVER, np.inf, steps * stepped.step_s)

    lost = network.people[network.can_reach_safety(case)].sum() - result.best[-1]
    return AtBest(Leeway(float(in_seconds(area)), float(lost)), in_seconds(of_origin))


def _cars_to_keep(
    stepped: SteppedNetwork, result: CaseResult, case: int, progress: Progress
) -> Iterator[_Cars]:
    """As many people are saved with a delay as with none, if as many of each of these are.

    Usually that is just all cars. But where cars differ and some are lost anyway, an empty one must
    not take a full one's place. So for each occupancy, those that are at least so full count.
    """
    network = stepped.network
    instance = stepped.instance
    supply = instance.sources.supply
    if not network.has_mixed_cars:
        yield _Cars(instance, round(result.best[-1] * UNITS), len(result.best))
    elif result.best_times.clearance_s is not None:
        has_road = network.can_reach_safety(case)[stepped.homes.origin]
        yield _Cars(instance, int(supply[case, has_road].sum()), len(result.best))
    else:
        for level in np.unique(stepped.units_per_person):
            sources = replace(instance.sources, supply=supply * (stepped.units_per_person <= level))
            so_full = replace(instance, sources=sources)
            totals = clearance_curve(so_full, case, progress).totals
            yield _Cars(so_full, int(totals[-1]), len(totals))


def _ranks(stepped: SteppedNetwork, zonings: list[Ints]) -> Ints:
    """For each origin. Of zones that need one road, the one that the hazard reaches first is to go
    first, and so has the highest rank. Each zone's origins are kept together."""
    deadline_s = stepped.network.deadline_s
    keys: list[Ints | Floats] = []
    for zone in zonings:
        _, zone = np.unique(zone, return_inverse=True)
        reached_s = np.full(zone.max() + 1, np.inf)
        np.minimum.at(reached_s, zone, deadline_s)
        keys += [zone, -reached_s[zone]]
    return np.argsort(np.lexsort(keys))

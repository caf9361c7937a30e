"""The longest delays that cost the exact plan nobody."""

from typing import NamedTuple

import numpy as np

from evacflow_solver.instance import FOREVER
from evacflow_solver.latest import latest_start
from evacflow_solver.progress import Progress

from ...geodesy import Floats, Ints
from ...model.network import UNITS
from ...model.stepped import SteppedNetwork
from ...optimise.solved import SolvedCases
from ...results.latest_order import Leeway


class AtBest(NamedTuple):
    area: Leeway
    of_origin_s: Floats
    """These hold together. Each is infinite if there is no limit, or no road."""


def delays_at_best(
    solved: SolvedCases, zonings: list[Ints], case: int, progress: Progress
) -> AtBest:
    """Each of the `zonings` gives the zone of each origin. The last matters most."""
    stepped = solved.stepped
    network = stepped.network
    assert network.people is not None
    best = solved.cases[case].best
    origin = stepped.homes.origin
    latest = latest_start(
        stepped.instance,
        case,
        total=round(best[-1] * UNITS),
        steps=len(best),
        rank=_ranks(stepped, zonings)[origin],
        progress=progress,
    )

    def in_seconds(steps: Ints | int) -> Floats:
        return np.where(steps == FOREVER, np.inf, steps * stepped.step_s)

    of_origin_s = np.full(len(network.people), np.inf)
    np.minimum.at(of_origin_s, origin, in_seconds(latest.of_source))
    lost = network.people[network.can_reach_safety(case)].sum() - best[-1]
    return AtBest(Leeway(float(in_seconds(latest.of_all)), float(lost)), of_origin_s)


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

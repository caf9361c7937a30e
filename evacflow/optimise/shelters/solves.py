"""Solves the likely case with some of the shelters open."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from evacflow_solver import proved
from evacflow_solver.cases import LIKELY
from evacflow_solver.expansion import most_steps
from evacflow_solver.instance import UNLIMITED
from evacflow_solver.merging import with_sources_merged
from evacflow_solver.progress import Progress

from ...geodesy import Floats, Ints
from ...model.build import build_network
from ...model.network import NO_NODE, UNITS, Network
from ...model.static import StaticModel
from ...model.stepped import SteppedNetwork, in_steps
from ...model.transit import Phases
from ...places.places import Places
from ...results import Times
from ...scenario import Scenario
from ..best import best_curve, best_in_people, unproved_totals
from .candidates import Candidates
from .search import Opened

_SPARE = 1.6
"""A quick solve looks so many times as far ahead as the evacuation is expected to take."""
_NEARLY_ALL = 0.9
"""Those who are left after this share of the time are the ones held back longest."""


class Solved(NamedTuple):
    safe: Floats
    """The most people who can be safe by the end of each step."""
    times: Times


@dataclass(frozen=True)
class Solver:
    scenario: Scenario
    places: Places
    candidates: Candidates
    _reaches: dict[tuple[int, int], Floats] = field(default_factory=dict)

    @cached_property
    def network(self) -> Network:
        """With every shelter open."""
        return build_network(self.places, self.scenario)

    def solve(
        self,
        opened: Opened,
        progress: Progress,
        *,
        step_s: int,
        as_planned: bool,
        expected_s: int | None = None,
        phases: Phases | None = None,
        never_full: bool = False,
    ) -> Solved:
        """`as_planned` takes the very network that a plan with these shelters has.

        `expected_s`, a guess at the clearance time, saves the solves that prove it to be the end.
        """
        network = self.network_as_planned(opened) if as_planned else self.network_with(opened)
        network = self._less_riders(network, opened)
        stepped = in_steps(_never_full(network) if never_full else network, step_s, phases)
        totals = None
        if expected_s and not self.has_share:
            to_fill = max((len(self.reach(each, step_s)) for each in opened), default=0)
            totals = _if_ended_by(
                int(_SPARE * max(expected_s / step_s, to_fill)), stepped, progress
            )
        elif expected_s:
            totals = unproved_totals(stepped, LIKELY, UNLIMITED, progress)
        if totals is None:
            totals = best_curve(stepped, LIKELY, progress).totals
        times = stepped.times_of(totals, LIKELY)
        if not as_planned or not network.has_mixed_cars:  # The search makes do with counting cars.
            return Solved(totals / UNITS, times)
        if times.clearance_s is None or self.scenario.horizon:
            safe = best_in_people(stepped, LIKELY, totals, progress)
            return Solved(safe, stepped.times_of_people(safe, LIKELY))
        # All are saved, so only the time for 90% would need the further solves.
        everyone = self.places.origins.people[network.can_reach_safety(LIKELY)].sum()
        return Solved(totals / totals[-1] * everyone, Times(clearance_s=times.clearance_s))

    def _less_riders(self, network: Network, opened: Opened) -> Network:
        """Those who come by bus take the same part of each shelter. Which they get is not known."""
        riders = self.places.riders.origins.people.sum() if self.scenario.buses.count else 0
        if not riders or not opened:
            return network
        left = max(1 - riders / self.candidates.room[list(opened)].sum(), 0)
        room = np.where(network.is_shelter, (network.room * left + 1e-6).astype(int), network.room)
        return replace(network, room=room)

    @property
    def has_share(self) -> bool:
        """Whether `best_curve` must see to it, which takes a second solve."""
        return bool(self.network.needs_shelter.any()) and not self.network.is_timed

    def network_as_planned(self, opened: Opened) -> Network:
        places = self.candidates.open_only(opened)
        if not len(places.destination_nodes):
            return self.network_with(opened)
        return build_network(places, self.scenario)

    def network_with(self, opened: Opened) -> Network:
        """The others are no terminals, so that times are rounded to suit the ways to these."""
        network = self.network
        is_kept = ~network.is_shelter
        is_kept[self._terminals[list(opened)]] = True
        return replace(
            network,
            terminal_node=network.terminal_node[is_kept],
            terminal_destination=network.terminal_destination[is_kept],
            room=network.room[:, is_kept],
        )

    def reach(self, candidate: int, step_s: int) -> Floats:
        """The most that it could hold by the end of each step, if the roads were empty."""
        if (candidate, step_s) not in self._reaches:
            self._reaches[candidate, step_s] = self._reach(candidate, step_s)
        return self._reaches[candidate, step_s]

    def _reach(self, candidate: int, step_s: int) -> Floats:
        room = self.candidates.room[candidate]
        if self.candidates.shelter(candidate).node < 0:
            return np.array([room], float)
        network = self.network
        batches = network.batches
        node = network.origin_node[batches.origin]
        way_s = network.seconds_to(int(self._terminals[candidate]))[node]
        arrival_s = batches.ready_s + batches.access_s + way_s
        comes = (node != NO_NODE) & np.isfinite(arrival_s)
        arriving = np.bincount((arrival_s[comes] // step_s).astype(int), batches.people[comes], 1)
        held = np.minimum(arriving.cumsum(), room).astype(float)
        return np.asarray(held[: np.argmax(held) + 1])

    def seconds_from_the_held_up(self) -> Floats:
        """For each candidate: from the nearest of the people whom the roads hold back longest,
        taking as many as it has room for."""
        model = StaticModel(self.network_with(frozenset()), LIKELY)
        waiting = model.flow(_NEARLY_ALL * model.least_s()).waiting
        origins = np.flatnonzero(waiting)
        seconds = np.zeros(len(self._terminals))
        for candidate, terminal in enumerate(self._terminals.tolist() if len(origins) else ()):
            way_s = self.network.seconds_to(terminal)[self.network.origin_node[origins]]
            nearest_first = np.argsort(way_s, kind="stable")
            gathered = waiting[origins][nearest_first].cumsum()
            last = np.searchsorted(gathered[:-1], self.candidates.room[candidate])
            seconds[candidate] = way_s[nearest_first[last]]
        return seconds

    @cached_property
    def _terminals(self) -> Ints:
        """For each candidate."""
        return np.flatnonzero(self.network.is_shelter)[self.candidates.numbers]


def _never_full(network: Network) -> Network:
    assert network.people is not None
    has_room = network.is_shelter & (network.room > 0)
    return replace(network, room=np.where(has_room, network.people.sum(), network.room))


def _if_ended_by(steps: int, stepped: SteppedNetwork, progress: Progress) -> Ints | None:
    """The totals, if all are safe by then, or nobody set out or arrived in the last quarter."""
    instance = stepped.for_steps(min(steps + 2, most_steps(stepped.instance))).instance
    totals = proved.horizon_curve(with_sources_merged(instance), LIKELY, progress).totals
    quiet_from = 3 * len(totals) // 4 - 1
    last_start = max(instance.sources.opens.max(initial=0), instance.arcs.opens.max(initial=0))
    is_quiet = last_start < quiet_from and 0 < totals[quiet_from] == totals[-1]
    if is_quiet or totals[-1] == instance.sources.supply[LIKELY].sum():
        return totals[: np.argmax(totals) + 1]
    return None

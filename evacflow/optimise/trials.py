"""Tries a change to the roads by an exact solve, with no routes and no audit."""

from dataclasses import dataclass, replace
from typing import Self

from evacflow_solver.progress import Progress

from ..geodesy import Ints
from ..model.build import build_network
from ..model.stepped import in_steps
from ..model.transit import Phases
from ..places.places import Places
from ..scenario import Scenario
from .best import best_curve
from .shelter_share import units_to_shelter


@dataclass(frozen=True)
class Score:
    """Of one case on one choice of roads."""

    totals: Ints
    """The most units that can be safe by each step, up to the one that brings the last."""
    clearance_s: int | None
    phases: Phases
    units_sheltered: int
    """Those who need a shelter, and have a road to one with room."""

    @property
    def units_saved(self) -> int:
        return int(self.totals[-1])

    @property
    def steps(self) -> int:
        return len(self.totals)

    @property
    def rank(self) -> tuple[int, int, int]:
        """Less is better: the most people first, and then the least time."""
        return -self.units_saved, -self.units_sheltered, self.steps

    def is_no_worse_than(self, other: Self) -> bool:
        return self.units_saved >= other.units_saved and self.steps <= other.steps

    def keeps_up_with(self, other: Self) -> bool:
        """Whether as many are safe here as in the other, at the step in which that one ends."""
        return bool(self.totals[min(self.steps, other.steps) - 1] >= other.units_saved)


def score_roads(
    places: Places,
    case: int,
    progress: Progress,
    *,
    scenario: Scenario,
    step_s: int,
    phases: Phases | None = None,
    with_dead_ends: bool = False,
    with_share: bool = True,
) -> Score:
    """Without the share, nobody needs a shelter."""
    network = build_network(places, scenario, with_dead_ends=with_dead_ends)
    network = replace(network, needs_shelter=network.needs_shelter & with_share)
    stepped = in_steps(network, step_s, phases)
    totals = best_curve(stepped, case, progress).totals
    clearance_s = stepped.times_of(totals, case).clearance_s
    return Score(totals, clearance_s, stepped.phases, units_to_shelter(network, case))

"""How much solving the choice can afford. It goes by the size of the problem, and by no clock."""

import math
from dataclasses import dataclass

from evacflow_solver.progress import no_progress

from ...model.step_choice import in_chosen_steps
from ...run_log import RunLog
from .search import Opened
from .solves import Solver

_PILOT_FACTOR = 8
"""A first solve, in steps so many times as long, shows how long the evacuation takes."""
_FEWEST_STEPS = 16
_NARROWEST = 4
_MOST_FINALISTS = 4
_FEWEST_AS_PLANNED = 5

# Work is arcs × steps × √people, which follows the time of a solve to within a factor of three.
# A second is about 150 million.
_WORK_OF_A_SET = 55e6
_WORK_OF_THE_SEARCH = 1500e6
_WORK_AS_PLANNED = 2100e6
_WORK_OF_A_PROOF = 20e6
"""Up to this, a solve also proves that nobody comes after its end."""
_LEAST_WORK = 4e6
"""For building a network."""
_WORK_FOR_A_SHARE = 2
"""A share takes so many times the solving."""


@dataclass(frozen=True)
class Effort:
    plan_step_s: int
    expected_s: int
    """About how long the evacuation takes."""
    work: float
    """Of one solve in the plan's steps."""

    @property
    def search_step_s(self) -> int:
        longest = max(self.expected_s // (_FEWEST_STEPS * self.plan_step_s), 1)
        return self.plan_step_s * min(math.ceil(self.work / _WORK_OF_A_SET), longest)

    @property
    def sets(self) -> int:
        """How many the search may solve."""
        work = self.work * self.plan_step_s / self.search_step_s
        return int(_WORK_OF_THE_SEARCH / (work + _LEAST_WORK))

    @property
    def sets_as_planned(self) -> int:
        """How many more can be solved in the plan's steps."""
        return max(int(_WORK_AS_PLANNED / (self.work + _LEAST_WORK)), _FEWEST_AS_PLANNED)

    @property
    def finalists(self) -> int:
        """How many of the search's best sets are compared again, in the plan's steps."""
        return min(self.sets_as_planned // _FEWEST_AS_PLANNED, _MOST_FINALISTS)

    @property
    def is_small(self) -> bool:
        return self.work <= _WORK_OF_A_PROOF

    def width(self, rounds: int) -> int:
        """How many sets each round may solve."""
        return max(self.sets // rounds, _NARROWEST)


def size_up(solver: Solver, opened: Opened) -> Effort:
    """From a first guess at the choice."""
    step_s = plan_step_s(solver, opened)
    effort = _by_a_pilot(solver, opened, step_s, _PILOT_FACTOR * step_s)
    if solver.network.is_timed and not effort.is_small:
        # Long steps lose those who just escape a hazard, and who are the last to be safe.
        effort = _by_a_pilot(solver, opened, step_s, max(effort.search_step_s, 2 * step_s))
    return effort


def _by_a_pilot(solver: Solver, opened: Opened, step_s: int, pilot_step_s: int) -> Effort:
    network = solver.network
    assert network.people is not None
    pilot = solver.solve(opened, no_progress, step_s=pilot_step_s, as_planned=False)
    expected_s = len(pilot.safe) * pilot_step_s
    work = max(len(network.arcs), 1) * expected_s / step_s * math.sqrt(network.people.sum())
    if solver.has_share:
        work *= _WORK_FOR_A_SHARE
    return Effort(plan_step_s=step_s, expected_s=expected_s, work=work)


def plan_step_s(solver: Solver, opened: Opened) -> int:
    scenario = solver.scenario
    if scenario.step:
        return int(scenario.step.total_seconds())
    return in_chosen_steps(solver.network_as_planned(opened), scenario, RunLog(quiet=True)).step_s

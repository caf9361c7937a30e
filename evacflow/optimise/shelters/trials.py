"""Solves sets of shelters side by side, each once, and shows how far the work has come."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from evacflow_solver.progress import Progress
from evacflow_solver.threads import in_parallel

from ...geodesy import Floats
from ...results.shelter_choice import Outcome
from .search import Aim, Opened, whole
from .solves import Solved


@dataclass
class Work:
    """Counts solves for the bar of progress. How many there will be is only a guess."""

    progress: Progress
    expected: int
    done: int = 0

    def run(self, jobs: Sequence[Callable[[Progress], Solved]]) -> list[Solved]:
        solved = in_parallel(jobs, lambda share: self._show(share * len(jobs)))
        self.done += len(jobs)
        self._show(0)
        return solved

    def _show(self, under_way: float) -> None:
        done = self.done + under_way
        self.progress(done / max(self.expected, done + 2))


@dataclass
class Trials:
    solve: Callable[..., Solved]
    """`Solver.solve`, with its settings."""
    step_s: int
    aim: Aim
    work: Work
    known: dict[Opened, Solved] = field(default_factory=dict)

    def safe(self, sets: Sequence[Opened]) -> list[Floats]:
        """For each set: the people who can be safe by the end of each step."""
        new = [each for each in dict.fromkeys(sets) if each not in self.known]
        if new:
            solved = self.work.run([partial(self.solve, each) for each in new])
            self.known.update(zip(new, solved, strict=True))
        return [self.known[each].safe for each in sets]

    def best_of(self, sets: Sequence[Opened]) -> Opened:
        self.safe(sets)
        return min(sets, key=lambda each: self.aim.rank(each, self.known[each].safe))

    def outcomes(self, sets: Sequence[Opened]) -> list[Outcome]:
        self.safe(sets)
        return [self._outcome(each) for each in sets]

    def _outcome(self, opened: Opened) -> Outcome:
        safe, times = self.known[opened]
        return Outcome(
            room=self.aim.room_of(opened),
            saved=self.aim.saved(safe),
            ever_saved=whole(safe[-1]),
            last_s=self.aim.rank(opened, safe).steps * self.step_s if safe[-1] else None,
            t90_s=times.t90_s,
            clearance_s=times.clearance_s,
        )

    def saved_if_never_full(self, opened: Opened) -> int:
        (solved,) = self.work.run([partial(self.solve, opened, never_full=True)])
        return self.aim.saved(solved.safe)

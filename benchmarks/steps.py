"""How the mean arrival time depends on the length of a step."""

import numpy as np

from evacflow.model.stepped import in_steps
from evacflow_solver.proved import clearance_curve

from .measuring import town

_STEPS_S = (1, 10, 30, 60)


def rows():
    yield "town", *(f"{step} s steps" for step in _STEPS_S)
    for name, people in ("kampen", 18_000), ("kampen", 500), ("cambridge-ma", 2000):
        network, means = town(name, shelters={}, **{"population.total": people})[1].network, []
        for step_s in _STEPS_S:
            arriving = np.diff(
                clearance_curve(in_steps(network, step_s).instance, 1).totals, prepend=0
            )
            means.append(np.average(step_s * (1 + np.arange(len(arriving))), weights=arriving))
        yield (
            f"{name}, {people:,} people",
            f"{means[0]:,.0f} s",
            *(f"{mean - means[0]:+.0f} s" for mean in means[1:]),
        )

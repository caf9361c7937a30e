"""How the times depend on the length of a step."""

import numpy as np

from evacflow.model.stepped import in_steps
from evacflow_solver.cases import LIKELY
from evacflow_solver.proved import clearance_curve

from .measuring import town

_STEPS_S = (10, 30, 60)
_TOWNS = (
    ("kampen", 18_000, 2),
    ("kampen", 500, 1),
    ("cambridge-ma", 2000, 1),
    ("pokhara", 3000, 2),
    ("porto-alegre", None, 5),
)
"""Each with its people, and the short step with which the others are compared."""


def _mean_and_last_s(network, step_s):
    totals = clearance_curve(in_steps(network, step_s).instance, LIKELY).totals
    ends_s = step_s * (1 + np.arange(len(totals)))
    return np.array([np.average(ends_s, weights=np.diff(totals, prepend=0)), ends_s[-1]])


def rows():
    yield "town", "short step", "mean; last", *(f"{step} s steps" for step in _STEPS_S)
    for name, people, short_s in _TOWNS:
        overrides = {"population.total": people} if people else {}
        network = town(name, **overrides)[1].network
        exact = _mean_and_last_s(network, short_s)
        changes = [_mean_and_last_s(network, step_s) - exact for step_s in _STEPS_S]
        yield (
            f"{name}, {network.people.sum():,} people",
            f"{short_s} s",
            "{:,.0f} s; {:,.0f} s".format(*exact),
            *("{:+.0f} s; {:+.0f} s".format(*change) for change in changes),
        )

"""Confirms a flow from the instance alone. It shares no algorithm with the solvers."""

from .feasibility import check_feasible
from .optimality import check_earliest, check_priorities, check_total
from .repeated import check_repeated, check_static

__all__ = [
    "check_earliest",
    "check_feasible",
    "check_priorities",
    "check_repeated",
    "check_static",
    "check_total",
]

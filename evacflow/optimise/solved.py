"""What either method hands to the later stages."""

from dataclasses import dataclass

from evacflow_solver.cases import ByCase

from ..geodesy import Ints
from ..model.stepped import SteppedNetwork
from ..results import CaseResult


@dataclass(frozen=True)
class SolvedCases:
    stepped: SteppedNetwork
    """Up to the horizon at which people were counted."""
    cases: ByCase[CaseResult]
    verified: bool
    verdict: str
    min_cut: Ints | None
    """For each arc of the instance: the steps in which it lies in the likely case's minimum cut.
    The paper's method finds none."""

"""What either method hands to the later stages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from evacflow_solver.cases import CASE_NAMES, ByCase
from evacflow_solver.instance import Flow

from ..geodesy import Ints
from ..model.stepped import SteppedNetwork
from ..results import CaseResult
from ..run_log import RunLog, Weight


class AuditedCase(NamedTuple):
    result: CaseResult
    fault: str | None
    """What the audit has found wrong."""
    audit_s: float
    """The processor's time for that."""
    flow: Flow | None = None
    """Only that of the exact method's likely case is kept."""


@dataclass(frozen=True)
class SolvedCases:
    stepped: SteppedNetwork
    """Up to the horizon at which people were counted."""
    cases: ByCase[CaseResult]
    audit_fault: str | None
    verified: bool
    verdict: str
    min_cut: Ints | None
    """For each arc of the instance: the steps in which it lies in the likely case's minimum cut.
    The paper's method finds none."""
    likely_flow: Flow | None = None
    """The exact plan, from which trials start."""


def report_audit(cases: Sequence[AuditedCase], log: RunLog) -> str | None:
    """Log the audit's time, and warn of its first fault. Returns that warning."""
    log.timings_s["audit"] = sum(case.audit_s for case in cases)
    for name, case in zip(CASE_NAMES, cases, strict=True):
        if case.fault:
            warning = (
                f"The plan fails its audit: in the {name} case, {case.fault}. This is a fault in "
                "evacflow. Do not use these figures, and please report the scenario."
            )
            log.warn(warning, Weight.FAULT)
            return warning
    return None

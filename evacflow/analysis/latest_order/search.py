"""Finds how late the order may be given, ahead of a hazard."""

from evacflow_solver.cases import ByCase

from ...optimise.solved import SolvedCases
from ...results import OrdersResult, Traffic
from ...results.latest_order import LatestOrder
from ...run_log import RunLog
from ...scenario import Scenario
from ...traffic.model import TrafficModel


def find_latest_order(
    scenario: Scenario,
    solved: SolvedCases,
    traffic: TrafficModel | None,
    expected: ByCase[Traffic] | None,
    orders: OrdersResult | None,
    log: RunLog,
) -> LatestOrder | None:
    return None

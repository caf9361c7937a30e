"""Finds how late the order may be given, ahead of a hazard. docs/latest-order.md has the method."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from evacflow_solver.cases import CASES, LIKELY, ByCase
from evacflow_solver.progress import Progress, portion
from evacflow_solver.threads import in_parallel

from ...geodesy import Bools, Floats, Ints
from ...optimise.solved import SolvedCases
from ...places.zones import Zones
from ...results import OrdersResult, Traffic
from ...results.latest_order import LatestOrder, Leeway, ZoneDelays
from ...run_log import RunLog
from ...scenario import Scenario
from ...traffic.model import TrafficModel
from .at_best import AtBest, delays_at_best
from .expected import area_delay, delays_to_try, zone_delays
from .late_runs import LateRun, LateRuns


class _Zoning(NamedTuple):
    of_origin: Ints
    """It is -1 for an origin whose start no order sets."""
    zones: int

    def least(self, of_origin: Floats) -> Floats:
        """For each zone. NaN for one that has no origin."""
        least = np.full(self.zones, np.nan)
        has_zone = self.of_origin >= 0
        np.fmin.at(least, self.of_origin[has_zone], of_origin[has_zone])
        return least


def find_latest_order(
    scenario: Scenario,
    solved: SolvedCases,
    traffic: TrafficModel | None,
    expected: ByCase[Traffic] | None,
    orders: OrdersResult | None,
    log: RunLog,
) -> LatestOrder | None:
    """None unless a closure has times, and the exact plan brings counted people to safety."""
    if traffic is None or expected is None or scenario.method != "exact":
        return None
    places = traffic.places
    has_road = traffic.people[LIKELY] > 0
    if not (scenario.report.latest_order and places.has_timed_closures and has_road.any()):
        return None
    is_ordered = has_road & ~places.origins.is_shadow
    zonings = [_zoning(places.zones, is_ordered)]
    if orders and orders.style == "phased":
        zonings.append(_zoning(orders.zones, is_ordered))

    with log.stage("latest_order", "Finding the latest time to order") as progress:
        runs = LateRuns(traffic)
        best, at_once = _at_best_and_at_once(solved, zonings, runs, portion(progress, 0, 0.35))
        best_s = best.likely.area.delay_s
        area_s, area_run = area_delay(runs, traffic, at_once, best_s, portion(progress, 0.35, 0.8))
        wanted_s = np.minimum(delays_to_try(runs, area_s, area_run), best.likely.of_origin_s)

        def delays_of(zoning: _Zoning, progress: Progress) -> ZoneDelays:
            expected_s = zone_delays(
                runs, at_once, area_s, zoning.least(wanted_s), zoning.of_origin, progress
            )
            return ZoneDelays(zoning.least(best.likely.of_origin_s), expected_s)

        jobs = [partial(delays_of, zoning) for zoning in zonings]
        zones, *order_zones = in_parallel(jobs, portion(progress, 0.8, 1))

    return LatestOrder(
        best=ByCase(*(case.area for case in best)),
        expected=Leeway(area_s, float(expected.likely.left_behind.sum())),
        zones=zones,
        order_zones=order_zones[0] if order_zones else None,
    )


def _zoning(zones: Zones, is_ordered: Bools) -> _Zoning:
    return _Zoning(np.where(is_ordered, zones.of_origin, -1), len(zones.shape))


def _at_best_and_at_once(
    solved: SolvedCases, zonings: list[_Zoning], runs: LateRuns, progress: Progress
) -> tuple[ByCase[AtBest], LateRun]:
    """The three exact cases, and beside them the traffic model with no delay."""
    zones = [zoning.of_origin for zoning in zonings]
    jobs: list[Callable[[Progress], Any]] = [
        *(partial(delays_at_best, solved, zones, case) for case in CASES),
        partial(runs.run, 0),
    ]
    *best, at_once = in_parallel(jobs, progress)
    return ByCase(*best), at_once

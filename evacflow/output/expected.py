"""The traffic model's figures in whole people, which the summary, the layers and the map share."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from evacflow_solver.cases import CASE_NAMES

from ..geodesy import Floats, Ints
from ..results import Gridlock, OrdersResult, Queue, Result, Traffic
from ..rounding import share_out
from .counts import total_counts, zone_counts
from .destinations import position
from .riders import riders_never_safe

_NOBODY = 1e-3
"""Less than this of a person is an error of floating point."""


def expected_fields(result: Result) -> dict[str, Any] | None:
    if result.expected is None:
        return None
    cases = {
        name: _case(result, result.expected[case], case) for case, name in enumerate(CASE_NAMES)
    }
    return cases | {"queues": queue_rows(result)}


def orders_in_traffic(result: Result, orders: OrdersResult) -> dict[str, dict[str, Any]]:
    """People for whom no metered order was found are left behind too.

    The runs of metered orders leave those people out, while phased ones count everyone.
    """
    with_no_order = 0
    if orders.style == "metered":
        counts = zone_counts(result, orders.movement)
        with_no_order = total_counts(result, counts, shadow=False)["left_behind"] or 0
    runs = orders.on_low_roads, orders.on_likely_roads, orders.on_high_roads
    fields = {}
    for case, name in enumerate(CASE_NAMES):
        own = _case(result, runs[case], case)
        fields[f"on_{name}_roads"] = own | {"left_behind": own["left_behind"] + with_no_order}
    return fields


def never_safe(result: Result, traffic: Traffic, *, shadow: bool) -> dict[str, int]:
    """Of the danger area, or of the ring around it. They are rounded up, and the safe down."""
    own = result.places.origins.is_shadow == shadow
    return {
        "left_behind": whole_up(traffic.left_behind[own].sum()),
        "caught": whole_up(traffic.caught[own].sum()),
    }


def in_whole_people(people: list[float]) -> list[int]:
    """The total is rounded up, as in the summary, and shared out."""
    total = whole_up(sum(people))
    if not total:
        return [0] * len(people)
    return list(share_out(np.zeros(len(people), int), np.array(people), np.array([total])).tolist())


def whole_up(people: float) -> int:
    """A part of a person counts as one."""
    return math.ceil(people - _NOBODY)


def safe_after(arrived: Floats, steps: Ints) -> Ints:
    """Whole people after so many steps, from the totals at each step's end. The last one stays."""
    from_the_start = np.append(0, arrived)
    people = from_the_start[np.minimum(steps, len(arrived))]
    return np.asarray(np.floor(people + _NOBODY), np.int64)


def worst_queues(result: Result) -> list[Queue]:
    return result.expected.likely.queues if result.expected else []


def queue_rows(result: Result) -> list[dict[str, Any]]:
    return [
        {
            "name": queue.name,
            "junction": queue.junction,
            **position(result, queue.point),
            "longest_m": round(queue.longest_m),
            "longest_at_s": queue.longest_at_s,
            "delay_s": round(queue.delay_s),
            "lost_person_s": round(queue.lost_person_s),
        }
        for queue in worst_queues(result)
    ]


def _case(result: Result, traffic: Traffic, case: int) -> dict[str, Any]:
    """Its times are for those who leave by themselves, but nobody is missing from those lost."""
    lost = never_safe(result, traffic, shadow=False)
    lost["left_behind"] += riders_never_safe(result, case)
    (at_horizon,) = safe_after(traffic.arrived, np.array([result.horizon_s // result.step_s]))
    return {
        "t50_s": traffic.t50_s,
        **asdict(traffic.times),
        **lost,
        "safe_at_horizon": int(at_horizon),
        "filled": int(np.isfinite(traffic.filled_s).sum()),
        "gridlock": _gridlock(result, traffic.gridlock),
    }


def _gridlock(result: Result, gridlock: Gridlock | None) -> dict[str, Any] | None:
    if gridlock is None:
        return None
    return {
        "from_s": gridlock.from_s,
        "people": gridlock.people,
        "roads": list(gridlock.names),
        **position(result, gridlock.point),
    }

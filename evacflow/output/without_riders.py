"""A summary as it would be without those who need a bus.

The times of the three answers are for people who leave by themselves. Sentences about them must not
count the riders among the lost, who have sentences of their own.
"""

from evacflow_solver.cases import CASE_NAMES

from .finding import Summary


def without_riders(summary: Summary) -> Summary:
    buses = summary.get("buses")
    if not buses:
        return summary
    cases = {
        name: case | {"unreachable": case["unreachable"] - buses["unreachable"]}
        for name, case in summary["cases"].items()
    }
    expected = {name: _less(summary["expected"][name], buses, name) for name in CASE_NAMES}
    return summary | {
        "cases": {name: _less(case, buses, name) for name, case in cases.items()},
        "expected": summary["expected"] | expected,
        "orders": orders_without_riders(summary["orders"], buses),
    }


def orders_without_riders(orders: Summary | None, buses: Summary | None) -> Summary | None:
    if not orders or not buses:
        return orders
    runs = {
        f"on_{name}_roads": _less(orders[f"on_{name}_roads"], buses, name) for name in CASE_NAMES
    }
    return _less(orders, buses, "likely") | runs


def _less(fields: Summary, buses: Summary, case: str) -> Summary:
    return fields | {"left_behind": fields["left_behind"] - buses["cases"][case]["left_behind"]}

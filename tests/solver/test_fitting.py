"""A flow that is fitted to another network is feasible there, and a start for the solver."""

import random

import numpy as np

import oracle
from evacflow_solver.cases import LIKELY
from evacflow_solver.checker import check_feasible
from evacflow_solver.exact import terminal_by_terminal
from evacflow_solver.fitting import fitted
from evacflow_solver.instance_file import parse_instance
from evacflow_solver.progress import no_progress
from evacflow_solver.proved import best_flow
from random_instances import random_instance, random_instance_with_queues


def two_roads(*, second=2, horizon=3, supply=20):
    """From s to d: 3 a step by way of a in one step, and `second` by way of b in two."""
    arcs = [("s", "a", 3, 0), ("a", "d", 3, 1), ("s", "b", 9, 1), ("b", "d", second, 1)]
    keys = "from", "to", "capacity", "transit"
    return parse_instance(
        {
            "horizon": horizon,
            "arcs": [dict(zip(keys, arc, strict=True)) for arc in arcs],
            "sources": [{"node": "s", "supply": supply}],
            "terminals": [{"node": "d"}],
        }
    )


def arrivals_on(other):
    own = two_roads()
    flow = best_flow(own, LIKELY, "fmdfis")
    assert flow.arrivals.tolist() == [[0, 3, 5, 5]]
    flow = fitted(flow, own, other, LIKELY)
    check_feasible(other, LIKELY, flow)
    return flow.arrivals[0].tolist()


def test_only_what_does_not_fit_is_dropped():
    assert arrivals_on(two_roads(second=7)) == [0, 3, 5, 5]
    assert arrivals_on(two_roads(second=1)) == [0, 3, 4, 4]
    assert arrivals_on(two_roads(horizon=2)) == [0, 3, 5]
    assert arrivals_on(two_roads(horizon=4)) == [0, 3, 5, 5, 0]
    assert arrivals_on(two_roads(supply=10)) == [0, 3, 5, 2]


def changed(data, seed):
    """Arcs are shuffled, dropped, narrowed and added, and every limit may change."""
    rng = random.Random(seed)
    arcs = [dict(arc) for arc in data["arcs"] if rng.random() < 0.9]
    arcs += random_instance(seed + 1)["arcs"][:2]
    rng.shuffle(arcs)
    for arc in arcs[:3]:
        arc["capacity"] = rng.randint(0, 9)

    def some_with(items, key):
        return [item | {key: rng.randint(0, 40)} if rng.random() < 0.3 else item for item in items]

    return {
        "horizon": max(data["horizon"] + rng.randint(-3, 3), 0),
        "arcs": arcs,
        "sources": some_with(data["sources"], "supply")[::-1],
        "terminals": some_with(data["terminals"], "capacity"),
    }


def test_a_fitted_flow_is_feasible_and_grows_to_the_oracles_most():
    kept = 0
    for seed in range(300):
        data = (random_instance_with_queues if seed % 2 else random_instance)(seed)
        other_data = changed(data, seed)
        own = parse_instance(data)
        other = parse_instance(other_data)
        start = fitted(best_flow(own, LIKELY, "fmdfis"), own, other, LIKELY)
        check_feasible(other, LIKELY, start)
        kept += np.any(start.on_arcs)
        flow = terminal_by_terminal(other, LIKELY, no_progress, start).flow()
        check_feasible(other, LIKELY, flow)
        assert flow.loads.sum() == oracle.most(other_data, LIKELY), seed
    assert kept > 100

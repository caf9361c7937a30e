"""An arc from a node to itself, with a transit of one step, is a place to queue."""

from dataclasses import replace

import numpy as np
import pytest

import oracle
from evacflow_solver import CheckError, solve
from evacflow_solver.cases import CASES, LIKELY
from evacflow_solver.checker import check_earliest, check_feasible, check_priorities, check_total
from evacflow_solver.cycles import cancel_cycles
from evacflow_solver.instance import UNLIMITED, Flow
from evacflow_solver.instance_file import parse_instance
from evacflow_solver.proved import best_flow, clearance_curve, clearance_steps
from random_instances import random_instance_with_queues

QUEUE = 1
"""The arc from a to a in `ramp`."""


def ramp(**queue):
    """Five may leave s, in step 0 only, and are at a at once. One a step can go on from there."""
    return {
        "horizon": 4,
        "arcs": [
            {"from": "s", "to": "a", "capacity": 5, "transit": 0},
            {"from": "a", "to": "a", "capacity": 2, "transit": 1, **queue},
            {"from": "a", "to": "d", "capacity": 1, "transit": 0},
        ],
        "sources": [{"node": "s", "supply": 5, "open": [0, 0]}],
        "terminals": [{"node": "d"}],
    }


def ramp_flow(*, waiting, leaving):
    entering = [sum(leaving), 0, 0, 0, 0]
    return Flow(
        on_arcs=np.column_stack([entering, waiting, leaving]),
        departures=np.array([entering]),
        arrivals=np.array([leaving]),
    )


@pytest.mark.parametrize("problem", ["fmdfis", "feafis"])
def test_a_queue_saves_as_many_more_as_it_holds(problem):
    assert solve(ramp(capacity=[0, 2, 9]), problem=problem).loads == {"d": [1, 3, 5]}


def test_nobody_waits_in_a_queue_that_has_closed():
    assert solve(ramp(capacity=9, open=[0, 0])).loads == {"d": [2, 2, 2]}


@pytest.mark.parametrize("capacity", [4, 2**40, UNLIMITED])
def test_a_queue_with_room_for_all_drains_by_one_a_step(capacity):
    instance = parse_instance(ramp())
    instance.arcs.capacity[:, QUEUE] = capacity
    assert best_flow(instance, LIKELY, "fmdfis").on_arcs[:, QUEUE].tolist() == [4, 3, 2, 1, 0]
    assert clearance_curve(instance, LIKELY).totals.tolist() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("waiting", "leaving", "fault"),
    [
        ([3, 2, 1, 0, 0], [1, 1, 1, 1, 0], "a → a carries more than its capacity in step 0"),
        ([0, 0, 0, 0, 0], [1, 1, 0, 0, 0], "not conserved at a in step 0"),
        ([0, 0, 1, 0, 0], [1, 0, 0, 0, 0], "not conserved at a in step 2"),
        ([0, 0, 0, 0, 1], [1, 0, 0, 0, 0], "a → a takes flow that arrives too late"),
    ],
)
def test_the_checker_holds_a_queue_to_the_rules_of_an_arc(waiting, leaving, fault):
    with pytest.raises(CheckError, match=fault):
        check_feasible(parse_instance(ramp()), LIKELY, ramp_flow(waiting=waiting, leaving=leaving))


@pytest.mark.parametrize("check", [check_priorities, check_total, check_earliest])
def test_a_flow_is_the_best_only_if_it_fills_the_queue(check):
    instance = parse_instance(ramp())
    full = ramp_flow(waiting=[2, 1, 0, 0, 0], leaving=[1, 1, 1, 0, 0])
    half_full = ramp_flow(waiting=[1, 0, 0, 0, 0], leaving=[1, 1, 0, 0, 0])
    check_feasible(instance, LIKELY, full)
    check_feasible(instance, LIKELY, half_full)
    assert check(instance, LIKELY, full) == 3
    with pytest.raises(CheckError, match="more could"):
        check(instance, LIKELY, half_full)


def test_cancelling_cycles_keeps_a_queue_and_empties_loops_that_take_no_time():
    data = ramp()
    data["arcs"] += [
        {"from": tail, "to": head, "capacity": 9, "transit": 0} for tail, head in ("aa", "ab", "ba")
    ]
    useful = ramp_flow(waiting=[2, 1, 0, 0, 0], leaving=[1, 1, 1, 0, 0])
    flow = replace(useful, on_arcs=np.hstack([useful.on_arcs, np.full((5, 3), 7)]))
    cancel_cycles(parse_instance(data), flow)
    assert flow.on_arcs[:, :3].tolist() == useful.on_arcs.tolist()
    assert not flow.on_arcs[:, 3:].any()


def test_the_random_queues_change_the_answer():
    changed = 0
    for seed in range(200):
        data = random_instance_with_queues(seed)
        roads = [arc for arc in data["arcs"] if arc["from"] != arc["to"]]
        changed += oracle.loads(data, LIKELY) != oracle.loads(data | {"arcs": roads}, LIKELY)
    assert changed > 50


def test_loads_with_queues_equal_the_oracles():
    for seed in range(200):
        data = random_instance_with_queues(seed)
        by_case = np.transpose(list(solve(data).loads.values()))
        assert by_case.tolist() == [oracle.loads(data, case) for case in CASES], seed


def test_earliest_arrivals_with_queues_equal_the_oracles():
    for seed in range(150):
        data = random_instance_with_queues(seed)
        instance = parse_instance(data)
        flow = best_flow(instance, LIKELY, "feafis")
        assert flow.loads.sum() == oracle.most(data, LIKELY), seed
        if (flow.loads < instance.terminals.capacity[LIKELY]).all():
            assert flow.arrived.tolist() == oracle.best_totals(data, LIKELY), seed


def test_clearance_with_queues_equals_the_oracles():
    for seed in range(150):
        data = random_instance_with_queues(seed)
        for source in data["sources"]:
            source.setdefault("supply", 25)
        totals = clearance_curve(parse_instance(data), LIKELY).totals.tolist()
        assert totals == oracle.best_totals(data | {"horizon": len(totals) - 1}, LIKELY), seed
        assert totals[-1] == oracle.most(data, LIKELY, horizon=300), seed
        assert totals.count(totals[-1]) == 1, seed


def test_the_clearance_from_any_start_is_the_oracles():
    for seed in range(150):
        data = random_instance_with_queues(seed)
        for source in data["sources"]:
            source.setdefault("supply", 25)
        most = oracle.most(data, LIKELY, horizon=300)
        instance = parse_instance(data)
        starts = [best_flow(instance.until(last), LIKELY, "fmdfis") for last in (0, 3, 8, 20, 60)]
        (steps,) = {clearance_steps(instance, LIKELY, start) for start in starts}
        assert oracle.most(data, LIKELY, horizon=steps - 1) == most, seed
        assert steps == 1 or oracle.most(data, LIKELY, horizon=steps - 2) < most, seed

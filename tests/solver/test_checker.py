from dataclasses import replace

import numpy as np
import pytest

import oracle
from evacflow_solver import CheckError
from evacflow_solver.checker import (
    check_earliest,
    check_feasible,
    check_priorities,
    check_repeated,
    check_total,
)
from evacflow_solver.exact import earliest_arrival_flow, maximum_flow
from evacflow_solver.instance import Flow
from evacflow_solver.instance_file import parse_instance
from random_instances import random_instance


def pipe(arc=None, source=None, terminal=None):
    """Two a step from s to d, which takes one step, over the steps 0 to 2."""
    arcs = [{"from": "s", "to": "d", "capacity": 2, "transit": 1, **(arc or {})}]
    ends = {
        "sources": [{"node": "s", **(source or {})}],
        "terminals": [{"node": "d", **(terminal or {})}],
    }
    return parse_instance({"horizon": 2, "arcs": arcs, **ends})


def flow_of(entering, leaving=None, arriving=None):
    return Flow(
        np.array([entering]).T,
        np.array([leaving or entering]),
        np.array([arriving or [0, *entering[:2]]]),
    )


@pytest.mark.parametrize(
    ("instance", "flow", "fault"),
    [
        (pipe(), flow_of([3, 0, 0]), "more than its capacity in step 0"),
        (pipe(), flow_of([0, -1, 0]), "negative"),
        (pipe(), flow_of([0, 0, 1]), "arrives too late"),
        (pipe(), flow_of([2, 0, 0], arriving=[0, 1, 0]), "not conserved at d in step 1"),
        (pipe(), flow_of([2, 0, 0], arriving=[0, 0, 2]), "not conserved at d in step 1"),
        (pipe(), flow_of([2, 0, 0], leaving=[1, 0, 0]), "not conserved at s in step 0"),
        (pipe(arc={"open": [0, 0]}), flow_of([0, 1, 0]), "used while closed in step 1"),
        (pipe(source={"open": [1, 2]}), flow_of([1, 0, 0]), "sends flow while closed"),
        (pipe(source={"supply": 3}), flow_of([2, 2, 0]), "more than its supply"),
        (pipe(terminal={"capacity": 3}), flow_of([2, 2, 0]), "holds more than its capacity"),
        (pipe().until(3), flow_of([2, 2, 0]), "shape"),
    ],
)
def test_each_broken_rule_is_named(instance, flow, fault):
    with pytest.raises(CheckError, match=fault):
        check_feasible(instance, 1, flow)


def test_any_single_change_to_a_flow_is_noticed():
    rng = np.random.default_rng(1)
    for seed in range(300):
        instance = parse_instance(random_instance(seed))
        flow = maximum_flow(instance, 1)
        amounts = (flow.on_arcs, flow.departures, flow.arrivals)[seed % 3]
        cell = tuple(rng.integers(amounts.shape))
        if amounts is flow.on_arcs and instance.arcs.tail[cell[1]] == instance.arcs.head[cell[1]]:
            continue  # More on a loop that takes no time may be feasible.
        amounts[cell] += rng.choice([-1, 1])
        with pytest.raises(CheckError):
            check_feasible(instance, 1, flow)


def test_a_feasible_flow_that_could_be_larger_is_rejected():
    instance, flow = pipe(), flow_of([2, 1, 0])
    check_feasible(instance, 1, flow)
    for check in check_priorities, check_total, check_earliest:
        with pytest.raises(CheckError, match="more could"):
            check(instance, 1, flow)


@pytest.mark.parametrize("check", [check_priorities, check_total, check_earliest])
def test_a_proof_returns_the_capacity_of_the_cut_round_all_terminals(check):
    arcs = [
        {"from": "s", "to": "d", "capacity": 2, "transit": 1},
        {"from": "s", "to": "z", "capacity": 3, "transit": 0},
    ]
    terminals = [{"node": "d"}, {"node": "z"}]
    instance = parse_instance(
        {"horizon": 2, "arcs": arcs, "sources": [{"node": "s"}], "terminals": terminals}
    )
    flow = Flow(
        on_arcs=np.array([[2, 3], [2, 3], [0, 3]]),
        departures=np.array([[5, 5, 3]]),
        arrivals=np.array([[0, 2, 2], [3, 3, 3]]),
    )
    bound = check(instance, 1, flow)
    assert bound == 2 * 2 + 3 * 3
    assert type(bound) is int


def test_a_flow_that_is_largest_but_late_is_no_earliest_arrival_flow():
    instance, flow = pipe(source={"supply": 2}), flow_of([0, 2, 0])
    check_total(instance, 1, flow)
    with pytest.raises(CheckError, match="by step 1"):
        check_earliest(instance, 1, flow)


def test_priorities_are_proved_exactly_when_the_oracle_agrees():
    verdicts = set()
    for seed in range(300):
        data = random_instance(seed)
        instance = parse_instance(data)
        # Feasible, but made for narrower roads or for another aim.
        narrower = replace(instance.arcs, capacity=instance.arcs.capacity[[0, 0, 1]])
        flow = earliest_arrival_flow(instance if seed % 2 else replace(instance, arcs=narrower), 1)
        verdicts.add(is_best := flow.loads.tolist() == oracle.loads(data, 1))
        if is_best:
            check_priorities(instance, 1, flow)
        else:
            with pytest.raises(CheckError, match="more could reach"):
                check_priorities(instance, 1, flow)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("on_arc", "times", "total"), [(1, [0, 3], 2), (2, [0, 3], 5), (3, [0, 3], 6), (1, [0, 2], 2)]
)
def test_a_repeated_flow_needs_a_true_certificate(on_arc, times, total):
    check_repeated(pipe(), 1, 1, np.array([2]), np.array([0, 3]), 4)
    with pytest.raises(CheckError):
        check_repeated(pipe(), 1, 1, np.array([on_arc]), np.array(times), total)

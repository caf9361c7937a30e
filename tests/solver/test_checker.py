from dataclasses import replace

import numpy as np
import pytest

import oracle
from evacflow_solver import CheckError
from evacflow_solver.cases import HIGH, LIKELY, LOW
from evacflow_solver.checker import (
    check_earliest,
    check_feasible,
    check_priorities,
    check_repeated,
    check_static,
    check_total,
    feasibility,
    optimality,
)
from evacflow_solver.checker.sides import label_sides
from evacflow_solver.exact import earliest_arrival_flow, maximum_flow
from evacflow_solver.instance import Flow
from evacflow_solver.instance_file import parse_instance
from random_instances import random_instance, random_instance_with_queues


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
        (pipe(), replace(flow_of([2, 2, 0]), on_arcs=np.array([[2], [2]])), "shape"),
        (pipe(), flow_of([2, 2, 0], leaving=[2, 2]), "shape"),
        (pipe(), flow_of([2, 0, 0], arriving=[0, 2]), "shape"),
        (pipe(), flow_of([0, 0, 0], leaving=[0, -1, 0]), "negative"),
        (pipe(), flow_of([0, 0, 0], arriving=[0, -1, 0]), "negative"),
        (pipe(), flow_of([2, 0, 0], arriving=[0, 3, 0]), "not conserved at d in step 1"),
        (pipe(), flow_of([2, 0, 0], leaving=[3, 0, 0]), "not conserved at s in step 0"),
        (pipe(arc={"open": [1, 2]}), flow_of([1, 0, 0]), "used while closed in step 0"),
        (pipe(source={"open": [0, 0]}), flow_of([0, 1, 0]), "sends flow while closed"),
    ],
)
def test_each_broken_rule_is_named(instance, flow, fault):
    with pytest.raises(CheckError, match=fault):
        check_feasible(instance, 1, flow)


@pytest.mark.parametrize(
    "instance",
    [
        pipe(arc={"capacity": [0, 1, 2]}),
        pipe(source={"supply": [2, 3, 4]}),
        pipe(terminal={"capacity": [2, 3, 4]}),
    ],
)
def test_a_flow_is_held_to_the_limits_of_its_own_case(instance):
    flow = flow_of([2, 2, 0])
    check_feasible(instance, HIGH, flow)
    with pytest.raises(CheckError, match=r"In the likely case, .* more than its"):
        check_feasible(instance, LIKELY, flow)
    with pytest.raises(CheckError, match=r"In the low case, .* more than its"):
        check_feasible(instance, LOW, flow_of([2, 1, 0]))


def test_every_block_of_steps_is_checked(monkeypatch):
    """A city's flow is read in many blocks. Here each step is a block."""
    monkeypatch.setattr(feasibility, "_CELLS_PER_BLOCK", 1)
    check_feasible(pipe(), LIKELY, flow_of([2, 2, 0]))
    assert check_total(pipe(), LIKELY, flow_of([2, 2, 0])) == 4
    assert check_total(pipe(arc={"open": [1, 1]}), LIKELY, flow_of([0, 2, 0])) == 2
    assert check_total(pipe(source={"supply": 1, "open": [0, 0]}), LIKELY, flow_of([1, 0, 0])) == 1
    with pytest.raises(CheckError, match="more than its capacity in step 1"):
        check_feasible(pipe(), LIKELY, flow_of([2, 3, 0]))
    with pytest.raises(CheckError, match="too late in step 2"):
        check_feasible(pipe(), LIKELY, flow_of([2, 2, 1]))


@pytest.mark.parametrize("generate", [random_instance, random_instance_with_queues])
def test_any_single_change_to_a_flow_is_noticed(generate):
    rng = np.random.default_rng(1)
    for seed in range(300):
        instance = parse_instance(generate(seed))
        arcs = instance.arcs
        flow = maximum_flow(instance, 1)
        amounts = (flow.on_arcs, flow.departures, flow.arrivals)[seed % 3]
        cell = tuple(rng.integers(amounts.shape))
        if amounts is flow.on_arcs:
            _, arc = cell
            if arcs.tail[arc] == arcs.head[arc] and arcs.transit[arc] == 0:
                continue  # More on a loop that takes no time may be feasible.
        amounts[cell] += rng.choice([-1, 1])
        with pytest.raises(CheckError):
            check_feasible(instance, 1, flow)


def test_a_feasible_flow_that_could_be_larger_is_rejected():
    instance = pipe()
    flow = flow_of([2, 1, 0])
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
    instance = pipe(source={"supply": 2})
    flow = flow_of([0, 2, 0])
    check_total(instance, 1, flow)
    with pytest.raises(CheckError, match="by step 1"):
        check_earliest(instance, 1, flow)


def test_filling_a_terminal_late_is_no_earliest_arrival_flow():
    instance = pipe(terminal={"capacity": 2})
    flow = flow_of([0, 2, 0])
    assert check_total(instance, LIKELY, flow) == 2
    with pytest.raises(CheckError, match="by step 1"):
        check_earliest(instance, LIKELY, flow)


def test_the_largest_total_in_the_wrong_order_of_priority_is_rejected():
    instance = parse_instance(
        {
            "horizon": 0,
            "arcs": [{"from": "s", "to": node, "capacity": 2, "transit": 0} for node in "dz"],
            "sources": [{"node": "s", "supply": 3}],
            "terminals": [{"node": "d"}, {"node": "z"}],
        }
    )
    flow = Flow(
        on_arcs=np.array([[1, 2]]), departures=np.array([[3]]), arrivals=np.array([[1], [2]])
    )
    assert check_total(instance, LIKELY, flow) == 3
    with pytest.raises(CheckError, match="more could reach d"):
        check_priorities(instance, LIKELY, flow)


@pytest.mark.parametrize("check", [check_priorities, check_total, check_earliest])
def test_a_total_above_its_cut_is_not_proved(check):
    with pytest.raises(CheckError):
        check(pipe(), LIKELY, flow_of([3, 3, 0]))


@pytest.mark.parametrize("generate", [random_instance, random_instance_with_queues])
def test_no_cut_is_measured_below_the_oracles_maximum_whatever_its_sides(generate):
    """The proofs rest on this alone. Sides near those of a minimum cut test it most sharply."""
    rng = np.random.default_rng(2)
    for seed in range(100):
        data = generate(seed)
        instance = parse_instance(data)
        flow = maximum_flow(instance, LIKELY)
        is_full = flow.loads == instance.terminals.capacity[LIKELY]
        by_terminal, by_step = np.indices(flow.arrivals.shape)
        for rank, most in (
            (by_terminal, np.cumsum(oracle.loads(data, LIKELY))),
            (by_step, np.array(oracle.best_totals(data, LIKELY))),
        ):
            ranks = len(most)
            sides = label_sides(instance, LIKELY, flow, rank=rank, ranks=ranks, is_full=is_full)
            for share in (0, 0.02, 0.1, 1):
                at_random = rng.integers(ranks + 1, size=sides.shape)
                labels = np.where(rng.random(sides.shape) < share, at_random, sides)
                bounds = optimality._cut_capacities(instance, LIKELY, labels, rank, ranks)
                assert ((bounds >= most) | (bounds == optimality._NO_BOUND)).all(), seed


def test_many_unlimited_supplies_do_not_add_up_to_a_cut_of_nothing():
    """Four times `UNLIMITED` is 0 in 64 bits."""
    instance = parse_instance(
        {
            "horizon": 1,
            "arcs": [{"from": "s", "to": "d", "capacity": 2, "transit": 1}],
            "sources": [{"node": "s"}] * 4,
            "terminals": [{"node": "d"}],
        }
    )
    nothing = Flow(
        on_arcs=np.zeros((2, 1), int),
        departures=np.zeros((4, 2), int),
        arrivals=np.zeros((1, 2), int),
    )
    with pytest.raises(CheckError, match="more could"):
        check_total(instance, LIKELY, nothing)


@pytest.mark.parametrize("generate", [random_instance, random_instance_with_queues])
def test_priorities_are_proved_exactly_when_the_oracle_agrees(generate):
    verdicts = set()
    for seed in range(300):
        data = generate(seed)
        instance = parse_instance(data)
        # Feasible, but made for narrower roads or for another aim.
        narrower = replace(instance.arcs, capacity=instance.arcs.capacity[[0, 0, 1]])
        flow = earliest_arrival_flow(instance if seed % 2 else replace(instance, arcs=narrower), 1)
        is_best = flow.loads.tolist() == oracle.loads(data, 1)
        verdicts.add(is_best)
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


@pytest.mark.parametrize(
    ("on_arc", "times", "total"),
    [
        pytest.param(1, [0, 3], 4, id="the flow falls short of the cut"),
        pytest.param(1, [1, 3], 2, id="the source joins late"),
        pytest.param(0, [3, 3], 0, id="the source never joins"),
    ],
)
def test_a_repeated_flow_that_is_too_small_has_no_certificate(on_arc, times, total):
    with pytest.raises(CheckError, match="no cut proves"):
        check_repeated(pipe(), LIKELY, 1, np.array([on_arc]), np.array(times), total)


def two_roads(*, transit=1):
    """From s, 1, 2 or 3 a step can go to d, and as many by way of a to z. The last step is 2."""
    arcs = [
        {"from": "s", "to": "d", "capacity": [1, 2, 3], "transit": 1},
        {"from": "s", "to": "a", "capacity": [1, 2, 3], "transit": transit},
        {"from": "a", "to": "z", "capacity": [1, 2, 3], "transit": 0},
    ]
    terminals = [{"node": "d"}, {"node": "z"}]
    return parse_instance(
        {"horizon": 2, "arcs": arcs, "sources": [{"node": "s"}], "terminals": terminals}
    )


def times_of(instance, **times):
    return np.array([times[name] for name in instance.names])


def test_an_arc_that_is_too_slow_takes_nothing_off_a_cut():
    instance = two_roads(transit=4)
    times = times_of(instance, s=0, d=3, a=3, z=3)
    check_repeated(instance, LIKELY, 2, np.array([2, 0, 0]), times, 4)
    with pytest.raises(CheckError, match="no cut proves"):
        check_repeated(instance, LIKELY, 2, np.array([1, 0, 0]), times, 2)


def test_a_cut_must_leave_out_every_terminal_that_counts():
    instance = two_roads()
    only_to_d = np.array([2, 0, 0])
    times = times_of(instance, s=0, d=3, a=1, z=1)
    check_repeated(instance, LIKELY, 1, only_to_d, times, 4)
    with pytest.raises(CheckError, match="no cut proves"):
        check_repeated(instance, LIKELY, 2, only_to_d, times, 4)


def test_a_repeated_flow_must_be_feasible_even_if_it_meets_the_cut():
    instance = two_roads()
    times = times_of(instance, s=0, d=3, a=3, z=3)
    check_repeated(instance, LIKELY, 2, np.array([2, 2, 2]), times, 8)
    with pytest.raises(CheckError, match="more than its capacity"):
        check_repeated(instance, LIKELY, 2, np.array([3, 1, 1]), times, 8)


@pytest.mark.parametrize(
    ("count", "on_arcs", "fault"),
    [
        (2, [3, 0, 0], "the arc s → d"),
        (2, [0, -1, -1], "the arc s → a"),
        (2, [0, 1, 2], "not conserved at a"),
        (2, [0, 2, 1], "not conserved at a"),
        (1, [0, 2, 2], "not conserved at z"),
    ],
)
def test_each_broken_rule_of_a_static_flow_is_named(count, on_arcs, fault):
    assert check_static(two_roads(), LIKELY, 2, np.array([2, 1, 1])) == 3
    with pytest.raises(CheckError, match=fault):
        check_static(two_roads(), LIKELY, count, np.array(on_arcs))


def test_a_cut_that_overflows_64_bits_proves_nothing():
    """Its capacity is 2**32 a step for 2**32 steps, which would wrap round to 0."""
    with pytest.raises(CheckError, match="no cut proves"):
        check_repeated(
            pipe(arc={"capacity": 2**32}), LIKELY, 1, np.array([0]), np.array([0, 2**32 + 1]), 0
        )

import json
import runpy

import numpy as np
import pytest

import oracle
from evacflow_solver import solve
from evacflow_solver.instance_file import parse_instance, read_instance
from evacflow_solver.proved import best_flow, clearance_curve
from evacflow_solver.trips import trace_trips
from random_instances import random_instance


def loads_in(solution, case):
    return [load[case] for load in solution.loads.values()]


@pytest.mark.parametrize("first", range(0, 600, 100))
def test_loads_equal_the_oracles(first):
    for seed in range(first, first + 100):
        data = random_instance(seed)
        solution = solve(data)
        for case in range(3):
            assert loads_in(solution, case) == oracle.loads(data, case), seed


def test_the_random_instances_hold_what_trips_solvers():
    instances = [random_instance(seed) for seed in range(200)]
    arcs = [[(arc["from"], arc["to"]) for arc in data["arcs"]] for data in instances]
    fills = [
        any(
            0 < load == t.get("capacity", [-1] * 3)[1]
            for load, t in zip(oracle.loads(d, 1), d["terminals"], strict=True)
        )
        for d in instances
    ]
    assert sum(len(set(ends)) < len(ends) for ends in arcs) > 50
    assert sum(any(arc["transit"] == 0 for arc in data["arcs"]) for data in instances) > 50
    assert sum(0 in oracle.loads(data, 2) for data in instances) > 50
    assert sum(fills) > 50


def test_our_oracle_agrees_with_another(real):
    other = runpy.run_path(str(real / "oracle.py"))["loads"]
    for seed in range(60):
        data = random_instance(seed)
        assert np.transpose(list(other(data).values())).tolist() == [
            oracle.loads(data, c) for c in range(3)
        ]


@pytest.mark.parametrize("limited", [False, True])
def test_each_step_is_the_optimum_for_its_own_horizon(limited):
    for seed in range(60):
        data = random_instance(seed, limited=limited, windows=limited)
        for step, loads in enumerate(solve(data, each_step=True).by_step):
            assert [load[1] for load in loads.values()] == oracle.loads(data, 1, horizon=step), seed


def test_unlimited_loads_are_the_same_with_and_without_expansion():
    for seed in range(200):
        data = random_instance(seed, limited=False, windows=False)
        assert solve(data).loads == solve(data, arrivals=True).loads, seed


def test_a_billion_steps_need_no_expansion():
    arcs = [{"from": "s", "to": "d", "capacity": [1, 2, 3], "transit": 7}]
    data = {
        "horizon": 10**9,
        "arcs": arcs,
        "sources": [{"node": "s"}],
        "terminals": [{"node": "d"}],
    }
    assert solve(data).loads == {"d": [n * (10**9 - 6) for n in (1, 2, 3)]}


def test_every_priority_total_grows_with_the_capacities():
    for seed in range(300):
        totals = np.cumsum(list(solve(random_instance(seed)).loads.values()), axis=0)
        assert (np.diff(totals) >= 0).all(), seed


def test_a_shelters_load_can_fall_as_roads_get_better():
    arcs = [
        {"from": "s", "to": node, "capacity": c, "transit": 0}
        for node, c in (("d", [2, 5, 9]), ("z", 9))
    ]
    terminals = [{"node": "d"}, {"node": "z"}]
    data = {
        "horizon": 0,
        "arcs": arcs,
        "sources": [{"node": "s", "supply": 10}],
        "terminals": terminals,
    }
    assert solve(data).loads == {"d": [2, 5, 9], "z": [8, 5, 1]}


def test_feafis_is_best_at_every_step_unless_a_shelter_fills():
    open_cases = short_cases = 0
    for seed in range(250):
        data = random_instance(seed)
        solution = solve(data, problem="feafis", arrivals=True)
        arrived = np.sum([steps[1] for steps in solution.arrivals.values()], axis=0).cumsum()
        gaps = oracle.best_totals(data, 1) - arrived
        assert gaps[-1] == 0, seed
        assert gaps.max() == solution.shortfall[1], seed
        room = [terminal.get("capacity", [np.inf] * 3)[1] for terminal in data["terminals"]]
        if (np.array(loads_in(solution, 1)) < room).all():
            assert not gaps.any(), seed
            open_cases += 1
        short_cases += gaps.any()
    assert open_cases > 40
    assert short_cases > 0


def finite(seed, **options):
    data = random_instance(seed, **options)
    for source in data["sources"]:
        source.setdefault("supply", 25)
    return data


@pytest.mark.parametrize("windows", [False, True])
def test_the_clearance_curve_ends_at_the_first_step_that_holds_all_that_ever_arrives(windows):
    for seed in range(200):
        data = finite(seed, windows=windows)
        totals = clearance_curve(parse_instance(data), 1).totals.tolist()
        last = len(totals) - 1
        assert (
            totals[-1] == oracle.most(data, 1, horizon=last) == oracle.most(data, 1, horizon=300)
        ), seed
        if last:
            assert totals[-1] > totals[-2] == oracle.most(data, 1, horizon=last - 1), seed


@pytest.mark.parametrize("room_at_first", [1, 1000])
def test_trips_add_up_to_the_flow_and_tidying_only_shortens_them(monkeypatch, room_at_first):
    monkeypatch.setattr("evacflow_solver.trips._FIRST_TRIPS", room_at_first)
    monkeypatch.setattr("evacflow_solver.trips._FIRST_ARCS", room_at_first)
    for seed in range(200):
        instance = parse_instance(random_instance(seed))
        flow, arcs = best_flow(instance, 2, "fmdfis"), instance.arcs
        seconds, groups = arcs.seconds.astype(float), [np.arange(len(instance.sources.node))]
        before, arrivals = flow.on_arcs.sum(axis=0) @ seconds, flow.arrivals.copy()
        (trips,) = trace_trips(instance, 2, flow, groups, seconds, tidy=True)
        on_arcs, arriving = np.zeros_like(flow.on_arcs), np.zeros_like(arrivals)
        for trip, amount in enumerate(trips.amount):
            node, step = instance.sources.node[trips.source[trip]], trips.departs[trip]
            for arc in trips.arcs[trips.first[trip] : trips.first[trip + 1]]:
                assert arcs.tail[arc] == node
                on_arcs[step, arc] += amount
                node, step = arcs.head[arc], step + arcs.transit[arc]
            assert node == instance.terminals.node[trips.terminal[trip]]
            arriving[trips.terminal[trip], step] += amount
        assert (on_arcs == flow.on_arcs).all()
        assert (on_arcs <= arcs.capacity[2]).all()
        assert (arriving == arrivals).all()
        assert on_arcs.sum(axis=0) @ seconds <= before


def test_a_detour_gives_way_to_leaving_later():
    ends = ("s", "a", 1), ("a", "b", 1), ("b", "a", 1), ("a", "d", 1)
    arcs = [
        {"from": tail, "to": head, "capacity": 1, "transit": steps} for tail, head, steps in ends
    ]
    instance = parse_instance(
        {
            "horizon": 4,
            "arcs": arcs,
            "sources": [{"node": "s", "supply": 1}],
            "terminals": [{"node": "d"}],
        }
    )
    flow = best_flow(instance, 1, "fmdfis")
    flow.on_arcs[:] = np.eye(5, 4)
    flow.departures[:] = [1, 0, 0, 0, 0]
    flow.arrivals[:] = [0, 0, 0, 0, 1]
    (trips,) = trace_trips(instance, 1, flow, [np.array([0])], np.full(4, 30.0), tidy=True)
    assert (trips.arcs.tolist(), trips.departs.tolist(), trips.arrives.tolist()) == (
        [0, 3],
        [2],
        [4],
    )


@pytest.mark.parametrize(
    "name", ["kampen", "kampen-shelters", "porto-alegre", "porto-alegre-shelters", "porto-metro"]
)
def test_city_instances(real, name):
    expected = json.loads((real / "instances" / "expected.json").read_text())[name]
    instance = read_instance(real / "instances" / f"{name}.json")
    flow = best_flow(instance, 1, "fmdfis")
    names = [instance.names[node] for node in instance.terminals.node]
    assert dict(zip(names, flow.loads.tolist(), strict=True)) == expected["loads"]
    assert (
        flow.arrivals[0].astype(int) @ np.arange(instance.horizon + 1)
        == expected["sink_arrival_step_sum"]
    )


def test_amounts_beyond_31_bits_with_no_common_divisor():
    """The road takes 2^31 a step. All but the last unit have room."""
    data = {
        "horizon": 1,
        "arcs": [{"from": "s", "to": "d", "capacity": 2**31, "transit": 1}],
        "sources": [{"node": "s", "supply": 2**32 + 1}],
        "terminals": [{"node": "d", "capacity": 2**32}],
    }
    assert clearance_curve(parse_instance(data), 1).totals.tolist() == [0, 2**31, 2**32]

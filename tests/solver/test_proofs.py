"""No answer is returned unproved: when the solver is made to err, its callers raise."""

from dataclasses import replace

import numpy as np
import pytest

from evacflow_solver import CheckError, expansion, proved, solve
from evacflow_solver.cases import LIKELY
from evacflow_solver.instance_file import parse_instance
from evacflow_solver.static import StaticNetwork, move_along


def road(*, supply=None, room=None, window=None):
    """Two a step from s to d, which takes one step. Up to 8 can arrive, in the steps 1 to 4."""
    return {
        "horizon": 4,
        "arcs": [{"from": "s", "to": "d", "capacity": 2, "transit": 1, "open": window}],
        "sources": [{"node": "s", "supply": supply}],
        "terminals": [{"node": "d", "capacity": room}],
    }


def with_capacity(instance, capacity):
    arcs = replace(instance.arcs, capacity=np.full_like(instance.arcs.capacity, capacity))
    return replace(instance, arcs=arcs)


@pytest.fixture
def kernel_sees(monkeypatch):
    """Gives the kernel another capacity for the road. At 1 its flows are feasible but too slow."""
    true_graph = expansion.graph_of

    def mislead(capacity):
        def graph(instance, case):
            return true_graph(with_capacity(instance, capacity), case)

        monkeypatch.setattr(expansion, "graph_of", graph)

    return mislead


NOT_THE_BEST = [
    pytest.param("fmdfis", road(supply=8), "more could reach d", id="too few"),
    pytest.param("feafis", road(supply=4), "more could arrive by step 1", id="all, but late"),
    pytest.param(
        "feafis",
        road(supply=8) | {"terminals": [{"node": "d"}, {"node": "s", "capacity": 1}]},
        "more could arrive by the horizon",
        id="too few, with a full shelter",
    ),
]


@pytest.mark.parametrize(("problem", "data", "fault"), NOT_THE_BEST)
def test_solve_rejects_a_feasible_flow_that_is_not_the_best(kernel_sees, problem, data, fault):
    assert solve(data, problem=problem).verified
    kernel_sees(1)
    with pytest.raises(CheckError, match=fault):
        solve(data, problem=problem)


@pytest.mark.parametrize(("problem", "data", "fault"), NOT_THE_BEST)
def test_best_flow_rejects_a_feasible_flow_that_is_not_the_best(kernel_sees, problem, data, fault):
    kernel_sees(1)
    with pytest.raises(CheckError, match=fault):
        proved.best_flow(parse_instance(data), LIKELY, problem)


def test_solve_rejects_a_repeated_flow_that_is_not_the_best(monkeypatch):
    """With no limits no time is expanded. Here the search overlooks the first of two roads."""
    data = road()
    data["arcs"] *= 2
    assert solve(data).loads == {"d": [16, 16, 16]}
    true_search = StaticNetwork.search

    def search(network, is_open):
        is_open[move_along(0)] = False
        true_search(network, is_open)

    monkeypatch.setattr(StaticNetwork, "search", search)
    with pytest.raises(CheckError, match="no cut proves"):
        solve(data)


@pytest.mark.parametrize("room", [None, 4, 100])
def test_a_clearance_that_is_too_late_is_rejected(kernel_sees, room):
    instance = parse_instance(road(supply=4, room=room))
    assert proved.clearance_curve(instance, LIKELY).totals.tolist() == [0, 2, 4]
    kernel_sees(1)
    with pytest.raises(CheckError, match="more could arrive"):
        proved.clearance_curve(instance, LIKELY)


@pytest.mark.parametrize(
    ("largest_jump", "message"),
    [(0, "disagree on the clearance"), (1.5, "more could arrive by the horizon")],
    ids=["solved again", "kept"],
)
def test_a_late_clearance_is_rejected_when_a_proved_flow_beats_it(
    monkeypatch, largest_jump, message
):
    """Only the curve is too slow: it has 3 by step 3, when all 4 can have filled the terminal."""
    true_totals = proved.best_totals

    def best_totals(instance, *arguments, **options):
        return true_totals(with_capacity(instance, 1), *arguments, **options)

    monkeypatch.setattr(proved, "best_totals", best_totals)
    monkeypatch.setattr("evacflow_solver.step_before._LARGEST_JUMP", largest_jump)
    with pytest.raises(CheckError, match=message):
        proved.clearance_curve(parse_instance(road(supply=4, room=4)), LIKELY)


def test_a_full_terminal_costs_no_second_solve(monkeypatch):
    def spoilt(*_):
        raise CheckError("A full terminal spoils this proof.")

    monkeypatch.setattr(proved, "check_earliest", spoilt)
    monkeypatch.delattr(proved, "earliest_arrival_flow")
    instance = parse_instance(road(supply=6, room=6))
    assert proved.clearance_curve(instance, LIKELY).totals.tolist() == [0, 2, 4, 6]


def test_a_clearance_that_leaves_too_many_behind_is_rejected(kernel_sees):
    """The road closes after step 1, so 4 of the 8 can leave."""
    instance = parse_instance(road(supply=8, window=[0, 1]))
    assert proved.clearance_curve(instance, LIKELY).totals.tolist() == [0, 2, 4]
    kernel_sees(1)
    with pytest.raises(CheckError, match="more could arrive by the horizon"):
        proved.clearance_curve(instance, LIKELY)


def test_a_curve_to_the_horizon_that_is_too_low_is_rejected(kernel_sees):
    instance = parse_instance(road())
    assert proved.horizon_curve(instance, LIKELY).totals.tolist() == [0, 2, 4, 6, 8]
    kernel_sees(1)
    with pytest.raises(CheckError, match="more could arrive by the horizon"):
        proved.horizon_curve(instance, LIKELY)


@pytest.mark.parametrize(
    "answer",
    [
        pytest.param(lambda instance: proved.best_flow(instance, LIKELY, "fmdfis"), id="fmdfis"),
        pytest.param(lambda instance: proved.best_flow(instance, LIKELY, "feafis"), id="feafis"),
        pytest.param(lambda instance: proved.clearance_curve(instance, LIKELY), id="clearance"),
        pytest.param(lambda instance: proved.horizon_curve(instance, LIKELY), id="horizon"),
    ],
)
def test_a_flow_that_overloads_a_road_is_rejected(kernel_sees, answer):
    kernel_sees(3)
    with pytest.raises(CheckError, match="carries more than its capacity"):
        answer(parse_instance(road(supply=6)))

import pytest

from evacflow_solver import InstanceError, solve


def instance(arc=None, **changes):
    arcs = [{"from": "s", "to": "d", "capacity": 1, "transit": 1, **(arc or {})}]
    return {
        "horizon": 3,
        "arcs": arcs,
        "sources": [{"node": "s"}],
        "terminals": [{"node": "d"}],
    } | changes


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (instance({"capacity": [3, 2, 1]}), r"arcs\[0\].capacity: .* out of order"),
        (instance({"capacity": -1}), r"arcs\[0\].capacity: is -1"),
        (instance({"capacity": float("nan")}), r"arcs\[0\].capacity: is nan"),
        (instance({"transit": 1.5}), r"arcs\[0\].transit: .* whole steps"),
        (instance({"open": [4, 2]}), "ends before it starts"),
        (instance({"capcity": 1}), "Did you mean 'capacity'"),
        (instance(horizon=-1), "horizon: is -1"),
        (instance(terminals=[]), "terminals: is empty"),
        (instance(terminals=[{"node": "s"}]), "also a source"),
        (instance(terminals=[{"node": "d"}] * 2), "listed twice"),
        (instance(sources=[{"node": "s", "supply": 5}], horizon=10**9), "too many"),
        (instance({"capacity": 10**15}, horizon=10**9), "counted exactly"),
    ],
)
def test_bad_instances_are_refused_by_name(data, message):
    with pytest.raises(InstanceError, match=message):
        solve(data)


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_fractions_are_exact(method):
    assert solve(instance({"capacity": [0.1, 0.25, 1.5]}), method=method).loads == {
        "d": [0.3, 0.75, 4.5]
    }


@pytest.mark.parametrize("method", ["exact", "paper"])
@pytest.mark.parametrize("empty", ["arcs", "sources"])
def test_nothing_to_move_is_an_answer(method, empty):
    solution = solve(instance(**{empty: []}), method=method, arrivals=True, each_step=True)
    assert solution.loads == {"d": [0, 0, 0]}

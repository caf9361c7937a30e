"""The figures are those of Amgain, Khanal and Dhamala (2025), corrected as in docs/paper.md."""

import json

import networkx
import numpy as np
import pytest

from evacflow_solver import InstanceError, Triangle, instance_from_graph, solve
from evacflow_solver.instance_file import parse_instance
from evacflow_solver.paper.series_parallel import is_series_parallel
from random_instances import random_instance

TABLE_3 = [  # d, z, y, x and the total, for each σ
    [(0, 0, 0), (0, 0, 0), (0, 0, 0), (0, 0, 0), (0, 0, 0)],
    [(0, 0, 0), (0, 0, 0), (0, 0, 0), (80, 100, 120), (80, 100, 120)],
    [(15, 20, 25), (0, 0, 0), (25, 30, 35), (145, 180, 215), (185, 230, 275)],
    [(30, 40, 50), (40, 50, 60), (50, 60, 70), (170, 210, 250), (290, 360, 430)],
    [(45, 60, 75), (80, 100, 120), (75, 90, 105), (195, 240, 285), (395, 490, 585)],
    [(68, 90, 112), (120, 150, 180), (92, 110, 128), (220, 270, 320), (500, 620, 740)],
    [(91, 120, 149), (160, 200, 240), (109, 130, 151), (245, 300, 355), (605, 750, 895)],
    [(124, 162, 200), (190, 238, 286), (126, 150, 174), (270, 330, 390), (710, 880, 1050)],
]


def with_total(loads):
    rows = [tuple(load) for load in loads.values()]
    return [*rows, tuple(np.sum(rows, axis=0))]


def network(*arcs, terminals="d", horizon=5):
    return {
        "horizon": horizon,
        "arcs": [
            {"from": a[0], "to": a[1], "capacity": a[2] if a[2:] else 1, "transit": 1} for a in arcs
        ],
        "sources": [{"node": "s"}],
        "terminals": [{"node": node} for node in terminals],
    }


def test_routine_one_gives_the_static_excesses(configs):
    excess = solve(configs / "paper-fig3.json", method="paper").excess
    assert with_total(excess) == [
        (18, 22, 26),
        (35, 45, 55),
        (27, 33, 39),
        (25, 30, 35),
        (105, 130, 155),
    ]


def test_routine_two_gives_table_2(configs):
    assert "\n".join(map(str, solve(configs / "paper-fig3.json", method="paper").paths)).split(
        "\n"
    ) == [
        "s → x → y → d",
        "  x: ε (25, 30, 35)  δ (40, 50, 60)  t 1",
        "  y: ε (7, 10, 13)  δ (15, 20, 25)  t 2",
        "  d: ε (8, 10, 12)  δ (8, 10, 12)  t 6",
        "s → x → z → d",
        "  x: ε (0, 0, 0)  δ (40, 50, 60)  t 1",
        "  z: ε (30, 38, 46)  δ (40, 50, 60)  t 4",
        "  d: ε (10, 12, 14)  δ (10, 12, 14)  t 11",
        "s → y → z",
        "  y: ε (20, 23, 26)  δ (25, 30, 35)  t 3",
        "  z: ε (5, 7, 9)  δ (5, 7, 9)  t 5",
    ]


@pytest.mark.parametrize("bottleneck", ["corner", "rank"])
def test_equation_10_on_figure_3(configs, bottleneck):
    solution = solve(
        configs / "paper-fig3.json", method="paper", bottleneck=bottleneck, arrivals=True
    )
    expected = [
        (94, 116, 138),
        (415, 527, 639),
        (346, 427, 508),
        (460, 560, 660),
        (1315, 1630, 1945),
    ]
    assert with_total(solution.loads) == expected
    assert np.sum(list(solution.arrivals.values()), axis=2).tolist() == list(
        map(list, expected[:4])
    )
    assert not solution.verified
    assert "7 more could reach z" in solution.verdict


@pytest.mark.parametrize("arrivals", [False, True])
def test_the_exact_method_on_figure_3(configs, arrivals):
    solution = solve(configs / "paper-fig3.json", arrivals=arrivals)
    assert with_total(solution.loads) == [
        (94, 116, 138),
        (420, 534, 648),
        (341, 420, 499),
        (460, 560, 660),
        (1315, 1630, 1945),
    ]
    assert solution.verified


@pytest.mark.parametrize("method", ["paper", "exact"])
@pytest.mark.parametrize("problem", ["fmdfis", "feafis"])
def test_table_3(configs, method, problem):
    solution = solve(configs / "paper-fig9.json", problem=problem, method=method, each_step=True)
    assert list(map(with_total, solution.by_step)) == TABLE_3
    assert solution.verified
    assert not solution.warnings


def test_one_schedule_reaches_every_total_of_table_3(configs):
    arrivals = solve(configs / "paper-fig9.json", problem="feafis", arrivals=True).arrivals
    assert np.sum(list(arrivals.values()), axis=0).cumsum(axis=1).T.tolist() == [
        list(row[4]) for row in TABLE_3
    ]


def test_algorithm_3_warns_off_series_parallel_networks(configs):
    (warning,) = solve(configs / "paper-fig3.json", problem="feafis", method="paper").warnings
    assert "not series-parallel" in warning


@pytest.mark.parametrize(
    ("arcs", "expected"),
    [
        ("sd", True),
        ("sd sd sa ab ab bd ad", True),
        ("sa sb ad bd ab", False),  # The Wheatstone bridge.
        ("sa as ad", False),
        ("sa aa ad", False),
        ("sd sa", False),
        ("sd ab ba", False),
        ("ds", False),
    ],
)
def test_series_parallel(arcs, expected):
    assert is_series_parallel(parse_instance(network(*arcs.split()))) is expected


def test_the_rank_rule_can_break_an_arc_and_the_checker_says_so():
    data = network(("s", "a", [10, 10, 10]), ("a", "d", [2, 11, 30]), horizon=2)
    printed = solve(data, method="paper", bottleneck="rank")
    assert printed.loads == {"d": [10, 10, 10]}
    assert not printed.verified
    assert "In the low case, the arc a → d carries more than its capacity" in printed.verdict
    assert solve(data, method="paper").loads == {"d": [2, 10, 10]}


def test_the_default_is_always_feasible_and_never_beats_the_exact_method():
    short = 0
    for seed in range(400):
        data = random_instance(seed, limited=False, windows=False)
        by_paper = solve(data, method="paper", arrivals=True)  # Listing arrivals runs the checker.
        totals, best = (np.cumsum(list(s.loads.values()), axis=0) for s in (by_paper, solve(data)))
        assert (totals <= best).all(), seed
        for name, excess in by_paper.excess.items():  # Theorem 1.
            kept = (path.stops[name].epsilon for path in by_paper.paths if name in path.stops)
            assert sum(kept, Triangle(0, 0, 0)) == excess, seed
        assert (np.diff(totals) >= 0).all(), seed
        assert by_paper.verified == (totals == best).all(), seed
        short += not by_paper.verified
    assert 0 < short < 400


@pytest.mark.parametrize("bottleneck", ["corner", "rank"])
def test_it_ends_on_cycles_zero_transit_and_limits(bottleneck):
    for seed in range(300):
        data = random_instance(seed)
        solution = solve(data, method="paper", bottleneck=bottleneck, arrivals=True)
        assert np.sum(list(solution.arrivals.values()), axis=2).tolist() == list(
            solution.loads.values()
        )


def test_it_says_what_it_ignored_and_what_overflows():
    data = network(("s", "d", 10), ("s", "z", 10), terminals="dz")
    data["sources"][0] |= {"supply": 70, "open": [1, 3]}
    data["terminals"][1]["capacity"] = 20
    solution = solve(data, method="paper")
    assert not solution.verified
    assert solution.warnings == (
        "The paper's method ignores finite supplies and finite storage and time windows.",
        "These loads exceed their room: z (50 for room of 20 in the likely case).",
        "The likely loads add up to 100, though the supply is only 70.",
    )


def test_a_graph_is_ranked_by_dijkstra_distance(configs):
    graph = networkx.DiGraph()
    for arc in json.loads((configs / "paper-fig3.json").read_text())["arcs"]:
        graph.add_edge(
            arc["from"], arc["to"], capacity=Triangle(*arc["capacity"]), transit=arc["transit"]
        )
    assert solve(instance_from_graph(graph, "s", "d", 13), method="paper").loads["z"] == [
        415,
        527,
        639,
    ]

    def order(**options):
        return "".join(solve(instance_from_graph(graph, "s", "d", 13, **options)).loads)

    assert (order(), order(priority="nearest"), order(storage="yzx", priority="given")) == (
        "dzyx",
        "dxyz",
        "dyzx",
    )
    del graph["s"]["x"]["transit"]
    with pytest.raises(InstanceError, match="has no 'transit'"):
        order()

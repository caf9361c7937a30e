"""Groups, riders and shelters together, on random towns."""

import json
import random

import numpy as np
import pytest
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from evacflow import InputError
from evacflow.model.stepped import in_steps
from evacflow.optimise.best import best_curve, best_in_people
from evacflow_solver.cases import CASE_NAMES, CASES, LIKELY
from evacflow_solver.progress import no_progress
from towns import at, box, crooked_town

COUNTS = ("safe_area", "sheltered", "left_behind", "unreachable")


def town_of_everyone(rng):
    town, keys = crooked_town(rng)
    groups = [
        {"name": "Workers", "total": rng.randrange(400), "per_vehicle": 1.1},
        {
            "name": "Visitors",
            "total": rng.randrange(1, 300),
            "per_vehicle": rng.choice([2, 3, 7]),
            "without_car": rng.choice([0, 0.3]),
            "area": box(-99, -99, rng.choice([100, 400]), 500),
            "departures": {"start": f"{rng.randrange(200)}s"},
        },
    ]
    keys["groups"] = groups[rng.randrange(2) :]
    keys["population"]["without_car"] = rng.choice([0, 0.1])
    keys["shelters"]["share"] = rng.choice([0, 0.15, 0.6, 1])
    if rng.random() < 0.3:
        keys["shelters"]["places"].append(at(1150, 400, capacity=80))
    if rng.random() < 0.15 and keys["shelters"]["places"]:
        keys["safe"] = {"none": True}
    if rng.random() < 0.2:
        keys["horizon"] = "6min"
    return town, keys


def check_that_all_adds_up(summary, plan):
    assert summary["verified"], summary["verdict"]
    groups = summary["groups"].values()
    assert sum(group["people"] for group in groups) == summary["population"]
    for name, case in summary["cases"].items():
        assert sum(case[key] for key in COUNTS) == summary["population"]
        for key in COUNTS:
            assert sum(group["cases"][name][key] for group in groups) == case[key]
            assert plan.zones.query("not shadow")[f"{key}_{name}"].sum() == case[key]
        for group in groups:
            counts = group["cases"][name].values()
            assert (min(counts) >= 0, sum(counts)) == (True, group["people"])
        shadow = summary["shadow"]["cases"][name] if summary["shadow"] else dict.fromkeys(COUNTS, 0)
        for key, rows in ("sheltered", summary["shelters"]), ("safe_area", summary["exits"]):
            assert sum(row["load"][name] for row in rows) == case[key] + shadow[key]
        for shelter in summary["shelters"]:
            assert shelter["load"][name] <= shelter["capacity"][name]
    assert plan.zones["in_group_1"].sum() == list(groups)[1]["people"]
    lost = sum(group["expected"]["left_behind"] for group in groups)
    assert lost == summary["expected"]["likely"]["left_behind"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(12))
def test_nobody_is_lost_or_counted_twice(tmp_path, seed):
    town, keys = town_of_everyone(random.Random(seed))
    try:
        plan = town.run(tmp_path, **keys)
    except InputError as error:
        pytest.skip(str(error))
    plan.save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_bytes(), parse_constant=pytest.fail)
    check_that_all_adds_up(summary, plan)


@pytest.mark.parametrize("seed", range(10))
def test_the_traffic_model_keeps_to_the_room_and_never_beats_the_best(tmp_path, seed):
    town, keys = town_of_everyone(random.Random(seed))
    traffic = town.traffic(tmp_path, **keys)
    fine = in_steps(traffic.stepped.network, 2)
    for case in CASES:
        played = traffic.expected(case)
        best = best_in_people(fine, case, best_curve(fine, case, no_progress).totals, no_progress)
        a_step_later = (np.arange(len(played.arrived)) + 2) * traffic.stepped.step_s
        bound = best[np.minimum(a_step_later // 2, len(best)) - 1]
        assert (played.arrived <= bound + 1e-3).all(), CASE_NAMES[case]
        assert played.arrived[-1] + played.left_behind.sum() == pytest.approx(
            traffic.people[case].sum()
        )
        for number, shelter in traffic.places.numbered_shelters:
            assert played.loads[number] <= shelter.capacity[case] + 1e-6


def most_people(stepped, horizon, most_in_safe_area=None):
    """By OR-Tools, on the time-expanded network. Each unit pays by the people that it holds."""
    instance = stepped.instance
    arcs, sources, terminals = instance.arcs, instance.sources, instance.terminals
    plenty = int(sources.supply[LIKELY].sum())
    numbers = {}
    network = SimpleMinCostFlow()

    def join(tail, head, capacity, cost=0):
        ends = [numbers.setdefault(end, len(numbers)) for end in (tail, head)]
        return network.add_arc_with_capacity_and_unit_cost(*ends, int(min(capacity, plenty)), cost)

    join("start", "end", plenty)
    join("safe area", "end", plenty if most_in_safe_area is None else most_in_safe_area)
    supplies = [
        join("start", ("source", n), supply, -(10**8 // int(stepped.units_per_person[n])))
        for n, supply in enumerate(sources.supply[LIKELY])
    ]
    for n, is_shelter in enumerate(stepped.network.is_shelter):
        join(("terminal", n), "end" if is_shelter else "safe area", terminals.capacity[LIKELY, n])
    for step in range(horizon + 1):
        for n in np.flatnonzero((sources.opens <= step) & (step <= sources.closes)):
            join(("source", n), (sources.node[n], step), plenty)
        for n, node in enumerate(terminals.node):
            join((node, step), ("terminal", n), plenty)
        for n in np.flatnonzero((arcs.opens <= step) & (step <= arcs.closes)):
            arrival = (arcs.head[n], step + arcs.transit[n])
            join((arcs.tail[n], step), arrival, arcs.capacity[LIKELY, n])
    network.set_node_supply(numbers["start"], plenty)
    network.set_node_supply(numbers["end"], -plenty)
    assert network.solve() == network.OPTIMAL
    return (network.flows(np.array(supplies)) / stepped.units_per_person).sum()


def curve_in_people(stepped):
    totals = best_curve(stepped, LIKELY, no_progress).totals
    return best_in_people(stepped, LIKELY, totals, no_progress)


@pytest.mark.parametrize("seed", range(6))
def test_the_best_in_people_is_that_of_a_weighted_flow(tmp_path, seed):
    town, keys = town_of_everyone(random.Random(seed))
    keys |= {"mode": "drive", "safe": box(1090, -99, 1400, 900)}
    keys["shelters"]["share"] = 0
    stepped = town.stepped(tmp_path, **keys)
    best = curve_in_people(stepped)
    for step in len(best) // 3, len(best) - 1:
        assert best[step] == pytest.approx(most_people(stepped, step), abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_the_best_with_a_share_is_that_of_a_capped_safe_area(tmp_path, seed):
    town, keys = crooked_town(random.Random(seed))
    keys |= {"closures": [], "shadow": None, "safe": box(690, -99, 1400, 450)}
    keys["shelters"] = {"share": 0.7, "places": [at(1100, 800, capacity=5000)]}
    stepped = town.stepped(tmp_path, **keys)
    network = stepped.network
    rest = 3600 * int(network.people[~network.needs_shelter].sum())
    best = curve_in_people(stepped)
    for step in len(best) // 2, len(best) - 2, len(best) - 1:
        assert best[step] == pytest.approx(most_people(stepped, step, rest), abs=0.01)

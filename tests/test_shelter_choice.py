"""The choice of shelters: by hand, and against trying every set."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pandas
import pytest

from evacflow.model.build import build_network
from evacflow.model.stepped import in_steps
from evacflow.optimise.best import best_curve
from evacflow.optimise.shelters import choice as choosing
from evacflow.optimise.shelters import effort
from evacflow.optimise.shelters.candidates import find_candidates
from evacflow.optimise.shelters.choice import choose_shelters
from evacflow.optimise.shelters.outcomes import outcomes_of
from evacflow.optimise.shelters.search import Aim, Search
from evacflow.optimise.shelters.solves import Solver
from evacflow.output.shelter_choice import shelter_choice_findings
from evacflow.results.shelter_choice import Outcome
from evacflow_solver.cases import LIKELY
from evacflow_solver.progress import no_progress
from towns import Town, at, box, crooked_town, one_road

NO_ORDERS = {"orders": {"enabled": False}}


def beach(**shelters):
    """Walkers at 1 m/s, whom the water reaches after 5 min, and so after 300 m.

    100 live at 0 m, 80 at 400 m and 60 at 1,000 m. The tower at 200 m is in reach of the first two
    groups, and holds 150. Those at -100 m, 500 m and 1,100 m serve one group each, and hold 200.
    """
    town = Town()
    for name, ends in ("West", (-200, 200)), ("Middle", (200, 700)), ("East", (700, 1200)):
        town.road(*((x, 0) for x in ends), name=f"{name} Parade")
    homes = [at(x, 0, people=people) for x, people in ((0, 100), (400, 80), (1000, 60))]
    towers = ("West", -100, 200), ("Pier", 200, 150), ("Middle", 500, 200), ("East", 1100, 200)
    return town, {
        "mode": "walk",
        "walking": {"speed_mps": 1},
        "danger": box(-300, -50, 1300, 50),
        "safe": {"none": True},
        "population": {"file": pandas.DataFrame(homes), "spread_m": 0},
        "closures": [box(-400, -99, 1400, 99) | {"from": "5min"}],
        "shelters": {
            "allow_in_danger": True,
            "places": [at(x, 0, name=name, capacity=room) for name, x, room in towers],
            **shelters,
        },
    }


def chosen(town, keys, folder, log):
    scenario = town.scenario(folder, **keys)
    places, choice = choose_shelters(scenario, town.places(folder, log, **keys), log)
    return {each.name: each.remark for each in places.shelters}, choice


def opened(remarks):
    return {name for name, remark in remarks.items() if remark != "not opened"}


def test_one_tower_by_hand(tmp_path):
    """The pier saves 150, and would save 180 if it were larger. The east tower adds its 60."""
    town, keys = beach(open=1)
    plan = town.run(tmp_path, **keys, **NO_ORDERS)
    summary = plan.summary()
    choice = summary["shelter_choice"]
    lines = [(row["is_opened"], row["saved"], row["adds_people"]) for row in choice["in_order"]]
    assert lines == [(True, 150, 150), (False, 210, 60), (False, 240, 30), (False, 240, 0)]
    assert [row["name"] for row in choice["in_order"][:2]] == ["Pier", "East"]
    assert (choice["with_none"]["saved"], choice["with_all"]["adds_people"]) == (0, 90)
    assert (choice["full"], choice["lost_for_room"], choice["lost_otherwise"]) == (["Pier"], 30, 60)
    assert choice["lost_from"][0] == {"name": "East Parade", "people": 60}
    assert sum(place["people"] for place in choice["lost_from"]) == 90
    assert choice["is_the_plans"]
    assert summary["verified"]
    assert summary["cases"]["likely"]["sheltered"] == 150
    assert [row["unusable"] for row in summary["shelters"]] == [None, *["not opened"] * 3]
    assert list(map(str, shelter_choice_findings(summary))) == [
        "Open Pier. At best, that would save 150 of 240. "
        "Adding East would save 60 more people. Opening all 4 would save 90 more people.",
        "With more room in the opened ones, another 30 could be saved. Pier fills.",
    ]
    plan.save(tmp_path / "out")
    page = " ".join((tmp_path / "out/report.html").read_text("utf-8").split())
    assert "It leaves 30 for want of room. Another 60 cannot reach safety in time" in page


@pytest.mark.parametrize("few_sets", [40, 0])
def test_the_best_three_leave_out_the_best_one(tmp_path, log, monkeypatch, few_sets):
    """With the pier all are saved too, but after 200 m. Without it nobody walks more than 100 m."""
    monkeypatch.setattr(choosing, "_FEW_SETS", few_sets)
    remarks, choice = chosen(*beach(open=3), tmp_path, log)
    assert opened(remarks) == {"West", "Middle", "East"}
    assert [each.outcome.saved for each in choice.openings] == [100, 180, 240, 240]
    assert choice.tried_every_set == bool(few_sets)


def test_a_horizon_counts_only_those_who_are_safe_by_then(tmp_path, log):
    town, keys = beach(open=1)
    remarks, choice = chosen(town, keys | {"horizon": "190s"}, tmp_path, log)
    assert opened(remarks) == {"West"}
    assert choice.with_chosen.saved == 100


def by_car(**shelters):
    """600 live where `one_road` starts. A dead end leads the other way, to two shelters."""
    town, keys = one_road()
    town.road((0, 0), (-500, 0), maxspeed=36)
    places = [
        at(-300, 0, name="Large", capacity=200),
        at(-200, 0, name="Small", capacity=100),
        at(800, 0, name="On the way", capacity=500),
        at(1400, 0, name="Beyond", capacity=550),
    ]
    population = {"file": pandas.DataFrame([at(0, 0, people=600)]), "spread_m": 0, "per_vehicle": 1}
    return town, keys | {"population": population, "shelters": {"places": places, **shelters}}


def test_by_car_a_shelter_helps_if_it_spares_the_one_road(tmp_path, log):
    """A road takes 10 a minute. So 600 need 60 min on one, 40 if 200 take the other, or 30.

    The drive adds under two minutes.
    """
    remarks, choice = chosen(*by_car(open=1), tmp_path, log)
    assert next(iter(remarks.items())) == ("Large", "")
    assert remarks["Beyond"] == "inside the safe area"
    assert [each.name for each in choice.openings] == ["Large", "Small", "On the way"]
    outcomes = choice.with_none, choice.with_chosen, choice.openings[1].outcome
    for outcome, minutes in zip(outcomes, (60, 40, 30), strict=True):
        assert 0 < outcome.clearance_s - 60 * minutes < 120
    assert any("inside the safe area, and not used" in warning for warning in log.warnings)


def test_of_many_candidates_those_near_the_held_up_are_tried_first(tmp_path, log):
    """They lie 300, 200 and 800 m from the people, at 10 m/s."""
    town, keys = by_car(open=1)
    scenario = town.scenario(tmp_path, **keys)
    places = town.places(tmp_path, log, **keys)
    solver = Solver(scenario, places, find_candidates(scenario, places))
    names = [solver.candidates.shelter(number).name for number in range(3)]
    seconds = dict(zip(names, solver.seconds_from_the_held_up(), strict=True))
    assert seconds == pytest.approx({"Large": 30, "Small": 20, "On the way": 80}, abs=6)

    aim = Aim(np.ones(9, int), need=0, horizon_steps=None)
    alike = [np.ones(1)] * 9
    remoteness = np.arange(9.0)[::-1]
    search = Search(aim, lambda sets: [np.array([len(s)]) for s in sets], alike, 1, remoteness)
    assert search.one_by_one(frozenset(), search.everything, 1)[0] in (7, 8)


def test_distance_still_ranks_the_opened(tmp_path, log):
    remarks, _ = chosen(*by_car(open=2, priority="nearest"), tmp_path, log)
    assert list(remarks)[:2] == ["Small", "Large"]


def test_room_for_those_who_need_it_comes_first(tmp_path, log):
    """540 need a place, which only the one in the safe area has."""
    remarks, choice = chosen(*by_car(open=1, share=0.9), tmp_path, log)
    assert (opened(remarks), remarks["Beyond"]) == ({"Beyond"}, "inside the safe area")
    assert (choice.need, choice.candidates) == (540, 4)
    assert not any("not used" in warning for warning in log.warnings)


@pytest.mark.parametrize(("buses", "need", "name"), [(0, 0, "Small"), (2, 540, "Beyond")])
def test_riders_need_a_place_if_there_is_a_fleet(tmp_path, log, buses, need, name):
    town, keys = by_car(open=1)
    keys["population"] |= {"without_car": 0.9}
    _, choice = chosen(town, keys | {"buses": {"count": buses}}, tmp_path, log)
    assert (choice.need, choice.openings[0].name) == (need, name)


def test_more_than_there_are_opens_all(tmp_path, log):
    remarks, choice = chosen(*beach(open=9), tmp_path, log)
    assert set(remarks.values()) == {""}
    assert choice.with_chosen == choice.with_all
    assert any("`open` is 9 and there are 4" in text for _, text in log.notes)


def test_nothing_to_choose_from(tmp_path, log):
    town, keys = one_road()
    closed = {"open": 1, "places": [at(500, 0, capacity=0)]}
    assert chosen(town, keys | {"shelters": closed}, tmp_path, log)[1] is None
    assert any("shelters.open: there is no usable shelter" in each for each in log.warnings)


def test_a_scenario_without_the_key_says_nothing_of_it(tmp_path):
    town, keys = beach()
    plan = town.run(tmp_path, **keys, **NO_ORDERS)
    plan.save(tmp_path / "out")
    assert plan.summary()["shelter_choice"] is None
    assert "Which shelters to open" not in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize("seed", range(6))
def test_the_search_against_every_set_in_random_towns(tmp_path, log, monkeypatch, seed):
    monkeypatch.setattr(choosing, "_FEW_SETS", 0)
    monkeypatch.setattr(effort, "_WORK_OF_A_PROOF", 0)
    rng = random.Random(seed)
    town, keys = crooked_town(rng)
    keys = {key: value for key, value in keys.items() if key != "contraflow"} | {"step": "10s"}
    spots = [(rng.randrange(950), rng.randrange(800)) for _ in range(6)]
    sites = [at(*spot, name=str(spot), capacity=rng.randrange(50, 600)) for spot in spots]
    keys["shelters"] = {"places": sites, "allow_in_danger": True, "open": 2}
    if seed % 2:
        keys["safe"] = {"none": True}
    remarks, _ = chosen(town, keys, tmp_path, log)

    scenario = town.scenario(tmp_path, **keys)
    places = town.places(tmp_path, log, **keys)
    names = [each.name for each in places.shelters if not each.remark]

    def saved_and_steps(pair):
        only_those = tuple(each for each in places.shelters if each.name in pair)
        network = build_network(replace(places, shelters=only_those), scenario)
        totals = best_curve(in_steps(network, 10), LIKELY, no_progress).totals
        return totals[-1], -len(totals)

    most, fewest = max(map(saved_and_steps, itertools.combinations(names, 2)))
    saved, steps = saved_and_steps([name for name, remark in remarks.items() if not remark])
    assert saved >= 0.98 * most
    assert saved < most or steps >= 1.02 * fewest - 1


def covering(rng, candidates):
    """Each of 40 homes is safe in the step in which it reaches the nearest open shelter."""
    steps = rng.integers(0, 30, (candidates, 40))
    people = rng.integers(1, 20, 40)

    def safe(opened):
        nearest = steps[list(opened)].min(axis=0, initial=99)
        return np.bincount(nearest, people, 100)[:12].cumsum()

    return safe


@pytest.mark.parametrize("seed", range(20))
def test_bounds_spare_solves_and_no_swap_is_missed(seed):
    safe = covering(np.random.default_rng(seed), 12)
    aim = Aim(np.ones(12, int), need=0, horizon_steps=None)
    search = Search(aim, lambda sets: list(map(safe, sets)), [safe({n}) for n in range(12)], 99)

    def rank(opened):
        return aim.rank(opened, safe(opened))

    greedy = frozenset()
    for added in search.one_by_one(greedy, search.everything, 4):
        assert rank(greedy | {added}) == min(rank(greedy | {n}) for n in search.everything - greedy)
        greedy |= {added}
    assert len(search.safe) < 12 + 11 + 10 + 9

    search.add_and_swap(4)
    best = search.best_known(4)[0]
    swaps = [best - {out} | {new} for out in best for new in search.everything - best]
    assert rank(best) <= min(map(rank, swaps))


class Listed:
    """Stands for trials in which sets of each size save so many."""

    def __init__(self, *saved):
        self.aim = Aim(np.full(len(saved) - 1, 10), need=0, horizon_steps=None)
        self.saved = saved
        self.solved = set()

    def outcomes(self, sets):
        self.solved |= set(map(len, sets))
        return [Outcome(10 * len(s), self.saved[len(s)], 0, None, None, None) for s in sets]


@pytest.mark.parametrize(
    ("found", "most", "told", "solved"),
    [
        ((0, 5, 9, 9, 9, 9), 9, [0, 5, 9, 9, 9, 9], {0, 1, 2, 5}),
        ((0, 10, 9, 8, 11, 12), 9, [0, 9, 9, 9, 11, 12], {0, 1, 2, 3, 4, 5}),
        ((0, 5, 9, 10, 11, 12), 4, [0, None, 9, 10, None, 12], {0, 2, 3, 5}),
    ],
)
def test_the_table_never_falls_and_solves_no_more_than_it_must(found, most, told, solved):
    trials = Listed(*found)
    outcomes = outcomes_of(trials, [frozenset(range(size)) for size in range(6)], 2, most)
    assert [each and each.saved for each in outcomes] == told
    assert trials.solved == solved

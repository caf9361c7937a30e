"""Seeded mixtures of odd settings: each is refused as input, or gives a plan that adds up."""

import json
import random

import pytest

from evacflow import InputError
from towns import at, box, random_town


def odd_settings(rng):
    def shelter():
        room = rng.choice([0, [0, 0, 50], [0, 30, 30], 5000])
        return at(rng.randrange(1200), rng.choice([0, 200, 400]), capacity=room)

    where = rng.choice([{"road": "Street 2"}, box(-9, -9, rng.choice([100, 500, 1300]), 900)])
    choices = {
        "population": [{"total": 1}, {"total": 7}, {"unlimited": True}],
        "horizon": ["20s", "5min", "3h"],
        "step": [None, "5s", "5min"],
        "problem": ["feafis"],
        "method": ["paper"],
        "paper": [{"storage": "all"}, {"bottleneck": "rank"}],
        "mode": ["walk"],
        "safe": [
            {"none": True},
            {"beyond_m": 0},
            {"points": [at(200, 200)]},
            box(300, -9, 2000, 900),
        ],
        "shelters": [
            {"places": [shelter() for _ in range(3)], "allow_in_danger": rng.random() < 0.5}
        ],
        "alpha": [[0.5], [0, 0.3, 0.3]],
        "departures": [{"interval": "2min", "shares": [0, 1, 0, 2]}],
        "shadow": [{"within_m": 300, "share": share} for share in (0, 0.5)],
        "conditions": [{"capacity_factor": factor} for factor in (0, [0, 1, 1], [0, 0, 1])],
        "closures": [
            [where | when] for when in ({}, {"from": "1s"}, {"from": "3min"}, {"until": "4min"})
        ],
        "contraflow": [{"auto": True}, {"roads": ["Street 4", "Street 4"]}],
        "orders": [{"routes_per_zone": 3}],
    }
    return {key: rng.choice(values) for key, values in choices.items() if rng.random() < 0.25}


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_nobody_disappears_and_nothing_crashes(tmp_path):
    counted = 0
    for seed in range(60):
        town, keys = random_town(rng := random.Random(seed))
        try:
            town.run(tmp_path, **keys | odd_settings(rng)).save(tmp_path)
        except InputError:
            continue
        summary = json.loads((tmp_path / "summary.json").read_bytes(), parse_constant=pytest.fail)
        for case in summary["cases"].values():
            counts = [case[key] for key in ("safe_area", "sheltered", "left_behind", "unreachable")]
            if None not in counts:
                assert (min(counts) >= 0, sum(counts)) == (True, summary["population"]), seed
                counted += 1
    assert counted > 75

"""Kampen with groups, buses, a choice of shelters, ways out and the latest order, and without."""

import tempfile
from operator import itemgetter

import evacflow

from .measuring import scenario_of, timed

FLOOD = {
    "closures": [
        {"circle": {"lat": 52.558, "lon": 5.915, "radius_m": radius_m}, "from": start}
        for radius_m, start in ((500, "100min"), (900, "130min"), (1300, "170min"))
    ]
}
GROUPS = {
    "population.total": 14_000,
    "groups": [
        {"name": "Workers", "total": 2700, "per_vehicle": 1.2, "departures": {"curve": "workers"}},
        {"name": "Visitors", "total": 1000, "per_vehicle": 3},
    ],
}
BUSES = {
    "population.without_car": 0.05,
    "facilities": [
        {"name": "Care home", "lat": 52.553, "lon": 5.905, "people": 80, "ready": "30min"},
        {"name": "School", "lat": 52.559, "lon": 5.893, "people": 220, "ready": "15min"},
    ],
    "buses": {"count": 12, "ready": "15min"},
}
SHELTERS = {"shelters": {"osm": True, "share": 0.06, "m2_per_person": 3.7, "open": 4}}
ROOMY = {"shelters.share": 0.06, "shelters.open": 4}
"""With 600 places in each, any four would do, and the choice has to compare them."""
STAGES = (
    *("places", "shelters", "clearance", "plan", "traffic"),
    *("advice", "buses", "latest_order", "output"),
)


def _whole_run(keys):
    plan = evacflow.run(scenario_of("kampen", **keys), offline=True)
    with tempfile.TemporaryDirectory() as folder:
        plan.save(folder)
    return plan.summary()


def rows():
    """All have 18,000 people. The latest order needs a hazard, which has a cost of its own."""
    without = FLOOD | {"report.latest_order": False}
    runs = {
        "a flood, and none of the five": without,
        "a flood, and all five": FLOOD | GROUPS | BUSES | SHELTERS,
        "the same, with roomy shelters": FLOOD | GROUPS | BUSES | ROOMY,
        "no flood, and none": {},
        "no flood, and the other four": GROUPS | BUSES | SHELTERS,
    }
    yield "Kampen", "s", "against none", *STAGES
    for name, keys in runs.items():
        summary, seconds = min((timed(_whole_run, keys) for _ in range(2)), key=itemgetter(1))
        if "groups" not in keys:
            with_none_s = seconds
        stages = (f"{summary['timings_s'].get(stage, 0):.1f}" for stage in STAGES)
        yield name, f"{seconds:.1f}", f"{seconds / with_none_s:.2f}", *stages

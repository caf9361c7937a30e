"""Each lever on a case worked by hand.

On `one_road`, 600 people leave at 20 a minute in the likely case, and drive for 9 steps of 10 s.
"""

import random

import geopandas
import numpy as np
import pandas
import pytest
import shapely

import oracle
from evacflow import InputError
from evacflow.model.build import build_network
from evacflow.model.stepped import in_steps
from evacflow.model.windows import Window, split_by_windows
from evacflow_solver.instance import FOREVER, UNLIMITED
from evacflow_solver.proved import best_flow
from towns import Town, at, box, links_of, one_road, random_town

FLAT = "+proj=aeqd +lat_0=50 +lon_0=10 +ellps=WGS84"


@pytest.fixture
def likely(tmp_path):
    def run(town_and_keys=None, **levers):
        town, keys = town_and_keys or one_road()
        summary = town.run(tmp_path, **keys | levers).summary()
        return summary | summary["cases"]["likely"]

    return run


def test_a_departure_curve(likely):
    """A quarter is ready at once and gone in 450 s. The rest start at 1,200 s, and take 1,350 s."""
    departures = {"interval": "20min", "shares": [1, 3]}
    assert likely(departures=departures)["clearance_s"] == 1200 + 1350 + 90
    assert likely(departures=departures, horizon="1290s")["safe_area"] == 150


@pytest.mark.parametrize(
    ("curve", "percents"),
    [
        ("night", [4, 12, 18, 22, 20, 14, 7, 2, 1]),
        ("day", [2.9, 9.1, 14.6, 19, 19, 15.2, 9.7, 5.2, 3.1, 1.2, 0.7, 0.2, 0.2]),
    ],
)
def test_a_published_curve_comes_in_slices_of_five_minutes(tmp_path, log, curve, percents):
    town, keys = one_road()
    keys |= {"population": {"total": 30_000}, "departures": {"curve": curve, "start": "10min"}}
    batches = town.places(tmp_path, log, **keys).batches
    people = pandas.Series(batches.people).groupby(batches.ready_s).sum()
    assert people.index.tolist() == list(range(600, 600 + 900 * len(percents), 300))
    assert people.tolist() == pytest.approx(np.repeat(percents, 3) * 10_000 / sum(percents), abs=1)
    assert people.sum() == 30_000


def test_the_night_curve_sets_the_times_on_a_free_road(likely):
    """Of 300, the 270th is in a slice of 14 at 85 min, which takes 42 s. The last is at 130."""
    result = likely(departures={"curve": "night"}, population={"total": 300})
    assert result["t90_s"] == 85 * 60 + 50 + 90
    assert result["clearance_s"] == 130 * 60 + 10 + 90


@pytest.mark.parametrize(
    ("town_wide", "own", "last_s"),
    [
        ({"curve": "night"}, {"start": "1h"}, 3600 + 7800),
        ({"curve": "night"}, {"interval": "1min", "shares": [1, 1]}, 60),
        ({"interval": "1min", "shares": [1, 1], "start": "1h"}, {"curve": "night"}, 3600 + 7800),
    ],
)
def test_an_area_takes_the_curve_or_the_start_that_it_lacks(tmp_path, log, town_wide, own, last_s):
    town, keys = one_road()
    departures = town_wide | {"areas": [own | box(-99, -99, 999, 99)]}
    assert town.places(tmp_path, log, **keys, departures=departures).batches.ready_s.max() == last_s


@pytest.mark.parametrize(
    ("departures", "message"),
    [
        ({"curve": "day", "shares": [1]}, "departures: has both a curve and an interval or shares"),
        ({"curve": "day", "interval": "5min"}, "has both a curve"),
        ({"curve": "noon"}, "departures.curve: .*'day', 'night' or 'workers'"),
    ],
)
def test_a_curve_that_cannot_be_used_is_refused(likely, departures, message):
    with pytest.raises(InputError, match=message):
        likely(departures=departures)


def test_a_staged_start_for_one_area(likely):
    town, keys = one_road()
    keys |= {"danger": box(-10, -50, 390, 50), "population": {"total": 80}}
    late = {"start": "1h", **box(-10, -50, 250, 50)}
    assert likely((town, keys), departures={"areas": [late]}, horizon="1h")["left_behind"] == 50
    with pytest.raises(InputError, match=r"departures.areas\[1\]: holds none of the people"):
        likely(departures={"areas": [{"start": "1h", **box(0, 900, 9, 999)}]})


def test_a_shadow_evacuation_loads_the_road_and_is_counted_apart(likely):
    """The ring holds 300 m of road to the danger's 100 m, so 1,800 people, and a tenth leave."""
    result = likely(shadow={"within_m": 300, "share": 0.1})
    assert (result["population"], result["safe_area"]) == (600, 600)
    assert result["shadow"]["people"] == result["shadow"]["cases"]["likely"]["safe_area"] == 180
    assert result["clearance_s"] == pytest.approx(
        780 * 3 + 70, abs=10
    )  # The nearest drive 7 steps.
    assert likely(shadow={"within_m": 300, "share": 0.5, "total": 50})["shadow"]["people"] == 25


@pytest.mark.parametrize("what", [{"road": "long road"}, {"osm_way": 1}, box(-9, -9, 1100, 9)])
def test_a_closure_for_a_time(likely, what):
    """Whoever is on the road must be off it by 600 s, so it takes nobody from 510 s to 900 s."""
    closures = [{"from": "10min", "until": "15min", **what}]
    assert likely(closures=closures)["clearance_s"] == 1890 + 390
    assert likely(closures=closures, horizon="990s")["safe_area"] == 170


def test_a_narrowed_road(likely):
    assert likely(closures=[{"road": "Long Road", "capacity_factor": 0.5}])["clearance_s"] == 3690
    both = [
        {"road": "Long Road", "capacity_factor": f, "until": u}
        for f, u in ((0.5, None), (0.25, "1h"))
    ]
    assert likely(closures=both)["clearance_s"] == 3600 + 1800 + 90


def test_a_road_closed_throughout_cuts_people_off(likely):
    result = likely(closures=[{"road": "Long Road"}])
    assert (result["unreachable"], result["clearance_s"], result["orders"]) == (600, None, None)


def test_a_closure_that_matches_nothing_is_an_error(likely):
    with pytest.raises(
        InputError, match=r"closures\[1\]: no road is named 'Lng Road'. Did you mean 'Long Road'"
    ):
        likely(closures=[{"road": "Lng Road"}])
    with pytest.raises(InputError, match=r"closures\[1\]: touches no road"):
        likely(closures=[box(0, 900, 9, 999)])


@pytest.mark.parametrize(
    ("times", "options"), [(["10min", "1h"], {}), ([10, 60.0], {"from_unit": "min"})]
)
def test_a_spreading_hazard_leaves_people_behind(likely, times, options):
    """It takes the first 200 m at 600 s. That is 1 step's drive, so people leave for 59 steps."""
    fronts = [shapely.box(-99, -99, x, 99) for x in (200, 900)]
    file = geopandas.GeoDataFrame({"from": times}, geometry=fronts, crs=FLAT)
    result = likely(closures=[{"file": file, **options}])
    assert (result["safe_area"], result["left_behind"], result["unreachable"]) == (196, 404, 0)
    assert result["clearance_s"] is None
    with pytest.raises(InputError, match=r"10 has no unit\. Set from_unit"):
        likely(closures=[{"file": file.assign(**{"from": [10, 60]})}])


def test_conditions(likely):
    assert (
        likely(conditions={"capacity_factor": 0.5, "speed_factor": 0.5})["clearance_s"]
        == 3600 + 190
    )


@pytest.mark.parametrize("choice", [{"roads": ["Long Road"]}, {"auto": True}])
def test_contraflow(likely, choice):
    """600 + 420 cars an hour take 106 steps for 300 cars."""
    result = likely(contraflow=choice)
    assert result["clearance_s"] == 1060 + 90
    assert result["contraflow"]["saved_s"] == 1890 - 1150
    assert result["contraflow"]["above_bound_s"] == 0
    assert [corridor["name"] for corridor in result["contraflow"]["corridors"]] == ["Long Road"]


def test_contraflow_can_keep_a_lane_for_responders(likely):
    """Two lanes out and one of two reversed: 1,620 an hour, so 67 steps."""
    choice = {"roads": ["Long Road"], "keep_lane": True}
    assert likely(one_road(lanes=4), contraflow=choice)["clearance_s"] == 670 + 90
    with pytest.raises(InputError, match="no inbound lane beside the one for responders"):
        likely(contraflow=choice)


def test_contraflow_reverses_the_other_carriageway(likely):
    town, keys = one_road(oneway="yes")
    town.road(
        (1500, 20), (0, 20), (0, 0), oneway="yes", name="Long Road", maxspeed=36, bridge="yes"
    )
    town.road((0, 0), (-300, 0), lanes=8)
    keys["danger"] = box(-300, -9, -200, 9)
    result = likely((town, keys), contraflow={"roads": ["Long Road"]})
    assert [exit["load"]["likely"] for exit in result["exits"]] == pytest.approx([353, 247], abs=2)


@pytest.mark.parametrize("seed", range(4))
def test_auto_is_never_worse_and_its_corridors_are_unbroken(tmp_path, seed):
    town, keys = random_town(random.Random(seed))
    without = town.run(tmp_path, **keys).summary()
    plan = town.run(tmp_path, **keys, contraflow={"auto": True, "corridors": 1})
    summary, report = plan.summary(), plan.summary()["contraflow"]
    for case, before in zip(summary["cases"].values(), without["cases"].values(), strict=True):
        assert case["clearance_s"] <= before["clearance_s"]
        assert case["unreachable"] <= before["unreachable"]
    assert report["clearance_without_s"] == without["cases"]["likely"]["clearance_s"]
    assert report["saved_s"] > 0
    assert (
        shapely.line_merge(plan.roads.query("contraflow").union_all(), directed=True).geom_type
        == "LineString"
    )


def test_auto_reverses_nothing_that_would_harm_another_case(likely):
    """Two lanes east on Mid Road would help. But if East Road fails, people need one west."""
    town = Town().road((0, 0), (-900, 0), oneway="yes", lanes=1, name="West Road")
    town.road((0, 0), (-20, 20), lanes=8).road((0, 0), (600, 0), name="Mid Road")
    town.road((600, 0), (620, 20), lanes=8).road(
        (600, 0), (1500, 0), oneway="yes", name="East Road"
    )
    keys = {
        "danger": box(-99, -99, 699, 99),
        "safe": {"points": [at(-800, 0), at(1400, 0)]},
        "population": {
            "file": pandas.DataFrame([at(-20, 20, people=900), at(620, 20, people=100)])
        },
        "contraflow": {"auto": True},
    }
    for low_vph, corridors in (3000, ["Mid Road"]), (20, []):
        roads = {"override": [{"road": "East Road", "capacity_vph": [low_vph, 3000, 3000]}]}
        found = likely((town, keys), roads=roads)["contraflow"]["corridors"]
        assert [corridor["name"] for corridor in found] == corridors


def test_a_lane_that_is_kept_for_responders_is_not_reversed(tmp_path):
    town, keys = one_road(lanes=6)
    plan = town.run(tmp_path, **keys, contraflow={"roads": ["Long Road"], "keep_lane": True})
    assert set(plan.roads.query("contraflow").lanes) == {2}


def test_walking(likely):
    """A path 2 m wide takes 26 people a step, so 24 steps. The nearest walk 920 m, or 83 steps."""
    assert (
        likely(one_road(highway="footway", width="2 m", oneway="-1"), mode="walk")["clearance_s"]
        == 240 + 830
    )


@pytest.mark.parametrize(
    ("tags", "width_m"),
    [
        ({"highway": "footway"}, 1.5),
        ({"highway": "residential", "oneway": "yes", "motor_vehicle": "no"}, 4),
        ({"highway": "path", "width": "2,5"}, 2.5),
        ({"highway": "path", "width": "10 ft"}, 3.048),
        ({"highway": "path", "width": "wide", "access": "no", "foot": "yes"}, 1),
        ({"highway": "motorway"}, None),
        ({"highway": "primary", "foot": "no"}, None),
    ],
)
def test_what_can_be_walked(tmp_path, tags, width_m):
    town = Town().road((0, 0), (100, 0), **tags).road((0, 500), (9, 500))
    links = links_of(town.save(tmp_path), mode="walk").query("length_m > 50")
    assert links.capacity_likely.tolist() == (
        [pytest.approx(width_m * 4680, abs=0.1)] * 2 if width_m else []
    )


def test_a_closure_holds_for_all_on_the_road_and_a_narrowing_at_its_two_ends():
    rng = random.Random(0)
    for _ in range(300):
        transit = rng.randrange(4)
        spans = [
            (start, start + rng.choice([7, 25, np.inf]), rng.choice([0, 0.3, 0.6]))
            for start in rng.sample(range(90), 3)
        ]
        windows = [
            Window(np.array([0]), start, end, np.array([factor])) for start, end, factor in spans
        ]
        _, opens, closes, share = split_by_windows(windows, np.array([transit]), 10)
        for step in range(15):
            on_road = range(step, step + transit + 1)
            during = [
                factor
                for start, end, factor in spans
                for then in ((step, step + transit) if factor else on_road)
                if 10 * then < end and 10 * (then + 1) > start
            ]
            assert share[(opens <= step) & (step <= closes)].sum() == min(during, default=1)


def as_dictionary(instance):
    def amount(units):
        return None if units[0] == UNLIMITED else units.tolist()

    arcs, sources, terminals = instance.arcs, instance.sources, instance.terminals
    columns = arcs.tail, arcs.head, arcs.capacity.T, arcs.transit, arcs.opens, arcs.closes
    return {
        "horizon": instance.horizon,
        "arcs": [
            {"from": a, "to": b, "capacity": amount(c), "transit": t, "open": w}
            for a, b, c, t, *w in zip(*columns, strict=True)
        ],
        "sources": [
            {"node": node, "supply": amount(supply), "open": window}
            for node, supply, *window in zip(
                sources.node, sources.supply.T, sources.opens, sources.closes, strict=True
            )
        ],
        "terminals": [
            {"node": n, "capacity": amount(c)}
            for n, c in zip(terminals.node, terminals.capacity.T, strict=True)
        ],
    }


@pytest.mark.parametrize("seed", range(12))
def test_all_levers_together_agree_with_the_oracle(tmp_path, seed):
    rng = random.Random(seed)
    town, keys = random_town(rng)
    keys |= {
        "horizon": "10min",
        "departures": {"interval": "2min", "shares": [rng.random() for _ in range(3)]},
        "shadow": {"within_m": 250, "share": rng.random()},
        "conditions": {"capacity_factor": rng.uniform(0.5, 1), "speed_factor": rng.uniform(0.5, 1)},
        "closures": [
            {
                "road": f"Street {rng.randrange(10)}",
                "from": "1min",
                "until": "5min",
                "capacity_factor": rng.choice([0, 0.4]),
            },
            {"from": f"{rng.randrange(60, 500)}s", **box(-9, -9, 250, 450)},
        ],
        **(
            {"mode": "walk", "horizon": "20min"}
            if seed % 3 == 0
            else {"contraflow": {"roads": ["Street 4"]}}
        ),
    }
    town.ways[4][1]["oneway"] = "no"
    plan = town.run(tmp_path, **keys)
    places, summary = plan._result.places, plan.summary()
    stepped = in_steps(build_network(places, town.scenario(tmp_path, **keys)), 20).until(
        summary["horizon_s"]
    )
    assert (stepped.instance.arcs.closes < FOREVER).any()
    for case, name in enumerate(summary["cases"]):
        expected = oracle.loads(as_dictionary(stepped.instance), case)
        assert best_flow(stepped.instance, case, "fmdfis").loads.tolist() == expected
        reported = (
            summary["cases"][name]["safe_area"] + summary["shadow"]["cases"][name]["safe_area"]
        )
        assert reported == pytest.approx(expected[0] / 3600, abs=1)

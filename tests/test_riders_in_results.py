"""Those who need a bus, in the first screen, the cards, a study and a download.

On `one_road`, a quarter of 600 have no car. Five buses bring them out in one trip each.
"""

import csv

import pytest

import evacflow
from evacflow.orders.buses import issue
from evacflow.output.conclusions import conclude
from towns import at, box, one_road, with_round_flows, write_scenario

FLEET = {"count": 5, "ready": "1h"}


def plan_of(folder, **more):
    town, keys = one_road()
    town.node((50, 0), highway="bus_stop", name="Mill")
    return town.run(folder, **keys | {"population": {"total": 600, "without_car": 0.25}} | more)


def page(plan, folder, name):
    plan.save(folder)
    return (folder / name).read_text("utf-8")


def test_with_no_fleet_the_report_says_so_above_every_time(tmp_path):
    plan = plan_of(tmp_path)
    report = page(plan, tmp_path, "report.html")
    alarm = "150 people who need a bus are left behind, as the scenario has no fleet."
    assert report.index(alarm) < report.index('class="answers"')
    assert "No bus brings any of them to safety." in page(plan, tmp_path, "cards.html")

    told = conclude(plan.summary())
    assert [str(each) for each in told.not_safe] == [
        "Of those who need a bus, 150 are left behind."
    ]
    assert str(told.remedy) == "Find buses. They could save 150 more."
    assert [figure.label for figure in told.answers[0].figures] == ["90% by car", "All by car"]
    assert [(each.label, each.likely) for each in told.answers[-1].figures] == [
        ("Never safe", "150")
    ]


def test_with_a_fleet_the_card_names_the_stop_and_nobody_is_missing(tmp_path):
    plan = plan_of(tmp_path, buses=FLEET)
    summary = plan.summary()
    assert (summary["cases"]["likely"]["safe_area"], conclude(summary).no_bus) == (600, "")
    assert summary["exits"][0]["load"]["likely"] == 600
    assert summary["expected"]["likely"]["left_behind"] == 0
    assert "If you have no car, be at Point 1, Mill by 1 hour 1 minute after the order" in page(
        plan, tmp_path, "cards.html"
    )


@pytest.mark.parametrize(("horizon", "safe"), [("1h", 450), ("2h", 600)])
def test_at_the_scenarios_horizon_riders_count_only_if_they_have_arrived(tmp_path, horizon, safe):
    summary = plan_of(tmp_path, buses=FLEET, horizon=horizon).summary()
    likely = summary["cases"]["likely"]
    assert (likely["safe_area"], likely["left_behind"]) == (safe, 600 - safe)
    assert summary["expected"]["likely"]["left_behind"] == 0


@pytest.mark.parametrize("east_m", [600, 1400])
def test_riders_and_those_in_cars_share_a_shelter(tmp_path, east_m):
    """Of 200 places the riders take 150, before or beyond the exit. 90 in cars want the rest."""
    shelters = {"share": 0.2, "places": [at(east_m, 0, capacity=200)]}
    summary = plan_of(tmp_path, buses=FLEET, shelters=shelters).summary()
    assert summary["shelter_need"]["lacking"]["likely"] == 40
    assert summary["shelters"][0]["unusable"] is None
    assert summary["shelters"][0]["load"]["likely"] == (200 if east_m < 1000 else 150)


def test_the_choice_of_shelters_leaves_room_for_the_riders(tmp_path):
    """Either holds the 450 in cars. Beside 150 riders, the nearer holds 300, the other 350."""
    places = [at(600, 0, name="Near", capacity=450), at(800, 0, name="Far", capacity=500)]
    more = {"safe": {"none": True}, "shelters": {"open": 1, "places": places}}
    summary = plan_of(tmp_path, buses=FLEET, **more).summary()
    assert [row["name"] for row in summary["shelters"] if not row["unusable"]] == ["Far"]
    assert summary["shelter_choice"]["with_chosen"]["saved"] == 350
    assert summary["cases"]["likely"]["left_behind"] == 100


def test_lanes_are_not_reversed_on_the_only_way_in_for_buses(tmp_path):
    def outcome(**contraflow):
        summary = plan_of(tmp_path, buses=FLEET, contraflow=contraflow).summary()
        return len(summary["contraflow"]["corridors"]), summary["buses"]["people"]

    assert outcome(auto=True) == (0, 150)
    assert outcome(roads=["Long Road"]) == (1, 0)


def test_a_slow_fleet_is_the_first_thing_to_mend(tmp_path):
    summary = plan_of(tmp_path, buses=FLEET | {"count": 1}).summary()
    assert conclude(summary).remedy.lead == "Find more buses."


def test_ahead_of_a_hazard_the_latest_order_and_idle_room_come_with_a_warning(tmp_path):
    """One bus makes one trip before the fire, so 120 of the riders' 150 places stay empty."""
    summary = plan_of(
        tmp_path,
        buses={"count": 1, "ready": "100min"},
        closures=[box(-10, -50, 300, 50) | {"from": "120min"}],
        safe={"none": True},
        shelters={"places": [at(600, 0, capacity=500)]},
    ).summary()
    assert any(text.startswith("Room for 120 is kept") for text in summary["warnings"])
    (latest,) = conclude(summary).others["The latest time to order"]
    assert latest.lead.startswith("For those in cars alone")


def test_a_schedule_that_fails_its_check_is_not_verified(tmp_path, monkeypatch):
    monkeypatch.setattr(issue, "find_fault", lambda *_: "bus 1 flies")
    plan = plan_of(tmp_path, buses=FLEET)
    assert not plan.summary()["verified"]
    report = page(plan, tmp_path, "report.html")
    assert report.index("bus 1 flies") < report.index('class="answers"')


def test_a_study_varies_the_fleet_and_a_group(cli, tmp_path):
    write_scenario(tmp_path / "in", *one_road())
    with (tmp_path / "in/s.toml").open("a") as file:
        file.write('\ngroups = [{ name = "Guests", total = 60, without_car = 1 }]')
    variants = '[vary]\n"buses.count" = [0, 2]\n"groups.1.total" = [30, 60]'
    (tmp_path / "study.toml").write_text(f'base = "in/s.toml"\n{variants}')
    assert cli("study", "study.toml", "--workers", 1).returncode == 0
    rows = csv.DictReader((tmp_path / "maps/study/study.csv").read_text("utf-8-sig").splitlines())
    columns = "population", "buses_people", "left_behind_likely"
    assert [[int(row[column]) for column in columns] for row in rows] == [
        [630, 0, 30],
        [660, 0, 60],
        [630, 30, 0],
        [660, 60, 0],
    ]
    assert "By bus" in (tmp_path / "maps/study/study.html").read_text("utf-8")


def test_stops_and_facilities_are_downloaded_once(server):
    town, keys = one_road()
    town.node((50, 4), highway="bus_stop", name="Mill")
    town.node((20, 20), amenity="nursing_home", name="Rosehill", beds=35)
    server.data = town.overpass()
    (west, south), _, (east, north), _ = box(-500, -500, 2000, 500)["polygon"]
    scenario = evacflow.Scenario(
        **keys | {"population": {"total": 600, "without_car": 0.1}},
        network={"bbox": {"west": west, "south": south, "east": east, "north": north}},
        roads=with_round_flows({}),
        facilities=[{"osm": True}],
        buses=FLEET,
    )
    buses = evacflow.run(scenario).summary()["buses"]
    assert [(row["name"], row["people"]) for row in buses["facilities"]] == [("Rosehill", 35)]
    assert [row["mapped_stop"] for row in buses["pick_ups"]] == [True]
    for word in "bus_stop", "nursing_home":
        assert any(word in query for query, _ in server.requests)
    assert evacflow.run(scenario, offline=True).summary()["buses"] == buses

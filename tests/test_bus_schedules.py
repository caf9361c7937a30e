"""Schedules on random towns, against their check, their bound and every other schedule."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

from bus_oracle import DEPOT, Rider, best_schedule
from evacflow.orders.buses.check import find_fault
from evacflow.orders.buses.issue import plan_buses, reserve_room
from evacflow.orders.buses.layout import lay_out
from evacflow.orders.buses.roads import BusRoads
from evacflow.results.delays import Delays
from evacflow.run_log import RunLog, Weight
from evacflow.traffic.model import TrafficModel
from evacflow_solver.cases import CASES, LIKELY, ByCase
from towns import Town, at, box, crooked_town, one_road


def planned(town, folder, **keys):
    """The buses, with no plan for the cars."""
    log = RunLog(quiet=True)
    scenario = town.scenario(folder, **keys)
    traffic = town.traffic(folder, **keys)
    places = reserve_room(scenario, traffic.places, log)
    model = TrafficModel(places, traffic.stepped, scenario)
    buses = plan_buses(scenario, places, ByCase(*map(model.expected, CASES)), log)
    assert not [caveat.text for caveat in log.caveats if caveat.weight == Weight.FAULT]
    return scenario, places, buses


@pytest.mark.parametrize("seed", range(8))
def test_random_towns_keep_every_rule(tmp_path, seed):
    rng = random.Random(seed)
    town, keys = crooked_town(rng)
    for _ in range(rng.randrange(5)):
        town.node((rng.randrange(500), rng.randrange(800)), highway="bus_stop")
    keys |= {
        "mode": "drive",
        "population": keys["population"] | {"without_car": rng.uniform(0.05, 0.3)},
        "facilities": [at(rng.randrange(450), rng.randrange(800), people=25, seats=12)],
        "buses": {
            "count": rng.randrange(1, 6),
            "ready": rng.choice(["0s", "2min"]),
            "load": rng.choice(["0s", "40s"]),
            "unload": "30s",
            "walk_m": rng.choice([150, 500]),
            "depot": rng.choice([None, at(1000, rng.randrange(800))]),
        },
    }
    scenario, places, buses = planned(town, tmp_path, **keys)
    assert find_fault(scenario, places, buses.pick_ups, buses.trips, LIKELY) is None
    people = places.riders.origins.people
    for case, brought in enumerate(buses.deliveries):
        carried = np.bincount(brought.origin, brought.people, len(people))
        assert (carried + buses.unreachable <= people).all()
        for number, shelter in places.numbered_shelters:
            by_bus = brought.people[brought.destination == number].sum()
            assert by_bus + shelter.room(case) <= shelter.capacity[case]
    likely = buses.deliveries.likely
    assert 0 < buses.bound_s <= likely.arrives_s.max()
    if not places.restrictions:
        assert likely.people.sum() + buses.unreachable.sum() == people.sum()


@pytest.mark.parametrize("seed", range(6))
def test_small_cases_against_every_schedule(tmp_path, seed):
    """On one road at 10 m/s, so that the oracle needs no map."""
    rng = random.Random(seed)
    town = Town().road((0, 0), (4000, 0), maxspeed=36)
    spots = rng.sample(range(100, 2500, 400), 3)
    homes = {
        x: (n, rng.choice([0, 600]), rng.choice([30, 240]))
        for x, n in zip(spots, (1, 2, 3), strict=True)
    }
    count = rng.choice([1, 2])
    _, _, buses = planned(
        town,
        tmp_path,
        danger=box(-9, -50, 2600, 50),
        safe=box(3500, -50, 4100, 50),
        population={"total": 2},
        junctions={"control": "none"},
        shelters={"places": [at(2900, 0, capacity=4)]},
        facilities=[
            at(x, 0, people=people, ready=f"{ready_s}s", load=f"{load_s}s")
            for x, (people, ready_s, load_s) in homes.items()
        ],
        buses={"count": count, "seats": 2, "ready": "0s", "depot": at(3800, 0), "unload": "1min"},
    )
    riders = [Rider(x, *times_s) for x, (people, *times_s) in homes.items() for _ in range(people)]
    saved, best_s = best_schedule(
        riders,
        {2900: 4, 3500: 2},
        lambda one, other: abs((3800 if one == DEPOT else one) - other) / 10,
        buses=count,
        seats=2,
        start_s=0,
        unload_s=60,
    )
    brought = buses.deliveries.likely
    assert brought.people.sum() == saved == 6
    assert buses.bound_s <= best_s + 1
    assert best_s - 1 <= brought.arrives_s.max() <= 1.15 * best_s


def test_a_queue_holds_a_bus_up_and_nobody_overtakes(tmp_path):
    """The surveys find delays of 100, 400 and 40 s, so who enters after 120 s is out by 220 s."""
    town, keys = one_road()
    scenario = town.scenario(tmp_path, **keys, facilities=[at(50, 0, people=1)])
    places = town.places(tmp_path, RunLog(quiet=True), **keys, facilities=[at(50, 0, people=1)])
    links = places.links
    (link,) = np.flatnonzero((links.head == places.safety.exits[0]) & (links.length_m > 900))
    queue_s = np.zeros((3, len(links.tail)))
    queue_s[:, link] = 100, 400, 40
    delays = Delays(links.travel_time_s, np.array([60.0, 120, 180]), csr_array(queue_s))
    roads = BusRoads(lay_out(scenario, places, places.bus_places).pieces, LIKELY, delays)
    through_s = [
        roads.arrivals_s(links.tail[[link]], float(enters_s), links.head[[link]])[0]
        for enters_s in (0, 30, 60, 120, 180, 240, 999)
    ]
    assert through_s - links.travel_time_s[link] == pytest.approx([0, 80, 160, 220, 220, 240, 999])


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """One bus and two trips to a hall, past a side street into which no bus turns."""
    town = Town().road((0, 0), (400, 0), (1500, 0), maxspeed=36).road((400, 0), (400, 99))
    return planned(
        town,
        tmp_path_factory.mktemp("sound"),
        **one_road()[1] | {"population": {"total": 2}},
        facilities=[at(50, 0, people=50, ready="40min")],
        shelters={"places": [at(600, 0, capacity=50)]},
        buses={"count": 1, "ready": "30min", "depot": at(1300, 0)},
        closures=[box(-9, -50, 200, 50) | {"from": "2h"}],
    )


def later(trip, by_s):
    def delayed(drive):
        return drive._replace(enters_s=drive.enters_s + by_s, leaves_s=drive.leaves_s + by_s)

    (call,) = trip.calls
    times_s = {key: getattr(call, key) + by_s for key in ("arrives_s", "loads_s", "leaves_s")}
    return trip._replace(
        starts_s=trip.starts_s + by_s,
        calls=(call._replace(drive=delayed(call.drive), **times_s),),
        drive=delayed(trip.drive),
        arrives_s=trip.arrives_s + by_s,
    )


def with_call(trip, **changes):
    return trip._replace(calls=(trip.calls[0]._replace(**changes),))


def without_a_link(drive):
    return type(drive)._make(np.delete(column, 1) for column in drive)


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda a, b: [a, b._replace(bus=1)], "more buses"),
        (lambda a, b: [a, later(b, -1)], "before it is free"),
        (lambda a, b: [a, b, later(b, 1500)], "more people board"),
        (lambda a, b: [a, later(b, 3600)], "when the hazard comes"),
        (lambda a, b: [a, later(b, 7195 - b.calls[0].leaves_s)], "closed road"),
        (lambda a, b: [with_call(a, loads_s=2390), b], "before they are ready"),
        (lambda a, b: [with_call(a, loads_s=2410), b], "too little time to load"),
        (lambda a, b: [with_call(a, origins=np.zeros(31, int))], "more people than it has seats"),
        (lambda a, b: [a._replace(arrives_s=a.arrives_s - 5), b], "faster than its roads"),
        (lambda a, b: [a._replace(drive=without_a_link(a.drive)), b], "jumps"),
        (lambda a, b: [a._replace(destination=0), b], "no unbroken way to its destination"),
        (lambda a, b: [a, with_call(b, drive=a.calls[0].drive)], "no unbroken way to Unnamed"),
    ],
)
def test_the_check_finds_each_fault(sound, spoil, fault):
    scenario, places, buses = sound
    assert fault in find_fault(scenario, places, buses.pick_ups, spoil(*buses.trips), LIKELY)


def test_the_check_knows_the_room_and_the_bans(sound):
    scenario, places, buses = sound

    def fault_with(**changes):
        changed = replace(places, **changes)
        return find_fault(scenario, changed, buses.pick_ups, buses.trips, LIKELY)

    assert fault_with() is None
    assert "room" in fault_with(shelters=(replace(places.shelters[0], reserved=49),))
    assert "not opened" in fault_with(shelters=(replace(places.shelters[0], remark="not opened"),))
    way_in = [link for link, _ in itertools.groupby(buses.trips[0].calls[0].drive.link.tolist())]
    for ban in way_in[1:3], way_in[1:4]:
        assert "banned turn" in fault_with(links=replace(places.links, bans=[tuple(ban)]))

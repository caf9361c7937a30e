"""The buses' schedules against their bound, against every schedule, and against OR-Tools.

The incidents, the facilities and the numbers of people are made up.
"""

import math
import random
import statistics
import time
from dataclasses import replace

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from evacflow import Scenario
from evacflow.model.build import build_network
from evacflow.model.step_choice import in_chosen_steps
from evacflow.orders.buses.bound import lower_bound_s
from evacflow.orders.buses.fleet import Fleets
from evacflow.orders.buses.issue import journeys_in_traffic, plan_buses, reserve_room
from evacflow.orders.buses.journeys import Journeys
from evacflow.orders.buses.layout import lay_out
from evacflow.orders.buses.roads import BusRoads
from evacflow.orders.buses.room import room_to_keep, with_room
from evacflow.orders.buses.search import by_simple_rule, describe_job, search_rules
from evacflow.orders.buses.timetable import drive_sketch, outcome
from evacflow.osm.download import Downloader
from evacflow.places.locate import locate
from evacflow.run_log import RunLog
from evacflow.traffic.model import TrafficModel
from evacflow_solver.cases import CASES, LIKELY, ByCase
from tests.bus_oracle import DEPOT, Rider, best_schedule

from .measuring import minutes
from .towns import TOWNS

_REAL_TOWNS = ("Kampen", "Heidelberg", "Harrisburg", "Cambridge MA", "Las Palmas", "Monaco")
_FLEETS = (4, 12, 30)
_SMALL_CASES = 40
_SOLVER_S = 3


def _with_buses(name, curve=None, **keys):
    """With 12% who have no car, and three facilities."""
    town = TOWNS[name]
    circle = town.danger.circle
    apart = circle.radius_m / 2 / 111_000
    facilities = [
        {"lat": circle.lat + north * apart, "lon": circle.lon, "kind": kind, "people": people}
        for north, kind, people in ((-1, "care home", 70), (0, "school", 240), (1, "care home", 45))
    ]
    changes = {
        "population": {"total": town.population.total, "without_car": 0.12},
        "departures": {"curve": curve},
        "facilities": facilities,
        "buses": {"count": 12, "ready": "30min"},
    }
    return Scenario(**{key: getattr(town, key) for key in town.model_fields_set} | changes | keys)


def _places(scenario):
    return locate(scenario, Downloader(RunLog(quiet=True), offline=True))


def _traffic(scenario, places):
    stepped = in_chosen_steps(build_network(places, scenario), scenario, RunLog(quiet=True))
    return ByCase(*map(TrafficModel(places, stepped, scenario).expected, CASES))


def _on_empty_roads(scenario):
    places = _places(scenario)
    layout = lay_out(scenario, places, places.bus_places)
    roads = BusRoads(layout.pieces, LIKELY, None)
    every = Journeys(layout, roads)
    return Journeys(with_room(every, room_to_keep(every)), roads)


def _over(time_s, least_s):
    return f"{time_s / least_s - 1:+.0%}"


def _spread(ratios):
    return (
        f"{statistics.median(ratios) - 1:+.1%} ({min(ratios) - 1:+.0%} to {max(ratios) - 1:+.0%})"
    )


def against_the_bound():
    yield "town", "departures", "riders", "pick-ups", *(f"{n} buses" for n in _FLEETS), "seconds"
    ratios = {"search": [], "search, from when the buses set out": [], "simple rule": []}
    for name in _REAL_TOWNS:
        for curve in None, "night":
            scenario = _with_buses(name, curve, shelters={"osm": name == "Kampen"})
            log = RunLog(quiet=True)
            places = reserve_room(scenario, _places(scenario), log)
            expected = _traffic(scenario, places)
            layout = lay_out(scenario, places, places.bus_places)
            journeys = journeys_in_traffic(scenario, layout, expected).likely
            fleets = Fleets(journeys)
            job = describe_job(journeys)
            cells = []
            for buses in _FLEETS:
                trips = fleets.schedule(buses).trips
                saved, last_s = outcome(trips)
                bound_s = lower_bound_s(journeys, expected.likely.delays, buses, trips)
                _, simple_s = outcome(drive_sketch(by_simple_rule(job, buses).rows, journeys))
                after_start = (last_s - job.start_s) / (bound_s - job.start_s)
                found = last_s / bound_s, after_start, simple_s / bound_s
                for own, ratio in zip(ratios.values(), found, strict=True):
                    own.append(ratio)
                cells.append(f"{minutes(last_s)} min, {_over(last_s, bound_s)}")
            start_s = time.process_time()
            plan_buses(scenario, reserve_room(scenario, places, log), expected, log)
            spent_s = time.process_time() - start_s
            yield name, curve or "at once", saved, layout.pick_up_count, *cells, f"{spent_s:.1f}"
    for method, own in ratios.items():
        yield f"median, {method}", "", "", "", _spread(own), "", "", ""


def _small_case(rng, *, has_deadlines):
    """Seven people at up to four places in Helsinki, and buses of three seats."""
    circle = TOWNS["Helsinki"].danger.circle
    people = np.bincount([rng.randrange(4) for _ in range(7)])
    facilities = [
        {
            "lat": circle.lat + rng.uniform(-0.0015, 0.0015),
            "lon": circle.lon + rng.uniform(-0.003, 0.003),
            "people": int(count),
            "ready": f"{rng.choice([0, 0, 10, 25])}min",
            "load": f"{rng.choice([1, 3, 10])}min",
        }
        for count in people
    ]
    scenario = _with_buses(
        "Helsinki",
        population={"total": 100},
        facilities=facilities,
        buses={"count": rng.choice([1, 2, 3]), "seats": 3, "ready": "0min"},
    )
    journeys = _on_empty_roads(scenario)
    layout = journeys.layout
    if has_deadlines:
        hazard_s = np.array([rng.uniform(900, 3000) for _ in journeys.pick_ups])
        layout = replace(layout, boarding=layout.boarding._replace(hazard_s=hazard_s))
    return scenario.buses.count, Journeys(layout, journeys.roads)


def _optimum(journeys, buses):
    job = describe_job(journeys)
    boarding = journeys.layout.boarding
    pick_up = np.repeat(journeys.pick_ups, journeys.waiting.people).tolist()
    riders = [
        Rider(place, ready_s, boarding.load_s[place], boarding.hazard_s[place])
        for place, ready_s in zip(pick_up, job.comes_s.tolist(), strict=True)
    ]
    return best_schedule(
        riders,
        dict.fromkeys(journeys.drop_offs.tolist(), len(riders)),
        lambda one, other: job.travel_s[0, -1 if one == DEPOT else one, other],
        buses=buses,
        seats=3,
        start_s=job.start_s,
        unload_s=job.unload_s,
    )


def against_every_schedule():
    yield "cases", "method", "saves the most", "and is quickest", "over the optimum, as a median"
    for has_deadlines in False, True:
        rng = random.Random(1)
        found = {"simple rule": [], "search": []}
        while len(found["search"]) < _SMALL_CASES:
            buses, journeys = _small_case(rng, has_deadlines=has_deadlines)
            if not len(journeys.waiting.comes_s):
                continue
            most, best_s = _optimum(journeys, buses)
            for own, method in zip(found.values(), (by_simple_rule, search_rules), strict=True):
                sketch = method(describe_job(journeys), buses)
                own.append(sketch.last_s / best_s if sketch.saved == most else None)
        for method, own in found.items():
            ratios = [ratio for ratio in own if ratio is not None]
            cases = f"{len(own)} {'with' if has_deadlines else 'with no'} deadlines"
            yield cases, method, len(ratios), sum(r < 1.0005 for r in ratios), _spread(ratios)


def _by_or_tools_s(job, buses, cpu_s):
    """Each busload is visited either on the way to another, or last before unloading."""
    travel_s = job.travel_s[0]
    drop_offs = slice(len(job.seats), -1)
    seats = int(job.seats[0])
    visits = [(-1, 0, 0, False)]
    choices = []
    for site in range(len(job.seats)):
        for end in range(job.first[site + 1], job.first[site], -seats):
            people = int(min(seats, end - job.first[site]))
            endings = [True] if people == seats else [True, False]
            choices.append(range(len(visits), len(visits) + len(endings)))
            visits += [(site, people, job.comes_s[end - 1], unloads) for unloads in endings]

    def transit_s(one, other):
        site, _, _, unloads = one
        if site < 0:
            return travel_s[site, other[0]] if other[0] >= 0 else 0
        if other[0] < 0:
            return job.load_s[site] + travel_s[site, -1]
        by_drop_off_s = (travel_s[site, drop_offs] + travel_s[drop_offs, other[0]]).min()
        way_s = by_drop_off_s + job.unload_s if unloads else travel_s[site, other[0]]
        return job.load_s[site] + way_s

    manager = pywrapcp.RoutingIndexManager(len(visits), buses, 0)
    model = pywrapcp.RoutingModel(manager)
    times = [[round(min(transit_s(one, other), 10**6)) for other in visits] for one in visits]
    transit = model.RegisterTransitMatrix(times)
    model.SetArcCostEvaluatorOfAllVehicles(transit)
    model.AddDimension(transit, 10**6, 10**6, True, "time")
    clock = model.GetDimensionOrDie("time")
    clock.SetGlobalSpanCostCoefficient(100)
    boarding = [-seats if unloads else people for _, people, _, unloads in visits]
    model.AddDimension(model.RegisterUnaryTransitVector(boarding), seats, seats, True, "aboard")
    for node, (_, people, ready_s, _) in enumerate(visits[1:], 1):
        index = manager.NodeToIndex(node)
        clock.CumulVar(index).SetMin(max(math.ceil(ready_s - job.start_s), 0))
        model.GetDimensionOrDie("aboard").CumulVar(index).SetMax(seats - people)
    for nodes in choices:
        model.AddDisjunction([manager.NodeToIndex(node) for node in nodes], 10**9)

    options = pywrapcp.DefaultRoutingSearchParameters()
    strategies = routing_enums_pb2.FirstSolutionStrategy
    options.first_solution_strategy = strategies.LOCAL_CHEAPEST_INSERTION
    metaheuristics = routing_enums_pb2.LocalSearchMetaheuristic
    options.local_search_metaheuristic = metaheuristics.GUIDED_LOCAL_SEARCH
    options.time_limit.seconds = 3600
    end_s = time.process_time() + cpu_s

    def is_over():
        return time.process_time() > end_s and model.solver().Solutions() > 0

    model.AddSearchMonitor(model.solver().CustomLimit(is_over))
    found = model.SolveWithParameters(options)
    if found.ObjectiveValue() >= 10**9:
        raise RuntimeError("OR-Tools left a busload behind.")
    return job.start_s + max(found.Min(clock.CumulVar(model.End(bus))) for bus in range(buses))


def against_or_tools():
    """On empty roads and with no shelters, as its routing solver knows neither traffic nor room."""
    rivals = {"simple rule": [], "OR-Tools, as long": [], f"OR-Tools, {_SOLVER_S} s": []}
    yield "town", "departures", "buses", "search", "its seconds", *rivals
    for name in _REAL_TOWNS[:4]:
        for curve in None, "night":
            job = describe_job(_on_empty_roads(_with_buses(name, curve)))
            for buses in _FLEETS[:2]:
                simple_s = by_simple_rule(job, buses).last_s
                start_s = time.process_time()
                last_s = search_rules(job, buses).last_s
                spent_s = time.process_time() - start_s
                solver_s = [_by_or_tools_s(job, buses, cpu_s) for cpu_s in (spent_s, _SOLVER_S)]
                for ratios, time_s in zip(rivals.values(), [simple_s, *solver_s], strict=True):
                    ratios.append(time_s / last_s)
                own = f"{minutes(last_s)} min", f"{spent_s:.2f}"
                others = [_over(time_s, last_s) for time_s in (simple_s, *solver_s)]
                yield name, curve or "at once", buses, *own, *others
    yield "median", "", "", "", "", *map(_spread, rivals.values())


def tables():
    return {
        "The last bus, against its lower bound": against_the_bound(),
        "Small cases, against every schedule": against_every_schedule(),
        "Against OR-Tools' routing solver": against_or_tools(),
    }

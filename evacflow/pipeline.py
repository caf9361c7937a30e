"""The stages of a run, in their order."""

from functools import partial

from evacflow_solver import InstanceError

from .analysis.bottlenecks import find_bottlenecks
from .analysis.latest_order.search import find_latest_order
from .analysis.remedies import try_remedies
from .analysis.ways_out import find_ways_out
from .compile_ahead import compiling_ahead
from .errors import error_at
from .model.build import build_network
from .model.step_choice import in_chosen_steps
from .model.stepped import in_steps
from .optimise.alpha import alpha_cuts
from .optimise.contraflow.choice import reverse_lanes
from .optimise.exact import solve_exactly
from .optimise.paper import solve_by_paper, with_junctions_as_storage
from .optimise.shelters.choice import choose_shelters
from .orders.buses.issue import plan_buses, reserve_room
from .orders.issue import issue_orders
from .osm.download import Downloader
from .output.first_answers import first_answer
from .parallel import both_in_parallel
from .places.locate import locate
from .results import Result
from .scenario import Scenario
from .traffic.empty_roads import on_empty_roads
from .traffic.no_plan import traffic_model, without_a_plan


def plan_evacuation(scenario: Scenario, downloader: Downloader) -> Result:
    try:
        with compiling_ahead():
            return run_stages(scenario, downloader)
    except InstanceError as error:  # The solver refuses only an instance with too many steps.
        raise error_at("step", f"{error}") from None


def run_stages(scenario: Scenario, downloader: Downloader) -> Result:
    log = downloader.log
    places = locate(scenario, downloader)
    ways_out = find_ways_out(scenario, places, log)
    places, shelter_choice = choose_shelters(scenario, places, log)
    places = reserve_room(scenario, places, log)
    real_shelters = places.shelters
    if scenario.method == "paper" and scenario.paper.storage == "all":
        places = with_junctions_as_storage(places, scenario)

    with log.stage("instance", "Choosing the time step"):
        stepped = in_chosen_steps(build_network(places, scenario), scenario, log)

    contraflow = None
    if scenario.has_contraflow:
        places, contraflow = reverse_lanes(scenario, places, stepped.step_s, log)
        stepped = in_steps(build_network(places, scenario), stepped.step_s).until(stepped.horizon_s)

    solve = solve_by_paper if scenario.method == "paper" else solve_exactly
    solved = solve(scenario, places, stepped, log)
    likely = solved.cases.likely
    if solved.verified and not scenario.population.unlimited:
        log.answer(first_answer("At best", likely.best_times, likely, places))

    traffic = traffic_model(scenario, places, stepped, real_shelters)
    unplanned = without_a_plan(traffic, solved.cases, log)
    if unplanned.expected:
        log.answer(first_answer("With no plan", unplanned.expected.likely.times, likely, places))

    bottlenecks = find_bottlenecks(places, solved)
    find_orders = partial(issue_orders, scenario, solved, traffic, unplanned.expected, log)
    find_savings = partial(try_remedies, bottlenecks, scenario, places, solved)
    with log.stage("advice", "Working out orders, and trying remedies") as progress:
        orders, bottlenecks = both_in_parallel(find_orders, find_savings, progress)

    buses = plan_buses(scenario, places, unplanned.expected, log)
    bus_fault = buses.fault if buses else None
    latest_order = find_latest_order(scenario, solved, traffic, unplanned.expected, orders, log)

    return Result(
        scenario=scenario,
        places=places,
        step_s=stepped.step_s,
        cases=solved.cases,
        audit_fault=solved.audit_fault or bus_fault,
        verified=solved.verified and not bus_fault,
        verdict=bus_fault or solved.verdict,
        alpha_cuts=alpha_cuts(scenario, places, solved, log),
        bottlenecks=bottlenecks,
        contraflow=contraflow,
        orders=orders,
        expected=unplanned.expected,
        nearest_exit=unplanned.nearest_exit,
        on_empty_roads=on_empty_roads(traffic.stepped.network, scenario) if traffic else None,
        shelter_choice=shelter_choice,
        buses=buses,
        ways_out=ways_out,
        latest_order=latest_order,
        log=log,
    )

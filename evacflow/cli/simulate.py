"""`evacflow simulate`."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from ..errors import InputError, about
from ..osm.download import Downloader
from ..output.simulation import (
    SIMULATION_FILES,
    TITLES,
    figures_of,
    sumo_warnings,
    write_simulations,
    write_sumo_simulations,
)
from ..pipeline import plan_evacuation
from ..results import Result, Simulation, SumoSimulation
from ..scenario import Scenario
from ..scenario.sections import Report
from ..traffic import uxsim_replay
from ..traffic.sumo import scope
from ..traffic.sumo.osm_file import read_map_data
from ..traffic.sumo.replay import SUMO_FILES, Sumo
from .jobs import Job
from .printed import spell_time
from .terminal import print_table


def simulate_in_uxsim(job: Job, out: Path | None, seed: int) -> None:
    scenario = job.scenario()
    folder = job.folder(out, SIMULATION_FILES)
    with about(job.path):
        uxsim_replay.check_scenario(scenario)
        result = _plan(scenario, job.downloader())
        simulations = _both_in_uxsim(result, seed)
    write_simulations(simulations, result, folder)
    _print_times(simulations, result)
    print(f"\nOpen {folder / 'simulation.html'}")


def simulate_in_sumo(job: Job, out: Path | None, seed: int) -> None:
    scenario = job.scenario()
    roads = scenario.network.file
    inputs = [roads] if isinstance(roads, Path) else []
    folder = job.folder(out, (*SIMULATION_FILES, *SUMO_FILES), inputs)
    downloader = job.downloader()
    log = downloader.log
    with tempfile.TemporaryDirectory(prefix="evacflow-sumo-") as work:
        with about(job.path):
            scope.check_scenario(scenario)
            # A file of another kind is refused before the long work. The plan does any download.
            from_file = read_map_data(scenario, downloader) if inputs else None
            result = _plan(scenario, downloader)
            with log.progress("Importing the roads into SUMO"):
                data = from_file or read_map_data(scenario, downloader)
                sumo = Sumo(data, result, Path(work))
            simulations = _both_in_sumo(sumo, result, seed)
        notes = scope.not_told(scenario, result.places, sumo.town)
        if result.orders:
            notes += scope.on_posts(result.orders, simulations["orders"])
        own_files = [Path(work, name) for name in SUMO_FILES]
        write_sumo_simulations(simulations, result, folder, seed=seed, notes=notes, keep=own_files)

    for text in *sumo_warnings(simulations), *notes:
        log.say(f"Warning: {text}")
    _print_times(simulations, result)
    print(f"\nOpen {folder / 'simulation.html'}, or a .sumocfg file beside it in sumo-gui")


def _plan(scenario: Scenario, downloader: Downloader) -> Result:
    bare = scenario.model_copy(
        update={"alpha": (), "report": Report(lane_trials=0, latest_order=False)}
    )
    return plan_evacuation(bare, downloader)


def _both_in_uxsim(result: Result, seed: int) -> dict[str, Simulation]:
    orders = result.orders
    if orders is None or result.nearest_exit is None:
        raise InputError("gives no orders to replay, as the area never clears. See `evacflow run`.")
    simulations = {}
    for key, planned in ("orders", orders.as_stated), ("nearest_exit", result.nearest_exit):
        with result.log.progress(f"Replaying in UXsim: {TITLES[key].lower()}") as progress:
            simulations[key] = uxsim_replay.simulate(planned, result, progress, seed)
    return simulations


def _both_in_sumo(sumo: Sumo, result: Result, seed: int) -> dict[str, SumoSimulation]:
    """Of the two, those that the result has."""
    simulations = {}
    if result.orders:
        with result.log.progress("Driving in SUMO: the orders") as progress:
            simulations["orders"] = sumo.with_orders(result.orders, seed, progress)
    if result.expected:
        with result.log.progress("Driving in SUMO: no plan") as progress:
            simulations["expected"] = sumo.with_no_plan(result.expected.likely, seed, progress)
    return simulations


def _print_times(simulations: Mapping[str, Simulation | SumoSimulation], result: Result) -> None:
    rows = [["", "90% safe", "all safe", "stuck"]]
    for key, simulation in simulations.items():
        for kind, figures in figures_of(simulation).items():
            times = spell_time(figures["t90_s"]), spell_time(figures["clearance_s"])
            rows.append([f"{TITLES[key]}, {kind}", *times, f"{figures.get('stuck', 0):,}"])
    print_table(rows)
    if riders := result.places.riders.origins.people.sum():
        print(f"\nOnly cars are driven. The {riders:,} who need a bus are in no figure here.")

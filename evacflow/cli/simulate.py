"""`evacflow simulate`."""

import json
from pathlib import Path

from ..errors import InputError, about
from ..output.charts import Axes
from ..output.saving import replacing, write_text
from ..output.templates import render
from ..plan import solve
from ..scenario.sections import Report
from ..simulation import check_scenario, replay
from .jobs import Job
from .printed import spell_time
from .terminal import print_table

_TITLES = {"orders": "The orders", "nearest_exit": "No plan"}


def simulate_scenario(job: Job, out: Path | None) -> None:
    scenario, folder, downloader = job.scenario(), job.folder(out), job.downloader()
    with about(job.path):
        check_scenario(scenario)
        result = solve(
            scenario.model_copy(update={"alpha": (), "report": Report(lane_trials=0)}), downloader
        )
        if (orders := result.orders) is None:
            raise InputError(
                "gives no orders to replay, as the area never clears. See `evacflow run`."
            )
        if orders.timed.network.windows:
            raise InputError(
                "closures: only those that hold throughout can be simulated. Remove the times."
            )
    planned = {
        "orders": (orders.on_low_roads.streams, orders.outcome.arrived, orders.outcome.times),
        "nearest_exit": (
            orders.nearest_exit.streams,
            orders.nearest_exit.arrived,
            orders.nearest_exit.times,
        ),
    }
    figures, curves = {}, {}
    for key, (streams, arrived, times) in planned.items():
        with downloader.log.progress(f"Replaying in UXsim: {_TITLES[key].lower()}") as progress:
            played = replay(streams, len(arrived) * result.step_s, result, progress)
        figures[key] = {
            "planned": vars(times),
            "simulated": {**vars(played.times), "stuck": played.stuck, "platoon": played.platoon},
        }
        curves[key] = arrived, played.arrived

    every = [curve for pair in curves.values() for curve in pair]
    axes = Axes(result.step_s * max(map(len, every)), max(curve[-1] for curve in every))
    page = render(
        "simulation.html", result=result, titles=_TITLES, figures=figures, curves=curves, axes=axes
    )
    with replacing(folder) as draft:
        write_text(draft / "simulation.html", page)
        write_text(draft / "simulation.json", json.dumps({"format": 1, **figures}, indent=1))
    rows = [
        [
            f"{_TITLES[key]}, {kind}",
            spell_time(own["t90_s"]),
            spell_time(own["clearance_s"]),
            f"{own.get('stuck', 0):,}",
        ]
        for key, both in figures.items()
        for kind, own in both.items()
    ]
    print_table([["", "90% safe", "all safe", "stuck"], *rows])
    print(f"\nOpen {folder / 'simulation.html'}")

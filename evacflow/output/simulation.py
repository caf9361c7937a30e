"""simulation.json and simulation.html."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..results import Result, Simulation
from .charts import Axes
from .saving import replacing, write_text
from .summary import FORMAT
from .templates import render

TITLES = {"orders": "The orders", "nearest_exit": "No plan"}
SIMULATION_FILES = ("simulation.html", "simulation.json")


def figures_of(simulation: Simulation) -> dict[str, dict[str, Any]]:
    return {
        "planned": asdict(simulation.planned.times),
        "simulated": {
            **asdict(simulation.times),
            "stuck": simulation.stuck,
            "platoon": simulation.platoon,
        },
    }


def write_simulations(simulations: dict[str, Simulation], result: Result, folder: Path) -> None:
    """`simulations` has the keys of `TITLES`."""
    figures = {key: figures_of(simulation) for key, simulation in simulations.items()}
    curves = {key: (each.planned.arrived, each.arrived) for key, each in simulations.items()}
    every = [curve for pair in curves.values() for curve in pair]
    axes = Axes(end_s=result.step_s * max(map(len, every)), most=max(curve[-1] for curve in every))
    page = render(
        "simulation.html", result=result, titles=TITLES, figures=figures, curves=curves, axes=axes
    )
    with replacing(folder, result.log.say) as draft:
        write_text(draft / "simulation.html", page)
        write_text(draft / "simulation.json", json.dumps({"format": FORMAT, **figures}, indent=1))

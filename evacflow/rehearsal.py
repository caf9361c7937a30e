"""Runs the demo only so that its code is compiled. `compile_ahead` starts it beside a first run.

It begins with the traffic model and the orders, which that run comes to last.
"""

import os
import sys
import threading
from pathlib import Path

import numpy as np

from evacflow_solver.cases import LIKELY
from evacflow_solver.progress import no_progress

from .model.build import build_network
from .model.stepped import in_steps
from .orders.phased.estimate.tables import Yardstick
from .orders.phased.search import Brief, search_orders
from .osm.download import Downloader
from .pipeline import run_stages
from .places.blocks import form_blocks
from .places.locate import locate
from .run_log import RunLog
from .scenario import Scenario
from .traffic.model import TrafficModel


def rehearse() -> None:
    scenario = Scenario.load(Path(__file__).parent / "demo" / "scenario.toml")
    downloader = Downloader(RunLog(quiet=True), offline=True)
    places = locate(scenario, downloader)
    traffic = TrafficModel(places, in_steps(build_network(places, scenario), 60), scenario)
    traffic.expected(LIKELY)
    brief = Brief(
        most_zones=10,
        phase_s=900,
        yardstick=Yardstick(best_s=1800, expected_s=3600),
        people_on_link=np.zeros(len(places.links.tail)),
        can_gain=False,
    )
    search_orders(traffic, form_blocks(places, traffic.people[LIKELY] > 0), brief, no_progress)
    run_stages(scenario, downloader)


def _end_with_parent() -> None:
    """It holds the other end of the standard input."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    rehearse()

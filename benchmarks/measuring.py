"""Clocks, and the inputs that the parts share."""

import functools
import os
import subprocess
import sys
import time
from pathlib import Path

from evacflow import Scenario
from evacflow.journal import Journal
from evacflow.osm.download import Downloader
from evacflow.places.locate import locate
from evacflow.planning.network import usable_network
from evacflow.planning.steps import timed_for
from evacflow_solver.instance_file import read_instance

DATA = Path(os.environ.get("EVACFLOW_DATA", "")).resolve()


def timed(work, *arguments, repeat=1, **options):
    """The result, and the least wall time. Repeating also leaves any compilation out."""
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        result = work(*arguments, **options)
        times.append(time.perf_counter() - start)
    return result, min(times)


def in_process(*arguments, **environment):
    """The output, the wall time and the peak megabytes of a Python process of its own."""
    start, command = time.perf_counter(), [sys.executable, *map(str, arguments)]
    with subprocess.Popen(
        command, env=os.environ | environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{' '.join(command)} failed")
    return output.decode(), time.perf_counter() - start, usage.ru_maxrss / 1000


def same(*answers):
    if len(set(answers)) != 1:
        raise RuntimeError(f"The answers differ: {answers}")


@functools.cache
def instance(name):
    return read_instance(DATA / "instances" / f"{name}.json")


def town(name, **overrides):
    """A scenario's places, and its instance."""
    scenario, journal = (
        Scenario.load(DATA / "scenarios" / f"{name}.toml", overrides),
        Journal(quiet=True),
    )
    places = locate(scenario, Downloader(journal, offline=True))
    return places, timed_for(scenario, usable_network(places, scenario), journal)

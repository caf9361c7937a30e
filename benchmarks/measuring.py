"""Clocks, and the inputs that the parts share."""

import functools
import os
import subprocess
import sys
import time
from pathlib import Path

from evacflow import Scenario
from evacflow.model.build import build_network
from evacflow.model.step_choice import in_chosen_steps
from evacflow.osm.download import Downloader
from evacflow.places.locate import locate
from evacflow.run_log import RunLog
from evacflow_solver.instance_file import read_instance

DATA = Path(os.environ.get("EVACFLOW_DATA", "")).resolve()

# A child's peak memory starts at its parent's, so a small process stands between the two.
_GAUGE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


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
    command = [sys.executable, "-c", _GAUGE, sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    *output, kilobytes = done.stdout.splitlines()
    return "\n".join(output), time.perf_counter() - start, int(kilobytes) * 1024 / 1e6


def print_table(title, rows):
    """In Markdown, and each row as soon as it is measured."""
    print(f"\n## {title}\n")
    for number, row in enumerate(rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
        if number == 0:
            print("|---" * len(row) + "|")


def minutes(seconds):
    return "never" if seconds is None else f"{seconds / 60:,.0f}"


def both_minutes(times):
    """Until 90% are safe, and until all are."""
    return f"{minutes(times.t90_s)} / {minutes(times.clearance_s)}"


def same(*answers):
    if len(set(answers)) != 1:
        raise RuntimeError(f"The answers differ: {answers}")


@functools.cache
def instance(name):
    return read_instance(DATA / "instances" / f"{name}.json")


def scenario_of(name, **overrides):
    return Scenario.load(DATA / "scenarios" / f"{name}.toml", overrides)


def town(name, **overrides):
    """A scenario's places, and its instance."""
    scenario = scenario_of(name, **overrides)
    log = RunLog(quiet=True)
    places = locate(scenario, Downloader(log, offline=True))
    return places, in_chosen_steps(build_network(places, scenario), scenario, log)

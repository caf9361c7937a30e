"""The solver alone. The kernel solves one case on one core, with no reading and no proof."""

import numpy as np

from evacflow_solver import solve
from evacflow_solver.bounds import most_ever
from evacflow_solver.cases import CASES, LIKELY
from evacflow_solver.exact import best_totals, maximum_flow
from evacflow_solver.instance import SINK
from evacflow_solver.progress import no_progress

from . import peers
from .measuring import DATA, in_process, instance, same, timed

_METRO = """
import sys, time
from evacflow_solver.exact import maximum_flow
from evacflow_solver.instance_file import read_instance
metro = read_instance(sys.argv[1])
maximum_flow(metro.until(2), 1)
start = time.perf_counter()
maximum_flow(metro, 1)
print(time.perf_counter() - start)
"""


def rows():
    yield "work", "evacflow", "compared with", "ratio", "aim"
    yield from _against_min_cost_flows()
    yield _solve_against_maximum_flows()
    yield _metropolis_against_city()
    for name in "kampen-shelters", "porto-alegre-shelters":
        yield _clearance_against_one_solve(name)


def _against_min_cost_flows():
    kampen = instance("kampen")
    for name, peer, aim in (
        ("LEMON's network simplex", peers.lemon_cost, "300"),
        ("OR-Tools' min-cost flow", peers.ortools_cost, "–"),
    ):
        flow, ours = timed(maximum_flow, kampen, LIKELY, repeat=4)
        cost, theirs = peer(kampen, int(flow.loads[SINK]))
        same(cost, int(flow.arrivals[SINK] @ np.arange(kampen.horizon + 1)))
        ratio = f"{theirs / ours:.0f} times faster"
        yield "the kernel on kampen.json", f"{ours:.2f} s", f"{name}, {theirs:.0f} s", ratio, aim


def _solve_against_maximum_flows():
    """From the file, with the three cases on two cores, and their proofs."""
    solution, ours = timed(solve, DATA / "instances" / "porto-alegre.json", repeat=3)
    (loads,) = solution.loads.values()
    theirs = 0
    for case in CASES:
        most, seconds = peers.ortools_most(instance("porto-alegre"), case)
        same(most, loads[case])
        theirs += seconds
    peer = f"three OR-Tools maximum flows, {theirs:.0f} s"
    ratio = f"{theirs / ours:.0f} times faster"
    return "`solve` on porto-alegre.json", f"{ours:.2f} s", peer, ratio, "30"


def _metropolis_against_city():
    _, city = timed(maximum_flow, instance("porto-alegre"), LIKELY, repeat=3)
    output, _, megabytes = in_process("-c", _METRO, DATA / "instances" / "porto-metro.json")
    metropolis = float(output)
    ours = f"{metropolis:.1f} s, {megabytes:.0f} MB"
    peer = f"porto-alegre.json, {city:.2f} s"
    ratio = f"{metropolis / city:.0f} times as long"
    return "the kernel on porto-metro.json", ours, peer, ratio, "20"


def _clearance_against_one_solve(name):
    town = instance(name)
    most = most_ever(town, LIKELY, 0, no_progress)
    (totals, _), ours = timed(best_totals, town, LIKELY, until_amount=most, repeat=3)
    _, once = timed(maximum_flow, town.until(len(totals) - 1), LIKELY, repeat=3)
    peer = f"one solve at that horizon, {once:.2f} s"
    ratio = f"{ours / once:.1f} times as long"
    return f"clearance time of {name}.json", f"{ours:.2f} s", peer, ratio, "3"

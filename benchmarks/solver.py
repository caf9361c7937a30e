"""The kernel alone: one case on one core, unless a row says otherwise."""

from functools import partial

import numpy as np

from evacflow_solver.bounds import most_ever
from evacflow_solver.exact import best_totals, maximum_flow
from evacflow_solver.progress import no_progress
from evacflow_solver.threads import in_parallel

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
    kampen, alegre = instance("kampen"), instance("porto-alegre")
    flow, ours = timed(maximum_flow, kampen, 1, repeat=4)
    for name, peer, aim in (
        ("LEMON's network simplex", peers.lemon_cost, "300"),
        ("OR-Tools' min-cost flow", peers.ortools_cost, "–"),
    ):
        cost, theirs = peer(kampen, int(flow.loads[0]))
        same(cost, int(flow.arrivals[0] @ np.arange(kampen.horizon + 1)))
        yield (
            "kampen.json",
            f"{ours:.2f} s",
            f"{name}, {theirs:.0f} s",
            f"{theirs / ours:.0f} times faster",
            aim,
        )

    flow, one = timed(maximum_flow, alegre, 1, repeat=3)
    most, theirs = peers.ortools_most(alegre)
    same(most, int(flow.loads[0]))
    peer = f"one OR-Tools maximum flow, {theirs:.1f} s"
    yield (
        "porto-alegre.json, the whole curve",
        f"{one:.2f} s",
        peer,
        f"{theirs / one:.0f} times faster",
        "30",
    )

    output, _, megabytes = in_process("-c", _METRO, DATA / "instances" / "porto-metro.json")
    metro = f"{float(output):.1f} s, {megabytes:.0f} MB"
    yield (
        "porto-metro.json",
        metro,
        "porto-alegre.json",
        f"{float(output) / one:.0f} times as long",
        "15, in 700 MB",
    )

    cases = [partial(maximum_flow, alegre, case) for case in range(3)]
    _, three = timed(in_parallel, cases, repeat=3)
    yield (
        "porto-alegre.json, three cases on two cores",
        f"{three:.2f} s",
        "one case",
        f"{three / one:.1f} times as long",
        "1.8",
    )

    for name in "kampen-shelters", "porto-alegre-shelters":
        town = instance(name)
        (totals, _), ours = timed(
            best_totals, town, 1, until_amount=most_ever(town, 1, 0, no_progress), repeat=3
        )
        _, once = timed(maximum_flow, town.until(len(totals) - 1), 1, repeat=3)
        peer = f"one solve at that horizon, {once:.2f} s"
        yield (
            f"clearance time of {name}.json",
            f"{ours:.2f} s",
            peer,
            f"{ours / once:.1f} times as long",
            "3",
        )

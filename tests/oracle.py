"""Right answers by brute force: the whole time-expanded network, handed to OR-Tools.

It reads the dictionary of an instance file, and shares no code with the solver.
"""

import itertools
from collections import defaultdict

from ortools.graph.python.max_flow import SimpleMaxFlow

PLENTY = 10**13


def _in_case(amount, case):
    if amount is None:
        return PLENTY
    return amount[case] if isinstance(amount, list) else amount


def _is_open(item, step):
    return "open" not in item or item["open"][0] <= step <= item["open"][1]


def most(data, case, *, horizon=None, terminals=None):
    """The most that the first `terminals` terminals (all by default) can hold at the horizon."""
    horizon = data["horizon"] if horizon is None else horizon
    number = defaultdict(itertools.count().__next__)
    network = SimpleMaxFlow()

    def join(tail, head, capacity):
        network.add_arc_with_capacity(number[tail], number[head], capacity)

    join("start", "end", 0)
    for index, source in enumerate(data["sources"]):
        join("start", f"source {index}", _in_case(source.get("supply"), case))
    for index, terminal in enumerate(data["terminals"][:terminals]):
        join(f"terminal {index}", "end", _in_case(terminal.get("capacity"), case))
    for step in range(horizon + 1):
        for index, source in enumerate(data["sources"]):
            if _is_open(source, step):
                join(f"source {index}", (source["node"], step), PLENTY)
        for index, terminal in enumerate(data["terminals"][:terminals]):
            join((terminal["node"], step), f"terminal {index}", PLENTY)
        for arc in data["arcs"]:
            if _is_open(arc, step) and (arrival := step + arc["transit"]) <= horizon:
                join((arc["from"], step), (arc["to"], arrival), _in_case(arc["capacity"], case))
    assert network.solve(number["start"], number["end"]) == network.OPTIMAL
    return network.optimal_flow()


def loads(data, case, *, horizon=None):
    """What each terminal holds when each in turn holds the most."""
    counts = range(len(data["terminals"]) + 1)
    totals = [most(data, case, horizon=horizon, terminals=count) for count in counts]
    return [after - before for before, after in itertools.pairwise(totals)]


def best_totals(data, case):
    return [most(data, case, horizon=step) for step in range(data["horizon"] + 1)]

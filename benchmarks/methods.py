"""The paper's method against the exact one: one hour, with no limit on people or room."""

from evacflow.model.network import UNITS
from evacflow_solver.paper.bottleneck import RULES
from evacflow_solver.paper.method import paper_method, without_limits
from evacflow_solver.paper.repeated_flow import stored_by
from evacflow_solver.paper.routine_one import excess_flow_network
from evacflow_solver.paper.routine_two import flow_balancing_paths
from evacflow_solver.unlimited import shortest_chains, total_by

from .measuring import timed, town


def _by_paper(instance):
    paths = flow_balancing_paths(
        instance, excess_flow_network(instance, RULES["corner"]), RULES["corner"]
    )
    return stored_by(paths, len(instance.terminals.node), instance.horizon)


def _exactly(instance):
    counts = range(1, len(instance.terminals.node) + 1)
    return [
        [total_by(shortest_chains(instance, c, k), instance.horizon) for c in range(3)]
        for k in counts
    ]


def rows():
    yield (
        "town",
        "exact, at the sink",
        "paper's share at the sink",
        "in all",
        "time, paper",
        "time, exact",
        "rank rule",
    )
    for name in "kampen", "cambridge-ma", "porto-alegre", "malta":
        instance = without_limits(town(name, horizon="1h", step="30s")[1].instance)
        _exactly(instance.until(0))
        loads, paper_s = timed(_by_paper, instance)
        best, exact_s = timed(_exactly, instance)
        shares = (
            " / ".join(f"{ours / theirs:.1%}" for ours, theirs in zip(*pair, strict=True))
            for pair in ((loads[0], best[0]), (sum(loads[1:], loads[0]), best[-1]))
        )
        fault = paper_method(instance, "fmdfis", "rank").fault
        people = " / ".join(f"{total // UNITS:,}" for total in best[0])
        yield (
            name,
            people,
            *shares,
            f"{paper_s:.2f} s",
            f"{exact_s:.2f} s",
            "breaks a capacity" if fault else "feasible",
        )

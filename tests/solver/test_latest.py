"""The latest start, by hand and against OR-Tools."""

import copy
import random

import numpy as np
import pytest

import oracle
from evacflow_solver.cases import LIKELY
from evacflow_solver.instance import FOREVER
from evacflow_solver.instance_file import parse_instance
from evacflow_solver.latest import latest_start

LONG = 260
"""Steps in which all that can ever arrive in a random instance does."""


def solved(data, total, steps, rank=None):
    rank = np.arange(len(data["sources"])) if rank is None else np.array(rank)
    latest = latest_start(parse_instance(data), LIKELY, total=total, steps=steps, rank=rank)
    return latest.of_all, latest.of_source.tolist()


def arc(tail, head, capacity, transit=1, closes=FOREVER):
    return {"from": tail, "to": head, "capacity": capacity, "transit": transit, "open": [0, closes]}


def instance(arcs, *sources, terminals=({"node": "d"},)):
    sources = [{"node": node, "supply": supply, "open": span} for node, supply, span in sources]
    return {"horizon": 0, "arcs": arcs, "sources": sources, "terminals": list(terminals)}


@pytest.mark.parametrize(("rank", "delays"), [([0, 1], [17, 15]), ([1, 0], [15, 18])])
def test_two_places_share_a_bridge(rank, delays):
    """It takes 10 in each step up to 20. The 30 of a need three steps, and the 20 of b two."""
    arcs = [arc("a", "x", 99), arc("b", "x", 99), arc("x", "d", 10, closes=20)]
    data = instance(arcs, ("a", 30, [0, FOREVER]), ("b", 20, [0, FOREVER]))
    assert solved(data, 50, 7, rank) == (15, delays)


def test_the_last_wave_sets_the_delay():
    """The wave that is ready in step 6 needs the steps 19 and 20."""
    data = instance([arc("a", "d", 10)], ("a", 20, [0, 20]), ("a", 20, [6, 20]))
    assert solved(data, 40, 9, rank=[0, 0])[0] == 13


def test_a_queue_may_drain_long_after_the_last_closure():
    """At once all 100 take the wide road. Later they must stand at x, and leave one in a step."""
    arcs = [arc("a", "x", 100), arc("x", "x", 100), arc("x", "d", 100, closes=2), arc("x", "d", 1)]
    assert solved(instance(arcs, ("a", 100, [0, 9])), 100, 3) == (9, [9])


def test_a_stride_past_the_longest_delay_is_taken_back():
    """a can only take the bridge's last place, so b must give that up and leave a step earlier.

    The 500 of c are missing until then, which keeps the strides long.
    """
    only_then = {"open": [59, 59]}
    arcs = [arc("a", "x", 1) | only_then, arc("b", "x", 1), arc("x", "d", 1, closes=60)]
    for delay in range(20, 36):
        sources = ("b", 1, [58 - delay, 70]), ("a", 1, [59 - delay, 70]), ("c", 500, [0, delay])
        data = instance([*arcs, arc("c", "d", 999)], *sources, ("c", 1, [0, 99]))
        assert solved(data, 503, 62)[0] == delay


def random_case(seed):
    """Much closes for good, so that most cases have a limit. Some lose flow even at once."""
    rng = random.Random(seed)
    nodes = "abcdef"

    def window(item, share):
        closes = rng.randint(4, 24) if rng.random() < share else FOREVER
        return item | {"open": [rng.choice([0, 0, 0, 2, 4]), closes]}

    arcs = [arc(*rng.sample(nodes, 2), rng.randint(1, 6), rng.randint(0, 3)) for _ in range(14)]
    arcs += [arc(node, node, rng.randint(1, 9)) for node in nodes]
    sources = [{"node": rng.choice("abc"), "supply": rng.randint(1, 12)} for _ in range(4)]
    return {
        "horizon": 0,
        "arcs": [window(each, 0.4) for each in arcs],
        "sources": [window(each, 0.4) for each in sources],
        "terminals": [
            {"node": "f", **rng.choice([{}, {}, {"capacity": 25}])},
            {"node": "e", "capacity": rng.randint(0, 20)},
        ],
    }


def most_with(data, delays):
    late = copy.deepcopy(data)
    for source, delay in zip(late["sources"], np.broadcast_to(delays, 4).tolist(), strict=True):
        source["open"][0] += min(delay, 60)
    return oracle.most(late, LIKELY, horizon=LONG)


def test_random_instances_agree_with_the_oracle():
    kinds = []
    for seed in range(60):
        data = random_case(seed)
        total = most_with(data, 0)
        steps = next(t for t in range(0, LONG, 6) if oracle.most(data, LIKELY, horizon=t) == total)
        rank = [ord(source["node"]) - ord("a") for source in data["sources"]]
        delay, delays = solved(data, total, steps + 1, rank)
        assert most_with(data, delays) == total, seed
        assert min(delays) >= delay, seed
        assert delay == FOREVER or most_with(data, delay + 1) < total, seed
        is_short = total < sum(source["supply"] for source in data["sources"])
        kinds.append((delay == FOREVER, is_short))
    assert len(set(kinds)) == 4
    assert kinds.count((False, False)) > 20

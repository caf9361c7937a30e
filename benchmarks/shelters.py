"""The choice of shelters against trying every set, and what it costs."""

import itertools
import statistics
import time
from dataclasses import replace

from evacflow.model.build import build_network
from evacflow.model.network import UNITS
from evacflow.model.stepped import in_steps
from evacflow.optimise.best import best_curve
from evacflow.optimise.shelters.choice import choose_shelters
from evacflow.osm.download import Downloader
from evacflow.places.locate import locate
from evacflow.places.shelter import NOT_OPENED
from evacflow.run_log import RunLog
from evacflow_solver.cases import LIKELY
from evacflow_solver.progress import no_progress

from .measuring import scenario_of

_CANDIDATES = 10
_KAMPEN = {"shelters.allow_in_danger": True, "shelters.default_capacity": 3000, "shelters.open": 3}
"""Its mapped schools and halls, also those in danger, with room enough to matter."""
_FLOOD = {"circle": {"lat": 52.556, "lon": 5.900, "radius_m": 1100}, "from": "12min"}
_TOWERS = [
    {"lat": 45.978 + 0.0045 * n, "lon": -123.936 + 0.003 * n, "capacity": 700 + 200 * (n % 3)}
    for n in range(7)
]
"""Made up, in a row along the shore."""
_SEASIDE = {
    "safe": {"none": True},
    "shelters": {"places": _TOWERS, "allow_in_danger": True, "open": 2},
}
CASES = {
    "Kampen, by car": ("kampen", _KAMPEN),
    "Kampen, flooded after 12 min": ("kampen", _KAMPEN | {"closures": [_FLOOD]}),
    "Seaside, on foot to towers": ("studies/seaside-walk", _SEASIDE),
}


def _located(scenario):
    return locate(scenario, Downloader(RunLog(quiet=True), offline=True))


def _spread(places):
    """With up to ten of its shelters, taken evenly from the farthest to the nearest."""
    shelters = places.shelters
    count = min(len(shelters), _CANDIDATES)
    picked = (shelters[n * len(shelters) // count] for n in range(count))
    return replace(places, shelters=tuple(picked))


def _saved_and_time(scenario, places, names):
    """By a proved solve that shares no code with the choice."""
    opened = [each for each in places.shelters if each.name in names]
    others = [
        replace(each, node=-1, remark=NOT_OPENED)
        for each in places.shelters
        if each.name not in names
    ]
    network = build_network(replace(places, shelters=(*opened, *others)), scenario)
    stepped = in_steps(network, int(scenario.step.total_seconds()))
    totals = best_curve(stepped, LIKELY, no_progress).totals
    return int(totals[-1] // UNITS), len(totals) * stepped.step_s


def _cpu(work, *arguments):
    start = time.process_time()
    result = work(*arguments)
    return result, time.process_time() - start


def against_every_set(cases=CASES):
    yield "case", "open", "aim", "chosen", "best", "median", "worst", "short by", "of the time"
    for title, (name, overrides) in cases.items():
        scenario = scenario_of(name, **overrides)
        count = scenario.shelters.open
        places = _spread(_located(scenario))
        sets = map(frozenset, itertools.combinations([s.name for s in places.shelters], count))
        start = time.process_time()
        every = {names: _saved_and_time(scenario, places, names) for names in sets}
        every_s = time.process_time() - start
        (_, choice), choice_s = _cpu(choose_shelters, scenario, places, RunLog(quiet=True))

        chosen = frozenset(opening.name for opening in choice.openings[:count])
        is_timed = len({saved for saved, _ in every.values()}) == 1
        values = {names: s if is_timed else saved for names, (saved, s) in every.items()}
        best, *_, worst = sorted(values.values(), reverse=not is_timed)
        figures = values[chosen], best, statistics.median(values.values()), worst
        yield (
            title,
            f"{count} of {len(places.shelters)}",
            "all safe, s" if is_timed else "people saved",
            *(f"{figure:,.0f}" for figure in figures),
            f"{abs(values[chosen] - best) / best:.1%}",
            f"{choice_s / every_s:.0%}",
        )


def cost():
    yield "town", "open", "sets tried", "their steps", "processor time", "in solves of the plan"
    for name, count in ("kampen", 3), ("malta", 4):
        scenario = scenario_of(name, **{"shelters.open": count})
        places = _located(scenario)
        (places, choice), choice_s = _cpu(choose_shelters, scenario, places, RunLog(quiet=True))
        stepped = in_steps(build_network(places, scenario), choice.step_s)
        _, solve_s = _cpu(best_curve, stepped, LIKELY, no_progress)
        yield (
            name,
            f"{count} of {choice.candidates}",
            choice.sets_tried,
            f"{choice.search_step_s} s",
            f"{choice_s:.0f} s",
            f"{choice_s / solve_s:.0f}",
        )


def tables():
    return {"The choice of shelters": against_every_set(), "What the choice costs": cost()}

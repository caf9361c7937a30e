"""The search for phased orders: ways out first, then zones and routes, then posts and starts."""

from functools import partial
from typing import NamedTuple

import numpy as np

from evacflow_solver.progress import Progress, portion
from evacflow_solver.threads import in_parallel

from ...geodesy import Floats
from ...places.blocks import Blocks
from ...places.origins import Origins
from ...places.zoning.mixed_blocks import unmixed
from ...roads.routing import components
from ...traffic.model import TrafficModel
from ...traffic.world import NONE
from .draft import Draft, Layout
from .estimate.smoothing import move_blocks
from .estimate.tables import NextPositions, Yardstick
from .forest import ForestSearch, Grown, ways_of_plan
from .grouping import group_into_zones, try_nearest_ways
from .itineraries import spell_out
from .judge import Candidate, Judge
from .phases import with_phases
from .posts import with_posts
from .rerouting import try_other_routes

_TRIES_FROM_THE_PLAN = 4
_STAGES = ((2, 2), (3, 1), (3, 1))
"""For how many rounds the forests grow, and how many of them are kept after that."""
_MOST_REROUTINGS = 6
_BORDERS = 0.3
"""The share by which the cost would grow if every block were a zone. It keeps outlines simple."""
_WORTH_A_TRIAL = 0.05
"""Of the cost. The traffic model is asked only about a layout that promises so much less."""
_HOPELESS = 1.5
"""And not about one that costs so many times as much as another."""
_WORTH_A_MESS = 0.03
"""The share of the time that ragged borders and roundabout side streets have to save."""


class Brief(NamedTuple):
    most_zones: int
    phase_s: int
    yardstick: Yardstick
    people_on_link: Floats
    """In the exact plan."""
    can_gain: bool
    """Whether no plan is enough slower than the best for a long search to be worth its time."""


class Found(NamedTuple):
    blocks: Blocks
    candidate: Candidate


def search_orders(traffic: TrafficModel, blocks: Blocks, brief: Brief, progress: Progress) -> Found:
    random = np.random.default_rng(0)
    draft = Draft(traffic, blocks, 0, brief.yardstick)
    forest = _grow_forest(draft, traffic, brief, random, portion(progress, 0, 0.5))
    if blocks.names is None:
        blocks = _cut_by_destination(draft, forest, traffic.places.origins)

    draft = Draft(traffic, blocks, _room_for_zones(blocks, brief), brief.yardstick)
    group_into_zones(draft, forest, brief.most_zones)
    only_merging = draft.layout()
    tidy = _tidy_layouts(draft, random, portion(progress, 0.5, 0.7))
    if not brief.can_gain:
        return Found(blocks, _candidate(draft, tidy[-1]))

    judge = Judge(traffic, lambda _: progress(0.8))
    hopeless = _HOPELESS * tidy[-1].cost
    hopeful = [layout for layout in (*tidy, only_merging) if layout.cost <= hopeless]
    trials = judge.play_all([_candidate(draft, layout) for layout in hopeful])
    untidy = trials.pop() if only_merging.cost <= hopeless else None
    best = min(trials, key=lambda trial: trial.score)
    if untidy and untidy.score.beats(best.score, by=_WORTH_A_MESS):
        best = untidy
    del trials, untidy  # Each holds a whole run.
    draft.restore(best.candidate.layout)
    best = with_phases(
        best, draft, judge, brief.phase_s, traffic.places.reached_by_hazard_s(blocks.shape)
    )
    return Found(blocks, with_posts(best, draft, judge).candidate)


def _grow_forest(
    draft: Draft,
    traffic: TrafficModel,
    brief: Brief,
    random: np.random.Generator,
    progress: Progress,
) -> Grown:
    """A forest soon gets stuck, and where is a matter of luck. So several start, and few go on."""
    searches = [ForestSearch(draft, random)]
    starts = [draft.usual_ways.next_position]
    if not brief.can_gain:
        rough = searches[0].grow(starts[0], 3, settles=False)
        return searches[0].grow(rough.next_position, 1, settles=True)

    on_link = np.zeros(len(draft.tables.loads))
    on_link[: len(traffic.plan.road)] = brief.people_on_link[traffic.plan.road]
    starts += [ways_of_plan(draft, on_link)] * _TRIES_FROM_THE_PLAN
    # Two searches work side by side. Each has its own roads and luck, so cores change no result.
    searches.append(
        ForestSearch(Draft(traffic, draft.blocks, 0, brief.yardstick), *random.spawn(1))
    )
    for stage, (rounds, kept) in enumerate(_STAGES):
        jobs = [
            partial(_grow_each, search, starts[first :: len(searches)], rounds, stage > 0)
            for first, search in enumerate(searches)
        ]
        report = portion(progress, stage / len(_STAGES), (stage + 1) / len(_STAGES))
        forests = [forest for grown in in_parallel(jobs, report) for forest in grown]
        forests.sort(key=lambda forest: forest.cost)
        starts = [forest.next_position for forest in forests[:kept]]
    return forests[0]


def _grow_each(
    search: ForestSearch,
    starts: list[NextPositions],
    rounds: int,
    settles: bool,
    progress: Progress,
) -> list[Grown]:
    forests: list[Grown] = []
    for start in starts:
        progress(len(forests) / len(starts))
        forests.append(search.grow(start, rounds, settles=settles))
    return forests


def _cut_by_destination(draft: Draft, forest: Grown, origins: Origins) -> Blocks:
    homes = draft.tables.homes
    bound_for = np.full(len(origins.node), NONE)
    bound_for[homes["origin"]] = forest.bound_for[homes["position"]]
    return unmixed(draft.blocks, bound_for, origins)


def _tidy_layouts(draft: Draft, random: np.random.Generator, progress: Progress) -> list[Layout]:
    """The draft with plainer borders and side streets; and with other routes too, if those help.

    They help most for the town's own zones, and where shelters are full.
    """
    try_nearest_ways(draft)
    _smooth_borders(draft, random)
    layouts = [draft.layout()]
    for number in range(_MOST_REROUTINGS):
        progress(number / _MOST_REROUTINGS)
        cost = draft.cost()
        try_other_routes(draft, random)
        if draft.cost() > cost * (1 - _WORTH_A_TRIAL):
            break
    if draft.cost() < layouts[0].cost * (1 - _WORTH_A_TRIAL):
        _smooth_borders(draft, random)
        layouts.append(draft.layout())
    return layouts


def _room_for_zones(blocks: Blocks, brief: Brief) -> int:
    """Blocks that no road joins to any other each need a zone, however many that makes."""
    one, other = blocks.neighbours.T
    pieces = components(one, other, len(blocks.shape))
    return max(brief.most_zones, len(np.unique(pieces)))


def _smooth_borders(draft: Draft, random: np.random.Generator) -> None:
    cost_of_a_metre = _BORDERS * draft.cost() / max(draft.blocks.border_m.sum(), 1)
    for _ in range(2):
        move_blocks(draft.tables, random.permutation(len(draft.zone_of_block)), cost_of_a_metre)


def _candidate(draft: Draft, layout: Layout) -> Candidate:
    """With no posts, and everyone starting at once."""
    draft.restore(layout)
    spelled = spell_out(draft)
    return Candidate(
        layout=layout,
        spelled=spelled,
        start_s=np.zeros(len(spelled.directions)),
        posts=np.empty(0, np.int64),
    )

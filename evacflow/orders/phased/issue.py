"""Finds phased orders for the likely case, and plays them on the roads of all three."""

import math
from functools import partial

import numpy as np

from evacflow_solver.cases import HIGH, LIKELY, LOW, ByCase
from evacflow_solver.progress import Progress, portion
from evacflow_solver.threads import in_parallel

from ...geodesy import Bools, Floats
from ...places.blocks import form_blocks
from ...results import CaseResult, OrdersResult, Replay, Traffic
from ...run_log import RunLog
from ...scenario.sections import OrderSettings
from ...traffic.findings import Run
from ...traffic.model import TrafficModel
from .estimate.tables import Yardstick
from .flaws import warn_of_flaws
from .judge import Candidate, gains_over, steps_for
from .listing import Listing
from .search import Brief, search_orders

_TOWN_ZONES = 30
_CITY_ZONE_PEOPLE = 5000
_ZONES_FOR_A_SHELTER = 1.5
_AS_GOOD = 0.02
"""With no plan this near the best possible, there is nothing to search for."""


def phased_orders(
    settings: OrderSettings,
    traffic: TrafficModel,
    exact: CaseResult,
    expected: ByCase[Traffic],
    log: RunLog,
    progress: Progress,
) -> OrdersResult | None:
    """`exact` is the likely case's plan. None if nobody in danger has a road out."""
    needs_order = (traffic.people[LIKELY] > 0) & ~traffic.places.origins.is_shadow
    if not needs_order.any():
        return None
    blocks = form_blocks(traffic.places, needs_order)
    brief = Brief(
        most_zones=settings.max_zones or _usual_zones(traffic, needs_order, exact),
        phase_s=int(settings.phase.total_seconds()),
        yardstick=Yardstick(
            best_s=steps_for(exact.best, 0.9) * traffic.stepped.step_s,
            expected_s=steps_for(expected.likely.arrived, 0.9) * traffic.stepped.step_s,
        ),
        people_on_link=exact.movement.on_link,
        can_gain=_can_gain(exact.best, expected.likely.arrived),
    )
    found = search_orders(traffic, blocks, brief, portion(progress, 0, 0.7))

    def play(*games: tuple[Candidate, int]) -> list[tuple[Traffic, Run]]:
        jobs = [partial(_play, traffic, candidate, case) for candidate, case in games]
        return in_parallel(jobs, lambda _: progress(0.85))

    gains = partial(gains_over, counts=needs_order)
    candidate = found.candidate
    without_posts = None
    if len(candidate.posts):
        unstaffed = candidate._replace(posts=candidate.posts[:0])
        (likely, run), (without_posts, unstaffed_run) = play(
            (candidate, LIKELY), (unstaffed, LIKELY)
        )
        if not (gains(likely, without_posts) and gains(likely, expected.likely)):
            candidate = unstaffed
            likely = without_posts
            run = unstaffed_run
            without_posts = None
    else:
        [(likely, run)] = play((candidate, LIKELY))

    routes_are_advice = not gains(likely, expected.likely)
    if routes_are_advice and candidate.start_s.any():
        candidate = candidate._replace(start_s=np.zeros_like(candidate.start_s))
        [(likely, run)] = play((candidate, LIKELY))
    played = expected
    if not routes_are_advice:
        (low, _), (high, _) = play((candidate, LOW), (candidate, HIGH))
        played = ByCase(low, likely, high)

    listing = Listing(found._replace(candidate=candidate), traffic)
    orders = listing.orders(likely, played.likely.left_behind)
    result = OrdersResult(
        style="phased",
        zones=listing.zones,
        orders=orders,
        movement=listing.movement(orders, played.likely),
        times=played.likely.times,
        on_low_roads=played.low,
        on_likely_roads=played.likely,
        on_high_roads=played.high,
        posts=listing.posts(candidate.posts, run),
        without_posts=without_posts,
        routes_are_advice=routes_are_advice,
        as_stated=Replay(listing.streams(), likely.arrived, likely.times),
    )
    warn_of_flaws(result, traffic, brief.most_zones if blocks.names is None else None, log)
    return result


def _play(
    traffic: TrafficModel, candidate: Candidate, case: int, progress: Progress
) -> tuple[Traffic, Run]:
    told = candidate.spelled.starting_at(candidate.start_s)
    run = traffic.under_orders(told, candidate.posts, case, progress)
    return traffic.traffic_of(run, case), run


def _usual_zones(traffic: TrafficModel, needs_order: Bools, exact: CaseResult) -> int:
    """More for a city, and where there is no exit and so each shelter needs zones of its own."""
    people = traffic.people[LIKELY][needs_order].sum()
    shelters = 0 if len(traffic.places.safety.exits) else np.count_nonzero(exact.movement.loads)
    return math.ceil(max(_TOWN_ZONES, people / _CITY_ZONE_PEOPLE, _ZONES_FOR_A_SHELTER * shelters))


def _can_gain(best: Floats, expected: Floats) -> bool:
    if best.max(initial=0) - expected[-1] >= 0.5:
        return True
    return any(
        steps_for(expected, share) > (1 + _AS_GOOD) * steps_for(best, share) for share in (0.9, 1)
    )

"""Runs the traffic model with a late start, and reads how much later it could have been."""

import math
from typing import NamedTuple

import numpy as np

from evacflow_solver.cases import LIKELY
from evacflow_solver.progress import Progress

from ...geodesy import Floats, Ints
from ...model.network import SINK
from ...model.quickest import NO_ARC, QuickestWays
from ...places.places import Places
from ...traffic.model import TrafficModel
from ...traffic.world import Fate, World

NOBODY = 1e-3
"""Fewer people than this are an error of rounding."""


class LateRun(NamedTuple):
    """Time to spare runs from when the last car has left a place until it is shut for good."""

    lost: Floats
    """At each origin."""
    last_arrival_s: Floats
    """For each origin."""
    spare_at_ends_s: Floats
    """For each origin: the least at its homes, and at the doors that its people reach."""
    spare_on_link_s: Floats
    """For each of the town's links. Infinite if it stays open, and NaN if it shuts unused."""

    @property
    def spare_s(self) -> float:
        """The least anywhere."""
        return float(np.nanmin(np.append(self.spare_at_ends_s, self.spare_on_link_s)))

    def loses_more_than(self, other: "LateRun") -> bool:
        return bool(self.lost.sum() > other.lost.sum() + NOBODY)


class LateRuns:
    """Of the likely case with no plan. Each is the run that a later `departures.start` gives."""

    def __init__(self, traffic: TrafficModel) -> None:
        self._traffic = traffic
        self._shut_s = _shut_for_good_s(traffic.places)
        self.step_s = traffic.stepped.step_s

    def run(self, delay_steps: Ints | int, progress: Progress) -> LateRun:
        """The delay is for all, or for each origin."""
        origins = len(self._traffic.places.origins.node)
        model = self._traffic
        run = model.starting_late(np.broadcast_to(delay_steps * self.step_s, origins), progress)
        return LateRun(
            lost=model.traffic_of(run, LIKELY).left_behind,
            last_arrival_s=_last_arrival_s(run.world, origins),
            spare_at_ends_s=self._spare_at_ends_s(run.world),
            spare_on_link_s=self._spare_on_links_s(run.world),
        )

    def spare_by_origin_s(self, run: LateRun) -> Floats:
        """The least at each origin's ends, and on its quickest ways out.

        Those lead to the nearest safety, to an exit, and to a shelter if its people need one.
        Drivers also turn off, and may meet the hazard elsewhere. So the last of them must arrive
        no later than one would who left a link of those ways just as it shut. Where such a link
        shuts unused, nothing is known of the way that they took instead, and none is to spare.
        """
        network = self._traffic.stepped.network
        arcs = network.arcs
        on_link_s = np.where(np.isnan(run.spare_on_link_s), 0, run.spare_on_link_s)
        on_arc_s = np.where(arcs.is_road, on_link_s[arcs.link], np.inf)
        shut_s = np.where(arcs.is_road, self._shut_s[arcs.link], np.inf)
        cost_s = np.where(arcs.people_per_hour[LIKELY] > 0, arcs.seconds + arcs.penalty_s, np.inf)
        with_room = np.flatnonzero(network.room[LIKELY])
        spare_s = run.spare_at_ends_s
        shelters = with_room[network.is_shelter[with_room]]
        everyone = np.ones(len(spare_s), bool)
        for terminals, takes_way in (
            (with_room, everyone),
            (np.array([SINK]), everyone),
            (shelters, network.needs_shelter),
        ):
            if not (len(terminals) and takes_way.any()):
                continue
            ways = QuickestWays(network, terminals, cost_s)
            must_arrive_s = shut_s + network.seconds_to(terminals)[arcs.head]
            on_way_s = _least_ahead(ways.next_arc, arcs.head, on_arc_s)[network.origin_node]
            due_s = _least_ahead(ways.next_arc, arcs.head, must_arrive_s)[network.origin_node]
            least_s = np.min([spare_s, on_way_s, due_s - run.last_arrival_s], axis=0)
            spare_s = np.where(takes_way, least_s, spare_s)
        return spare_s

    def _spare_at_ends_s(self, world: World) -> Floats:
        vehicles = world.vehicles
        is_safe = vehicles["fate"] == Fate.SAFE
        origin = vehicles["origin"][is_safe]
        deadline_s = self._traffic.stepped.network.deadline_s
        taken_s = world.destinations["closes_s"] + world.destinations["access_s"]
        at_home_s = deadline_s[origin] - vehicles["set_out_s"][is_safe]
        at_door_s = taken_s[vehicles["destination"][is_safe]] - vehicles["ready_s"][is_safe]
        spare_s = np.full(len(deadline_s), np.inf)
        np.minimum.at(spare_s, origin, np.minimum(at_home_s, at_door_s))
        spare_s[vehicles["origin"][vehicles["fate"] == Fate.CAUGHT]] = 0
        return spare_s

    def _spare_on_links_s(self, world: World) -> Floats:
        road = self._traffic.plan.road
        passed_s = np.full(len(self._shut_s), -np.inf)
        passed_s[road] = world.links["passed_s"][: len(road)]
        shuts_unused = np.isfinite(self._shut_s) & np.isinf(passed_s)
        return np.where(shuts_unused, np.nan, self._shut_s - passed_s)


def _shut_for_good_s(places: Places) -> Floats:
    """For each link: when it closes and never opens again. Infinite if it does not."""
    shut_s = np.full(len(places.links.tail), np.inf)
    for restriction, covers in places.restrictions:
        if restriction.is_timed and restriction.factor == 0 and restriction.until_s == math.inf:
            covered = covers[places.links.segment]
            shut_s[covered] = np.minimum(shut_s[covered], restriction.from_s)
    return shut_s


def _last_arrival_s(world: World, origins: int) -> Floats:
    vehicles = world.vehicles
    is_safe = vehicles["fate"] == Fate.SAFE
    last_s = np.zeros(origins)
    np.maximum.at(last_s, vehicles["origin"][is_safe], vehicles["ready_s"][is_safe])
    return last_s


def _least_ahead(next_arc: Ints, head: Ints, of_arc: Floats) -> Floats:
    """For each node: the least value among the arcs of the way from it."""
    has_arc = next_arc != NO_ARC
    least = np.where(has_arc, of_arc[next_arc], np.inf)
    ahead = np.where(has_arc, head[next_arc], np.arange(len(next_arc)))
    while has_arc[ahead].any():  # Each round doubles the length of the way that is covered.
        least = np.minimum(least, least[ahead])
        ahead = ahead[ahead]
    return least

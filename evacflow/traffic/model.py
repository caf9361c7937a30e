"""The traffic model: what happens on the roads when people choose their way, or are given one."""

import math
from collections.abc import Sequence

import numpy as np

from evacflow_solver.cases import CASES, LIKELY
from evacflow_solver.progress import Progress, no_progress

from ..geodesy import Ints
from ..model.stepped import SteppedNetwork
from ..places.places import Places
from ..results import Stream, Traffic
from ..scenario import Scenario
from . import engine
from .closing import Closing
from .delays import DelayLog
from .demand import Habits, Itineraries, from_homes, on_fixed_routes
from .findings import Run, traffic_of
from .gridlock import GridlockWatch
from .recording import Recorder
from .retreat import Retreats
from .road_plan import RoadPlan
from .route_choice import RouteChoice
from .survey import Survey
from .world import NONE, World

_SURVEY_S = 60
_MOST_SURVEYS = 1000
"""After so many, surveys grow further apart, so that an evacuation of days stays quick to run."""
_HOPELESS_S = 6 * 3600
"""The run ends if nothing has moved for so long, and nothing is about to."""


class TrafficModel:
    """Of one town. The same seed gives the same result. docs/traffic.md describes the model."""

    def __init__(self, places: Places, stepped: SteppedNetwork, scenario: Scenario) -> None:
        self.plan = RoadPlan(places, stepped.network, scenario)
        self.places = places
        self.stepped = stepped
        self.is_on_foot = scenario.mode == "walk"
        self._habits = Habits(
            speed_spread=scenario.walking.speed_spread if self.is_on_foot else 0,
            tolerance_s=scenario.traffic.tolerance.total_seconds(),
            seed=scenario.traffic.seed,
        )
        self.people = [self._people_with_a_road(case) for case in CASES]
        """For each case, at each origin."""

    @property
    def mean_pace(self) -> float:
        """About how long people take on an empty road, over the time of the quickest."""
        return 1 / (1 - self._habits.speed_spread / 2)

    def expected(self, case: int, progress: Progress = no_progress) -> Traffic:
        """All leave when they are ready, by the way that seems quickest, and may turn off."""
        demand = from_homes(self.plan, self.people[case] > 0, self._habits)
        world = self.plan.world(case, *demand)
        delay_log = DelayLog(self.plan, world) if self.places.bus_places else None
        run = self._run(
            world, progress, is_surveyed=True, is_recorded=case == LIKELY, delay_log=delay_log
        )
        return self.traffic_of(run, case)

    def starting_late(self, delay_s: Ints, progress: Progress = no_progress) -> Run:
        """The likely case of that, if the people of each origin are ready so much later."""
        demand = from_homes(self.plan, self.people[LIKELY] > 0, self._habits, delay_s=delay_s)
        return self._run(self.plan.world(LIKELY, *demand), progress, is_surveyed=True)

    def following(
        self,
        streams: Sequence[Stream],
        case: int,
        progress: Progress = no_progress,
        posts: Ints | None = None,
    ) -> Traffic:
        """All keep to their routes. Only a full shelter, a closure or a gridlock frees them.

        The streams are planned for the likely case, and so the times count its people.
        """
        world = self.plan.world(case, *on_fixed_routes(streams, self.plan, self._habits), posts)
        return self.traffic_of(self._run(world, progress), LIKELY)

    def under_orders(
        self, told: Itineraries, posts: Ints, case: int, progress: Progress = no_progress
    ) -> Run:
        """All wait for their start, and keep to their routes for as long as those lead to safety.

        Officers stand at the `posts`, which are nodes of the plan.
        """
        demand = from_homes(self.plan, self.people[case] > 0, self._habits, told)
        world = self.plan.world(case, *demand, posts=posts)
        return self._run(world, progress, is_surveyed=True, is_recorded=case == LIKELY)

    def trial(
        self, told: Itineraries, posts: Ints, platoon: float, progress: Progress = no_progress
    ) -> Run:
        """The likely case of that, more roughly, for a search.

        It has other drivers, so that the stated times are not those of a search's luckiest run.
        """
        habits = self._habits._replace(seed=self._habits.seed + 1)
        demand = from_homes(self.plan, self.people[LIKELY] > 0, habits, told, platoon)
        world = self.plan.world(LIKELY, *demand, posts=posts)
        return self._run(world, progress, is_surveyed=True, seed=habits.seed)

    def traffic_of(self, run: Run, case: int) -> Traffic:
        return traffic_of(run, self.plan, self.people[case], self.stepped.step_s)

    def _people_with_a_road(self, case: int) -> Ints:
        network = self.stepped.network
        assert network.people is not None
        return np.where(network.can_reach_safety(case), network.people, 0)

    def _run(
        self,
        world: World,
        progress: Progress,
        *,
        is_surveyed: bool = False,
        is_recorded: bool = False,
        delay_log: DelayLog | None = None,
        seed: int | None = None,
    ) -> Run:
        """With no survey, nobody hears of any queue."""
        random = np.random.default_rng(self._habits.seed if seed is None else seed)
        closing = Closing(self.plan, world)
        routes = RouteChoice(self.plan, world)
        retreats = Retreats(world)
        watch = GridlockWatch(self.plan, world)
        survey = Survey(world) if is_surveyed else None
        recorder = Recorder(self.plan, world, survey) if survey and is_recorded else None
        some_choose = bool((world.vehicles["leg"] == NONE).any())
        clock = world.clock
        engine.park_at_home(world)

        now_s = 0.0
        change_s = 0.0
        surveyed_s = 0.0
        while clock["under_way"][0]:
            if now_s >= change_s or clock["has_filled"][0]:
                clock["has_filled"][0] = False
                clock["due_s"][0] = max(clock["due_s"][0], now_s)
                shut = closing.bring_up_to(now_s)
                opens_in_s = closing.opens_in_s(now_s)
                routes.hear_of_closures(opens_in_s)
                retreats.bring_up_to(now_s, opens_in_s)
                engine.clear_links(world, shut)
                engine.think_again(world)
                change_s = closing.next_change_s(now_s)
            elif change_s == math.inf and now_s > clock["due_s"][0] + _HOPELESS_S:
                break

            survey_s = surveyed_s + max(_SURVEY_S, surveyed_s / _MOST_SURVEYS)
            engine.advance(world, min(survey_s, change_s), int(random.integers(2**31)))
            now_s = float(clock["now_s"][0])
            if now_s >= survey_s:
                if survey:
                    survey.take(now_s - surveyed_s)
                if recorder:
                    recorder.note(now_s)
                if survey and delay_log:
                    delay_log.note(now_s, survey.delay_s)
                if survey and some_choose:
                    routes.hear_of_queues(survey.delay_s)
                if survey and closing.is_waited_for(now_s):
                    routes.hear_of_closures(closing.opens_in_s(now_s))
                engine.give_up_routes(world, watch.locked_links(now_s))
                surveyed_s = now_s
                progress(1 - clock["under_way"][0] / len(world.vehicles))
        return Run(
            world=world, survey=survey, gridlock=watch.first, recorder=recorder, delay_log=delay_log
        )

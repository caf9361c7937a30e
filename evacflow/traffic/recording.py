"""Keeps pictures of a run at even intervals, from which a map can play it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geodesy import Bools, Floats, Ints
from ..results import OriginTimes, Playback
from .road_plan import RoadPlan
from .survey import Survey
from .world import Fate, World

_MOST_FRAMES = 90
_LONGER_INTERVAL_S = {60: 300, 300: 600, 600: 1800}
"""Each is a multiple of the one before. After these, intervals double."""


class _Frame(NamedTuple):
    """Each field is for the roads of the plan."""

    entered: NDArray[np.float32]
    """The vehicles so far."""
    queued: NDArray[np.uint8]


def span_of(times_s: Floats, span_s: float) -> Ints:
    """The step or the interval in which each of these times falls. Its end belongs to it."""
    return np.asarray(np.maximum(np.ceil(times_s / span_s - 1e-6) - 1, 0), np.int64)


class Recorder:
    """Nobody knows how long a run will be, so it thins out its frames whenever it has too many."""

    def __init__(self, plan: RoadPlan, world: World, survey: Survey) -> None:
        self._plan = plan
        self._world = world
        self._survey = survey
        self._interval_s = 60
        self._frames: list[_Frame] = []
        """One for the end of each interval."""

    def note(self, now_s: float) -> None:
        while now_s >= (len(self._frames) + 1) * self._interval_s:
            self._frames.append(self._frame())
            if len(self._frames) > _MOST_FRAMES:
                longer_s = _LONGER_INTERVAL_S.get(self._interval_s, 2 * self._interval_s)
                factor = longer_s // self._interval_s
                self._frames = self._frames[factor - 1 :: factor]
                self._interval_s = longer_s

    def playback(self, people: Floats, arrives_s: Floats, destination: Ints) -> Playback:
        """Of the finished run, which had these arrivals."""
        plan = self._plan
        world = self._world
        moved_s = world.links["passed_s"].max(initial=0)
        end_s = max(arrives_s.max(initial=1), moved_s)
        while end_s > len(self._frames) * self._interval_s:
            self.note((len(self._frames) + 1) * self._interval_s)
        frames = self._frames[: math.ceil(end_s / self._interval_s)]

        shape = len(frames), len(plan.places.links.tail)
        entering = np.diff([frame.entered for frame in frames], axis=0, prepend=0)
        headway_s = np.nan_to_num(world.links["headway_s"][: len(plan.road)], posinf=0)
        use = np.zeros(shape, np.uint8)
        percent = 100 * entering * headway_s / self._interval_s
        use[:, plan.road] = np.ceil(np.minimum(percent, 100) - 1e-3)
        queued = np.zeros(shape, np.uint8)
        queued[:, plan.road] = [frame.queued for frame in frames]
        on_link = np.zeros(shape[1])
        on_link[plan.road] = world.links["entered"][: len(plan.road)] * plan.people_per_vehicle

        def by_interval(row: Ints, rows: int, times_s: Floats, counts: Floats) -> Floats:
            table = np.zeros((rows, len(frames)))
            np.add.at(table, (row, span_of(times_s, self._interval_s)), counts)
            return table

        vehicles = world.vehicles
        has_left = np.isfinite(vehicles["set_out_s"])
        return Playback(
            interval_s=self._interval_s,
            use=use,
            queued=queued,
            on_link=on_link,
            departing=by_interval(
                vehicles["origin"][has_left],
                len(plan.places.origins.node),
                vehicles["set_out_s"][has_left],
                (vehicles["first_size"] * vehicles["fullness"])[has_left] * plan.people_per_vehicle,
            ),
            arriving=by_interval(destination, len(world.destinations), arrives_s, people),
            of_origins=self._origin_times(),
        )

    def _origin_times(self) -> OriginTimes:
        vehicles = self._world.vehicles
        origins = len(self._plan.places.origins.node)
        has_left = np.isfinite(vehicles["set_out_s"])
        is_safe = vehicles["fate"] == Fate.SAFE

        def latest_s(times_s: Floats, among: Bools) -> Floats:
            latest = np.full(origins, -np.inf)
            np.maximum.at(latest, vehicles["origin"][among], times_s[among])
            return latest

        people = (vehicles["size"] * vehicles["fullness"])[is_safe] * self._plan.people_per_vehicle
        travel_s = vehicles["ready_s"][is_safe] - vehicles["set_out_s"][is_safe]
        return OriginTimes(
            last_departure_s=latest_s(vehicles["set_out_s"], has_left),
            first_arrival_s=-latest_s(-vehicles["ready_s"], is_safe),
            last_arrival_s=latest_s(vehicles["ready_s"], is_safe),
            person_s=np.bincount(vehicles["origin"][is_safe], people * travel_s, origins).astype(
                float
            ),
        )

    def _frame(self) -> _Frame:
        roads = len(self._plan.road)
        links = self._world.links
        share = self._survey.queue_m[:roads] / np.maximum(links["length_m"][:roads], 1e-3)
        return _Frame(
            entered=links["entered"][:roads].astype(np.float32),
            queued=np.ceil(100 * np.minimum(share, 1)).astype(np.uint8),
        )

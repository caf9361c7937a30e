"""Reads a finished run of the traffic model, in people and by the town's own names."""

from typing import NamedTuple

import numpy as np

from ..geodesy import Floats, Ints
from ..junctions.layout import junction_name
from ..results import Gridlock, Queue, Times, Traffic
from ..roads.streets import street_name
from .delays import DelayLog
from .recording import Recorder, span_of
from .road_plan import RoadPlan
from .survey import Survey
from .world import Fate, World

MOST_QUEUES = 10
_LEAST_DELAY_S = 30
_LEAST_SHARE = 0.02
"""A queue is not listed if it costs less than that delay, or this share of the worst one's time."""
_NOBODY = 1e-4


class Run(NamedTuple):
    """The model's tables once nobody is under way, and what was noted meanwhile."""

    world: World
    survey: Survey | None
    gridlock: Gridlock | None
    recorder: Recorder | None
    delay_log: DelayLog | None


class _Arrivals(NamedTuple):
    """Of whole vehicles, and of the parts that filled a destination."""

    people: Floats
    at_s: Floats
    destination: Ints


def traffic_of(run: Run, plan: RoadPlan, people_at: Ints, step_s: int) -> Traffic:
    """`people_at` each origin are those who should get out, whether or not all were sent."""
    everyone = int(people_at.sum())
    world = run.world
    vehicles = world.vehicles
    is_safe = vehicles["fate"] == Fate.SAFE
    arrivals = _arrivals(world, plan)
    arrived = np.bincount(span_of(arrivals.at_s, step_s), arrivals.people, 1).cumsum().astype(float)

    def time_for(share: float) -> int | None:
        step = int(np.searchsorted(arrived, share * everyone - _NOBODY))
        return (step + 1) * step_s if everyone and step < len(arrived) else None

    def by_origin(size: Floats) -> Floats:
        cars = np.bincount(vehicles["origin"], size * vehicles["fullness"], len(people_at))
        return np.asarray(cars * plan.people_per_vehicle, float)

    left_behind = people_at - by_origin(vehicles["first_size"] - vehicles["size"] * ~is_safe)
    size = (vehicles["size"] * vehicles["fullness"])[is_safe]
    travel_s = vehicles["ready_s"][is_safe] - vehicles["set_out_s"][is_safe]

    return Traffic(
        arrived=arrived,
        times=Times(t90_s=time_for(0.9), clearance_s=time_for(1)),
        t50_s=time_for(0.5),
        loads=np.bincount(arrivals.destination, arrivals.people, len(world.destinations)).astype(
            float
        ),
        left_behind=np.where(left_behind > _NOBODY, left_behind, 0),
        caught=by_origin(vehicles["size"] * (vehicles["fate"] == Fate.CAUGHT)),
        queues=_worst_queues(world, run.survey, plan) if run.survey else [],
        gridlock=run.gridlock,
        filled_s=_filled_s(world, arrivals),
        mean_travel_s=float(size @ travel_s / max(size.sum(), _NOBODY)),
        playback=run.recorder.playback(*arrivals) if run.recorder else None,
        delays=run.delay_log.delays() if run.delay_log else None,
    )


def _arrivals(world: World, plan: RoadPlan) -> _Arrivals:
    vehicles = world.vehicles
    destinations = world.destinations
    is_safe = vehicles["fate"] == Fate.SAFE
    has_part = destinations["last_part"] > 0
    whole = (vehicles["size"] * vehicles["fullness"])[is_safe]
    size = np.append(whole, destinations["last_part"][has_part])
    return _Arrivals(
        people=plan.people_per_vehicle * size,
        at_s=np.append(vehicles["ready_s"][is_safe], destinations["last_part_s"][has_part]),
        destination=np.append(vehicles["destination"][is_safe], np.flatnonzero(has_part)),
    )


def _filled_s(world: World, arrivals: _Arrivals) -> Floats:
    """The exits into one dead end fill together."""
    terminal = world.destinations["terminal"]
    last_s = np.full(len(world.room), -np.inf)
    np.maximum.at(last_s, terminal[arrivals.destination], arrivals.at_s)
    return np.asarray(np.where((world.room == 0) & (last_s >= 0), last_s, np.inf)[terminal])


def _worst_queues(world: World, survey: Survey, plan: RoadPlan) -> list[Queue]:
    """Heads with the same names, such as the nodes of one roundabout, count as one queue."""
    lost_s = survey.heads["lost_s"]
    by_name: dict[object, Queue] = {}
    for node in np.argsort(-lost_s, kind="stable")[: 10 * MOST_QUEUES].tolist():
        if lost_s[node] <= _LEAST_SHARE * lost_s.max():
            break
        queue = _queue_at(node, world, survey, plan)
        if not queue.longest_m and any(queue.name == other.name for other in by_name.values()):
            continue  # The same people, while they waited at home before the road had filled.
        first = by_name.setdefault(queue.junction or queue.name, queue)
        if first is not queue:
            lost_person_s = first.lost_person_s + queue.lost_person_s
            by_name[queue.junction or queue.name] = first._replace(lost_person_s=lost_person_s)
    queues = [queue for queue in by_name.values() if queue.delay_s >= _LEAST_DELAY_S]
    return sorted(queues, key=lambda queue: -queue.lost_person_s)[:MOST_QUEUES]


def _queue_at(node: int, world: World, survey: Survey, plan: RoadPlan) -> Queue:
    places = plan.places
    roads = len(plan.road)
    leads_in = np.flatnonzero(plan.head[:roads] == node)
    if survey.lost_s[leads_in].any():
        segment = places.links.head_segment[plan.road[leads_in[survey.lost_s[leads_in].argmax()]]]
    else:  # People wait at home for the narrowest part of the road that most of them take.
        taken = np.where(plan.tail[:roads] == node, 1 + world.links["entered"][:roads], 0)
        segment = places.links.segment[plan.road[taken.argmax()]]
    road_node = int(plan.road_node[node])
    junction = None
    if places.junctions.arms.at_node[road_node] > 2:
        junction = junction_name(road_node, places.junctions, places.links, places.roads)
    heads = survey.heads
    stood_on = survey.links_when_longest(node)
    return Queue(
        name=street_name(places.roads.streets[places.roads.street[segment]]),
        junction=junction,
        point=places.links.points[road_node],
        links=plan.road[stood_on[stood_on < roads]],
        longest_m=float(heads["longest_m"][node]),
        longest_at_s=int(heads["longest_at_s"][node]),
        delay_s=float(
            heads["lost_s"][node] / max(heads["passed"][node], heads["most_queued"][node])
        ),
        lost_person_s=float(heads["lost_s"][node] * plan.people_per_vehicle),
    )

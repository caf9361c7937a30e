"""What a run has found, in people and seconds. Pages, layers and studies read these values."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacflow_solver.cases import ByCase

from ..geodesy import Floats, Ints
from ..places.places import Places
from ..places.zones import Zones
from ..roads.streets import Street
from ..run_log import AT_ONCE, CLOSED_ROADS, RunLog
from ..scenario import Scenario
from .buses import BusResult
from .delays import Delays
from .latest_order import LatestOrder
from .shelter_choice import ShelterChoice
from .ways_out import WaysOut


@dataclass(frozen=True)
class Times:
    """Until 90% of those with a road to safety are safe, and until all are. None is never."""

    t90_s: int | None = None
    clearance_s: int | None = None


class Route(NamedTuple):
    """All who go from one zone to one destination."""

    zone: int
    destination: int
    """Its place in `Places.destinations`."""
    people: int
    first_departure_s: int
    last_departure_s: int
    first_arrival_s: int
    last_arrival_s: int
    mean_travel_s: float
    links: Ints
    """The way that most of them take."""
    departing: Ints
    """The people who leave in each interval."""


@dataclass(frozen=True)
class Movement:
    """Who goes where and when, by one plan on the roads of one case."""

    horizon_s: int
    interval_s: int
    """The length of a line in the schedule, and of a frame on the map."""
    routes: list[Route]
    loads: Ints
    """The people at each destination at the horizon."""
    arriving: Floats
    """`[destination, interval]`: people."""
    arrived: Floats
    """The people who are safe at the end of each step."""
    unreachable: Ints
    """At each origin: the people who have no road to safety."""
    on_link: Floats
    """The people who use each link."""
    use: NDArray[np.uint8]
    """`[interval, link]`: flow as a percentage of capacity."""


@dataclass(frozen=True)
class CaseResult:
    """The plan for the low, the likely or the high case."""

    movement: Movement
    of_groups: Floats
    """`[group, 2]`: the people of the danger area in the safe area, and in shelters."""
    best: Floats
    """For each step up to the clearance time: the most who could be safe by its end, by any plan.
    The paper's method leaves it empty."""
    best_times: Times
    """The least possible, whatever the horizon."""
    plan_times: Times
    """Those of the `movement`, which may aim at something else, and ends at the horizon."""
    mean_travel_s: float
    shortest_travel_s: float
    """The mean if everyone had the roads to themselves, on the way to the same terminal."""
    entering_danger: float
    """The people whose way leads into the danger area from outside it."""

    @property
    def curve(self) -> Floats:
        """The best that is known of people safe over time."""
        return self.best if len(self.best) else self.movement.arrived


class CutEnd(NamedTuple):
    """The results with every capacity at one end of its α-cut."""

    times: Times
    safe_area: int | None
    """None for FEAFIS, which does not make it as large as it can be."""
    evacuated: int


class AlphaCut(NamedTuple):
    alpha: float
    low: CutEnd
    high: CutEnd


class Bottleneck(NamedTuple):
    """A street or a junction in the likely case's minimum cut."""

    street: Street
    """At a junction, that of the busiest approach."""
    link: int
    """The busiest."""
    links: Ints
    """Those in the cut, or those that lead into the junction."""
    people: int
    """Who passes them while they hold others back."""
    full_s: int
    """For how long the busiest of them does."""
    junction: str | None = None
    """Its name, as in "A Street / B Road". None for a road."""
    node: int | None = None
    """The junction's, among the `points` of the links."""
    lane_saves_s: int | None = None
    """Of the clearance time, with one more lane along the whole street. None if not tried."""
    police_saves_s: int | None = None
    """The same, with officers at the junction."""

    @property
    def kind(self) -> Literal["road", "junction"]:
        return "road" if self.node is None else "junction"


class Corridor(NamedTuple):
    """A run of lanes that is reversed."""

    name: str
    links: Ints
    """The new links, which run against the old ones."""


@dataclass(frozen=True)
class ContraflowResult:
    corridors: list[Corridor]
    without_s: int | None
    """The likely clearance time with no lane reversed."""
    bound_s: int | None
    """The same if every lane could run either way, as each moment needed."""


@dataclass(frozen=True)
class Order:
    zone: str
    """Its number. A metered zone with more routes than are allowed is divided: 14a and 14b."""
    number: int
    """Among the routes of that zone. A phased zone has more only for homes that cannot reach the
    first, and for those who need a shelter."""
    name: str
    """Of the zone: a place, or else a street."""
    phase: int | None
    """From 1, among the different starts. Metered orders have none."""
    route: Route
    """Its `zone` is a place in `OrdersResult.zones`. In phased orders its first departure is the
    start, and its other times are those of the traffic model."""
    side_streets: Ints
    """The links by which homes reach the route."""
    homes: list[str]
    """The streets on which its people start."""
    people_per_hour: float
    """The rate that a metered order asks for. In a phased one, the mean that comes about."""
    left_behind: float
    """Those of its people who are not expected to arrive."""
    is_for_shelter_need: bool = False
    """Whether it is for those of the zone who have nowhere else to go."""


class Post(NamedTuple):
    """A junction at which an officer directs the traffic."""

    name: str
    node: int
    """Among the `points` of the links."""
    people: int
    """Who passes there."""
    from_s: int
    until_s: int
    """When the first and the last of them do."""


class Stream(NamedTuple):
    """People who set out along one way, evenly over a span of time."""

    origin: int
    destination: int
    links: Ints
    people: float
    from_s: float
    until_s: float
    ready_s: float
    """Before this none of them can set out. All three times are at the origin's node."""


class Queue(NamedTuple):
    """A queue in the traffic model, with all that backs up behind it."""

    name: str
    """Of the road at its head."""
    junction: str | None
    """The junction at its head, as in "A Street / B Road"; None if it is just the road."""
    point: Floats
    """Its head, in the metres of the projection."""
    links: Ints
    """Those on which it stood when it was longest."""
    longest_m: float
    """From its head to its farthest end."""
    longest_at_s: int
    delay_s: float
    """The mean for those who pass its head."""
    lost_person_s: float
    """All the time that people lose in it, by which queues are ranked."""


class Gridlock(NamedTuple):
    """Full roads that wait for each other in a ring, until their drivers give up their routes."""

    from_s: int
    people: int
    """Those who stand in it, or on the roads behind it."""
    names: list[str]
    """Of the roads in the ring."""
    point: Floats


class OriginTimes(NamedTuple):
    """Each is for every origin, and is infinite where nobody leaves or arrives."""

    last_departure_s: Floats
    first_arrival_s: Floats
    last_arrival_s: Floats
    person_s: Floats
    """The time that all who arrive spend on the road together."""


class Playback(NamedTuple):
    """A run of the traffic model, interval by interval, until nobody is under way."""

    interval_s: int
    use: NDArray[np.uint8]
    """`[interval, link]`: flow as a percentage of capacity."""
    queued: NDArray[np.uint8]
    """`[interval, link]`: the percentage of its length that a queue fills at the interval's end."""
    on_link: Floats
    """The people who use each link."""
    departing: Floats
    """`[origin, interval]`: the people who join the road."""
    arriving: Floats
    """`[destination, interval]`: people."""
    of_origins: OriginTimes


@dataclass(frozen=True)
class Traffic:
    """One run of the traffic model."""

    arrived: Floats
    """The people who are safe at the end of each step, up to the one that brings the last."""
    times: Times
    """Like the best possible ones, they count the shadow too."""
    t50_s: int | None
    loads: Floats
    """The people who end at each exit, and then at each real shelter."""
    left_behind: Floats
    """At each origin: those who have a road to safety, and never arrive."""
    caught: Floats
    """Those of them whom a hazard overtakes, at home or on the way."""
    queues: list[Queue]
    """The worst first."""
    gridlock: Gridlock | None
    """The first."""
    filled_s: Floats
    """For each destination: when its room runs out. Infinite if it never does."""
    mean_travel_s: float
    """From joining the road to safety, of those who arrive."""
    playback: Playback | None
    """Only the likely case has one, with no plan and under phased orders."""
    delays: Delays | None
    """Only the runs with no plan have them, and only if anyone needs a bus."""


class EmptyRoads(NamedTuple):
    """The likely case if all left when ready, and nobody were ever in anybody's way."""

    ready_t90_s: int
    """When 90% of those with a road to safety are ready to leave."""
    t90_s: int
    clearance_s: int
    """Both as if no hazard came, and no shelter filled."""
    ready_too_late: int
    """The people whose homes a hazard reaches before they are ready."""


@dataclass(frozen=True)
class Replay:
    """Fixed routes, and how we say that they fare."""

    streams: list[Stream]
    arrived: Floats
    """The people who are safe at the end of each step."""
    times: Times


@dataclass(frozen=True)
class Simulation:
    """The same routes, driven in a traffic simulator."""

    planned: Replay
    arrived: Floats
    times: Times
    stuck: int
    """People who have not arrived when the roads lock up, or an hour after 1.5 times the plan."""
    platoon: int
    """So many vehicles moved as one."""


class Detour(NamedTuple):
    """A place at which SUMO cannot follow the orders, as it allows no such turn or has no road."""

    street: str
    """The one that the routes take from there."""
    point: Floats
    routes: int
    people: int


@dataclass(frozen=True)
class SumoSimulation:
    """The same evacuation in SUMO, on the roads and the junctions that it reads from the map."""

    planned: Replay | Traffic
    arrived: Floats
    times: Times
    stuck: int
    """People for whom SUMO has no way to a destination with room."""
    cars: int
    cars_stuck: int
    teleports: int
    """How often SUMO lifted a car out of a jam or a collision, and so may have flattered a time."""
    moved: int
    """People who start on the nearest of SUMO's roads that leads out, which is not their own."""
    routes: int
    """Those that it was given: none if drivers choose."""
    detours: list[Detour]
    posts: int
    """Those of the orders' posts at which it has a signal, in place of the officer."""


@dataclass(frozen=True)
class OrdersResult:
    style: Literal["phased", "metered"]
    zones: Zones
    """Those of the orders. Metered ones have those of `Places`. An origin that gets no order, as
    in the shadow, has the zone -1."""
    orders: list[Order]
    movement: Movement
    """On the likely case's roads, until the last arrives."""
    times: Times
    """Those of `on_likely_roads`, or for metered orders those of their schedule."""
    on_low_roads: Traffic
    on_likely_roads: Traffic
    on_high_roads: Traffic
    """The same orders in the traffic model, with officers at the `posts`."""
    posts: list[Post]
    without_posts: Traffic | None
    """On the likely case's roads. None if there are no posts."""
    routes_are_advice: bool
    """Whether no orders were found that do as well as no plan. All zones then start at once, and
    people may leave their routes, so that the three runs above are the expected ones."""
    as_stated: Replay
    """Everyone on their route, in the likely case, as a traffic simulator is given it."""


@dataclass(frozen=True)
class Result:
    scenario: Scenario
    places: Places
    step_s: int
    cases: ByCase[CaseResult]
    audit_fault: str | None
    """What the audit has found wrong with the plan, which is a fault in evacflow."""
    verified: bool
    """Whether the checker has proved the plan to be the best, and the audit has passed it."""
    verdict: str
    alpha_cuts: list[AlphaCut]
    bottlenecks: list[Bottleneck]
    contraflow: ContraflowResult | None
    orders: OrdersResult | None
    expected: ByCase[Traffic] | None
    """If people are only told to leave. None for an unlimited population."""
    nearest_exit: Replay | None
    """The likely case of that, if nobody ever turns off the way to the nearest destination."""
    on_empty_roads: EmptyRoads | None
    """None for an unlimited population, and if nobody has a road to safety."""
    shelter_choice: ShelterChoice | None
    """None unless the scenario asks for one."""
    buses: BusResult | None
    """None if nobody needs a bus."""
    ways_out: WaysOut
    latest_order: LatestOrder | None
    """None unless a closure has times."""
    log: RunLog

    @property
    def horizon_s(self) -> int:
        """When people are counted, in every case."""
        return self.cases.likely.movement.horizon_s

    @property
    def reversed_links(self) -> list[int]:
        corridors = self.contraflow.corridors if self.contraflow else []
        return [link for corridor in corridors for link in corridor.links.tolist()]

    @property
    def population(self) -> int | None:
        """Of the danger area. None if it is unlimited."""
        if self.scenario.population.unlimited:
            return None
        origins = self.places.origins
        return int(
            origins.people[~origins.is_shadow].sum() + self.places.riders.origins.people.sum()
        )

    @property
    def closed_roads(self) -> list[str]:
        """For each closure, a sentence on how much it shuts."""
        return [text for topic, text in self.log.notes if topic == CLOSED_ROADS]

    @property
    def at_once_note(self) -> str | None:
        """Says that everyone leaves at once, and what to do about it. None if they do not."""
        return next((text for topic, text in self.log.notes if topic == AT_ONCE), None)

    @property
    def counts_people(self) -> bool:
        """Whether the plan moves the population, rather than as many as the roads can take."""
        return self.scenario.method == "exact" and self.population is not None

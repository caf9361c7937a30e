"""Follows a plan's journeys along the roads, in seconds and people.

The solver's checker proves a flow on an instance in steps and units. That says nothing of whether
the instance is true to the roads, or the result to the flow. The audit does, and so it works
everything out afresh from the places, and imports nothing from `model` or `optimise`.

A plan gives each time only as a step. The audit asks that a person who sets out at the start of
their step, and never goes on before the plan says so, keeps every rule and is never late.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from evacflow_solver.jit import bundle, jit_in_place

from .durations import spell_duration
from .geodesy import Bools, Floats, Ints
from .junctions.relaxations import Relaxations
from .places.places import Places
from .results import Movement
from .roads.standing import standing_room
from .scenario import Scenario

_SLACK_S = 0.001
_SLACK_PEOPLE = 1e-4
_SLACK_SHARE = 1e-4
"""These three allow for floating point, and for nothing else."""
_NO_ROW = -1


@bundle
class Journeys(NamedTuple):
    """Journey `n` takes `people[n]` along the links `link[first_leg[n] : first_leg[n + 1]]`.

    Each time is the start of a step, except that `arrives_s` is the end of one.
    """

    group: Ints
    """Whose people they are. A group is the batches that the solver has as one source."""
    people: Floats
    destination: Ints
    departs_s: Ints
    """From their doors."""
    leaves_road_s: Ints
    arrives_s: Ints
    first_leg: Ints
    link: Ints
    enters_s: Ints
    """For each leg."""


class _Fault(IntEnum):
    NONE = 0
    NOT_READY = 1
    CAUGHT_AT_HOME = 2
    NO_SUCH_WAY = 3
    TOO_QUICK = 4
    ROAD_CLOSED = 5
    OVER_CAPACITY = 6
    NO_ROOM_TO_STAND = 7
    DESTINATION_TAKEN = 8
    BANNED_TURN = 9
    OVER_APPROACH = 10
    OVER_JUNCTION = 11


_WHAT_PEOPLE_DO = {
    _Fault.NOT_READY: "leave before they are ready",
    _Fault.CAUGHT_AT_HOME: "leave after the hazard has reached their homes",
    _Fault.NO_SUCH_WAY: "take roads that do not join",
    _Fault.TOO_QUICK: "travel faster than their route allows",
    _Fault.ROAD_CLOSED: "are on a road while it is closed",
    _Fault.OVER_CAPACITY: "pass a road at more than its capacity",
    _Fault.NO_ROOM_TO_STAND: "queue on a road that has no room for them",
    _Fault.DESTINATION_TAKEN: "arrive at a place that the hazard has taken",
    _Fault.BANNED_TURN: "make a turn that is not allowed",
    _Fault.OVER_APPROACH: "leave a road faster than its signal or sign lets them",
    _Fault.OVER_JUNCTION: "pass a junction at more than its capacity",
}


@bundle
class _Ends(NamedTuple):
    """The groups' homes, or the destinations."""

    node: Ints
    access_s: Floats
    """Between the node and the farthest door."""
    hazard_s: Floats


@bundle
class _Roads(NamedTuple):
    tail: Ints
    head: Ints
    seconds: Floats
    people_per_step: Floats
    room: Floats
    shut_s: Floats
    """When the link closes for good."""
    first_closure: Ints
    """Link `n` has the rows from `first_closure[n]` to before `first_closure[n + 1]`."""
    closures: Floats
    """The other ones, as rows of `from_s`, `until_s` and `factor`."""


@bundle
class _Junctions(NamedTuple):
    first_turn: Ints
    """Link `n` has the turns from `first_turn[n]` to before `first_turn[n + 1]`."""
    to_link: Ints
    is_allowed: Bools
    approach_per_step: Floats
    """For each link: the people who can leave it."""
    row: Ints
    """For each link: its junction among those that have a limit, or `_NO_ROW`."""
    is_counted_into: Bools
    """For each link: whether those who turn into it count against that limit."""
    people_per_step: Floats
    """For each row."""
    passing: NDArray[np.float32]
    """People, as `[row, step]`."""


@bundle
class _Counts(NamedTuple):
    """People, as `[row, step]`. A link gets a row when it is first used, which saves memory."""

    row: Ints
    rows_used: Ints
    entering: NDArray[np.float32]
    leaving: NDArray[np.float32]
    standing: NDArray[np.float32]


class Audit:
    """Of one case. Let it `follow` the journeys of each zone, and then ask for its `fault`."""

    def __init__(
        self,
        places: Places,
        scenario: Scenario,
        group_of_batch: Ints,
        *,
        relaxations: Relaxations,
        case: int,
        step_s: int,
        horizon_s: int,
    ) -> None:
        """`group_of_batch` is negative for a batch that the plan does not move."""
        self._places = places
        self._step_s = step_s
        self._horizon_s = horizon_s
        people_per_vph = places.per_vehicle * step_s / 3600
        self._roads = _roads(places, scenario, case, people_per_vph)
        self._junctions = _junctions(places, relaxations, case, people_per_vph, horizon_s // step_s)
        self._destinations = _destinations(places)
        self._homes, self._ready_s, self._supply, is_mixed = _groups(places, group_of_batch)
        self._road_use = _road_use(places, group_of_batch)
        self._room = np.array([_room_of(places, n, case) for n in range(len(places.destinations))])
        self._pocket_room = places.safety.pocket_room.astype(float)
        if scenario.method == "paper":  # It knows no limit but the roads', and says so.
            self._ready_s[:] = 0
            self._room[:] = np.inf
            self._pocket_room[:] = np.inf
        if scenario.method == "paper" or scenario.population.unlimited:
            self._supply[:] = np.inf

        shape = len(places.links.tail), horizon_s // step_s
        tables = (np.zeros(shape, np.float32) for _ in range(3))
        self._counts = _Counts(np.full(shape[0], _NO_ROW), np.zeros(1, np.int64), *tables)
        self._sent = np.zeros(len(self._supply))
        self._loads = np.zeros(len(self._room))
        self._parked = np.zeros(len(self._room))
        """The same, with each person counted by their `_road_use`."""
        self._zones_sending = np.zeros(len(self._room))
        self._arriving = np.zeros(shape[1])
        self._fault = "people of different origins start together" if is_mixed else None

    def follow(self, journeys: Journeys) -> None:
        self._fault = self._fault or self._follow(journeys)

    def fault(self, movement: Movement, proved_people: float | None) -> str | None:
        """The first thing that is wrong, or None.

        `movement` is what the results say of these journeys, and `proved_people` the most that
        any plan could bring to safety in cars of the mean, if the method proves that.
        """
        total = self._loads.sum()
        # Where cars differ, the plan counts each person's share of one to a 3,600th.
        part = self._places.has_mixed_cars / 3600
        # Each zone's share of an exit is rounded to whole people twice, and a shelter's load once.
        rounding = np.where(self._places.is_exit, 2 * self._zones_sending, 1)
        pocket = self._places.safety.pocket
        at_exits = self._parked[self._places.is_exit]
        parked = np.bincount(pocket[pocket >= 0], at_exits[pocket >= 0], len(self._pocket_room))
        rules = {
            "a dead end takes more cars than fit on it": _is_within(parked, self._pocket_room),
            "more people leave a place than live there": _is_within(self._sent, self._supply),
            "a shelter takes more people than it has room for": _is_within(self._loads, self._room),
            "the loads are not those of the journeys": (
                _is_within(np.abs(movement.loads - self._loads), rounding)
                and -_SLACK_PEOPLE < total - movement.loads.sum() < 1 + part * len(self._sent)
            ),
            "the arrivals over time are not those of the journeys": _is_within(
                np.abs(movement.arrived - self._arriving.cumsum()), 0
            ),
            "the journeys do not bring as many to safety as was proved possible": (
                proved_people is None
                or _is_within(abs(self._parked.sum() - proved_people), part * total)
            ),
        }
        return self._fault or next((text for text, holds in rules.items() if not holds), None)

    def _follow(self, journeys: Journeys) -> str | None:
        if (journeys.people <= 0).any() or (journeys.arrives_s > self._horizon_s).any():
            return "a journey moves nobody, or ends after the horizon"
        on_roads = journeys._replace(people=journeys.people * self._road_use[journeys.group])
        fault, journey, link = _first_fault(
            on_roads,
            self._ready_s,
            self._homes,
            self._destinations,
            self._roads,
            self._counts,
            self._step_s,
        )
        if fault == _Fault.NONE:
            fault, journey, link = _first_fault_at_junctions(
                on_roads, self._junctions, self._counts, self._step_s
            )
        if fault != _Fault.NONE:
            when = spell_duration(int(journeys.departs_s[journey]))
            name = self._places.links.street[link].name if link >= 0 else ""
            where = f" ({name})" if name else ""
            return f"people who set out after {when} {_WHAT_PEOPLE_DO[fault]}{where}"
        self._zones_sending[np.unique(journeys.destination)] += 1
        np.add.at(self._sent, journeys.group, journeys.people)
        np.add.at(self._loads, journeys.destination, journeys.people)
        np.add.at(self._parked, journeys.destination, on_roads.people)
        np.add.at(self._arriving, journeys.arrives_s // self._step_s - 1, journeys.people)
        return None


def _is_within(people: Floats | Ints | float, limit: Floats | Ints | float) -> bool:
    return bool(np.all(people <= limit + _SLACK_PEOPLE))


def _room_of(places: Places, destination: int, case: int) -> float:
    shelter = places.destinations[destination].shelter
    return (
        float(max(shelter.capacity[case] - shelter.reserved, 0))
        if shelter and shelter.capacity
        else np.inf
    )


def _hazard_s(places: Places, sites: Floats) -> Floats:
    """When each site is first inside an area that stays shut."""
    hazard_s = np.full(len(sites), np.inf)
    hazards = [restriction for restriction, _ in places.restrictions if restriction.is_hazard]
    for hazard in sorted(hazards, key=lambda hazard: -hazard.from_s):
        hazard_s[shapely.intersects_xy(hazard.area, sites)] = hazard.from_s
    return hazard_s


def _destinations(places: Places) -> _Ends:
    """One that lies on its road is taken when that road closes, and needs no time of its own."""
    destinations = places.destinations
    access_s = np.array([destination.access_s for destination in destinations], float)
    sites = np.array([destination.site for destination in destinations])
    return _Ends(
        node=np.array([destination.node for destination in destinations], np.int64),
        access_s=access_s,
        hazard_s=np.where(access_s > 0, _hazard_s(places, sites), np.inf),
    )


def _groups(places: Places, group_of_batch: Ints) -> tuple[_Ends, Floats, Floats, bool]:
    """Their homes, when the last of each is ready, their people, and whether any mixes origins."""
    is_moved = group_of_batch >= 0
    group = group_of_batch[is_moved]
    batches = places.batches

    def most(values: Floats | Ints) -> Floats:
        in_group = np.zeros(group.max(initial=-1) + 1)
        np.maximum.at(in_group, group, values[is_moved])
        return in_group

    origin = most(batches.origin).astype(np.int64)
    homes = _Ends(
        node=places.origins.node[origin],
        access_s=most(batches.access_s),
        hazard_s=_hazard_s(places, places.origins.first_home)[origin],
    )
    people = np.bincount(group, batches.people[is_moved]).astype(float)
    is_mixed = bool((origin[group] != batches.origin[is_moved]).any())
    return homes, most(batches.ready_s), people, is_mixed


def _road_use(places: Places, group_of_batch: Ints) -> Floats:
    """For each group: as how many in a car of the mean one of its people counts on a road."""
    is_moved = group_of_batch >= 0
    per_vehicle = np.array([each.per_vehicle for each in places.groups])
    of_batch = per_vehicle[places.origins.group[places.batches.origin]]
    use = np.ones(group_of_batch.max(initial=-1) + 1)
    use[group_of_batch[is_moved]] = places.per_vehicle / of_batch[is_moved]
    return use


def _roads(places: Places, scenario: Scenario, case: int, people_per_vph: float) -> _Roads:
    links = places.links
    shut_s = np.full(len(links.tail), np.inf)
    closures = []
    for restriction, covers in places.restrictions:
        covered = np.flatnonzero(covers[links.segment])
        if restriction.factor == 0 and restriction.until_s == np.inf:
            shut_s[covered] = np.minimum(shut_s[covered], restriction.from_s)
        else:
            terms = restriction.from_s, restriction.until_s, restriction.factor
            closures += [(link, *terms) for link in covered.tolist()]
    rows = np.array(sorted(closures), float).reshape(-1, 4)
    return _Roads(
        tail=links.tail.astype(np.int64),
        head=links.head.astype(np.int64),
        seconds=links.travel_time_s.copy(),
        people_per_step=links.capacity_vph[case] * people_per_vph,
        room=standing_room(links, scenario.mode, places.per_vehicle),
        shut_s=shut_s,
        first_closure=np.searchsorted(rows[:, 0], np.arange(len(links.tail) + 1)),
        closures=rows[:, 1:].copy(),
    )


def _junctions(
    places: Places, relaxations: Relaxations, case: int, people_per_vph: float, steps: int
) -> _Junctions:
    turns = places.junctions.turns
    capacities = places.junctions.capacities
    head = places.links.head
    limited = np.flatnonzero(np.isfinite(capacities.node_vph[case]))
    is_counted_from = np.isin(head, limited) & ~relaxations.uncounted_from
    may_turn_round = turns.is_u_turn & relaxations.may_turn_round[turns.from_link]
    return _Junctions(
        first_turn=turns.first.astype(np.int64),
        to_link=turns.to_link.astype(np.int64),
        is_allowed=turns.is_lawful | may_turn_round,
        approach_per_step=capacities.approach_vph[case] * people_per_vph,
        row=np.where(is_counted_from, np.searchsorted(limited, head), _NO_ROW),
        is_counted_into=~relaxations.uncounted_into,
        people_per_step=capacities.node_vph[case, limited] * people_per_vph,
        passing=np.zeros((len(limited), steps), np.float32),
    )


@jit_in_place
def _first_fault(
    journeys: Journeys,
    ready_s: Floats,
    homes: _Ends,
    destinations: _Ends,
    roads: _Roads,
    counts: _Counts,
    step_s: int,
) -> tuple[_Fault, int, int]:
    """The fault, its journey, and its link or else -1.

    `now_s` and `off_link_s` are a real person's times. The plan's are the `step_..._s`.
    """
    for journey, group in enumerate(journeys.group):
        if journeys.departs_s[journey] < ready_s[group]:
            return _Fault.NOT_READY, journey, -1
        first = journeys.first_leg[journey]
        end = journeys.first_leg[journey + 1]
        step_last_s = journeys.leaves_road_s[journey]
        step_in_s = journeys.enters_s[first] if first < end else step_last_s
        now_s = max(journeys.departs_s[journey] + homes.access_s[group], step_in_s)
        if _misses(now_s, step_in_s, step_s) or step_last_s >= journeys.arrives_s[journey]:
            return _Fault.TOO_QUICK, journey, -1
        if now_s > homes.hazard_s[group] + _SLACK_S:
            return _Fault.CAUGHT_AT_HOME, journey, -1

        node = homes.node[group]
        for leg in range(first, end):
            link = journeys.link[leg]
            step_out_s = journeys.enters_s[leg + 1] if leg + 1 < end else step_last_s
            off_link_s = max(now_s + roads.seconds[link], step_out_s)
            if roads.tail[link] != node:
                return _Fault.NO_SUCH_WAY, journey, link
            if _misses(off_link_s, step_out_s, step_s) or step_out_s > step_last_s:
                return _Fault.TOO_QUICK, journey, link
            if _share_open(roads, link, now_s + _SLACK_S, off_link_s - _SLACK_S) == 0:
                return _Fault.ROAD_CLOSED, journey, link
            people = journeys.people[journey]
            fault = _count(roads, counts, link, step_in_s, step_out_s, people, step_s)
            if fault != _Fault.NONE:
                return fault, journey, link
            node = roads.head[link]
            now_s = off_link_s
            step_in_s = step_out_s

        destination = journeys.destination[journey]
        now_s += destinations.access_s[destination]
        if node != destinations.node[destination]:
            return _Fault.NO_SUCH_WAY, journey, -1
        if now_s > journeys.arrives_s[journey] + _SLACK_S:
            return _Fault.TOO_QUICK, journey, -1
        if now_s > destinations.hazard_s[destination] + _SLACK_S:
            return _Fault.DESTINATION_TAKEN, journey, -1
    return _Fault.NONE, -1, -1


@jit_in_place
def _first_fault_at_junctions(
    journeys: Journeys, junctions: _Junctions, counts: _Counts, step_s: int
) -> tuple[_Fault, int, int]:
    """Like `_first_fault`, which has found that the links join, and has counted who leaves each."""
    for journey, people in enumerate(journeys.people):
        end = journeys.first_leg[journey + 1]
        for leg in range(journeys.first_leg[journey], end):
            link = journeys.link[leg]
            step = journeys.leaves_road_s[journey] // step_s
            row = junctions.row[link]
            if leg + 1 < end:
                onward = journeys.link[leg + 1]
                if not _may_turn(junctions, link, onward):
                    return _Fault.BANNED_TURN, journey, link
                step = journeys.enters_s[leg + 1] // step_s
                row = row if junctions.is_counted_into[onward] else _NO_ROW
            leaving = counts.leaving[counts.row[link], step]
            if leaving > junctions.approach_per_step[link] * (1 + _SLACK_SHARE):
                return _Fault.OVER_APPROACH, journey, link
            if row != _NO_ROW:
                junctions.passing[row, step] += people
                most = junctions.people_per_step[row]
                if junctions.passing[row, step] > most * (1 + _SLACK_SHARE):
                    return _Fault.OVER_JUNCTION, journey, link
    return _Fault.NONE, -1, -1


@jit_in_place
def _may_turn(junctions: _Junctions, link: int, onward: int) -> bool:
    for turn in range(junctions.first_turn[link], junctions.first_turn[link + 1]):
        if junctions.to_link[turn] == onward:
            return bool(junctions.is_allowed[turn])
    return False


@jit_in_place
def _misses(real_s: float, start_s: int, step_s: int) -> bool:
    """Whether a person comes only after the step that starts then has ended."""
    return real_s > start_s + step_s + _SLACK_S


@jit_in_place
def _share_open(roads: _Roads, link: int, from_s: float, until_s: float) -> float:
    """The least share of its capacity that the link has at any moment between these two."""
    share = 0.0 if roads.shut_s[link] < until_s else 1.0
    for row in range(roads.first_closure[link], roads.first_closure[link + 1]):
        if roads.closures[row, 0] < until_s and from_s < roads.closures[row, 1]:
            share = min(share, roads.closures[row, 2])
    return share


@jit_in_place
def _count(
    roads: _Roads,
    counts: _Counts,
    link: int,
    enters_s: int,
    leaves_s: int,
    people: float,
    step_s: int,
) -> _Fault:
    """Add people to a link, which they enter and leave in the steps that start at these times."""
    if counts.row[link] == _NO_ROW:
        counts.row[link] = counts.rows_used[0]
        counts.rows_used[0] += 1
    row = counts.row[link]
    for table, start_s in (counts.entering, enters_s), (counts.leaving, leaves_s):
        table[row, start_s // step_s] += people
        capacity = roads.people_per_step[link] * _share_open(roads, link, start_s, start_s + step_s)
        if table[row, start_s // step_s] > capacity * (1 + _SLACK_SHARE):
            return _Fault.OVER_CAPACITY

    # Even those who enter at the end of their step have reached the link's end by this step.
    at_the_end = enters_s // step_s + 1 + int(np.ceil(roads.seconds[link] / step_s))
    for step in range(at_the_end, leaves_s // step_s):
        counts.standing[row, step] += people
        if counts.standing[row, step] > roads.room[link] * (1 + _SLACK_SHARE):
            return _Fault.NO_ROOM_TO_STAND
    return _Fault.NONE

"""Looks at the queues now and then: how long each takes, and at which node it has its head."""

import math
from typing import NamedTuple

import numpy as np

from evacflow_solver.jit import bundle, jit_in_place
from evacflow_solver.records import Table, table_of

from ..geodesy import Bools, Floats, Ints
from .world import MEMORY_S, NONE, Link, World

_STALL_WEIGHT = 0.2
"""How much the first vehicle's own wait says of those behind it."""
_NEARLY_FULL = 2
"""A queued link with room for fewer vehicles than this holds up those who want to enter it."""


class QueueHead:
    """The queue that has its head at one node, with all that backs up behind it."""

    length_m: float
    """Now, to its farthest end."""
    longest_m: float
    longest_at_s: float
    lost_s: float
    """By all its vehicles together."""
    passed: float
    """The vehicles that have passed the node while it stood."""
    stood: bool
    """Whether it did at the last survey."""
    queued: float
    most_queued: float


@bundle
class _Tables(NamedTuple):
    heads: Table[QueueHead]
    """For each node. The others are for each link."""
    delay_s: Floats
    head: Ints
    """The node at the head of the queue that stands on it, or `NONE`."""
    from_head_m: Floats
    """From that node back to the link's own head."""
    queue_m: Floats
    lost_s: Floats
    """By those who queue on it."""
    is_used: Bools
    chain: Ints
    """These two are room to work in."""


class Survey:
    def __init__(self, world: World) -> None:
        links = len(world.links)
        self._world = world
        self.heads = table_of(QueueHead, len(world.nodes))
        self.delay_s = np.zeros(links)
        self.queue_m = np.zeros(links)
        self.lost_s = np.zeros(links)
        self._tables = _Tables(
            heads=self.heads,
            delay_s=self.delay_s,
            head=np.full(links, NONE),
            from_head_m=np.zeros(links),
            queue_m=self.queue_m,
            lost_s=self.lost_s,
            is_used=np.zeros(links, bool),
            chain=np.zeros(links, np.int64),
        )
        self._longest = np.empty((2, 0), np.int64)
        """Pairs of a queue's head and a link on which it stood when it was longest."""

    def take(self, since_s: float) -> None:
        """What it finds is taken to have held for the time since the last."""
        _take(self._world, self._tables, since_s)
        has_grown = self.heads["longest_at_s"] == self._world.clock["now_s"][0]
        head = self._tables.head
        link = np.flatnonzero(head != NONE)
        link = link[has_grown[head[link]]]
        self._longest = np.hstack(
            [self._longest[:, ~has_grown[self._longest[0]]], [head[link], link]]
        )

    def links_when_longest(self, node: int) -> Ints:
        head, link = self._longest
        return np.asarray(link[head == node])


@jit_in_place
def _take(world: World, survey: _Tables, since_s: float) -> None:
    now_s = world.clock[0].now_s
    for number in range(len(world.links)):
        survey.head[number] = NONE
        survey.queue_m[number] = 0
        survey.delay_s[number] = 0
        survey.is_used[number] = False
    for approach in world.approaches:
        if approach.has_vehicles:
            survey.is_used[approach.link] = True
            survey.delay_s[approach.link] = _count_queue(world, world.links[approach.link])
    for node in range(len(survey.heads)):
        head = survey.heads[node]
        head.stood = head.queued > 0
        head.queued = 0
        head.length_m = 0

    for number in range(len(world.links)):
        link = world.links[number]
        if survey.is_used[number] and link.last_queued != NONE:
            _find_head(world, survey, number)
            head = survey.heads[survey.head[number]]
            head.queued += link.queued
            head.lost_s += link.queued * since_s
            if not link.is_driveway:
                survey.queue_m[number] = _queue_m(link, now_s)
                reach_m = survey.from_head_m[number] + survey.queue_m[number]
                head.length_m = max(head.length_m, reach_m)
            survey.lost_s[number] += link.queued * since_s

    for node in range(len(survey.heads)):
        head = survey.heads[node]
        if head.stood or head.queued:
            head.passed += world.nodes[node].passed
        world.nodes[node].passed = 0
        head.most_queued = max(head.most_queued, head.queued)
        if head.length_m > head.longest_m:
            head.longest_m = head.length_m
            head.longest_at_s = now_s


@jit_in_place
def _count_queue(world: World, link: Link) -> float:
    """Add those who have reached the link's end since the last time. Returns a newcomer's wait."""
    now_s = world.clock[0].now_s
    number = link.first if link.last_queued == NONE else world.vehicles[link.last_queued].behind
    while number != NONE and world.vehicles[number].ready_s < now_s:
        vehicle = world.vehicles[number]
        vehicle.is_queued = True
        link.queued += vehicle.size
        link.last_queued = number
        number = vehicle.behind
    if link.last_queued == NONE or link.is_driveway:
        return 0.0
    first_for_s = now_s - max(world.vehicles[link.first].ready_s, link.passed_s)
    each_s = link.service_s + _STALL_WEIGHT * max(first_for_s - link.service_s, 0)
    return max(link.queued * each_s, first_for_s)


@jit_in_place
def _spare(link: Link, now_s: float) -> float:
    return link.room - link.occupied - link.freed * math.exp((link.freed_s - now_s) / link.wave_s)


@jit_in_place
def _queue_m(link: Link, now_s: float) -> float:
    """A queue that creeps forward is less dense than one that stands, and so is longer."""
    flow = link.flow * math.exp((link.passed_s - now_s) / MEMORY_S)
    queued_when_full = link.room - flow * (link.wave_s + link.seconds)
    return link.length_m * link.queued / max(queued_when_full, link.queued, 1e-9)


@jit_in_place
def _blocked_by(world: World, link: Link) -> int:
    """The full link that its first vehicle waits for, or `NONE`.

    Those who wait at home count towards any queue on the road that they want.
    """
    if link.turn < 0:
        return NONE
    number = world.turns[link.turn].to_link
    ahead = world.links[number]
    is_full = _spare(ahead, world.clock[0].now_s) < _NEARLY_FULL
    return number if (is_full or link.is_driveway) and ahead.last_queued != NONE else NONE


@jit_in_place
def _find_head(world: World, survey: _Tables, number: int) -> None:
    """Follow the queue forward to its head, and tell each link on the way. A ring ends anywhere."""
    count = 0
    while number != NONE and survey.head[number] == NONE:
        survey.head[number] = world.links[number].head
        survey.from_head_m[number] = 0
        survey.chain[count] = number
        count += 1
        number = _blocked_by(world, world.links[number])
    for place in range(count - 1, -1, -1):
        behind = survey.chain[place]
        if number != NONE:
            survey.head[behind] = survey.head[number]
            survey.from_head_m[behind] = survey.from_head_m[number] + world.links[number].length_m
        number = behind

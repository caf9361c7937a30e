"""What the estimate knows, as tables of records. Links and positions are the traffic model's."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evacflow_solver.jit import bundle
from evacflow_solver.records import Table

from ....geodesy import Floats, Ints
from ....traffic.world import NONE, World

NO_WAY = -9999
"""In place of a next position: no way leads on from here. It is scipy's mark."""
END = -1
"""In place of a next position: the way ends here."""

NextPositions = NDArray[np.int32]
"""For each position: the next on the way, `END` or `NO_WAY`."""


class Load:
    """On one link."""

    people: int
    busy_s: float
    """How long it takes to pass them all, given the other streams at its junction."""
    friction_s: float
    """The part of that which is lost to those streams."""
    crossing_s: float
    """How long streams that they cross may keep them from the roads ahead."""
    held_s: float
    """The same as `busy_s`, or longer if a queue backs up into it from farther on."""
    safe_headway_s: float
    """The search counts on no shorter one here, whatever the traffic model allows."""
    closed_s: float
    """For how long closures that end take it out of use."""
    deadline_s: float = inf
    """When it shuts for good, or for long."""
    first_turn: int
    end_turn: int
    next_turn: int
    visit: int
    """These two keep the place of a walk through the loaded links."""
    is_stale: bool


class Home:
    """An origin. They are sorted by block."""

    origin: int
    position: int
    """Of its driveway."""
    people: int
    access_s: float
    deadline_s: float
    """When a hazard reaches it."""
    is_served: bool
    """Whether a way leads from it to its zone's route."""
    trip_s: float
    """By that way on empty roads, with what side streets and turns count extra."""
    latest_s: float
    """Who leaves later meets a road that has shut for good."""


class Block:
    zone: int = NONE
    first_home: int
    end_home: int
    first_neighbour: int
    end_neighbour: int
    is_pinned: bool
    """Whether its zone's route starts in it, so that it has to stay."""
    visit: int


class Yardstick(NamedTuple):
    """Times for 90% of those who arrive."""

    best_s: float
    expected_s: float


class Totals:
    people: float
    cars_per_person: float
    pace: float
    """The mean time that people take, over that of the quickest."""
    best_s: float
    """The best possible time, against which all others are measured."""
    harm: float
    """By how much to weigh a gridlock, and those who are caught, turned away or cut off. It grows
    with the cost of the town's usual delays, so that no delay seems as bad as that."""
    first_ready_s: float
    grid_s: float
    """The step between the entries of `finish_s` and `ready`."""
    stale: int
    """How many links are listed as stale."""
    visit: int
    """It counts the walks, so that each can tell its own marks."""


@bundle
class Tables(NamedTuple):
    world: World
    """With no vehicles. It is only read."""
    loads: Table[Load]
    turn_people: NDArray[np.int32]
    to_link: NDArray[np.int32]
    """These two are for each turn."""
    move_s: Floats
    """For each move: the time of the link that it leads into, and what it counts extra."""
    move_degrees: Floats
    homes: Table[Home]
    blocks: Table[Block]
    neighbours: Ints
    border_m: Floats
    """For each entry of `neighbours`."""
    next_position: NextPositions
    """`[zone, position]`: the way of the zone's people from there."""
    destination: Ints
    """For each zone, or `NONE`."""
    terminal_people: Ints
    finish_s: Floats
    """By `held_s`: when the late ones pass, given the times at which people are ready."""
    ready: Floats
    """By time: the share of the people who are ready."""
    totals: Table[Totals]
    """It has one row."""
    stale: Ints
    stack: Ints
    """Room to work in."""


class Branch:
    """One position in a forest."""

    next: int = NO_WAY
    move: int = NONE
    """The one that leads there."""
    people: int
    destination: int = NONE
    """At its head, if there is one."""
    bound_for: int
    """The destination at the end of its way."""
    most_bound_for: int = NONE
    """For a driveway: that of most of the people around it."""
    held_s: float
    trip_s: float
    latest_s: float
    """From here on, as for a load and a home."""
    first_beside: int
    end_beside: int
    """The positions that end where it does, itself included, in `Forest.by_node`."""
    first_behind: int
    end_behind: int
    """Those that end where it starts. A driveway has none."""
    visit: int


@bundle
class Forest(NamedTuple):
    branches: Table[Branch]
    by_node: Ints
    ends: Ints
    """The positions with a destination."""
    changes: Ints
    """Room to note turned branches, and where they pointed."""

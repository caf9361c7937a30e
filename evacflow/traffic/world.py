"""Everything that the traffic model knows, as tables of records.

Flows and room count vehicles. A person on foot is a vehicle of their own.
"""

from enum import IntEnum
from math import inf
from typing import NamedTuple

from evacflow_solver.jit import bundle
from evacflow_solver.records import Table

from ..geodesy import Floats, Ints

NONE = -1
"""In place of any row."""
ARRIVE = -2
"""In place of a turn: the vehicle ends its journey at this node."""
MEMORY_S = 60
"""Flows are averaged over about so long."""
SOON_S = 1e-6
NOTHING = 1e-9
"""These two allow for floating point, in times and in amounts."""


class Fate(IntEnum):
    UNDER_WAY = 0
    SAFE = 1
    CAUGHT = 2
    """Overtaken by a hazard, or cut off where one will come."""
    STRANDED = 3
    """Left with no way to safety, where no hazard comes."""


class Vehicle:
    size: float
    """1 for a full car. The last few people of a batch are a part of one."""
    first_size: float
    """The same when it set out, before any shelter took some of its people."""
    fullness: float = 1
    """The people in a whole car of its group, over the mean of all groups."""
    seeks_shelter: bool
    pace: float = 1
    """Its time on a link, over that of the quickest."""
    ready_s: float
    """When it reaches the end of its link, or its destination once it is safe."""
    passing_s: float
    """How long it takes to pass the narrowest place so far, and so to arrive in full."""
    deadline_s: float = inf
    """While it is at home: when a hazard comes there."""
    fate: int = Fate.UNDER_WAY
    origin: int
    destination: int = NONE
    """Where a fixed route ends, or where it has arrived."""
    leg: int = NONE
    end_leg: int
    """What is left of its fixed route is `paths[leg:end_leg]`. With no `leg` the driver chooses."""
    is_stubborn: bool
    """Whether it stays on a route that is shut for good, and so never arrives."""
    set_out_s: float = inf
    """When it left its driveway."""
    position: int
    ahead: int = NONE
    behind: int = NONE
    """The vehicles next to it on its link, which are in the order of `ready_s`."""
    is_queued: bool
    home: int
    """A node."""
    driven_s: float
    """How long its way from home would have taken on empty roads."""
    gives_up_s: float
    """Its driver leaves the usual way once `driven_s` is behind the clock by more than this."""


class Link:
    """A road in one direction, or else a *driveway* at a node, where cars wait to join the road."""

    tail: int
    head: int
    approach: int
    """Its place in `approaches`."""
    is_driveway: bool
    length_m: float
    seconds: float
    """With no queue, but with the usual wait at its signal or stop sign."""
    room: float = inf
    wave_s: float = 1
    """How long the room that a vehicle leaves at the head takes to open at the tail."""
    headway_s: float
    """The least time between two vehicles, at its capacity."""
    exit_headway_s: float
    """The same at its head, where a junction may allow less."""
    weight: float
    """Its claim on a road that several wait for."""
    control: int
    lanes: float = 1
    is_main: bool
    most_green: float
    has_fixed_green: bool
    first_rival: int
    end_rival: int
    """The other approaches of its signal or all-way stop, in `rivals`."""
    first_turn: int
    end_turn: int
    hazard_s: float = inf

    open_share: float = 1
    is_shut_for_good: bool
    is_shut_for_long: bool
    retreat: int = NONE
    retreat_s: float
    """The nearest lay-by behind it from which a way leads on, and the time to drive back there."""
    first: int = NONE
    last: int = NONE
    occupied: float
    last_queued: int = NONE
    queued: float
    """Of the vehicles that have reached its end, as of the last survey."""
    freed: float
    freed_s: float
    """The room that is on its way back to the tail, as of that time."""
    is_awaited: bool
    """Whether a vehicle waits for room on it."""
    entry_free_s: float
    first_passed_s: float = inf
    passed_s: float = -inf
    passed_size: float
    """When the first and the last vehicle left it, and the size of the last."""
    served_s: float = -inf
    """When its junction's control let that one go, which may have been a little sooner."""
    flow: float
    """The vehicles that have left it in each second of late, as of `passed_s`."""
    service_s: float
    """How long a vehicle has stood first in line, of late."""
    entered: float
    """All that have ever entered it."""
    turn: int = NONE
    next_position: int
    chosen_s: float
    go_s: float
    """What its first vehicle will do, when it chose that, and when its junction lets it."""


class Node:
    first_approach: int
    end_approach: int
    """The links into it, in `approaches`."""
    driveway: int = NONE
    lay_by: int
    """The driveway of those who live here, and that of those who have had to turn back."""
    headway_s: float
    """The least mean time between two vehicles from any roads."""
    free_s: float
    passed: float
    """The vehicles since the last survey."""
    destination: int = NONE
    """An exit or a shelter here that takes people now."""
    wakes_s: float = inf
    place: int = NONE
    """When something may next move here, and its place in the `agenda`."""


class Approach:
    """A link into a node. Most are empty, and this spares a look at each."""

    link: int
    has_vehicles: bool


class Appointment:
    """An entry of the agenda."""

    at_s: float
    node: int
    link: int
    """On which something is likely to move then."""


class Turn:
    to_link: int
    speed_share: float = 1
    """What is left of a lane's saturation flow round this corner, or on this slow street."""
    lane_share: float = 1
    """Of the link's lanes, those from which it can be made."""
    critical_gap_s: float
    follow_up_s: float
    first_conflict: int
    end_conflict: int
    """The streams to which it gives way, in `conflicts`."""
    flow: float
    passed_s: float = -inf
    passed_size: float
    served_s: float = -inf
    """These four are as for a link."""
    seeming_flow: float
    """The `flow` as those who give way to it feel it: a queue that creeps leaves no more gaps than
    a full road."""


class Conflict:
    turn: int
    share: float
    """How much that turn's flow counts. It is above 1 where drivers want a longer gap."""


class Position:
    """A link, with as much of the way to it as a ban through a way needs to know.

    The first positions are the links themselves, with the same numbers.
    """

    link: int
    first_move: int
    end_move: int
    usual_s: float
    """From the start of the link to safety, on empty roads."""
    reported_s: float
    """The same with the queues, as far as word of them has got round."""
    usual_to_shelter_s: float
    reported_to_shelter_s: float
    """These two are for those who seek a shelter."""


class Move:
    """A turn that a driver may choose from one position."""

    turn: int
    position: int
    penalty_s: float
    """For breaking a ban."""
    opens_in_s: float
    """The wait for a closed road that begins with this move."""


class Destination:
    node: int
    terminal: int
    """Its place in `room`, which the exits into one dead end share."""
    is_shelter: bool
    """Its room is for people, and that of a dead end for cars. Both count cars of the mean."""
    access_s: float
    closes_s: float = inf
    """Who leaves the road later would find that a hazard has taken it."""
    last_part: float
    last_part_s: float
    """The part of a mean vehicle that filled it, and when that arrived."""


class Clock:
    now_s: float
    due_s: float
    """The last moment at which anything has moved, or is known to be able to."""
    agenda_size: int
    under_way: int
    has_filled: bool
    """Whether a destination has filled since the routes were last worked out."""
    second_choice_s: float
    """How much farther a shelter seems to those who seek none, and an exit to those who do."""


@bundle
class World(NamedTuple):
    vehicles: Table[Vehicle]
    paths: Ints
    links: Table[Link]
    rivals: Ints
    nodes: Table[Node]
    approaches: Table[Approach]
    turns: Table[Turn]
    conflicts: Table[Conflict]
    positions: Table[Position]
    moves: Table[Move]
    destinations: Table[Destination]
    room: Floats
    agenda: Table[Appointment]
    clock: Table[Clock]
    """It has one row."""

"""An evacuation as arcs in seconds and people, before any step is chosen."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from evacflow_solver.cases import LIKELY

from ..geodesy import Bools, Floats, Ints
from ..junctions.relaxations import Relaxations
from ..places.departures import Batches
from ..roads.routing import shortest
from .arcs import NO_DESTINATION, ArcTable
from .windows import Window

SINK = 0
"""The node of the whole safe area, and also its place among the terminals."""
NOWHERE = 1
"""The node of the shelters to which no road leads."""
NO_NODE = -1
OFF_ROAD = -1
"""In place of a node of the roads."""
NO_LIMIT = -1
UNITS = 3600
"""The solver counts so many to a person. A road for n people an hour then takes n units a second,
so little is rounded. Where groups differ in the people to a car, units stand for room on the road:
this is then for a car of the mean, and a person in a fuller one counts less."""


@dataclass(frozen=True)
class Network:
    names: tuple[str, ...]
    """One for each node."""
    road_node: Ints
    """For each node: the node of the roads at which it stands, or `OFF_ROAD`.
    A junction may have several."""
    arcs: ArcTable
    windows: list[Window]
    relaxations: Relaxations
    origin_node: Ints
    """`NO_NODE` for an origin from which no road leads to any terminal."""
    people: Ints | None
    """At each origin. None where there is no limit."""
    units_per_person: Ints
    needs_shelter: Bools
    """These two are for each origin too."""
    batches: Batches
    deadline_s: Floats
    """When a hazard reaches each origin."""
    terminal_node: Ints
    """In the order of priority: the sink, the pockets of the safe area, and the shelters."""
    terminal_destination: Ints
    """`NO_DESTINATION` for the sink and the pockets, each of which may have many exits."""
    room: Ints
    """`[case, terminal]`: people, or `NO_LIMIT`."""

    @property
    def has_exit(self) -> bool:
        return bool((self.arcs.head == SINK).any())

    @property
    def is_shelter(self) -> Bools:
        """For each terminal."""
        return np.asarray(self.terminal_destination != NO_DESTINATION)

    @property
    def has_mixed_cars(self) -> bool:
        return bool((self.units_per_person != UNITS).any())

    @property
    def is_timed(self) -> bool:
        """Whether anything closes or opens after the start."""
        is_reached = np.isfinite(self.deadline_s) & (self.origin_node != NO_NODE)
        return bool(self.windows) or bool(is_reached.any())

    def destination_of(self, terminal: Ints, last_arc: Ints) -> Ints:
        """Where people end who come to these terminals by these arcs."""
        shelter = self.terminal_destination[terminal]
        return np.where(shelter == NO_DESTINATION, self.arcs.destination[last_arc], shelter)

    def seconds_to(self, terminals: Ints | int, among: Bools | slice = slice(None)) -> Floats:
        """From each node to the nearest of these terminals, on empty roads."""
        arcs = self.arcs
        goals = np.atleast_1d(self.terminal_node[terminals])
        return shortest(
            arcs.head[among], arcs.tail[among], arcs.seconds[among], goals, len(self.names)
        )

    def seconds_to_nearest(self) -> Floats:
        """From each node to whichever terminal is nearest."""
        return self.seconds_to(np.arange(len(self.terminal_node)))

    def can_reach_safety(self, case: int) -> Bools:
        """For each origin. A road or a shelter may have no capacity in one case only."""
        with_room = np.flatnonzero(self.room[case])
        seconds = self.seconds_to(with_room, self.arcs.people_per_hour[case] > 0)
        return np.asarray((self.origin_node != NO_NODE) & np.isfinite(seconds[self.origin_node]))

    def alpha_cut(self, alpha: float) -> Self:
        """The same network, whose low and high case are the ends of the α-cut."""
        rates = self.arcs.people_per_hour
        rates = alpha * rates[LIKELY] + (1 - alpha) * rates
        room = alpha * self.room[LIKELY] + (1 - alpha) * self.room
        return replace(
            self,
            arcs=replace(self.arcs, people_per_hour=rates),
            room=np.floor(room + 1e-6).astype(np.int64),
        )

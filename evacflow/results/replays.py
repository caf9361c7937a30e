"""Routes to replay in a traffic simulator, and how they fare there."""

from dataclasses import dataclass
from typing import NamedTuple

from ..geodesy import Floats
from .movement import Times
from .traffic import Stream, Traffic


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

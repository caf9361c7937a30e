"""The exact plan of each case, and what further solves say about it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from ..geodesy import Floats, Ints
from ..roads.streets import Street
from .movement import Movement, Times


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

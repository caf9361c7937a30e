"""Everything that a scenario puts on the roads, as one value."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ..geodesy import Bools, Ints, Projection, Shape
from ..roads.links import Links
from .closures import Restriction
from .departures import Batches
from .origins import Origins
from .safety import Safety
from .shelters import Shelter
from .zones import Zones


class Destination(NamedTuple):
    """An exit into the safe area, or a shelter."""

    kind: Literal["exit", "shelter"]
    node: int
    """-1 for a shelter to which nobody can come."""
    shelter: Shelter | None


@dataclass(frozen=True)
class Places:
    """Everything is in the metres of the projection."""

    projection: Projection
    danger: Shape
    safety: Safety
    links: Links
    origins: Origins
    batches: Batches
    zones: Zones
    shelters: tuple[Shelter, ...]
    """In the order of their priority."""
    restrictions: list[tuple[Restriction, Bools]]
    """Each with the segments that it covers. A link is covered if its `segment` is."""
    named_for_contraflow: list[Bools]
    """The segments of each road that is named there."""
    in_safety: Bools
    """For each segment."""
    water: Shape
    buildings: Shape

    @cached_property
    def destinations(self) -> tuple[Destination, ...]:
        """Routes and loads name a destination by its place in this list."""
        exits = [Destination("exit", node, None) for node in self.safety.exits.tolist()]
        shelters = [Destination("shelter", shelter.node, shelter) for shelter in self.shelters]
        return (*exits, *shelters)

    @cached_property
    def is_exit(self) -> Bools:
        """For each destination. The others are the `shelters`, in their own order."""
        return np.array([destination.kind == "exit" for destination in self.destinations], bool)

    @property
    def numbered_shelters(self) -> list[tuple[int, Shelter]]:
        """Each with its place among the destinations."""
        return list(zip(np.flatnonzero(~self.is_exit).tolist(), self.shelters, strict=True))

    @property
    def destination_nodes(self) -> Ints:
        """Of those to which people can come."""
        nodes = np.array([destination.node for destination in self.destinations], int)
        return nodes[nodes >= 0]

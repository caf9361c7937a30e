"""The kinds of arc, and the table that holds arcs of any kind."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Self

import numpy as np

from ..geodesy import Bools, Floats, Ints

NO_LINK = -1
NO_DESTINATION = -1


class ArcKind(IntEnum):
    ROAD = 0
    """Travel along a link."""


@dataclass(frozen=True)
class ArcTable:
    """One entry for each arc in every column."""

    kind: Ints
    tail: Ints
    head: Ints
    seconds: Floats
    people_per_hour: Floats
    """`[case, arc]`."""
    link: Ints
    """The link that people on the arc are on, or `NO_LINK`."""
    destination: Ints
    """The exit at which an arc into the sink ends, or else `NO_DESTINATION`."""

    @classmethod
    def joined(cls, tables: Sequence[Self]) -> Self:
        columns = {
            column.name: np.concatenate([getattr(table, column.name) for table in tables], axis=-1)
            for column in fields(cls)
        }
        return cls(**columns)

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def is_road(self) -> Bools:
        return np.asarray(self.kind == ArcKind.ROAD)

    def links_along(self, path: Ints) -> Ints:
        """The links that are travelled by whoever takes these arcs."""
        return np.asarray(self.link[path[self.kind[path] == ArcKind.ROAD]])

    def of_links(self, values: Floats) -> Floats:
        """For each arc: the value of the link that it travels along, or 0 if it travels none."""
        return np.where(self.is_road, values[self.link], 0)

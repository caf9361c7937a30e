"""What tracing works on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dijkstra import Floats
from ..instance import Ints
from ..jit import bundle
from ..records import Long, Table

Amounts = NDArray[np.signedinteger]

NONE = -1
"""In place of a way, a visit or a length."""
TRIES = 3
"""A source gets so many failed searches, and as many again for each that succeeds."""


class Node:
    """Each of its lists ends where that of the next node starts."""

    first_out: int
    first_in: int
    first_terminal: int
    seen_in: Long
    """The last search that saw it. That spares clearing a mark for each."""


class Way:
    """An arc, with all that is known of it side by side."""

    arc: int
    tail: int
    head: int
    transit: int
    opens: int
    closes: int
    capacity: Long
    seconds: float
    is_avoided: bool


@bundle
class Roads(NamedTuple):
    nodes: Table[Node]
    ways: Table[Way]
    """By their tails. A path is a list of places in this table."""
    ways_in: Table[Way]
    """By their heads."""
    way_of_arc: Ints
    terminals: Ints


@bundle
class Traffic(NamedTuple):
    on_arcs: Amounts
    """The flow's own array, which tidying changes."""
    departures: Amounts
    """Likewise."""
    untraced: Amounts
    """`[step, arc]`: the flow that is in no trip yet."""
    unmet: Amounts
    """`[terminal, step]`: the arrivals that are in no trip yet."""


class Source:
    number: int
    node: int
    opens: int
    closes: int
    tries: int = TRIES


@bundle
class Group(NamedTuple):
    sources: Table[Source]
    waiting: Amounts
    """`[source of the group, step]`: the departures that are in no trip yet."""
    seconds_to: Floats
    """For each node: from the nearest of these sources, on empty roads."""


class Trip:
    source: int
    terminal: int
    departs: int
    arrives: int
    amount: Long
    route: Long
    length: int


class Written:
    trips: int
    arcs: int
    searches: Long


class Visit:
    """A search for a quicker route came to this node, which it leaves by `arc` for `onward`."""

    node: int
    step: int
    arc: int
    onward: int
    seconds: float
    """From here to the end."""


@bundle
class Traced(NamedTuple):
    trips: Table[Trip]
    arcs: Ints
    """Of one trip after another."""
    written: Table[Written]
    """It has one row, which says how much of those two is in use."""
    visits: Table[Visit]
    heap: Ints
    """These two are room for a search."""

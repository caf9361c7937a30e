"""What the kernel works on. `expansion` allocates it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..instance import Ints
from ..jit import bundle
from ..records import Long, Table

Int32s = NDArray[np.int32]

BACKWARD, FORWARD = DIRECTIONS = range(2)
"""A backward search walks live cells to a source; a forward one walks dead cells to a terminal.

The *goals* of the first are the sources with supply, and of the second the terminals with room.
"""

DEAD = 0x8000
"""The top bit of a cell's mark."""
ASTRAY = DEAD - 1
"""The other bits. They count how often a search expanded the cell and then found another way."""
FAR = 1 << 20
"""The distance, in seconds, to a goal that no arc leads to."""
NONE = -1
"""In place of a node, a hub or a visit."""


class Neighbour:
    """An arc as seen from one end. A search finds all that it needs side by side in memory."""

    arc: int
    node: int
    """At the other end."""
    capacity: Long
    transit: int
    seconds: int
    opens: int
    closes: int


class Hub:
    node: int
    opens: int
    closes: int
    left: Long
    """Its supply or room."""
    first_used: int
    last_used: int = -1
    """No flow passes it before the one step, or after the other."""


@bundle
class Graph(NamedTuple):
    """What never changes."""

    nodes: int
    sources: int
    """So many of the hubs come before those of the terminals."""
    wide: int
    """An amount that is enough for one path."""
    first_neighbour: Int32s
    """`[direction, node]`: the first row for the arcs into (BACKWARD) or out of a node."""
    neighbours: Table[Neighbour]
    capacity: Ints
    transit: Int32s
    closes: Int32s
    first_hub: Int32s
    """Where the hubs on a node start in `hubs_by_node`."""
    hubs_by_node: Int32s


class Status:
    horizon: int
    """The last step in which flow may move."""
    sources_left: int
    """Those with supply."""
    used_up: int
    """The length of the list of that name."""
    work: Long
    """The visits of all searches so far."""
    logged_step: int
    """Its paths go into its log, and the other holds those of the step before."""


@bundle
class Residual(NamedTuple):
    """The flow so far, and what searches have learnt about it."""

    flow: NDArray[np.signedinteger]
    """`[step, arc]`."""
    through: NDArray[np.signedinteger]
    """`[hub, step]`: departures and arrivals."""
    hubs: Table[Hub]
    marks: NDArray[np.uint16]
    """For each cell, the bit DEAD and the count ASTRAY."""
    distance: Int32s
    """`[direction, node]`: seconds to the nearest goal of a search in that direction."""
    nearest: Int32s
    """`[direction, node]`: the node of that goal."""
    used_up: Int32s
    """The hubs that have run out since the distances were last corrected."""
    status: Table[Status]
    """It has one row."""


class Visit:
    """A search came to this cell from the visit `parent`."""

    cell: int
    step: int
    parent: int
    via: int
    """`arc` if that move adds flow to an arc, and `~arc` if it takes flow back."""
    width: Long
    """The most that could come this way, up to `Graph.wide`."""
    cost: int
    """Of the way here, in seconds."""
    is_expanded: bool
    is_on_path: bool


class Move:
    """The flow on the arc or hub `item`, in the step `when`, rises (1) or falls (-1)."""

    item: int
    when: int
    sign: int
    is_hub: bool


class Path:
    source: int
    terminal: int
    first_move: int
    end_move: int
    latest: int
    """The last step in which any of its flow moves."""


class Fill:
    """Of a log."""

    paths: int
    moves: int


@bundle
class Logs(NamedTuple):
    """The paths of an even step and those of an odd one. Each log has half of each table."""

    fills: Table[Fill]
    paths: Table[Path]
    moves: Table[Move]


@bundle
class Scratch(NamedTuple):
    """Room for one search. Most of it is never touched."""

    visits: Table[Visit]
    heap: Ints
    moves: Table[Move]

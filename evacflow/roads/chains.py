"""Runs of segments from one junction to the next."""

from dataclasses import dataclass

import numpy as np

from ..geodesy import Bools, Ints
from .segments import Segments


@dataclass(frozen=True)
class Chains:
    segment: Ints
    """Every segment once, chain by chain and in order along each."""
    flipped: Bools
    """Whether that segment is drawn against its chain."""
    first: Ints
    """Where each chain starts in `segment`."""
    ends: Ints
    """`[chain, 2]`: nodes."""

    @property
    def chain(self) -> Ints:
        """The chain of each entry in `segment`."""
        sizes = np.diff(self.first, append=len(self.segment))
        return np.repeat(np.arange(len(self.first)), sizes)


def trace_chains(segments: Segments, stops: Ints) -> Chains:
    """A chain ends at a junction, at a dead end, where its directions change, and at a stop.

    End `e` of segment `s` is the *port* `2 * s + e`. A ring with no junction starts anywhere.
    """
    node = segments.ends.ravel()
    passes = np.bincount(node, minlength=len(segments.points)) == 2
    passes[stops] = False
    ports = np.flatnonzero(passes[node])
    one, other = ports[np.argsort(node[ports], kind="stable")].reshape(-1, 2).T
    leaves = segments.is_open.ravel()  # Whether a car may leave a port's node by its segment.
    alike = (leaves[one] == leaves[other ^ 1]) & (leaves[other] == leaves[one ^ 1])
    partner = np.full(len(node), -1)
    partner[one[alike]], partner[other[alike]] = other[alike], one[alike]

    following, seen = partner.tolist(), [False] * len(segments.ends)
    entries: list[int] = []
    first = []
    for port in [*np.flatnonzero(partner < 0).tolist(), *range(0, len(node), 2)]:
        if not seen[port >> 1]:
            first.append(len(entries))
        while port >= 0 and not seen[port >> 1]:
            seen[port >> 1] = True
            entries.append(port)
            port = following[port ^ 1]

    entry, starts = np.array(entries, np.int64), np.array(first, np.int64)
    ends = np.column_stack([node[entry[starts]], node[entry[np.roll(starts, -1) - 1] ^ 1]])
    return Chains(entry >> 1, (entry & 1).astype(bool), starts, ends)

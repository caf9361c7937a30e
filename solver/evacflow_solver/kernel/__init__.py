"""Augmenting paths in a time-expanded network that is never built.

Model
-----
A *cell* is a node of that network: the copy of a node in one step, or a *hub*. Each source has a
hub that feeds the copies of its node, and each terminal has one that they feed. Hubs come first,
and the copy `(node, step)` is the cell `hubs + step * nodes + node`.

Everything rests on one invariant. Some cells are *dead*, and no residual arc leads from a live
cell to a dead one. A source with supply left is live and a terminal with room is dead, so the flow
is maximal and the dead cells are one side of a minimum cut. `serving.serve` adds one arc, from a
copy of a terminal's node to its hub, and restores the invariant. Start reading there.

Cost
----
Memory grows as (arcs + nodes) × steps. A search visits each cell at most once, and each path adds
at least one unit. In practice many paths repeat one of the step before and need no search, the
searches head straight for their goal, and the cells that a failed one has seen are not seen again.

Source
------
Ford and Fulkerson's augmenting paths, on their time-expanded network.
"""

"""The two ways in which a forest is changed. Each change is kept only if it lowers the cost."""

from evacflow_solver.jit import jit_in_place, jit_inline

from ....geodesy import Ints
from ....traffic.world import NONE
from . import trees
from .costs import crowding_cost, person_cost
from .loads import refresh
from .tables import END, NO_WAY, Forest, NextPositions, Tables

_HOPELESS = 1.3
"""A turn is not tried if its people would pay so many times as much that way."""
_LESS = 1 - 1e-9


@jit_in_place
def regraft(tables: Tables, forest: Forest, order: Ints) -> None:
    """At the head of each of these positions, try to send its people down each other road."""
    for position in order:
        branch = forest.branches[position]
        here = tables.world.positions[position]
        if not _leads_its_group(forest, position):
            continue
        can_end = branch.destination != NONE
        for move in range(here.first_move - can_end, here.end_move):
            new = END if move < here.first_move else tables.world.moves[move].position
            if new != branch.next and trees.can_turn(tables, forest, position, new):
                _try_turning(tables, forest, position, new)


@jit_in_place
def cut_through(tables: Tables, forest: Forest, order: Ints, guide: NextPositions) -> None:
    """Try to send the people of each of these positions the guide's whole way.

    They take along all whom they meet. That opens new roads through streets that are in use.
    """
    cost = trees.forest_cost(tables, forest)
    for start in order:
        branch = forest.branches[start]
        if not branch.people or guide[start] == branch.next or guide[start] == NO_WAY:
            continue
        changes = _follow_guide(tables, forest, start, guide)
        refresh(tables)
        tried = trees.forest_cost(tables, forest)
        if tried < cost * _LESS:
            cost = tried
        else:
            _undo(tables, forest, changes, END)


@jit_inline
def _follow_guide(tables: Tables, forest: Forest, start: int, guide: NextPositions) -> int:
    """Returns how many branches were turned. It works from the end, so that no ring ever forms."""
    branches = forest.branches
    tables.totals[0].visit += 1
    on_the_way = tables.totals[0].visit
    length = 0
    position = start
    while position != END:
        branches[position].visit = on_the_way
        tables.stack[length] = position
        length += 1
        position = guide[position]

    changes = 0
    for place in range(length - 1, -1, -1):
        position = tables.stack[place]
        branch = branches[position]
        old = branch.next if branch.people else NO_WAY
        new = guide[position]
        for member in forest.by_node[branch.first_beside : branch.end_beside]:
            beside = branches[member]
            gives_in = beside.people < branches[start].people or beside.next == old
            is_met = beside.people and beside.visit != on_the_way and gives_in
            goes = member == position or (is_met and trees.can_turn(tables, forest, member, new))
            if goes and beside.next != new:
                changes = _turn_noting(tables, forest, member, new, END, changes)
    return changes


@jit_inline
def _try_turning(tables: Tables, forest: Forest, position: int, new: int) -> None:
    """All at its head who go its way turn to the `new` one. Failing that, the two ways swap."""
    branches = forest.branches
    branch = branches[position]
    old = branch.next
    if _comes_back(forest, position, new):
        return
    tables.totals[0].visit += 1
    old_end = position if old == END else _look_ahead(tables, forest, old)
    merge = new
    while merge != END and branches[merge].visit != tables.totals[0].visit:
        merge = branches[merge].next
    new_end = position if new == END else _look_ahead(tables, forest, new)

    is_mixed = trees.mixing(tables, forest, position) > 0
    is_crowded = crowding_cost(tables, trees.terminal_at(tables, forest, old_end)) > 0
    if not (is_mixed or is_crowded) and _is_hopeless(tables, forest, position, new):
        return

    before = _cost_of_trees(tables, forest, merge, old_end, new_end)
    can_swap = is_mixed and not _comes_back(forest, position, old)
    for swaps in range(1 + can_swap):
        changes = 0
        for member in forest.by_node[branch.first_beside : branch.end_beside]:
            goes = branches[member].next
            other = new if goes == old else old
            is_asked = branches[member].people and (goes == old or (swaps and goes == new))
            if is_asked and trees.can_turn(tables, forest, member, other):
                changes = _turn_noting(tables, forest, member, other, merge, changes)
        refresh(tables)
        if _cost_of_trees(tables, forest, merge, old_end, new_end) < before * _LESS:
            return
        _undo(tables, forest, changes, merge)


@jit_in_place
def _turn_noting(
    tables: Tables, forest: Forest, position: int, new: int, merge: int, changes: int
) -> int:
    """Returns the new number of changes."""
    forest.changes[changes, 0] = position
    forest.changes[changes, 1] = forest.branches[position].next
    trees.turn(tables, forest, position, new, merge)
    return changes + 1


@jit_in_place
def _undo(tables: Tables, forest: Forest, changes: int, merge: int) -> None:
    for change in range(changes - 1, -1, -1):
        trees.turn(tables, forest, forest.changes[change, 0], forest.changes[change, 1], merge)
    refresh(tables)


@jit_inline
def _leads_its_group(forest: Forest, position: int) -> bool:
    """Whether it has the most people of those that go on from its head as it does."""
    branch = forest.branches[position]
    for other in forest.by_node[branch.first_beside : branch.end_beside]:
        beside = forest.branches[other]
        if beside.next == branch.next and beside.people > branch.people:
            return False
    return branch.people > 0


@jit_in_place
def _comes_back(forest: Forest, position: int, step: int) -> bool:
    """Whether the way from `step` passes this position's head again."""
    while step != END:
        if forest.branches[step].first_beside == forest.branches[position].first_beside:
            return True
        step = forest.branches[step].next
    return False


@jit_inline
def _is_hopeless(tables: Tables, forest: Forest, position: int, new: int) -> bool:
    branch = forest.branches[position]
    if new == END or branch.next == END:
        return False
    old = forest.branches[branch.next]
    held_s = max(old.held_s, tables.loads[tables.world.positions[position].link].busy_s)
    other = forest.branches[new]
    would_pay = person_cost(tables, other.held_s, other.trip_s, other.latest_s)
    return would_pay > _HOPELESS * person_cost(tables, held_s, old.trip_s, old.latest_s)


@jit_in_place
def _look_ahead(tables: Tables, forest: Forest, position: int) -> int:
    """Bring the times from here on up to date, as far as this visit has not yet done so.

    Returns the last such position.
    """
    visit = tables.totals[0].visit
    last = position
    depth = 0
    while position != END and forest.branches[position].visit != visit:
        forest.branches[position].visit = visit
        tables.stack[depth] = position
        depth += 1
        last = position
        position = forest.branches[position].next
    for place in range(depth - 1, -1, -1):
        trees.take_over_times(tables, forest, tables.stack[place])
    return last


@jit_in_place
def _cost_of_trees(
    tables: Tables, forest: Forest, merge: int, one_end: int, other_end: int
) -> float:
    """Of all who pass the `merge`, or if there is none, of all who end where these two do."""
    if merge != END:
        return trees.cost_behind(tables, forest, merge)
    one = forest.branches[one_end]
    other = forest.branches[other_end]
    cost = 0.0
    for side in range(1 + (one.first_beside != other.first_beside)):
        end = other if side else one
        for root in forest.by_node[end.first_beside : end.end_beside]:
            if forest.branches[root].people and forest.branches[root].next == END:
                cost += trees.cost_behind(tables, forest, root)
    terminal = trees.terminal_at(tables, forest, one_end)
    other_terminal = trees.terminal_at(tables, forest, other_end)
    cost += crowding_cost(tables, terminal)
    return cost + (terminal != other_terminal) * crowding_cost(tables, other_terminal)

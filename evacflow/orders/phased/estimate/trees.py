"""The loads and the cost of a forest: ways out that merge, and never part again.

Every position points to the next. Those with people on them form trees, whose roots are at the
destinations and whose leaves are the driveways.
"""

import math

from evacflow_solver.jit import jit_in_place, jit_inline

from ....geodesy import Ints
from ....traffic.world import NONE
from .costs import CROSSING_WEIGHT, crowding_cost, doubling_back_s, friction_cost, person_cost
from .loads import add_to_link, refresh
from .tables import END, NO_WAY, Forest, Tables

_MOST_MIXING = 0.005
"""Where streams meet and go different ways, the people of the smaller one count twice, up to this
share of everyone. That keeps each tree's homes together."""
_APART = 0.2
"""People count so much more if they are bound for another place than their neighbours."""


@jit_in_place
def plant(tables: Tables, forest: Forest, starts: Ints, people: Ints) -> None:
    """Add these people at these positions. Negative numbers take them off."""
    for place in range(len(starts)):
        _carry(tables, forest, starts[place], END, people[place])
    refresh(tables)


@jit_in_place
def forest_cost(tables: Tables, forest: Forest) -> float:
    """For each person. Also brings the times of all branches with people up to date."""
    cost = 0.0
    for root in forest.ends:
        if forest.branches[root].people and forest.branches[root].next == END:
            cost += cost_behind(tables, forest, root)
    for terminal in range(len(tables.terminal_people)):
        cost += crowding_cost(tables, terminal)
    return cost / tables.totals[0].people


@jit_in_place
def cost_behind(tables: Tables, forest: Forest, root: int) -> float:
    """Of all who pass this position. The times of the next one must be up to date."""
    cost = 0.0
    tables.stack[0] = root
    depth = 1
    while depth:
        depth -= 1
        position = tables.stack[depth]
        take_over_times(tables, forest, position)
        branch = forest.branches[position]
        cost += friction_cost(tables, tables.loads[tables.world.positions[position].link])
        people = mixing(tables, forest, position)
        if branch.first_behind == branch.end_behind:
            people += branch.people * (1 + _APART * (branch.bound_for != branch.most_bound_for))
        if people:
            cost += people * person_cost(tables, branch.held_s, branch.trip_s, branch.latest_s)
        for behind in forest.by_node[branch.first_behind : branch.end_behind]:
            if forest.branches[behind].people and forest.branches[behind].next == position:
                tables.stack[depth] = behind
                depth += 1
    return cost


@jit_inline
def take_over_times(tables: Tables, forest: Forest, position: int) -> None:
    """From the next branch."""
    pace = tables.totals[0].pace
    branch = forest.branches[position]
    link = tables.world.positions[position].link
    load = tables.loads[link]
    if branch.next == END:
        destination = tables.world.destinations[branch.destination]
        branch.move = NONE
        branch.bound_for = branch.destination
        branch.held_s = 0
        branch.trip_s = pace * destination.access_s
        branch.latest_s = destination.closes_s
    else:
        ahead = forest.branches[branch.next]
        branch.move = _move_between(tables, position, branch.next)
        branch.bound_for = ahead.bound_for
        branch.held_s = ahead.held_s
        move_s = tables.move_s[branch.move] + doubling_back_s(tables, branch.move, ahead.move)
        branch.trip_s = ahead.trip_s + pace * move_s
        branch.latest_s = ahead.latest_s
    branch.held_s = max(branch.held_s + CROSSING_WEIGHT * load.crossing_s, load.busy_s)
    branch.latest_s = min(branch.latest_s, load.deadline_s)
    if branch.latest_s < math.inf:
        branch.latest_s -= pace * tables.world.links[link].seconds


@jit_inline
def mixing(tables: Tables, forest: Forest, position: int) -> float:
    """How many people meet at its head, and go different ways."""
    branch = forest.branches[position]
    others = 0
    for other in forest.by_node[branch.first_beside : branch.end_beside]:
        if forest.branches[other].next != branch.next:
            others += forest.branches[other].people
    return min(others, branch.people, _MOST_MIXING * tables.totals[0].people)


@jit_inline
def can_turn(tables: Tables, forest: Forest, position: int, new: int) -> bool:
    if new == END:
        return True
    move = _move_between(tables, position, new)
    return move != NONE and tables.move_s[move] < math.inf and forest.branches[new].next != NO_WAY


@jit_in_place
def turn(tables: Tables, forest: Forest, position: int, new: int, merge: int) -> None:
    """Point a branch to another. The old way and the new one meet at `merge`, or that is `END`."""
    people = forest.branches[position].people
    if people:
        _carry(tables, forest, position, merge, -people)
    forest.branches[position].next = new
    if people:
        _carry(tables, forest, position, merge, people)


@jit_inline
def terminal_at(tables: Tables, forest: Forest, position: int) -> int:
    return tables.world.destinations[forest.branches[position].destination].terminal


@jit_in_place
def _carry(tables: Tables, forest: Forest, position: int, merge: int, people: int) -> None:
    """Add people from this position on, up to the `merge`."""
    world = tables.world
    while position != merge:
        branch = forest.branches[position]
        branch.people += people
        add_to_link(tables, world.positions[position].link, people)
        if branch.next == END:
            tables.terminal_people[terminal_at(tables, forest, position)] += people
        else:
            move = _move_between(tables, position, branch.next)
            tables.turn_people[world.moves[move].turn] += people
        position = branch.next


@jit_inline
def _move_between(tables: Tables, position: int, there: int) -> int:
    here = tables.world.positions[position]
    for move in range(here.first_move, here.end_move):
        if tables.world.moves[move].position == there:
            return move
    return NONE

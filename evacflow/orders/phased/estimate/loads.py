"""Keeps each link's times in step with the people on it and on its junction's other roads."""

from evacflow_solver.jit import jit_in_place, jit_inline

from ....geodesy import Floats
from .junction_times import busy_s, crossing_s
from .tables import Tables


@jit_inline
def add_to_link(tables: Tables, number: int, people: int) -> None:
    """Its times are stale until `refresh`."""
    load = tables.loads[number]
    load.people += people
    if not load.is_stale:
        load.is_stale = True
        tables.stale[tables.totals[0].stale] = number
        tables.totals[0].stale += 1


@jit_in_place
def refresh(tables: Tables) -> None:
    """The stale links, and all that share a junction with one."""
    world = tables.world
    totals = tables.totals[0]
    for number in tables.stale[: totals.stale]:
        link = world.links[number]
        node = world.nodes[link.head]
        _work_out_times(tables, number)
        for place in range(node.first_approach, node.end_approach):
            other = world.approaches[place].link
            if tables.loads[other].people and not tables.loads[other].is_stale:
                _work_out_times(tables, other)
        for other in world.rivals[link.first_rival : link.end_rival]:
            if world.links[other].head != link.head:
                _work_out_times(tables, other)
    for number in tables.stale[: totals.stale]:
        tables.loads[number].is_stale = False
    totals.stale = 0


@jit_in_place
def _work_out_times(tables: Tables, number: int) -> None:
    load = tables.loads[number]
    load.busy_s, load.friction_s = busy_s(tables, number)
    load.crossing_s = crossing_s(tables, number) if load.friction_s else 0.0


@jit_in_place
def try_turns(tables: Tables, people: int, worst_s: Floats, friction_s: Floats) -> None:
    """For each turn, if so many more took it: the longest that a link there would be busy for it,
    and the time that streams would lose to each other."""
    world = tables.world
    cars = people * tables.totals[0].cars_per_person
    for number in range(len(world.links)):
        link = world.links[number]
        load = tables.loads[number]
        node = world.nodes[link.head]
        for turn in range(load.first_turn, load.end_turn):
            ahead = tables.to_link[turn]
            worst_s[turn] = tables.loads[ahead].busy_s + cars * world.links[ahead].exit_headway_s
            friction_s[turn] = 0
            if link.is_driveway:
                continue
            load.people += people
            tables.turn_people[turn] += people
            for place in range(node.first_approach, node.end_approach):
                approach = world.approaches[place].link
                before = tables.loads[approach]
                if before.people:
                    needs_s, lost_s = busy_s(tables, approach)
                    if needs_s > before.busy_s + 1e-9:
                        worst_s[turn] = max(worst_s[turn], needs_s)
                        friction_s[turn] += max(lost_s - before.friction_s, 0)
            load.people -= people
            tables.turn_people[turn] -= people

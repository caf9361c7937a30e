"""Has the exact plan bring as many to shelters as need one.

One flow cannot tell who they are. So it only keeps the safe area to the rest, and stays a bound.
"""

import numpy as np

from evacflow_solver import proved
from evacflow_solver.bounds import static_flow
from evacflow_solver.cycles import cancel_cycles
from evacflow_solver.exact import flow_by_quotas
from evacflow_solver.instance import UNLIMITED, Flow
from evacflow_solver.progress import Progress, portion

from ..geodesy import Ints
from ..model.network import NO_NODE, Network
from ..model.stepped import SteppedNetwork


def units_to_shelter(network: Network, case: int) -> int:
    """Of those who need one: as many as have a road to a shelter with room, given time."""
    origin = np.flatnonzero(network.needs_shelter & (network.origin_node != NO_NODE))
    if network.people is None or not len(origin) or not network.is_shelter.any():
        return 0
    people = network.people[origin]
    arcs = network.arcs
    _, sent, _ = static_flow(
        arcs=(arcs.tail, arcs.head, people.sum() * (arcs.people_per_hour[case] > 0)),
        sources=(network.origin_node[origin], people),
        terminals=(network.terminal_node, network.room[case] * network.is_shelter),
    )
    # If room is short, the fullest cars may be the ones to get it.
    fullest_first = np.argsort(network.units_per_person[origin], kind="stable")
    housed = np.diff(np.minimum(people[fullest_first].cumsum(), sent.sum()), prepend=0)
    return int(housed @ network.units_per_person[origin][fullest_first])


def flow_with_share(
    stepped: SteppedNetwork, case: int, problem: str, best: Ints, progress: Progress
) -> tuple[SteppedNetwork, Flow]:
    """The plan at the horizon, and the network in which the safe area has room for just its part.

    `best` are the units that can be safe by each step. The safe area takes no more than those who
    need no shelter. Ahead of a closure it also takes all who can reach no shelter in time.
    """
    network = stepped.network
    instance = stepped.instance
    room = instance.terminals.capacity[case]
    shelters = np.flatnonzero(network.is_shelter)
    safe_area = np.flatnonzero(~network.is_shelter)
    need = min(units_to_shelter(network, case), int(room[shelters].sum()))
    rest = max(int(best[-1]) - need, 0)

    turns = [(safe_area, rest), (shelters, UNLIMITED)]
    if network.is_timed:
        turns.append((safe_area, UNLIMITED))
    flow = flow_by_quotas(instance, case, turns, portion(progress, 0, 0.5))
    is_short = flow.loads.sum() < best[: stepped.steps][-1]
    if is_short and len(safe_area) > 1 and flow.loads[safe_area].sum() == rest:
        # The sink may have taken those whom a shelter needed, where a dead end would have done.
        flow = flow_by_quotas(
            instance, case, [(shelters, need), *turns], portion(progress, 0.5, 0.5)
        )

    capped = stepped.with_room(np.where(network.is_shelter, room, flow.loads))
    if problem != "fmdfis":
        return capped, proved.best_flow(capped.instance, case, problem, portion(progress, 0.5, 1))
    cancel_cycles(capped.instance, flow)
    proved.check_best(capped.instance, case, problem, flow)
    return capped, flow

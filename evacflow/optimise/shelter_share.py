"""Has the exact plan bring as many to shelters as need one.

One flow cannot tell who they are. So it only keeps the safe area to the rest, and stays a bound.
"""

import numpy as np

from evacflow_solver.bounds import static_flow
from evacflow_solver.exact import loads_by_quotas
from evacflow_solver.instance import UNLIMITED
from evacflow_solver.progress import Progress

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


def with_safe_area_capped(
    stepped: SteppedNetwork, case: int, units_saved: int, progress: Progress
) -> SteppedNetwork:
    """For the plan at the horizon. `units_saved` is the most that can ever be safe.

    The shelters are served first, up to the need. The sink and the dead ends then get just the
    room for what is left to them. Ahead of a closure that is all who can still reach them.
    """
    network = stepped.network
    room = stepped.instance.terminals.capacity[case]
    need = min(units_to_shelter(network, case), int(room[network.is_shelter].sum()))
    if not need:
        return stepped
    rest = UNLIMITED if network.is_timed else units_saved - need
    quotas = (np.flatnonzero(network.is_shelter), need), (np.flatnonzero(~network.is_shelter), rest)
    loads = loads_by_quotas(stepped.instance, case, quotas, progress)
    return stepped.with_room(np.where(network.is_shelter, room, loads))

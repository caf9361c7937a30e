"""Keeps the exact plan within the shelters' room, where some cars are fuller than others.

The flow counts cars, and cannot tell whose they are until it is split into trips. So a shelter is
given room for some number of cars, and for fewer if those bring too many people.
"""

import numpy as np

from ..geodesy import Floats, Ints
from ..model.network import UNITS, Network
from ..model.stepped import room_in_units

_FIRST_MARGIN = 0.04
"""Of a shelter's room, as the next try brings other cars. It doubles with each try."""


def has_room_to_fit(network: Network) -> bool:
    """Whether cars that differ have to be fitted into shelters."""
    return network.has_mixed_cars and bool(network.is_shelter.any())


def cautious_room(network: Network, case: int) -> Ints:
    """For each terminal, in units. It seldom needs a second try.

    It allows for cars as full as still leaves room for those who need it.
    """
    room = max(int(network.room[case, network.is_shelter].sum()), 1)
    assert network.people is not None
    need = (network.people * network.units_per_person)[network.needs_shelter].sum()
    enough = -(-int(need) // room)
    units_per_person = min(max(enough, network.units_per_person.min()), UNITS)
    return np.asarray(room_in_units(network, units_per_person)[case])


def mean_room(network: Network, case: int) -> Ints:
    """The same for cars of the mean, where every place counts."""
    return np.asarray(room_in_units(network, UNITS)[case])


def tighter_room(
    network: Network, case: int, room: Ints, loads: Ints, people: Floats, tries: int
) -> Ints | None:
    """After a plan with these `loads` in units, and `people`. None if no shelter is overfull."""
    is_over = network.is_shelter & (people > network.room[case] + 1e-6)
    if not is_over.any():
        return None
    allowed = network.room[case] * (1 - _FIRST_MARGIN * 2**tries)
    is_close = network.is_shelter & (people > np.maximum(allowed, 0))
    fitting = loads[is_close] * allowed[is_close] / people[is_close]
    tighter = room.copy()
    tighter[is_close] = np.maximum(fitting, _sure_room(network, case)[is_close]).astype(np.int64)
    return tighter


def _sure_room(network: Network, case: int) -> Ints:
    return np.asarray(room_in_units(network, network.units_per_person.min())[case])

"""Where people start, whether they drive, walk or need a bus."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...geodesy import Bools, Ints
from ...places.places import Places
from .dominators import NONE, Dominators


class Residents(NamedTuple):
    """Each field has an entry for each origin on a road."""

    node: Ints
    people: Ints
    zone: Ints
    is_shadow: Bools
    up_streets: list[Counter[int]]

    @property
    def in_danger(self) -> Ints:
        return np.where(self.is_shadow, 0, self.people)


def all_residents(places: Places) -> Residents:
    both = places.origins, places.riders.origins
    node = np.concatenate([origins.node for origins in both])
    on_road = np.flatnonzero(node >= 0)
    up_streets = [by_node for origins in both for by_node in origins.up_streets]
    return Residents(
        node=node[on_road],
        people=np.concatenate([origins.people for origins in both])[on_road],
        zone=np.append(places.zones.of_origin, places.riders.zone)[on_road],
        is_shadow=np.concatenate([origins.is_shadow for origins in both])[on_road],
        up_streets=[up_streets[origin] for origin in on_road.tolist()],
    )


def back_in_their_streets(residents: Residents, tree: Dominators) -> Residents:
    """With those who live along a neck behind it, though they start at its mouth.

    The homes on the near half of a short street are gathered at its junction.
    """
    people = residents.people.copy()
    moves = []
    for origin, mouth in enumerate(residents.node.tolist()):
        for tail, living_there in residents.up_streets[origin].items():
            is_neck = tree.neck[tail] != NONE and tree.parent[tail] == mouth
            if is_neck and (moved := min(round(living_there), people[origin])):
                people[origin] -= moved
                moves.append((origin, tail, moved))
    source, node, moved_people = np.array(moves, np.int64).reshape(-1, 3).T
    stays = np.flatnonzero(people)
    origins = np.append(stays, source)
    return Residents(
        node=np.append(residents.node[stays], node),
        people=np.append(people[stays], moved_people),
        zone=residents.zone[origins],
        is_shadow=residents.is_shadow[origins],
        up_streets=[Counter() for _ in origins],
    )

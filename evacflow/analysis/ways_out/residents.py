"""Where people start, whether they drive, walk or need a bus."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from ...geodesy import Bools, Floats, Ints
from ...places.places import Places
from .dominators import NONE, Dominators

_CORNER_M = 5
"""Homes whose middle is so near to a junction stand on it, and in none of its streets."""


class Residents(NamedTuple):
    """Each field has an entry for each origin on a road."""

    node: Ints
    people: Ints
    zone: Ints
    is_shadow: Bools
    site: Floats
    streets: list[Counter[str]]

    @property
    def in_danger(self) -> Ints:
        return np.where(self.is_shadow, 0, self.people)


def all_residents(places: Places) -> Residents:
    both = places.origins, places.riders.origins
    node = np.concatenate([origins.node for origins in both])
    on_road = np.flatnonzero(node >= 0)
    streets = [by_street for origins in both for by_street in origins.streets]
    return Residents(
        node=node[on_road],
        people=np.concatenate([origins.people for origins in both])[on_road],
        zone=np.append(places.zones.of_origin, places.riders.zone)[on_road],
        is_shadow=np.concatenate([origins.is_shadow for origins in both])[on_road],
        site=np.concatenate([origins.site for origins in both])[on_road],
        streets=[streets[origin] for origin in on_road.tolist()],
    )


def back_in_their_streets(residents: Residents, places: Places, tree: Dominators) -> Residents:
    """With those who live along a neck behind it, though they start at its mouth.

    The homes on the near half of a short street are gathered at its junction. Only the name of
    their street tells them from the others there, so they stay if another street shares it.
    """
    necks_into = _necks_by_name(places, tree, residents.node)
    is_off_corner = np.hypot(*(residents.site - places.links.points[residents.node]).T) > _CORNER_M
    people = residents.people.copy()
    moves = []
    for origin in np.flatnonzero(is_off_corner & np.isin(residents.node, list(necks_into))):
        for name, tail in necks_into[residents.node[origin]].items():
            if moved := min(round(residents.streets[origin][name]), people[origin]):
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
        site=residents.site[origins],
        streets=[residents.streets[origin] for origin in origins.tolist()],
    )


def _necks_by_name(places: Places, tree: Dominators, nodes: Ints) -> dict[int, dict[str, int]]:
    """For each node at which necks end: their tails, by the names that no other street has."""
    links = places.links
    roads = places.roads
    mouths = np.intersect1d(links.head[tree.neck[tree.neck != NONE]], nodes)
    leading_from: dict[tuple[int, str], set[int]] = defaultdict(set)
    for link in np.flatnonzero(np.isin(links.head, mouths)).tolist():
        tail = int(links.tail[link])
        for segment in links.head_segment[link], links.segment[link]:
            name = roads.streets[roads.street[segment]].name
            leading_from[int(links.head[link]), name].add(tail if tree.neck[tail] == link else NONE)

    necks: dict[int, dict[str, int]] = defaultdict(dict)
    for (mouth, name), tails in leading_from.items():
        if name and len(tails) == 1 and NONE not in tails:
            (necks[mouth][name],) = tails
    return dict(necks)

"""The streets in the minimum cut, and what one more lane on each would save."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from evacflow_solver.progress import Progress

from ..geodesy import Ints
from ..roads.links import Links
from ..roads.streets import Street
from .exact import curve_of
from .timing import UNITS, Timed, in_steps

MOST_LISTED = 10
_LEAST_SHARE = 0.02


class Bottleneck(NamedTuple):
    street: Street
    links: Ints
    """Those in the cut."""
    people: int
    """Who passes them while they hold others back."""
    full_s: int
    """For how long the busiest of them does."""
    lane_saves_s: int | None = None
    """Of the clearance time, with one more lane along the whole street. None if not tried."""


def find_bottlenecks(links: Links, timed: Timed, cut: Ints) -> list[Bottleneck]:
    """In the likely case, ranked by the people who pass."""
    network, arc = timed.network, np.flatnonzero(cut)
    link = network.link[timed.road[arc]]
    units = cut[arc] * timed.instance.arcs.capacity[1, arc]
    keys = np.array([_key(links.street[number], number) for number in link], object)
    found = []
    for key in dict.fromkeys(keys):
        own = keys == key
        people = int(units[own].sum() // UNITS)
        steps = np.bincount(link[own], cut[arc[own]]).max()
        street = links.street[link[own][units[own].argmax()]]
        found.append(Bottleneck(street, np.unique(link[own]), people, int(steps) * timed.step_s))
    found.sort(key=lambda bottleneck: -bottleneck.people)
    return [b for b in found[:MOST_LISTED] if b.people > _LEAST_SHARE * found[0].people]


def with_a_lane(
    bottleneck: Bottleneck, links: Links, timed: Timed, clearance_s: int, progress: Progress
) -> Bottleneck:
    network, key = timed.network, _key(bottleneck.street, bottleneck.links[0])
    along = np.array([_key(links.street[number], number) == key for number in network.link])
    flow = network.people_per_hour * (1 + along / np.maximum(links.lanes[network.link], 0.5))
    wider = in_steps(replace(network, people_per_hour=flow), timed.step_s)
    steps = len(curve_of(wider, 1, progress).totals)
    return bottleneck._replace(lane_saves_s=clearance_s - steps * timed.step_s)


def _key(street: Street, link: int) -> str:
    """What makes links one street."""
    return f"name {street.name}" if street.name else f"way {street.osm_way or f'of {link}'}"

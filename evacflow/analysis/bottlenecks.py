"""The streets in the likely case's minimum cut."""

import numpy as np

from evacflow_solver.cases import LIKELY

from ..model.arcs import ArcKind
from ..model.network import UNITS
from ..optimise.solved import SolvedCases
from ..results import Bottleneck
from ..roads.links import Links
from ..roads.streets import Street

MOST_LISTED = 10
_LEAST_SHARE = 0.02
"""Of the people who pass the first bottleneck. A street with fewer is not listed."""


def find_bottlenecks(links: Links, solved: SolvedCases) -> list[Bottleneck]:
    """Ranked by the people who pass."""
    if solved.min_cut is None:
        return []
    stepped = solved.stepped
    # A full queue can be in the cut too, but what it holds has not passed.
    lets_pass = np.isin(stepped.network.arcs.kind, [ArcKind.ROAD, ArcKind.LINK_END])
    arc = np.flatnonzero((solved.min_cut > 0) & lets_pass[stepped.network_arc])
    link = stepped.network.arcs.link[stepped.network_arc[arc]]
    full_steps = solved.min_cut[arc]
    units = full_steps * stepped.instance.arcs.capacity[LIKELY, arc]
    keys = np.array([_street_key(links.street[number], number) for number in link], object)
    found = []
    for key in dict.fromkeys(keys):
        own = keys == key
        busiest = link[own][units[own].argmax()]
        found.append(
            Bottleneck(
                street=links.street[busiest],
                links=np.unique(link[own]),
                people=int(units[own].sum() // UNITS),
                full_s=int(np.bincount(link[own], full_steps[own]).max()) * stepped.step_s,
            )
        )
    found.sort(key=lambda bottleneck: -bottleneck.people)
    return [each for each in found[:MOST_LISTED] if each.people > _LEAST_SHARE * found[0].people]


def _street_key(street: Street, link: int) -> str:
    """What makes links one street: their name, or else their way."""
    if street.name:
        return f"name {street.name}"
    return f"way {street.osm_way}" if street.osm_way else f"link {link}"

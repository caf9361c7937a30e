"""Turns batches of people into the sources of the solver's instance."""

from typing import NamedTuple

import numpy as np

from evacflow_solver.instance import FOREVER, UNLIMITED, Sources

from ..geodesy import Floats, Ints
from .network import NO_NODE, Network
from .transit import Phases, access_steps

NO_SOURCE = -1


class SourceHomes(NamedTuple):
    """Who the people of each source are. The solver knows them only from their node on."""

    origin: Ints
    access_steps: Ints
    """They leave their doors so many steps before they leave the node."""
    off_road_s: Floats
    """Their mean time from door to road. Along it, as many live beyond the node as before it."""
    of_batch: Ints
    """For each batch: its source, or `NO_SOURCE` if it has no road."""


def form_sources(network: Network, phases: Phases, step_s: int) -> tuple[Sources, SourceHomes]:
    """Batches at one origin are one source if they are ready, and reach its node, in one step.

    People leave no sooner than they are ready, and pass their node in a step that ends before the
    hazard comes to their homes.
    """
    batches = network.batches
    node = network.origin_node[batches.origin]
    has_road = node != NO_NODE
    ready_step = -(-batches.ready_s // step_s)
    steps_to_node = access_steps(batches.access_s, network.road_node[node], phases, step_s)
    keys = np.column_stack([batches.origin, ready_step, steps_to_node])[has_road]
    distinct, source = np.unique(keys, axis=0, return_inverse=True)
    origin, ready_step, steps_to_node = distinct.T.copy()

    of_batch = np.full(len(node), NO_SOURCE)
    of_batch[has_road] = source.ravel()
    people = np.bincount(source.ravel(), batches.people[has_road]).astype(np.int64)
    off_road_s = np.bincount(source.ravel(), (batches.people * batches.off_road_s)[has_road])

    units = network.units_per_person[origin] * people
    supply = np.full(len(origin), UNLIMITED) if network.people is None else units
    steps_to_deadline = np.minimum(network.deadline_s[origin] / step_s, FOREVER + 1)
    sources = Sources(
        node=network.origin_node[origin],
        supply=np.tile(supply, (3, 1)),
        opens=ready_step + steps_to_node,
        closes=steps_to_deadline.astype(np.int64) - 1,
    )
    return sources, SourceHomes(origin, steps_to_node, off_road_s / people, of_batch)

"""Spells zones and routes out as the way from every origin."""

from typing import NamedTuple

import numpy as np

from ...geodesy import Floats, Ints
from ...traffic.demand import Itineraries
from ...traffic.world import NONE
from .draft import Draft
from .estimate.tables import NO_WAY, NextPositions

NO_ORDER = -1


class Directions(NamedTuple):
    """One order's way. Links are those of the traffic model."""

    zone: int
    """Its number in the draft."""
    links: Ints
    destination: int
    is_for_shelter_need: bool = False


class Spelled(NamedTuple):
    directions: list[Directions]
    order_of_origin: Ints
    """A place in `directions`, or `NO_ORDER`."""
    destination_of_origin: Ints
    ways: Itineraries
    """With everyone starting at once. Those with no order have the usual way, but choose freely."""

    def starting_at(self, start_s: Floats) -> Itineraries:
        """With these starts, one for each of the `directions`."""
        return self.ways._replace(start_s=np.append(start_s, 0)[self.order_of_origin])


def spell_out(draft: Draft) -> Spelled:
    """Homes that cannot reach their zone's route get another order: the quickest way out.

    So do those who need a shelter, as far as there is room.
    """
    tables = draft.tables
    origins = len(draft.blocks.of_origin)
    link_of = tables.world.positions["link"]
    homes = tables.homes
    zone_of_home = np.append(draft.zone_of_block, NONE)[draft.block_of_home]
    directions: list[Directions] = []
    order_of_origin = np.full(origins, NO_ORDER)
    destination = np.full(origins, NONE)
    legs: list[tuple[Ints, Ints]] = []

    def send(own: Ints, next_position: NextPositions, order: Directions | None) -> None:
        origin = homes["origin"][own]
        home, position = _walk(homes["position"][own], next_position)
        legs.append((origin[home], link_of[position]))
        if order:
            order_of_origin[origin] = len(directions)
            destination[origin] = order.destination
            directions.append(order)

    to_shelters = list(draft.sheltering.routes(zone_of_home))
    is_sheltered = np.zeros(len(homes), bool)
    for _, own, _, _ in to_shelters:
        is_sheltered[own] = True

    for zone, (route, _, next_position) in sorted(draft.routes.items()):
        own = np.flatnonzero((zone_of_home == zone) & ~is_sheltered)
        is_served = next_position[homes["position"][own]] != NO_WAY
        send(
            own[is_served],
            next_position,
            Directions(zone, link_of[route.positions], route.destination),
        )

        cut_off = own[~is_served][np.argsort(-homes["people"][own[~is_served]], kind="stable")]
        usual = [draft.usual_route(home) for home in cut_off.tolist()]
        for goal in dict.fromkeys(each.destination for each in usual):
            alike = [place for place, each in enumerate(usual) if each.destination == goal]
            first = usual[alike[0]]
            joining = draft.ways.joining(first, homes["position"][cut_off[alike]], np.inf)
            send(cut_off[alike], joining, Directions(zone, link_of[first.positions], goal))
    for zone, own, route, joining in to_shelters:
        links = link_of[route.positions]
        send(own, joining, Directions(zone, links, route.destination, is_for_shelter_need=True))
    others = np.flatnonzero(zone_of_home == NONE)
    send(others, draft.usual_ways.next_position, None)
    starts = homes["position"][others]
    destination[homes["origin"][others]] = draft.ways.bound_for(starts, draft.usual_ways)

    origin, link = map(np.concatenate, zip(*legs, strict=True))
    by_origin = np.argsort(origin, kind="stable")
    ways = Itineraries(
        start_s=np.zeros(origins),
        destination=np.where(order_of_origin == NO_ORDER, NONE, destination),
        first_leg=np.searchsorted(origin[by_origin], np.arange(origins + 1)),
        legs=link[by_origin].astype(np.int64),
    )
    return Spelled(directions, order_of_origin, destination, ways)


def _walk(starts: Ints, next_position: NextPositions) -> tuple[Ints, Ints]:
    """Pairs of a start's place and a position on its way, in order. The starts are left out."""
    start = np.arange(len(starts))
    position = starts
    steps = [(start[:0], position[:0])]
    while len(start):
        position = next_position[position].astype(np.int64)
        start = start[position >= 0]
        position = position[position >= 0]
        steps.append((start, position))
    walkers, positions = map(np.concatenate, zip(*steps, strict=True))
    return walkers, positions

"""Everything that a scenario puts on the roads, as one value."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
import shapely

from ..geodesy import Bools, Floats, Ints, Projection, Shape
from ..junctions.layout import Junctions, lay_out_junctions
from ..junctions.rules import JunctionRules
from ..junctions.turns import Needs
from ..roads.links import Links, merge_into_links
from ..roads.segments import Segments
from .bus_places import BusPlaces
from .closures import Restriction
from .cohorts import Group, Need
from .dead_ends import NO_POCKET
from .departures import Batches
from .origins import Origins
from .riders import Riders
from .safety import Safety
from .shelter import IN_SAFE_AREA, Shelter
from .zones import Zones
from .zoning.own_zones import OwnZones
from .zoning.place_names import NO_PLACE_NAMES, PlaceNames

_GRAZING_M = 1
"""A road that reaches no deeper into the danger area only runs along its edge."""


class Destination(NamedTuple):
    """An exit into the safe area, or a shelter."""

    kind: Literal["exit", "shelter"]
    node: int
    """-1 for a shelter to which nobody can come."""
    site: Floats
    """Where people are safe, which may lie off the road."""
    access_s: float
    """From the node to the site."""
    shelter: Shelter | None
    pocket_room: int | None = None
    """For an exit into a dead end: the people whom that holds, with all its exits together."""


@dataclass(frozen=True)
class Places:
    """Everything is in the metres of the projection."""

    projection: Projection
    danger: Shape
    safety: Safety
    roads: Segments
    stops: Ints
    """The nodes at which links must end: origins, destinations and the edges of closures."""
    links: Links
    junction_rules: JunctionRules
    groups: tuple[Group, ...]
    per_vehicle: float
    """The people in a car, or their mean if groups differ. It is 1 on foot."""
    origins: Origins
    """Of those who leave by themselves, in a car or on foot. So are the `batches`."""
    batches: Batches
    riders: Riders
    bus_places: BusPlaces | None
    zones: Zones
    """They cover the riders too."""
    shelters: tuple[Shelter, ...]
    """In the order of their priority."""
    restrictions: list[tuple[Restriction, Bools]]
    """Each with the segments that it covers. A link is covered if its `segment` is."""
    named_for_contraflow: list[Bools]
    """The segments of each road that is named there."""
    in_safety: Bools
    """For each segment."""
    water: Shape
    buildings: Shape
    place_names: PlaceNames = NO_PLACE_NAMES
    own_zones: OwnZones | None = None
    """The town's own zones for phased orders, if the scenario gives any."""

    @cached_property
    def destinations(self) -> tuple[Destination, ...]:
        """Routes and loads name a destination by its place in this list."""
        safety = self.safety
        rooms = [int(safety.pocket_room[n]) if n != NO_POCKET else None for n in safety.pocket]
        exits = [
            Destination("exit", node, site, access_s, shelter=None, pocket_room=room)
            for node, site, access_s, room in zip(
                safety.exits.tolist(), safety.sites, safety.access_s.tolist(), rooms, strict=True
            )
        ]
        shelters = [
            Destination("shelter", shelter.node, shelter.point, shelter.access_s, shelter)
            for shelter in self.shelters
        ]
        return (*exits, *shelters)

    @cached_property
    def is_exit(self) -> Bools:
        """For each destination. The others are the `shelters`, in their own order."""
        return np.array([destination.kind == "exit" for destination in self.destinations], bool)

    @property
    def numbered_shelters(self) -> list[tuple[int, Shelter]]:
        """Each with its place among the destinations."""
        return list(zip(np.flatnonzero(~self.is_exit).tolist(), self.shelters, strict=True))

    @cached_property
    def shelters_in_safe_area(self) -> dict[int, Shelter]:
        """By their place among the destinations. People are safe before they come to them."""
        return {n: each for n, each in self.numbered_shelters if each.remark == IN_SAFE_AREA}

    @property
    def destination_nodes(self) -> Ints:
        """Of those to which people can come."""
        nodes = np.array([destination.node for destination in self.destinations], int)
        return nodes[nodes >= 0]

    @cached_property
    def is_shut(self) -> Bools:
        """For each link: whether it is closed from start to end."""
        is_shut = np.zeros(len(self.links.tail), bool)
        for restriction, covers in self.restrictions:
            if restriction.shuts_throughout:
                is_shut |= covers[self.links.segment]
        return is_shut

    @cached_property
    def junctions(self) -> Junctions:
        """They follow from the links, and so change with contraflow and in every trial."""
        needs = Needs(
            origins=self.origins.node[self.origins.node >= 0],
            exits=self.safety.exits,
            destinations=self.destination_nodes,
            is_open=(self.links.capacity_vph > 0) & ~self.is_shut,
        )
        return lay_out_junctions(
            self.links, self.roads, self.junction_rules, exits=self.safety.on_road, needs=needs
        )

    @cached_property
    def enters_danger(self) -> Bools:
        """For each link: whether it leads from outside the danger area into it."""
        return _lead_into(self.danger.buffer(-_GRAZING_M), self.links.line)

    @cached_property
    def occupancy(self) -> Floats:
        """For each origin: the people in each of its cars."""
        return np.array([group.per_vehicle for group in self.groups], float)[self.origins.group]

    @property
    def has_mixed_cars(self) -> bool:
        """Whether some groups have more people in a car than others."""
        return bool((self.occupancy != self.per_vehicle).any())

    @property
    def needs_shelter(self) -> Bools:
        """For each origin."""
        return np.asarray(self.origins.need == Need.SHELTER)

    @property
    def has_timed_closures(self) -> bool:
        return any(restriction.is_timed for restriction, _ in self.restrictions)

    def reached_by_hazard_s(self, shapes: Shape) -> Floats:
        """For each shape: when a hazard first touches any part of it. Infinite if none does."""
        times_s = np.full(len(shapes), np.inf)
        for restriction, _ in self.restrictions:
            if restriction.is_hazard:
                touched = shapely.intersects(shapes, restriction.area)
                times_s[touched] = np.minimum(times_s[touched], restriction.from_s)
        return times_s

    def with_roads(self, roads: Segments) -> Self:
        """The same places on segments that differ only in what they carry."""
        restrictions = [restriction for restriction, _ in self.restrictions]
        return replace(self, roads=roads, links=links_between(self.stops, roads, restrictions))


def links_between(stops: Ints, roads: Segments, restrictions: Iterable[Restriction]) -> Links:
    """With timed closures people queue, so a link then also ends where its road narrows."""
    has_queues = any(restriction.is_timed for restriction in restrictions)
    return merge_into_links(roads, stops, split_by_capacity=has_queues)


def _lead_into(area: Shape, lines: Shape) -> Bools:
    """Whether each line passes from outside an area to its inside.

    The lines have a vertex wherever they cross near its edge, so their vertices and the middles
    between them tell.
    """
    edge = area.boundary
    shapely.prepare([area, edge])
    crossing = np.flatnonzero(shapely.intersects(edge, lines))
    vertices, line = shapely.get_coordinates(lines[crossing], return_index=True)
    is_inside = shapely.intersects_xy(area, vertices)
    middle_is_inside = shapely.intersects_xy(area, (vertices[:-1] + vertices[1:]) / 2)
    goes_in = (~is_inside[:-1] & middle_is_inside) | (~middle_is_inside & is_inside[1:])
    leads_in = np.zeros(len(lines), bool)
    leads_in[crossing[line[1:][goes_in & (line[:-1] == line[1:])]]] = True
    return leads_in

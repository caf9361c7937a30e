"""Cuts the danger area into the pieces from which the zones of phased orders are made."""

from dataclasses import dataclass

import numpy as np
import shapely

from ..geodesy import Bools, Floats, Ints, Shape
from ..roads.segments import Segments
from .origins import CROWD
from .places import Places
from .zones import Zones
from .zoning.by_road import ByRoad
from .zoning.cuts import cuts_across_slivers, cuts_between_homes
from .zoning.empty_faces import adopt_empty_faces
from .zoning.faces import Faces, Streets
from .zoning.land import inhabited_land
from .zoning.names import name_zones
from .zoning.patches import Patches

NO_BLOCK = -1
_PEOPLE_IN_A_BLOCK = 100
_MOST_BLOCKS = 300, 3000
"""There is at most one block for so many people, within these bounds for a town and a city."""
_PRECISION_M = 0.01


@dataclass(frozen=True)
class Blocks:
    """The people of one block get the same order."""

    of_origin: Ints
    """`NO_BLOCK` for an origin that gets no order."""
    shape: Shape
    """For each block. They do not overlap."""
    neighbours: Ints
    """`[pair, side]`: blocks that may stand side by side in one zone, each pair once."""
    border_m: Floats
    """For each pair: the length of the line between them."""
    names: list[str] | None = None
    """Only the town's own zones have these. Each is then one block, and is never joined."""


def form_blocks(places: Places, needs_order: Bools) -> Blocks:
    """`needs_order` is for each origin."""
    of_origin = np.full(len(needs_order), NO_BLOCK)
    no_pairs = np.empty((0, 2), np.int64)
    if not needs_order.any():
        return Blocks(of_origin, np.array([], object), no_pairs, border_m=np.array([]))
    if own := places.own_zones:
        own_zone = places.origins.own_zone[needs_order]
        inhabited, of_origin[needs_order] = np.unique(own_zone, return_inverse=True)
        names = [own.name[zone] for zone in inhabited]
        return Blocks(of_origin, own.shape[inhabited], no_pairs, border_m=np.array([]), names=names)
    faces, patches = _street_blocks(places, needs_order)
    of_origin[needs_order] = patches.of_origin
    are_neighbours = np.isfinite(patches.way_m)
    return Blocks(
        of_origin=of_origin,
        shape=_unions(faces.shape, patches.of_face, patches.count),
        neighbours=patches.borders.pair[are_neighbours],
        border_m=patches.borders.length_m[are_neighbours],
    )


def _street_blocks(places: Places, needs_order: Bools) -> tuple[Faces, Patches]:
    origins = places.origins
    site = origins.site[needs_order]
    home = origins.first_home[needs_order]
    people = origins.people[needs_order]
    most_blocks = int(np.clip(people.sum() / _PEOPLE_IN_A_BLOCK, *_MOST_BLOCKS))
    most_people = max(CROWD, 4 * people.sum() / most_blocks)
    by_road = ByRoad.of(_usable_roads(places), origins.node[needs_order])

    land = inhabited_land(places.danger, places.water, np.vstack([site, home]))
    streets = Streets.on(land, places.roads)
    faces = Faces.between(streets.line, land)
    face = faces.holding(site, home)
    is_crowded = np.bincount(face, people, len(faces.shape)) > most_people
    between_homes = cuts_between_homes(faces, face, site, is_crowded, by_road)
    cuts = np.append(between_homes, cuts_across_slivers(faces))
    if len(cuts):
        faces = Faces.between(np.append(streets.line, cuts), land)
        face = faces.holding(site, home)

    borders = faces.borders(streets)
    adopter = adopt_empty_faces(faces, borders, face, by_road)
    patches = Patches.of(faces.shape, borders, adopter, face, site, people)
    patches = patches.with_neighbours(site, by_road)
    return faces, patches.without_needless_borders(most_people).at_most(most_blocks)


def _usable_roads(places: Places) -> Segments:
    """A bridge that is closed throughout brings no two blocks near to each other."""
    is_usable = np.asarray(places.roads.is_open.any(axis=1))
    for restriction, covers in places.restrictions:
        if restriction.shuts_throughout:
            is_usable &= ~covers
    return places.roads.select(is_usable)


def _unions(shapes: Shape, group: Ints, count: int) -> Shape:
    """The union of each group from 0. The shapes have the same corners where they meet."""
    order = np.argsort(group, kind="stable")
    _, *members = np.split(shapes[order], np.searchsorted(group[order], np.arange(count)))
    return np.array([shapely.coverage_union_all(each) for each in members], object)


def join_blocks(blocks: Blocks, zone_of_block: Ints, places: Places) -> Zones:
    """The zones keep their numbers, which run from 0 without a gap. No two have the same name."""
    count = int(zone_of_block.max()) + 1
    zone_of_origin = np.where(blocks.of_origin == NO_BLOCK, -1, zone_of_block[blocks.of_origin])
    given = [""] * count
    for zone, name in zip(zone_of_block.tolist(), blocks.names or (), strict=False):
        given[zone] = name
    shapes = [_outline(blocks.shape[zone_of_block == zone]) for zone in range(count)]
    return Zones(
        of_origin=zone_of_origin,
        name=name_zones(places.origins, zone_of_origin, places.place_names, given),
        shape=np.array(shapes, object),
        is_shadow=np.zeros(count, bool),
    )


def _outline(shapes: Shape) -> Shape:
    """Their union, without the hairline holes and spikes that rounding leaves."""
    whole = shapely.union_all(shapes)
    rounded = shapely.set_precision(whole, _PRECISION_M) or whole
    return shapely.set_precision(rounded, 0)  # Or else all that is done with it is rounded too.

"""A shelter's room from its floor area, as listed or as mapped. Every constant here is a guess."""

from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from evacflow_solver.cases import LIKELY

from ..errors import listing
from ..geodesy import Floats, Shape
from ..osm.elements import Tags
from ..run_log import RunLog
from ..scenario.fields import MAX_PEOPLE
from ..scenario.shelters import Shelters
from ..tables.vocabulary import joined
from .buildings import UNOCCUPIED, storeys
from .features import BUILDINGS
from .geography import Geography
from .shelter import Candidate
from .shelter_columns import TOPIC
from .sites import MOST_MARKED, Site
from .stored_features import TaggedShapes

USABLE_SHARE = (0.25, 0.35, 0.5)
"""What walls, corridors, stairs, offices and furniture leave of a floor."""
_UNTAGGED_STOREYS = (1, 1, 2)
_MOST_STOREYS = 4
_TENANT_M2 = 2000
"""The most that a shelter has of a building that may serve others too. It is on one storey."""
_BESIDE_M = 15
"""A point this near to a building may stand for its door."""
_SMALLEST_M2 = 40
_LARGEST_OUTLINE_M2 = 3000
"""A list's polygon with no mapped building is one itself up to this size, and else is grounds."""
_OPEN_GROUND = "assembly point"
_HALLS = {"sports_hall", "sports_centre", "church", "chapel", "cathedral", "mosque", "temple"}
"""They have one floor, however high they are."""
_PUBLIC = {"school", "college", "university", "kindergarten", "community_centre", "civic"} | _HALLS
_NO_SHELTER = UNOCCUPIED | {"construction", "grandstand", "toilets", "hut"}
_HOMES = {"house", "detached", "semidetached_house", "terrace", "residential", "apartments"}

_LISTED = "the list's floor area"
_OUTLINE = "the list's outline, as one storey"
_WHOLE = "the mapped buildings"
_PART = "one storey of a building that may have other uses"


class _Floor(NamedTuple):
    m2: Floats
    """Low, likely and high."""
    basis: str
    building: int | None = None
    """Its place among the mapped ones, if other shelters might lay claim to the same floor."""
    is_usable: bool = False


def with_room_from_floors(
    candidates: list[Candidate], serving: Collection[str], settings: Shelters, geography: Geography
) -> list[Candidate]:
    """Those with no capacity and one of the `serving` remarks get one, if a floor is found."""
    unsized = [
        number
        for number, (site, shelter) in enumerate(candidates)
        if site.capacity is None and shelter.remark in serving
    ]
    if settings.m2_per_person is None or not unsized:
        return candidates
    sized = list(candidates)
    found = []
    floors = _find_floors([candidates[number] for number in unsized], settings, geography)
    for number, floor in zip(unsized, floors, strict=True):
        if floor is None:
            continue
        site, shelter = candidates[number]
        share = 1 if floor.is_usable else np.array(settings.usable_share or USABLE_SHARE)
        people = floor.m2 * share / np.array(settings.m2_per_person)[::-1]
        low, likely, high = np.clip(people + 1e-6, 1, MAX_PEOPLE).astype(int).tolist()
        room = low, likely, high
        sized[number] = Candidate(replace(site, capacity=room), replace(shelter, capacity=room))
        found.append((sized[number], floor))
    _report(found, settings, geography.log)
    return sized


def _find_floors(
    candidates: list[Candidate], settings: Shelters, geography: Geography
) -> list[_Floor | None]:
    shapes = [
        geography.projection.to_metres(site.outline) if site.outline else shapely.Point(each.point)
        for site, each in candidates
    ]
    sites = [site for site, _ in candidates]
    sought = [shape for site, shape in zip(sites, shapes, strict=True) if site.floor is None]
    buildings = _buildings_at(sought, settings, geography)
    tree = shapely.STRtree(buildings.shapes)
    parts = [
        _floors_of(site, shapely.make_valid(shape), buildings, tree)
        for site, shape in zip(sites, shapes, strict=True)
    ]
    claims = Counter(floor.building for floors in parts for floor in floors)
    claims[None] = 1
    return [
        floors[0]._replace(m2=np.sum([each.m2 / claims[each.building] for each in floors], axis=0))
        if floors
        else None
        for floors in parts
    ]


def _buildings_at(shapes: list[Shape], settings: Shelters, geography: Geography) -> TaggedShapes:
    """Those that people could stay in."""
    if not shapes or not (geography.is_mapped or settings.osm):
        return TaggedShapes([], np.array([], object))
    features = geography.features
    # A download would take the place of the one for the homes.
    what = "buildings" if features.file else "buildings at the shelters"
    found = features.within(
        shapely.union_all(shapely.buffer(shapes, _BESIDE_M)),
        what,
        BUILDINGS,
        optional=True,
        otherwise="The shelters' floor areas are not known.",
    )
    is_roomy = np.array([tags["building"] not in _NO_SHELTER for tags in found.tags], bool)
    return found.where(is_roomy & (shapely.area(found.shapes) >= _SMALLEST_M2))


def _floors_of(
    site: Site, shape: Shape, buildings: TaggedShapes, tree: shapely.STRtree
) -> list[_Floor]:
    if site.floor:
        return [_Floor(np.full(3, site.floor.m2), _LISTED, is_usable=site.floor.is_usable)]
    if site.outline is None:
        return _at_point(site, shape, buildings, tree)
    floors = _within_outline(site, shape, buildings, tree)
    if not floors and not site.mapped_as and _SMALLEST_M2 <= shape.area <= _LARGEST_OUTLINE_M2:
        return [_Floor(np.full(3, shape.area), _OUTLINE)]
    return floors


def _at_point(
    site: Site, point: Shape, buildings: TaggedShapes, tree: shapely.STRtree
) -> list[_Floor]:
    """The building in which it lies, or else the nearest that is no home."""
    if site.mapped_as == _OPEN_GROUND:
        return []
    near = np.sort(tree.query(point, "dwithin", distance=_BESIDE_M))
    apart_m = shapely.distance(buildings.shapes[near], point)
    # A tower or a dome may be mapped as a building on top of the main one.
    for place in np.lexsort([-shapely.area(buildings.shapes[near]), apart_m]):
        building = int(near[place])
        tags = buildings.tags[building]
        if apart_m[place] and tags["building"] in _HOMES:
            continue
        ground_m2 = buildings.shapes[building].area
        if _is_its_own(site, tags):
            return [_Floor(ground_m2 * _storeys(site, tags), _WHOLE, building)]
        return [_Floor(np.full(3, min(ground_m2, _TENANT_M2)), _PART, building)]
    return []


def _is_its_own(site: Site, tags: Tags) -> bool:
    names = {joined(name) for name in (site.name, *site.other_names)} - {""}
    return bool(_uses(tags) & _PUBLIC) or joined(tags.get("name", "")) in names


def _within_outline(
    site: Site, outline: Shape, buildings: TaggedShapes, tree: shapely.STRtree
) -> list[_Floor]:
    """The buildings that lie mostly within it, or the part that it takes of a larger one."""
    floors = []
    taken = shapely.Polygon()
    touching = np.sort(tree.query(outline, "intersects"))
    largest_first = np.argsort(-shapely.area(buildings.shapes[touching]), kind="stable")
    for building in touching[largest_first].tolist():
        tags = buildings.tags[building]
        shape = buildings.shapes[building]
        ground_m2 = shape.intersection(outline).difference(taken).area  # Buildings may overlap.
        is_inside = 2 * ground_m2 >= shape.area
        fills_it = 2 * ground_m2 >= outline.area
        if site.mapped_as == _OPEN_GROUND and not (is_inside and fills_it):
            continue
        if is_inside and (fills_it or tags["building"] not in _HOMES):
            floors.append(_Floor(ground_m2 * _storeys(site, tags), _WHOLE, building))
        elif fills_it:
            floors.append(_Floor(np.full(3, ground_m2), _PART))
        else:
            continue
        taken = taken.union(shape)
    return floors


def _storeys(site: Site, tags: Tags) -> Floats:
    if _uses(tags) & _HALLS or site.mapped_as == "sports hall":
        return np.ones(3)
    levels = storeys(tags)
    if np.isnan(levels):
        return np.array(_UNTAGGED_STOREYS, float)
    return np.full(3, min(levels, _MOST_STOREYS), float)


def _uses(tags: Tags) -> set[str]:
    return {tags.get(key, "") for key in ("building", "amenity", "leisure")}


def _report(found: list[tuple[Candidate, _Floor]], settings: Shelters, log: RunLog) -> None:
    by_basis = defaultdict(list)
    for (_, shelter), floor in found:
        by_basis[floor.basis].append(f"{shelter.name} ({floor.m2[LIKELY]:,.0f} m²)")
    for basis, shelters in by_basis.items():
        log.note(TOPIC, f"The room of {len(shelters):,} is from {basis}: {listing(shelters)}.")
    guessed = [
        candidate
        for candidate, floor in found
        if floor.basis != _LISTED or not (floor.is_usable or settings.usable_share)
    ]
    if guessed:
        share = (settings.usable_share or USABLE_SHARE)[LIKELY]
        log.warn(
            f"{TOPIC}: the room of {len(guessed):,} is a guess from their floor area, of which "
            f"{share:.0%} is taken as usable: {listing(shelter.name for _, shelter in guessed)}. "
            "Give a capacity to any that the plan depends on.",
            where=[site.lonlat for site, _ in guessed[:MOST_MARKED]],
        )

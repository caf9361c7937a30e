"""The streets and the water under every printed map, and the streets' names on it."""

from collections import defaultdict

import numpy as np
import shapely

from ...geodesy import Floats, Shape
from ...places.places import Places
from ...roads.classes import ACCESS_CLASSES, THROUGH_CLASSES
from ..wording import clipped
from .drawing import Drawing
from .lettering import width_mm

LONGEST_LABEL = 34
"""Characters."""

_KINDS = ("main-road", "street", "path")
_MOST_INK = 0.55
"""Millimetres of road on a square millimetre. Lesser roads are left out of a map that has more."""
_NARROWEST_WATER_MM = 0.5
"""Ditches that would look like streets are left out."""
_STRAIGHT = 0.96
"""A name is written along a line whose ends are at least this share of its length apart."""
_LEAST_SHARE = 0.55
"""A name may overhang its street, if that is at least this share as long."""
_MOST_PLACES = 8


class BaseMap:
    def __init__(self, places: Places) -> None:
        roads = places.roads
        goes_on = (roads.street[1:] == roads.street[:-1]) & (
            roads.ends[1:, 0] == roads.ends[:-1, 1]
        )
        line = np.append(0, ~goes_on).cumsum()
        last = np.flatnonzero(np.append(~goes_on, True))
        nodes = np.insert(roads.ends[:, 0], last + 1, roads.ends[last, 1])
        indices = np.insert(line, last + 1, line[last])
        streets = [roads.streets[number] for number in roads.street[last].tolist()]
        self._lines = shapely.STRtree(shapely.linestrings(roads.points[nodes], indices=indices))
        self._names = [street.name for street in streets]
        self._rank = np.array([_rank(street.highway) for street in streets])
        self._water = shapely.STRtree(shapely.get_parts(places.water))

    def draw_water(self, drawing: Drawing) -> None:
        water = drawing.visible(self._water.geometries[self._water.query(drawing.surroundings)])
        is_broad = 2 * shapely.area(water) > _NARROWEST_WATER_MM * shapely.length(water)
        drawing.draw("water", water[is_broad])

    def draw_streets(self, drawing: Drawing, *, most_ink: float = _MOST_INK) -> None:
        near = self._lines.query(drawing.surroundings)
        lines = self._lines.geometries[near]
        ink = np.bincount(self._rank[near], shapely.length(lines), len(_KINDS)).cumsum()
        ink *= drawing.metres_per_mm / drawing.surroundings.area
        kinds = _KINDS[: (ink <= most_ink).sum()]
        if len(kinds) < 2:
            kinds = ("street",)  # Main roads alone, which then need not stand out.
        for rank, kind in reversed(list(enumerate(kinds))):
            drawing.draw(kind, drawing.visible(_merged(lines[self._rank[near] == rank])))

    def named_in(self, area: Shape, *, main_only: bool = False) -> dict[str, Shape]:
        """The lines of each named street within an area, the longest street first."""
        near = self._lines.query(area, "intersects")
        if main_only:
            near = near[self._rank[near] == 0]
        near = np.array([line for line in near.tolist() if self._names[line].strip()], int)
        lines = self._lines.geometries[near]
        shapely.prepare(area)
        crosses_edge = ~shapely.contains(area, lines)
        lines[crosses_edge] = shapely.intersection(lines[crosses_edge], area)
        pieces, line = shapely.get_parts(lines, return_index=True)
        lengths_m = shapely.length(pieces)
        by_name = defaultdict(list)
        for piece in np.flatnonzero(lengths_m).tolist():
            by_name[" ".join(self._names[near[line[piece]]].split())].append(piece)
        longest_first = sorted(by_name.items(), key=lambda street: -lengths_m[street[1]].sum())
        return {name: pieces[own] for name, own in longest_first}


def label_along(
    drawing: Drawing, kind: str, name: str, size_mm: float, lines: Shape, offsets_mm: list[float]
) -> bool:
    """Writes a name along the straightest free part of these lines, at one of these distances."""
    text = clipped(name, LONGEST_LABEL)
    text_mm = width_mm(text, size_mm, bold=kind != "street")
    least_mm = _LEAST_SHARE * text_mm
    if shapely.length(lines).sum() < least_mm * drawing.metres_per_mm:
        return False
    parts = drawing.visible(_merged(lines), bleed=False)
    lengths_mm = shapely.length(parts)
    for part in np.argsort(-lengths_mm)[:3]:
        if lengths_mm[part] < least_mm:
            break
        middles, angles = _straight_places(shapely.get_coordinates(parts[part]), text_mm)
        normals = np.column_stack([np.sin(angles), -np.cos(angles)])
        beside = middles[:, None] + np.array(offsets_mm)[:, None] * normals[:, None]
        angles = np.repeat(angles, len(offsets_mm))
        if len(angles) and drawing.label(kind, text, size_mm, beside.reshape(-1, 2), angles):
            return True
    return False


def _straight_places(points: Floats, text_mm: float) -> tuple[Floats, Floats]:
    """The middles and the angles of straight stretches of a line, from its middle outwards."""
    spots = points @ [1, 1j]
    along = np.append(0, np.abs(np.diff(spots)).cumsum())
    span = min(text_mm, along[-1])
    count = min(int((along[-1] - span) / 3) + 1, 4 * _MOST_PLACES)
    starts = (np.arange(count) + 0.5) / count * (along[-1] - span)
    starts = starts[np.argsort(np.abs(starts - starts.mean()), kind="stable")]
    start, middle, end = np.interp(starts + span * np.array([[0], [0.5], [1]]), along, spots)
    straight = np.flatnonzero(np.abs(end - start) >= _STRAIGHT * span)
    kept = straight[:: len(straight) // _MOST_PLACES + 1]
    centre = ((start + 2 * middle + end) / 4)[kept]
    upright = (np.angle((end - start)[kept]) + np.pi / 2) % np.pi - np.pi / 2
    return np.column_stack([centre.real, centre.imag]), upright


def _merged(lines: Shape) -> Shape:
    return shapely.line_merge(shapely.multilinestrings(lines)) if len(lines) else lines


def _rank(highway: str) -> int:
    """Its place in `_KINDS`."""
    return 0 if highway in THROUGH_CLASSES else 2 if highway in ACCESS_CLASSES else 1

"""The maps on a zone's card: one, or where the route is long, a close-up and an overview."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from ...geodesy import Floats, Shape
from ..street_paths import StreetPath
from ..wording import clipped
from .base_map import LONGEST_LABEL, BaseMap, label_along
from .directions import Step
from .drawing import LEAST_FOR_ARROW_MM, Drawing, metres_per_mm

GAP_MM = 3
"""Between two maps, as in cards.css."""

_MARGIN_MM = 7
_ARROW_EVERY_MM = 16
_LEGIBLE_METRES_PER_MM = 7
"""At this scale most of a zone's streets have room for their names."""
_WORTH_A_CLOSE_UP = 1.5
"""A close-up is drawn only if it enlarges the zone so many times."""
_CLOSE_UP_SHARES = 0.5, 0.57, 0.64
_LEAST_OVERVIEW_MM = 55
_ON_BOUNDARY_M = 15
_MOST_LABELS = 60

_Size = tuple[float, float]
"""Width and height in millimetres."""


class Way(NamedTuple):
    """One of a zone's routes, with all that its maps show of it."""

    path: StreetPath
    steps: list[Step]
    first_number: int
    """That of its first step. A card numbers all its steps through."""
    side_streets: Shape
    destination: str
    is_to_exit: bool
    site: Floats
    joins_at: int | None = None
    """The number of the main route's step with which it goes on after its own, if it does."""

    @property
    def line(self) -> Shape:
        return shapely.linestrings(np.vstack([self.path.points, self.path.points[-1]]))


class Zone(NamedTuple):
    number: str
    outline: Shape
    ways: list[Way]
    pick_ups: tuple[Floats, ...] = ()
    """Where its people without a car board a bus."""

    @property
    def bounds(self) -> Floats:
        """With its routes, and the ways to them, which one-way streets may lead far round."""
        lines = [line for way in self.ways for line in (way.line, *way.side_streets)]
        sites = shapely.points([*(way.site for way in self.ways), *self.pick_ups])
        return np.asarray(shapely.total_bounds([self.outline, *lines, *sites]))


class Maps(NamedTuple):
    drawings: list[Drawing]
    side_by_side: bool


def zone_maps(zone: Zone, base: BaseMap, closed: Shape, size: _Size) -> Maps:
    """They fill this width and height. `closed` are the lines of closed roads."""
    whole = zone.bounds
    starts = shapely.points([*(way.path.points[0] for way in zone.ways), *zone.pick_ups])
    near = shapely.total_bounds([zone.outline, *starts])

    def blur(sizes: tuple[_Size, _Size]) -> float:
        """That of the close-up counts twice, as people must find their own street on it."""
        close_up = metres_per_mm(near, sizes[0], _MARGIN_MM)
        return close_up**2 * metres_per_mm(whole, sizes[1], _MARGIN_MM)

    sizes = min(_divisions(*size), key=blur)
    alone = metres_per_mm(whole, size, _MARGIN_MM)
    enlarged = alone / metres_per_mm(near, sizes[0], _MARGIN_MM)
    if alone <= _LEGIBLE_METRES_PER_MM or enlarged < _WORTH_A_CLOSE_UP:
        drawing = Drawing(whole, size, _MARGIN_MM)
        _draw(drawing, zone, base, closed)
        _name_in_detail(drawing, zone, base)
        return Maps([drawing], side_by_side=True)

    close_up = Drawing(near, sizes[0], _MARGIN_MM)
    close_up.add_title("Your zone")
    _draw(close_up, zone, base, closed)
    named = _name_in_detail(close_up, zone, base)
    overview = Drawing(whole, sizes[1], _MARGIN_MM)
    overview.add_title("The whole route")
    _draw(overview, zone, base, closed)
    _name_in_overview(overview, zone, base, close_up, named)
    return Maps([close_up, overview], side_by_side=close_up.width < size[0])


def _divisions(width: float, height: float) -> Iterator[tuple[_Size, _Size]]:
    """The ways to divide this room between a close-up and an overview."""
    for share in _CLOSE_UP_SHARES:
        left = round(share * width)
        yield (left, height), (width - GAP_MM - left, height)
        upper = round(share * height)
        if height - upper >= _LEAST_OVERVIEW_MM:
            yield (width, upper), (width, height - GAP_MM - upper)


def small_map(zone: Zone, base: BaseMap, size: _Size) -> Drawing:
    """For a metered order's compact card. It has no names."""
    drawing = Drawing(zone.bounds, size, margin_mm=5, bleed_mm=(1, 1))
    base.draw_water(drawing)
    outline = drawing.visible(zone.outline)
    drawing.draw("zone", outline)
    base.draw_streets(drawing, most_ink=0.4)
    drawing.draw("boundary", outline)
    _draw_side_streets(drawing, zone.ways)
    _draw_routes(drawing, zone.ways)
    drawing.add_scale(zone.outline)
    if len(zone.ways) > 1:
        for number, way in enumerate(zone.ways, 1):
            drawing.badge(
                "step", str(number), 5, drawing.to_paper(way.path.points[0]), on_spot=False
            )
    return drawing


def _draw(drawing: Drawing, zone: Zone, base: BaseMap, closed: Shape) -> None:
    outline = drawing.visible(zone.outline)
    drawing.draw("zone", outline)
    base.draw_water(drawing)
    base.draw_streets(drawing)
    _draw_side_streets(drawing, zone.ways)
    drawing.draw("boundary", outline)
    _draw_routes(drawing, zone.ways)
    drawing.draw("closed", drawing.visible(closed))
    drawing.add_scale(zone.outline)


def _name_in_detail(drawing: Drawing, zone: Zone, base: BaseMap) -> set[str]:
    """Gives the streets for whose names there was room."""
    _name_destinations(drawing, zone.ways)
    for point in zone.pick_ups:
        drawing.badge("post", "Bus", 6, drawing.to_paper(point), on_spot=True)
    _number_steps(drawing, zone.ways, except_in=shapely.Polygon())
    named = _name_routes(drawing, zone.ways, known=set())
    _name_boundary(drawing, zone.outline, base, named)
    _name_zone(drawing, zone, size_mm=5)
    within = base.named_in(zone.outline.simplify(3).buffer(_ON_BOUNDARY_M, quad_segs=1))
    _name_each(drawing, within, named, most=_MOST_LABELS)
    _name_each(drawing, base.named_in(drawing.ground, main_only=True), named, most=12)
    _name_each(drawing, base.named_in(drawing.ground), named, most=_MOST_LABELS // 2)
    return named


def _name_in_overview(
    drawing: Drawing, zone: Zone, base: BaseMap, close_up: Drawing, known: set[str]
) -> None:
    """What the close-up tells well is left to it, such as the streets that are `known` there."""
    _name_destinations(drawing, zone.ways)
    _number_steps(drawing, zone.ways, except_in=close_up.ground.buffer(-5 * close_up.metres_per_mm))
    _name_zone(drawing, zone, size_mm=3.8)
    named = _name_routes(drawing, zone.ways, known)
    _name_each(drawing, base.named_in(drawing.ground, main_only=True), named, most=8)


def _name_destinations(drawing: Drawing, ways: list[Way]) -> None:
    for way in {way.destination: way for way in ways}.values():
        site = drawing.to_paper(way.site)
        if drawing.shows(site):
            text = "Safe area" if way.is_to_exit else clipped(way.destination, LONGEST_LABEL)
            if not drawing.label_beside("destination", text, 3.8, site):
                drawing.label_beside("destination", text, 2.8, site)


def _number_steps(drawing: Drawing, ways: list[Way], except_in: Shape) -> None:
    for way in ways:
        for number, step in enumerate(way.steps, way.first_number):
            at = drawing.to_paper(step.point)
            if drawing.shows(at) and not shapely.contains_xy(except_in, *step.point):
                drawing.badge("step", str(number), 5, at, on_spot=False)


def _draw_side_streets(drawing: Drawing, ways: list[Way]) -> None:
    lines = np.concatenate([way.side_streets for way in ways])
    drawing.draw_with_arrows("side-street", lines, "small-arrow")


def _draw_routes(drawing: Drawing, ways: list[Way]) -> None:
    """The first is on top, and has its choice of room for arrows."""
    for number, way in reversed(list(enumerate(ways))):
        line = drawing.visible(way.line)
        drawing.draw("casing", line)
        drawing.draw("second-route" if number else "route", line)
        drawing.keep_clear(line, 1.6)
        off_road = shapely.linestrings([way.path.points[-1], way.site])
        drawing.draw("to-door", drawing.visible(off_road))
    for way in ways:
        _draw_arrows(drawing, way.path)
    for way in ways:
        for symbol, point, size_mm in ("origin", way.path.points[0], 3), ("goal", way.site, 7):
            at = drawing.to_paper(point)
            if drawing.shows(at):
                drawing.mark(symbol, at, size_mm)


def _draw_arrows(drawing: Drawing, path: StreetPath) -> None:
    """One in each stretch, where that is straightest."""
    length_mm = path.along_m[-1] / drawing.metres_per_mm
    if length_mm < LEAST_FOR_ARROW_MM:
        return
    count = max(round(length_mm / _ARROW_EVERY_MM), 1)
    shares = (np.arange(count)[:, None] + [0.5, 0.4, 0.6, 0.3, 0.7]) / count
    along_m = shares * path.along_m[-1]
    reach_m = 2.5 * drawing.metres_per_mm
    chords = drawing.to_paper(path.at(along_m + reach_m)) - drawing.to_paper(
        path.at(along_m - reach_m)
    )
    straightest = np.linalg.norm(chords, axis=2).round(1).argmax(axis=1)
    for stretch, choice in enumerate(straightest.tolist()):
        at = drawing.to_paper(path.at(along_m[stretch, choice]))
        if drawing.shows(at):
            drawing.mark("arrow", at, size_mm=3, heading=chords[stretch, choice])


def _name_routes(drawing: Drawing, ways: list[Way], known: set[str]) -> set[str]:
    """The streets that the directions name. It gives those for which there was room.

    A name that does not fit along its street stands beside it, unless it is `known` already.
    """
    lines = defaultdict(list)
    for way in ways:
        told = {step.street for step in way.steps if step.street}
        for name, group in itertools.groupby(range(len(way.path.name)), way.path.name.__getitem__):
            places = list(group)
            if name in told:
                lines[name].append(shapely.linestrings(way.path.points[places[0] : places[-1] + 2]))
    waiting = [
        name
        for name, own in sorted(lines.items(), key=lambda street: -shapely.length(street[1]).sum())
        if not label_along(drawing, "on-route", name, 3.2, np.array(own), [3.8, -3.8, 5, -5])
    ]
    named = set(lines)
    for name in waiting:
        parts = drawing.visible(np.array(lines[name]), bleed=False)
        longest = max(parts, key=shapely.length, default=shapely.LineString())
        text = clipped(name, LONGEST_LABEL)
        is_wanted = name not in known and longest.length >= 3
        if not (is_wanted and drawing.label_beside("on-route", text, 3, _middle(longest))):
            named.remove(name)
    return named


def _name_zone(drawing: Drawing, zone: Zone, size_mm: float) -> None:
    """As deep inside it as there is room, or else beside it."""
    largest = max(drawing.visible(zone.outline, bleed=False), key=shapely.area, default=None)
    if largest is None:
        return
    west, north, east, south = largest.bounds
    grid = np.mgrid[west:east:9j, north:south:9j].reshape(2, -1).T
    inside = grid[shapely.contains_xy(largest, grid)]
    depth_mm = shapely.distance(largest.boundary, shapely.points(inside))
    deep = inside[np.argsort(-depth_mm)][: (depth_mm > size_mm).sum()]
    text = f"Zone {zone.number}"
    if not drawing.label("zone-name", text, size_mm, deep, np.zeros(len(deep))):
        at = shapely.get_coordinates(largest.point_on_surface())[0]
        drawing.label_beside("zone-name", text, size_mm, at)


def _name_boundary(drawing: Drawing, outline: Shape, base: BaseMap, named: set[str]) -> None:
    """The streets that run along it, which are added to those that are `named`."""
    band = outline.boundary.simplify(3).buffer(_ON_BOUNDARY_M, quad_segs=1)
    for name, lines in base.named_in(band).items():
        is_wanted = shapely.length(lines).sum() > 5 * _ON_BOUNDARY_M and name not in named
        if is_wanted and label_along(drawing, "on-boundary", name, 2.6, lines, [2.2, -2.2]):
            named.add(name)


def _name_each(drawing: Drawing, streets: dict[str, Shape], named: set[str], most: int) -> None:
    """Of the first so many streets, those that are not yet `named`, to which they are added."""
    for name, lines in itertools.islice(streets.items(), most):
        if name not in named and label_along(drawing, "street", name, 2.3, lines, [0, 1.4, -1.4]):
            named.add(name)


def _middle(line: Shape) -> Floats:
    return np.asarray(shapely.get_coordinates(line.interpolate(0.5, normalized=True))[0])

"""The control room's map: every zone by its phase, with the routes, posts and closed roads."""

import numpy as np
import shapely

from ...geodesy import Shape
from ...places.places import Places
from ...results import OrdersResult, Result
from ..order_table import by_zone
from ..wording import clipped
from .base_map import LONGEST_LABEL, BaseMap, label_along
from .drawing import Drawing
from .zone_map import Zone

SHADES = 6
"""As many as cards.css has, from the first phase to the last."""


def shade_of(phase: int | None, phases: int) -> int:
    if phase is None or phases < 2:
        return 2
    return round((phase - 1) / (phases - 1) * (SHADES - 1))


def control_map(
    result: Result,
    orders: OrdersResult,
    zones: list[Zone],
    base: BaseMap,
    closed: Shape,
    size: tuple[float, float],
) -> Drawing:
    links = result.places.links
    corners = np.array([zone.bounds for zone in zones])
    drawing = Drawing(
        np.append(corners[:, :2].min(0), corners[:, 2:].max(0)),
        size,
        margin_mm=7,
        bleed_mm=(25, 12),
    )
    own = list(by_zone(orders).values())
    phases = max(order.phase or 0 for order in orders.orders)
    outlines = np.array([zone.outline for zone in zones])
    shades = np.array([shade_of(first.phase, phases) for first, *_ in own])
    _, distinct = np.unique([first.route.zone for first, *_ in own], return_index=True)
    for shade in range(SHADES):
        drawing.draw(
            f"shade-{shade}", drawing.visible(outlines[distinct][shades[distinct] == shade])
        )
    base.draw_water(drawing)
    base.draw_streets(drawing, most_ink=0.4)
    edges = drawing.visible(outlines[distinct])
    if orders.style == "phased":
        drawing.draw("zone-casing", edges)
    drawing.draw("zone-edge", edges)
    drawing.draw("hazard", drawing.visible(_hazard_outline(result.places)))
    used = np.unique(np.concatenate([order.route.links for order in orders.orders]))
    drawing.draw_with_arrows("all-routes", links.line[used], "middling-arrow")
    drawing.draw("reversed", drawing.visible(links.line[result.reversed_links]))
    drawing.draw("closed", drawing.visible(closed))

    goals = {way.destination: way.site for zone in zones for way in zone.ways}
    sites = drawing.to_paper(np.array(list(goals.values())))
    for at in sites:
        drawing.mark("small-goal", at, 4)
    posts = [drawing.to_paper(links.points[post.node]) for post in orders.posts]
    for at in posts:
        drawing.mark("origin", at, 2)
    drawing.add_scale(result.places.danger)
    symbol, size_mm = ("zone-number", 6.4) if len(zones) <= 60 else ("step", 5)
    for zone in zones if orders.style == "phased" else ():
        drawing.badge(symbol, zone.number, size_mm, _heart(drawing, zone.outline), on_spot=True)
    for number, at in enumerate(posts, 1):
        drawing.badge("post", f"P{number}", 6, at, on_spot=False)
    for name, at in zip(goals, sites, strict=True):
        drawing.label_beside("destination", clipped(name, LONGEST_LABEL), 2.6, at, rivals=sites)
    if orders.style == "metered":
        for place in distinct.tolist():
            text = str(own[place][0].route.zone + 1)
            heart = _heart(drawing, outlines[place])
            drawing.label("zone-name", text, 2.4, heart[None], np.zeros(1))
    for name, lines in list(base.named_in(drawing.ground, main_only=True).items())[:20]:
        label_along(drawing, "street", name, 2.4, lines, [2, -2])
    return drawing


def _hazard_outline(places: Places) -> Shape:
    """Of all the ground that a hazard ever takes."""
    areas = [restriction.area for restriction, _ in places.restrictions if restriction.is_hazard]
    return shapely.boundary(shapely.get_parts(shapely.union_all(areas)))


def _heart(drawing: Drawing, outline: Shape) -> Shape:
    """The point on paper that lies deepest within an outline."""
    radius = shapely.maximum_inscribed_circle(outline, tolerance=drawing.metres_per_mm)
    return drawing.to_paper(shapely.get_coordinates(radius)[0])

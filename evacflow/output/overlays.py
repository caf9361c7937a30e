"""Layers of the map that a tick box turns on and off: points, runs of links and areas."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..geodesy import Floats, Ints, Shape
from ..places.places import Places
from .map_shapes import latlon, rings


class Style(NamedTuple):
    """How some things are drawn, and their line in the legend."""

    label: str
    """A style with none has no line."""
    colour: str
    """As CSS spells it."""
    symbol: str = ""
    """For points: a letter or two, in white on the colour. Without one, a point is a dot."""
    is_filled: bool = True
    """For areas."""
    stands_above: bool = False
    """For a symbol that must not hide what lies at its point."""


class Point(NamedTuple):
    at: Floats
    """In metres."""
    style: Style
    name: str
    rows: Sequence[str] = ()
    """What the side panel says under the name. Like the name, each is plain text."""
    symbol: str = ""
    """In place of the style's, such as the point's own number."""


class Line(NamedTuple):
    links: Ints
    """Of the `Places`, in any order."""
    style: Style
    name: str
    rows: Sequence[str] = ()


class Area(NamedTuple):
    shape: Shape
    """In metres."""
    style: Style
    name: str
    rows: Sequence[str] = ()


Item = Point | Line | Area


class Overlay(NamedTuple):
    """Choosing an item also picks out the overlay's other items of the same name."""

    title: str
    items: Sequence[Item]
    is_on: bool = True
    """When the map opens. Only a layer that is on is printed."""
    legend: Sequence[Style] = ()
    """The order of the styles, if it is not that in which the items first use them."""
    hides_zones: bool = False
    """For areas that take the place of the zones' own colours while the layer is on."""
    note: str = ""
    """A sentence or two above its legend."""


def overlays_data(places: Places, overlays: Sequence[Overlay]) -> list[dict[str, Any]]:
    """For the map's script. An overlay with no items is left out."""
    return [_overlay_data(places, overlay) for overlay in overlays if overlay.items]


def _overlay_data(places: Places, overlay: Overlay) -> dict[str, Any]:
    kind_of = {item.style: type(item).__name__.lower() for item in overlay.items}
    styles = [style for style in dict.fromkeys([*overlay.legend, *kind_of]) if style in kind_of]
    items = [
        {"name": item.name, "rows": list(item.rows), "style": styles.index(item.style)}
        | _geometry(places, item)
        for item in overlay.items
    ]
    return {
        "title": overlay.title,
        "note": overlay.note,
        "isOn": overlay.is_on,
        "hidesZones": overlay.hides_zones,
        "styles": [_style_data(style, kind_of[style]) for style in styles],
        "items": items,
    }


def _style_data(style: Style, kind: str) -> dict[str, Any]:
    return {
        "label": style.label,
        "colour": style.colour,
        "symbol": style.symbol,
        "standsAbove": style.stands_above,
        "kind": kind if style.is_filled else "outline",
    }


def _geometry(places: Places, item: Item) -> dict[str, Any]:
    if isinstance(item, Point):
        return {"at": latlon(places, item.at), "symbol": item.symbol or item.style.symbol}
    if isinstance(item, Line):
        return {"links": [int(link) for link in item.links]}
    return {"rings": rings(places, item.shape)}

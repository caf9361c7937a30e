"""The folium map, with Leaflet and all its data inside, so that it opens offline."""

import json
from typing import Any

import folium
from branca.element import Element

from .templates import asset, render

_SCRIPTS = ("data", "canvas", "marks", "details", "cards", "view")


class _Verbatim(Element):
    """Folium runs an ordinary element through Jinja, where a name such as {{7*7}} would change."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def render(self, **_options: object) -> str:
        return self._text


class _Start(Element):
    """As a child of the map, it puts its call after the script that makes the map."""

    def render(self, **_options: object) -> str:
        page: Any = self._parent
        call = _Verbatim(f"evacflow.show({page.get_name()});")
        page.get_root().script.add_child(call, name="evacflow")
        return ""


def folium_map(data: dict[str, Any], title: str, *, heading: bool = True) -> folium.Map:
    """With a `heading` it fills the window. Without, it is part of a page."""
    a_corner_of_danger = data["danger"][0][0][0]  # The script then fits the view.
    page = folium.Map(
        a_corner_of_danger, tiles=None, control_scale=True, font_size="13px", zoom_snap=0.25
    )
    page.default_js = []
    page.default_css = []
    page.glyphicons_css = ""
    page._id = "evacflow"  # In place of a random one, so that one plan gives one page.
    # As \u003c, a "<" cannot end the block, whatever follows it.
    block = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    script = "\n".join(asset(f"map/{name}.js") for name in _SCRIPTS)
    parts = {"title": title, "heading": heading, "plans": len(data["cases"])}
    figure: Any = page.get_root()
    figure.header.add_child(
        _Verbatim(render("map/head.html", script=script, **parts)), name="evacflow"
    )
    figure.html.add_child(
        _Verbatim(render("map/frame.html", block=block, **parts)), name="evacflow"
    )
    page.add_child(_Start())
    return page

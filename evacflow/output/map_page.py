"""The folium map, with Leaflet and all its data inside, so that it opens offline."""

import json
import re
from typing import Any

import folium
from branca.element import Element

from .templates import asset, render

_SCRIPTS = ("data", "canvas", "marks", "overlays", "details", "view", "controls")
_OWN_PARTS = ("evacflow", "map_evacflow")
"""The names under which the page holds our script and markup, and those of the bare folium map."""
_MAX_ZOOM = 19
"""Leaflet takes this limit from the tiles. With none, it would zoom in on a point without end."""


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


class _Libraries(Element):
    """What a user's markers, popups and layers need, where folium would link to the internet.

    The head is rendered after the map's children, so by then it is known what they use. A page to
    which nothing was added gets nothing.
    """

    def render(self, **_options: object) -> str:
        figure: Any = self.get_root()
        parts = [*figure.html._children.items(), *figure.script._children.items()]
        added = "".join(part.render() for name, part in parts if name not in _OWN_PARTS)
        if not added:
            return ""
        return render(
            "map/libraries.html",
            has_pins="AwesomeMarkers" in added,
            has_glyphicons="glyphicon" in added,
            has_font_awesome=bool(re.search(r"""["' ]fa(["' ]|-(?!rotate))""", added)),
            angles=sorted(set(re.findall(r"fa-rotate-(\d+)", added))),
        )


def folium_map(data: dict[str, Any], title: str, *, heading: bool = True) -> folium.Map:
    """With a `heading` it fills the window. Without, it is part of a page."""
    a_corner_of_danger = data["danger"][0][0][0]  # The script then fits the view.
    script = "\n".join(asset(f"map/{name}.js") for name in _SCRIPTS)
    parts = {
        "title": title,
        "heading": heading,
        "answers": {scene["answer"] for scene in data["scenes"]},
        "is_paper": data.get("isPaper"),
    }
    return offline_map(
        a_corner_of_danger,
        head=render("map/head.html", script=script, **parts),
        body=render("map/frame.html", block=json_block(data), **parts),
    )


def json_block(data: dict[str, Any]) -> str:
    # As \u003c, a "<" cannot end the block, whatever follows it.
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def offline_map(latlon: list[float], *, head: str, body: str) -> folium.Map:
    """A map that links to nothing. The `head` must bring Leaflet, and define `evacflow.show`."""
    page = folium.Map(
        latlon, tiles=None, control_scale=True, font_size="13px", zoom_snap=0.25, maxZoom=_MAX_ZOOM
    )
    page.default_js = []
    page.default_css = []
    page.glyphicons_css = ""
    page._id = "evacflow"  # In place of a random one, so that one plan gives one page.
    figure: Any = page.get_root()
    figure.header.add_child(_Verbatim(head), name="evacflow")
    figure.header.add_child(_Libraries(), name="libraries")
    figure.html.add_child(_Verbatim(body), name="evacflow")
    page.add_child(_Start())
    return page

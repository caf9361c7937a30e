"""A still map of a plan's layers, for saved results that hold no data for the animated one."""

from collections.abc import Mapping
from typing import Any

import folium
import geopandas

from .map_page import json_block, offline_map
from .templates import render

_DRAWN = ("areas", "zones", "roads", "orders", "exits", "shelters")
"""From the bottom up."""


def layer_map(layers: Mapping[str, geopandas.GeoDataFrame], title: str) -> folium.Map:
    west, south, east, north = layers["zones"].total_bounds.tolist()
    data = {name: _features(layers[name]) for name in _DRAWN if len(layers[name])}
    return offline_map(
        [(south + north) / 2, (west + east) / 2],
        head=render("layer_map/head.html", title=title),
        body=render("layer_map/frame.html", title=title, block=json_block(data)),
    )


def _features(layer: geopandas.GeoDataFrame) -> dict[str, Any]:
    """As GeoJSON, which has no infinity."""
    finite = layer.replace([float("inf"), float("-inf")], None)
    return dict(finite.to_geo_dict(drop_id=True))

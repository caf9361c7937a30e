"""A folder's results in memory, from where they can be read, drawn and written again."""

import copy
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import folium
import geopandas

from ...errors import about_data, listing
from ..layer_map import layer_map
from ..map_page import folium_map
from ..saving import OPTIONAL_FILES, RUN_FILES, Tell, replacing
from .checks import check_files, damaged, is_of_first_version, parse_json, read_summary
from .package import read_layers
from .snapshot import take_snapshot

_DATA_BLOCK = re.compile(rb'<script type="application/json" id="ef-data">([^<]*)</script>')


@dataclass(frozen=True)
class SavedPlan:
    files: dict[str, bytes]
    fields: dict[str, Any]
    """Those of summary.json."""
    layers: dict[str, geopandas.GeoDataFrame]
    map_data: dict[str, Any] | None
    """None for version 0.1.0, whose data today's script cannot draw."""

    def summary(self) -> dict[str, Any]:
        return copy.deepcopy(self.fields)

    def layer(self, name: str) -> geopandas.GeoDataFrame:
        return self.layers[name].copy()

    def map(self) -> folium.Map:
        if self.map_data is None:
            return layer_map(self.layers, self.fields["name"])
        return folium_map(self.map_data, self.fields["name"])

    def save(self, folder: Path, tell: Tell) -> None:
        """Any result that this plan lacks goes, so that the folder holds nothing of another run."""
        with replacing(folder, tell, outdated=RUN_FILES + OPTIONAL_FILES) as draft:
            for name, data in self.files.items():
                (draft / name).write_bytes(data)


def load_plan(folder: Path, tell: Tell) -> SavedPlan:
    with about_data(folder):
        snapshot = take_snapshot(folder)
        summary = read_summary(snapshot, folder)
        check_files(snapshot, summary)
        is_old = is_of_first_version(summary)
        optional = [] if summary.get("orders") else ["orders"]
        if is_old:
            optional.append("queues")
        layers = read_layers(snapshot.files["plan.gpkg"], optional)
        map_data = None if is_old else _map_data(snapshot.files["map.html"])
    if changed := snapshot.changed:
        tell(
            f"Warning: {folder}: {listing(changed, 11)} changed since evacflow wrote there. The "
            "plan is loaded with those changes, so its parts may not agree."
        )
    return SavedPlan(files=snapshot.files, fields=summary, layers=layers, map_data=map_data)


def _map_data(page: bytes) -> dict[str, Any]:
    block = _DATA_BLOCK.search(page)
    if not block:
        raise damaged("map.html", "it has no data")
    data = parse_json("map.html", block[1])
    try:
        folium_map(data, "")
    except (LookupError, TypeError, ValueError):
        raise damaged("map.html", "its data are not those of a map") from None
    return dict(data)

"""The main job from Python: a scenario in, a plan out."""

import json
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import folium
import geopandas

from .errors import about
from .osm.download import Downloader
from .output import layers
from .output.map_data import plan_data
from .output.map_page import folium_map
from .output.report import report_html
from .output.saving import OPTIONAL_FILES, replacing, write_text
from .output.spreadsheets import write_orders, write_schedule
from .output.summary import summarise
from .places.locate import locate
from .planning.result import Result, solve_scenario
from .run_log import RunLog
from .scenario import Scenario


class Plan:
    """A solved and checked evacuation. `run` makes one. Its layers are in WGS84."""

    def __init__(self, result: Result) -> None:
        self._result = result

    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return summarise(self._result)

    @property
    def roads(self) -> geopandas.GeoDataFrame:
        """Every directed link, with the people who use it."""
        return layers.roads(self._result)

    @property
    def zones(self) -> geopandas.GeoDataFrame:
        return layers.zones(self._result)

    @property
    def shelters(self) -> geopandas.GeoDataFrame:
        return layers.points(self._result, "shelters")

    @property
    def exits(self) -> geopandas.GeoDataFrame:
        return layers.points(self._result, "exits")

    @property
    def routes(self) -> geopandas.GeoDataFrame:
        """For each case, zone and destination: the people, their times and their main way."""
        return layers.routes(self._result)

    @property
    def orders(self) -> geopandas.GeoDataFrame:
        """For each zone: its route, its window and its destination. Empty if there are none."""
        return layers.orders(self._result)

    def map(self) -> folium.Map:
        return folium_map(self._map_data, self._result.scenario.name)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the report, the map, the summary, the layers and the schedule, all or none."""
        result = self._result
        with replacing(Path(folder), outdated=OPTIONAL_FILES) as draft:
            with result.log.stage("output", "Writing the report"):
                write_text(draft / "report.html", report_html(result, self._map_data))
                write_text(draft / "map.html", self.map().get_root().render())
                write_schedule(result, draft / "schedule.csv")
                for name in ("roads", "zones", "shelters", "exits", "routes"):
                    getattr(self, name).to_file(draft / "plan.gpkg", layer=name)
                if result.orders:
                    write_orders(result, draft / "orders.csv")
                    self.orders.to_file(draft / "plan.gpkg", layer="orders")
                layers.areas(result).to_file(draft / "plan.gpkg", layer="areas")
            write_text(
                draft / "summary.json", json.dumps(self.summary(), indent=1, ensure_ascii=False)
            )

    def _repr_html_(self) -> str:
        return self.map()._repr_html_()

    @cached_property
    def _map_data(self) -> dict[str, Any]:
        return plan_data(self._result)


def run(
    scenario: str | PathLike[str] | Scenario, *, offline: bool = False, refresh: bool = False
) -> Plan:
    """Plan the evacuation that a scenario, or a scenario file, describes.

    With `offline`, downloads come only from the cache; with `refresh`, never from it.
    """
    downloader = Downloader(RunLog(), offline, refresh)
    if isinstance(scenario, Scenario):
        return Plan(solve(scenario, downloader))
    loaded = Scenario.load(scenario)
    with about(scenario):
        return Plan(solve(loaded, downloader))


def solve(scenario: Scenario, downloader: Downloader) -> Result:
    return solve_scenario(scenario, locate(scenario, downloader), downloader.log)

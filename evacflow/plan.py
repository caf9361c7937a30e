"""The main job from Python: a scenario in, a plan out."""

import json
from collections.abc import Callable
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Self

import folium
import geopandas

from .errors import about
from .osm.download import Downloader
from .output import layers
from .output.buses import write_buses
from .output.cards.page import cards_html
from .output.loading.saved_plan import SavedPlan, load_plan
from .output.map_data import plan_data
from .output.map_page import folium_map
from .output.order_geojson import write_order_geojson
from .output.report import report_html
from .output.saving import OPTIONAL_FILES, replacing, write_text
from .output.spreadsheets import write_curves, write_orders, write_schedule
from .output.summary import summarise
from .pipeline import plan_evacuation
from .reporting import ReportingLog, StageProgress
from .results import Result
from .run_log import RunLog
from .scenario import Scenario
from .scenario.paths import input_files


class Plan:
    """A solved and checked evacuation, in the low, likely and high case.

    `run` makes one, and `Plan.load` reads one that was saved.

    Its layers are GeoDataFrames in WGS84, made anew each time. They count people, and times are
    seconds from the start of the evacuation. A column for one case ends in that case's name, as in
    `load_likely`. docs/outputs.md lists the columns. In a notebook, a plan shows its map.
    """

    _saved: SavedPlan | None = None
    """A plan that was loaded has this in place of a `_result`."""

    def __init__(self, result: Result) -> None:
        self._result = result
        self._inputs = [path.absolute() for path in input_files(result.scenario)]

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        """Read back what `save` or `evacflow run` wrote, with this or an earlier version.

        All is read at once, so the plan stays as it is whatever becomes of the folder. Nothing is
        solved, and neither the scenario nor its files are needed. A file that was edited, and is
        still whole, is read as it now is, with a warning to the logger `evacflow`.

        Parameters
        ----------
        folder
            The results of one run, or of one variant of a study.

        Returns
        -------
        Plan
            With the summary, layers and map of the plan that was saved. Results of version 0.1.0
            lack the fields and columns that came later, and their map is not animated.

        Raises
        ------
        InputError
            If the folder is missing, holds no result or a whole study, has a file that is missing
            or damaged, or is of a newer format. The message says which.

        Examples
        --------
        >>> plan = Plan.load("maps/helsinki")  # doctest: +SKIP
        >>> plan.summary()["verified"]  # doctest: +SKIP
        True
        """
        plan = cls.__new__(cls)
        plan._saved = load_plan(Path(folder), RunLog().say)
        return plan

    def summary(self) -> dict[str, Any]:
        """Every figure of the plan, as summary.json holds them.

        Returns
        -------
        dict
            Plain values, which are yours to change. Counts are people, a key that ends in `_s` is
            in seconds and one in `_m` in metres, and what does not apply is None. Read `verified`
            and `warnings` before you quote a figure.
        """
        return self._saved.summary() if self._saved else summarise(self._result)

    @property
    def roads(self) -> geopandas.GeoDataFrame:
        """Every directed link: its capacity in vehicles an hour, and the people who use it."""
        return self._layer(layers.roads)

    @property
    def zones(self) -> geopandas.GeoDataFrame:
        """Each zone's outline: its people, where they are at the horizon, and when it is empty."""
        return self._layer(layers.zones)

    @property
    def shelters(self) -> geopandas.GeoDataFrame:
        """The shelters by priority: their room, and their load at the horizon."""
        return self._layer(layers.shelters)

    @property
    def exits(self) -> geopandas.GeoDataFrame:
        """Where roads enter the safe area, and the people who have passed there by the horizon."""
        return self._layer(layers.exits)

    @property
    def routes(self) -> geopandas.GeoDataFrame:
        """For each case, zone and destination: the people, their times and their main way."""
        return self._layer(layers.routes)

    @property
    def orders(self) -> geopandas.GeoDataFrame:
        """For each zone: its route, its window and its destination. Empty if there are none."""
        return self._layer(layers.orders)

    @property
    def queues(self) -> geopandas.GeoDataFrame:
        """The heads of the worst queues, if people are only told to leave, in the likely case."""
        return self._layer(layers.queues)

    def map(self) -> folium.Map:
        """The animated map of the evacuation: with no plan, under the orders, and at best.

        Returns
        -------
        folium.Map
            A new one each time. It holds all its scripts and data, and opens offline. It takes
            markers, popups, layers and `fit_bounds` like any other folium map.
        """
        if self._saved:
            return self._saved.map()
        return folium_map(self._map_data, self._result.scenario.name)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write what `evacflow run` does: the report, map, cards, summary, layers and tables.

        A plan that was loaded writes the files that it was read from, byte for byte.

        Parameters
        ----------
        folder
            It is made if it is missing. Earlier results in it are replaced, all or none. One
            that you have changed is first moved to a folder such as kept-1.

        Raises
        ------
        InputError
            If the folder cannot be written to, or a file in it cannot be replaced: because it is
            open, is an input of this plan, or was not written by evacflow.
        OSError
            If the disk is full. The earlier results are then whole.
        """
        if self._saved:
            self._saved.save(Path(folder), RunLog().say)
            return
        result = self._result
        with replacing(
            Path(folder), result.log.say, outdated=OPTIONAL_FILES, inputs=self._inputs
        ) as draft:
            with result.log.stage("output", "Writing the report"):
                write_text(draft / "report.html", report_html(result, self._map_data))
                write_text(draft / "map.html", self.map().get_root().render())
                write_schedule(result, draft / "schedule.csv")
                write_curves(result, draft / "curves.csv")
                if result.orders:
                    write_orders(result, draft / "orders.csv")
                    write_text(draft / "cards.html", cards_html(result, result.orders))
                    write_order_geojson(result, result.orders, draft)
                if result.buses:
                    write_buses(result, draft / "buses.csv")
                layers.write_layers(result, draft / "plan.gpkg")
            summary = json.dumps(self.summary(), indent=1, ensure_ascii=False)
            write_text(draft / "summary.json", summary)

    def _layer(self, make: Callable[[Result], geopandas.GeoDataFrame]) -> geopandas.GeoDataFrame:
        """A layer is saved under the name of the function that makes it."""
        return self._saved.layer(make.__name__) if self._saved else make(self._result)

    def _repr_html_(self) -> str:
        return self.map()._repr_html_()

    @cached_property
    def _map_data(self) -> dict[str, Any]:
        return plan_data(self._result)


def run(
    scenario: str | PathLike[str] | Scenario,
    *,
    offline: bool = False,
    refresh: bool = False,
    progress: StageProgress | None = None,
) -> Plan:
    """Plan the evacuation that a scenario describes.

    Warnings go to the logger `evacflow`, and into the plan's summary. No result is written to disk
    until `Plan.save`.

    Parameters
    ----------
    scenario
        A `Scenario`, or the path of a scenario file.
    offline
        Take downloads only from the cache, and ask no server.
    refresh
        Download again what the cache holds.
    progress
        A function of `(stage, share)`. It is given a stage's title with None when the stage
        starts, with the share that is done (0 to 1) up to ten times a second, and with 1.0 when it
        ends. Short stages tell no share in between, and a download is a stage within another.
        Calls never overlap. If it raises, the run stops, and `run` raises the same exception.

    Returns
    -------
    Plan
        In the low, the likely and the high case of the roads' capacity.

    Raises
    ------
    InputError
        If the scenario, or a file that it names, cannot be used. The message names the key, which
        is also the error's `key`.
    DownloadError
        If a server gives no complete answer.
    evacflow_solver.CheckError
        If the checker rejects a flow, which is a fault in evacflow.
    """
    if progress is None:
        return _plan(scenario, Downloader(RunLog(), offline, refresh))
    log = ReportingLog(progress)
    try:
        return _plan(scenario, Downloader(log, offline, refresh))
    except Exception:
        if log.cancelled_by is None:
            raise
    finally:
        log.stop_reporting()
    raise log.cancelled_by  # As it was raised, though a stage may have taken it for its own.


def _plan(scenario: str | PathLike[str] | Scenario, downloader: Downloader) -> Plan:
    if isinstance(scenario, Scenario):
        return Plan(plan_evacuation(scenario, downloader))
    loaded = Scenario.load(scenario)
    with about(scenario):
        return Plan(plan_evacuation(loaded, downloader))

"""A whole scenario, and the checks that span its tables."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import Field, ValidationError, model_validator

from ..errors import about, error_at
from .buses import Buses, Facilities
from .fields import AutoDuration, Section, StartTime, number
from .file import read_keys
from .groups import MOST_GROUPS, Group, check_names
from .levers import (
    Closure,
    Conditions,
    Contraflow,
    Departures,
    JunctionSettings,
    Shadow,
    TrafficSettings,
    Walking,
)
from .messages import explain
from .sections import (
    Area,
    NetworkSettings,
    OrderSettings,
    Paper,
    Population,
    Report,
    RoadSettings,
    Safe,
)
from .shelters import Shelters

_S = TypeVar("_S", bound=Section)


class RoadKeys(Section):
    """The part of a scenario that decides its roads."""

    mode: Literal["drive", "walk"] = "drive"
    """Whether people go by car or on foot."""
    network: NetworkSettings = NetworkSettings()
    roads: RoadSettings = RoadSettings()
    walking: Walking = Walking()


class Scenario(RoadKeys):
    """Who has to leave, from where, to where, and on which roads.

    A duration is text such as "30s", "15min" or "1h30min". Positions are degrees in WGS84. A key
    with a unit ends in it: `_m` is metres, `_mps` metres a second, `_kph` kilometres an hour and
    `_vph` vehicles an hour. An uncertain capacity is [low, likely, high]. An unknown key is an
    error.
    """

    name: str = "Evacuation"
    """The title of the pages."""
    start_time: StartTime = None
    """When it all starts, as "06:00" or "2030-05-17 06:00". Orders then give clock times."""
    horizon: AutoDuration = None
    """When people are counted, such as "2h". By default "auto": the likely clearance time."""
    step: AutoDuration = None
    """The length of a time step, such as "30s". By default it follows the size of the problem."""
    problem: Literal["fmdfis", "feafis"] = "fmdfis"
    """fmdfis: the most at the safe area, then at each shelter. feafis: the most safe, soonest."""
    method: Literal["exact", "paper"] = "exact"
    """exact: a proved optimum in each case. paper: the paper's own algorithm."""
    alpha: Annotated[tuple[Annotated[float, number(ge=0, le=1)], ...], Field(max_length=21)] = ()
    """Levels of membership at which to cut the triangles."""
    danger: Area
    """The area that people have to leave."""
    safe: Safe | None = None
    """By default, where main roads leave the network."""
    population: Population
    groups: Annotated[tuple[Group, ...], Field(max_length=MOST_GROUPS)] = ()
    """Those who are there beside the population, such as workers and visitors."""
    facilities: Facilities = ()
    """Schools, care homes and hospitals, which only buses can empty."""
    buses: Buses = Field(default_factory=Buses)
    shelters: Shelters = Shelters()
    departures: Departures = Departures()
    shadow: Shadow | None = None
    conditions: Conditions = Conditions()
    closures: tuple[Closure, ...] = ()
    contraflow: Contraflow = Contraflow()
    junctions: JunctionSettings = JunctionSettings()
    traffic: TrafficSettings = Field(default_factory=TrafficSettings)
    orders: OrderSettings = Field(default_factory=OrderSettings)
    paper: Paper = Paper()
    report: Report = Report()

    def __init__(self, /, **keys: Any) -> None:
        """Check the keys of a scenario, given as in its file with a dictionary for each table.

        Only `danger` and `population` are required. A duration may also be a `timedelta`, and a
        `file` a data frame. Paths are relative to the working directory, and no file is opened
        until the scenario is run. docs/scenario.md lists every key of every table.

        Parameters
        ----------
        danger : dict
            The area that people have to leave. An area is one of `circle` (`lat`, `lon`,
            `radius_m`), `polygon` (`[[lon, lat], …]`), `bbox` (`west`, `south`, `east`, `north`),
            `place` (a name) or `file`.
        population : dict
            The people in it: a `total`, a `file`, or `unlimited=True` to ask what the roads can
            carry by the horizon. `per_vehicle` is the people in each vehicle, 2 by default.
            The share that is `without_car` needs a bus.
        groups : list of dict, optional
            Workers, visitors and the like. Each has a `name` and the keys of `population`, and
            may have its own `area` and `departures`.
        facilities : list of dict, optional
            Schools, care homes and hospitals, which only buses can empty. Each entry is one place
            (`name`, `lat`, `lon`, `people`, `ready`), a `file` of them, or `osm=True`.
        buses : dict, optional
            The fleet: its `count`, `seats` and `depot`, when it is `ready`, and how long a bus
            takes to `load` and to `unload`.
        safe : dict, optional
            An area; or `beyond_m` from the danger area, `points` on the roads, or `none=True` if
            there are only shelters. By default, where main roads leave the network. Places that the
            danger area or a hazard covers are left out, unless `allow_in_danger=True`.
        shelters : dict, optional
            From `places` (each with `lat`, `lon` and a `capacity` in people), from a `file`, or
            with `osm=True` from OpenStreetMap. A `share` of the people need one. `m2_per_person`
            takes their room from their floor area, and `open` chooses so many of them.
        network : dict, optional
            The roads: a `file`, which may also be an osmnx graph, or a `place` or a `bbox` to
            download. By default those around the scenario's areas are downloaded. For a town's own
            layer, keys such as `lanes_column` and `direction_column` name its columns.
        name : str, default "Evacuation"
            The title of the pages.
        mode : {"drive", "walk"}, default "drive"
            Whether people go by car or on foot.
        start_time : str, time or datetime, optional
            When the evacuation starts by the town's clock, as "06:00" or "2030-05-17 06:00".
            Pages and cards then give clock times. It changes no result.
        horizon : str or timedelta, default "auto"
            When people are counted. "auto" is when the last arrive in the likely case.
        step : str or timedelta, default "auto"
            The length of a time step, in whole seconds. "auto" follows the size of the problem.
        problem : {"fmdfis", "feafis"}, default "fmdfis"
            "fmdfis" brings the most people to the safe area by the horizon, and then to each
            shelter in turn. "feafis" has the most people safe at every moment.
        method : {"exact", "paper"}, default "exact"
            A proved optimum in each case, or the paper's own algorithm.
        alpha : list of float, optional
            Levels of membership, from 0 to 1, at which to cut the triangles of capacity.
        roads : dict, optional
            `lanes`, `speed_kph` and `lane_capacity_vph` for a class such as `residential`, and a
            list `override` of values for single roads.
        walking : dict, optional
            On foot: `speed_mps` and its `speed_spread`, `people_per_m_s` of width, and `width_m`
            for each class of way.
        departures : dict, optional
            When people are ready: a `start`, and the published `curve` for "day" or "night" or
            `shares` of them in each `interval`, for all or for `areas`. By default everyone is
            ready at once.
        shadow : dict, optional
            The `share`, from 0 to 1, of those `within_m` of the danger area who leave unasked.
        conditions : dict, optional
            A `capacity_factor` and a `speed_factor` for every road, as in bad weather.
        closures : list of dict, optional
            Each is a `road`, an `osm_way` or an area, closed `from` one time `until` another.
            Both are durations since the start. An area may `spare_bridges`.
        contraflow : dict, optional
            The `roads` whose inbound lanes are reversed, or `auto=True` to have them chosen.
        junctions : dict, optional
            Their `control`: "mapped", "police" or "none". Whether `turn_bans` are obeyed, the
            side to `drive_on`, the `green_share` of fixed signals, and a list `override` of single
            junctions.
        traffic : dict, optional
            For the traffic model: the `tolerance`, which is how long people put up with queues
            before they leave the usual way, and the `seed`.
        orders : dict, optional
            Whether evacuation orders are `enabled`, and their `style`. "phased" orders, the
            default, start at multiples of a `phase`, in at most `max_zones` zones or in the town's
            own `zones` (a `file` and its `name_column`). "metered" orders have `routes_per_zone`,
            and a `capacity_share` of each road that they may use. Either key implies that style.
        paper : dict, optional
            The `storage` and `bottleneck` rules of `method="paper"`.
        report : dict, optional
            Map `tiles` for the pages, how many bottlenecks get `lane_trials`, and whether to find
            the `latest_order` ahead of a hazard.

        Raises
        ------
        InputError
            If a key is unknown, missing or out of range, or if two keys contradict each other.
            The message names the first such key, and says what to do.

        Examples
        --------
        >>> scenario = Scenario(
        ...     danger={"circle": {"lat": 52.556, "lon": 5.9, "radius_m": 1100}},
        ...     safe={"beyond_m": 1000},
        ...     population={"total": 12_000},
        ...     horizon="2h",
        ... )
        >>> scenario.horizon.total_seconds()
        7200.0
        """
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise explain(error) from None

    @classmethod
    def load(cls, path: str | PathLike[str], overrides: Mapping[str, object] | None = None) -> Self:
        """Read a scenario from a TOML file.

        Parameters
        ----------
        path : str or path-like
            The file, in any Unicode encoding. Paths in it, and in `overrides` as text, are
            relative to its folder.
        overrides : mapping, optional
            Dotted keys, with the values that replace the file's, as in
            `{"population.total": 5000, "closures.1.from": "1h"}`. A number picks from a list,
            and the first is 1.

        Returns
        -------
        Scenario
            Named after the file, unless it has a `name`.

        Raises
        ------
        InputError
            If the file cannot be read, is not TOML or is no valid scenario. The message names the
            file and the key, and says what to do.
        """
        with about(path):
            file = Path(path)
            keys = {"name": file.stem} | read_keys(file, overrides or {})
            return cls(**keys)

    @property
    def has_contraflow(self) -> bool:
        return self.contraflow.auto or bool(self.contraflow.roads)

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        if self.population.unlimited and self.horizon is None:
            raise error_at(
                "horizon", 'an unlimited population never clears. Give one, such as "1h".'
            )
        if self.horizon and self.step and self.horizon < self.step:
            raise error_at("step", "is longer than the horizon. Shorten it.")
        return self

    @model_validator(mode="after")
    def _check_levers(self) -> Self:
        needing_people = {
            "departures": self.departures != Departures(),
            "shadow": self.shadow is not None,
            "contraflow.auto": self.contraflow.auto,
        }
        for key, is_set in needing_people.items():
            if is_set and self.population.unlimited:
                raise error_at(key, "needs a number of people. Give population.total.")
        if self.mode == "walk" and self.has_contraflow:
            raise error_at(
                "contraflow", "people on foot already use a street both ways. Remove it."
            )
        return self

    @model_validator(mode="after")
    def _check_everyone(self) -> Self:
        check_names(self.groups)
        counting_people = {
            "groups": self.groups,
            "population.without_car": self.population.without_car,
            "facilities": self.facilities,
            "shelters.share": self.shelters.share,
            "shelters.open": self.shelters.open,
        }
        for key, is_set in counting_people.items():
            if is_set and self.population.unlimited:
                raise error_at(key, "needs a number of people. Give population.total.")
            if is_set and self.method == "paper":
                raise error_at(
                    key,
                    "needs the exact method, as the paper's puts no limit on people or on "
                    'room. Remove it, or set method = "exact".',
                )
        usual = self.population.per_vehicle
        is_mixed = self.mode == "drive" and any(
            group.per_vehicle not in (None, usual) for group in self.groups
        )
        if self.orders.enabled and self.orders.is_metered and (is_mixed or self.shelters.share):
            key = "groups with a per_vehicle of their own" if is_mixed else "shelters.share"
            raise error_at(
                "orders",
                f"metered ones treat all people alike, and so cannot go with {key}. "
                'Set style = "phased", or enabled = false.',
            )
        if self.mode == "walk" and self.facilities:
            raise error_at(
                "facilities",
                'need buses, which run only with mode = "drive". If their people '
                "walk, give them as [[groups]].",
            )
        return self

    @model_validator(mode="after")
    def _check_destinations(self) -> Self:
        shelters = self.shelters
        has_shelters = shelters.osm or shelters.places or shelters.file is not None
        if self.safe and self.safe.none and not has_shelters:
            raise error_at("safe.none", "leaves nowhere to go. Add [shelters], or a safe area.")
        return self


def validated(kind: type[_S], keys: dict[str, Any]) -> _S:
    """A section with these keys, or else an `InputError` about the first that is wrong."""
    try:
        return kind(**keys)
    except ValidationError as error:
        raise explain(error) from None

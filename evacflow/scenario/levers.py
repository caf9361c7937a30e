"""The optional tables by which a scenario asks "what if"."""

import math
from datetime import timedelta
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .fields import MAX_PEOPLE, Corners, Duration, Flag, Moment, Section, corners, number
from .sections import Area, Point

Shares = Annotated[tuple[Annotated[float, number(ge=0)], ...], Field(min_length=1, max_length=200)]


class Curve(Section):
    start: Moment | None = None
    """When the first may leave."""
    curve: Literal["day", "night", "workers"] | None = None
    """A published curve: of households on a school day, of those who wait for nobody, or of
    workers and visitors."""
    interval: Duration | None = None
    shares: Shares | None = None
    """Who becomes ready to leave at the start of each interval, on any scale."""

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if self.curve and self._given("interval", "shares"):
            raise ValueError("has both a curve and an interval or shares of its own. Give one.")
        if len(self._given("interval", "shares")) == 1:
            raise ValueError("is incomplete. Give interval and shares together.")
        if self.shares and not 0 < sum(self.shares) < 1e300:
            raise ValueError("has shares that add up to nothing. Give one above 0.")
        return self


class DepartureArea(Area, Curve):
    """What it leaves out, it takes from [departures]."""


class Departures(Curve):
    areas: tuple[DepartureArea, ...] = ()
    """Parts of the town with a start or a curve of their own. A later entry wins."""

    @property
    def is_at_once(self) -> bool:
        """Whether nothing says that some are ready later than others."""
        return not (self.curve or self.shares or self.areas)


class Shadow(Section):
    within_m: Annotated[float, number(gt=0, le=200_000)]
    """The width of the ring around the danger area."""
    share: Annotated[float, number(ge=0, le=1)]
    """The share of its people who leave unasked."""
    total: Annotated[int, Field(strict=True, ge=0, le=MAX_PEOPLE)] | None = None
    """The people in the ring. By default from the population's file, or as dense as in danger."""


class Conditions(Section):
    capacity_factor: Annotated[Corners, corners(10)] = (1, 1, 1)
    speed_factor: Annotated[float, number(ge=0.01, le=10)] = 1


class Closure(Area):
    road: str | None = None
    """The name of the road."""
    osm_way: Annotated[int, Field(strict=True)] | None = None
    start: Annotated[Moment | None, Field(alias="from")] = None
    """When it begins. By default at once, or as a file's column `from` says."""
    until: Moment | None = None
    """When it ends. By default never, or as a file's column `until` says."""
    capacity_factor: Annotated[float, number(ge=0, le=1)] = 0
    """The share of the capacity that is left."""
    from_column: str | None = None
    """The file's column that gives each feature its own `from`."""
    until_column: str | None = None
    """The file's column that gives each feature its own `until`."""
    from_unit: Literal["s", "min", "h"] | None = None
    """The unit of plain numbers in those columns, or of a raster's arrival times."""
    spare_bridges: Flag | None = None
    """For an area: whether its bridges stay open, as above a flood. By default they close."""

    @property
    def is_area(self) -> bool:
        return self.road is None and self.osm_way is None

    @property
    def start_s(self) -> int:
        return int(self.start.total_seconds()) if self.start else 0

    @property
    def until_s(self) -> float:
        return self.until.total_seconds() if self.until else math.inf

    def _forms(self) -> tuple[str, ...]:
        return "road", "osm_way", *super()._forms()

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        self._require_file_for("from_column", "until_column", "from_unit")
        if self.start is not None and self.from_column:
            raise ValueError("has both from and from_column. Give one.")
        if self.until is not None and self.until_column:
            raise ValueError("has both until and until_column. Give one.")
        if self.spare_bridges and not self.is_area:
            raise ValueError("has spare_bridges, which only an area takes. Remove it.")
        if self.until is not None and self.until <= (self.start or timedelta()):
            raise ValueError("ends before it begins. Make until later than from.")
        return self


class Contraflow(Section):
    roads: tuple[str, ...] = ()
    """The roads whose inbound lanes are reversed."""
    auto: Flag = False
    """Choose the corridors that shorten the clearance time most."""
    corridors: Annotated[int, Field(strict=True, ge=1, le=20)] = 3
    """The most that `auto` may choose."""
    capacity_factor: Annotated[float, number(gt=0, le=1)] = 0.7
    """What a reversed lane carries, as a share of a normal one."""
    keep_lane: Flag = False
    """Keep one inbound lane for responders."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.auto and self.roads:
            raise ValueError("has both auto and roads. Give one.")
        return self


GreenShare = Annotated[float, number(ge=0.05, le=0.95)]
ControlName = Literal["signal", "priority", "all_way_stop", "roundabout", "police", "none"]


class JunctionOverride(Point):
    control: ControlName | None = None
    """What rules the junction nearest to this point. With a `green_share`, a signal."""
    green_share: GreenShare | None = None
    """A fixed signal: the main road's share of the time. The other roads get what is left."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self._given("control", "green_share"):
            raise ValueError("changes nothing. Give a control or a green_share.")
        if self.green_share is not None and self.control not in (None, "signal"):
            raise ValueError('has a green_share, which only control = "signal" takes. Remove one.')
        return self


class JunctionSettings(Section):
    control: Literal["mapped", "police", "none"] = "mapped"
    """mapped: signals and signs as on the map, or else priority by road class. police: officers
    share out each junction's time. none: junctions hold nobody up."""
    turn_bans: Flag = True
    """Obey the map's turn restrictions, make no hairpin turn, and no U-turn but at a dead end."""
    drive_on: Literal["auto", "right", "left"] = "auto"
    """The side of the road that traffic keeps to. By default it follows from the map."""
    green_share: GreenShare | None = None
    """The main road's share of the time, if signals keep fixed times. By default they adapt."""
    override: tuple[JunctionOverride, ...] = ()
    """Single junctions with a control of their own. A later entry wins."""


class TrafficSettings(Section):
    tolerance: Moment = Field(default="15min", validate_default=True)
    """How long people put up with queues, in the mean, before they leave the usual way."""
    seed: Annotated[int, Field(strict=True, ge=0, le=2**31)] = 0
    """Another seed gives other chance draws, and so shows how much rests on them."""


class Walking(Section):
    speed_mps: Annotated[float, number(ge=0.1, le=5)] = 1.1
    speed_spread: Annotated[float, number(ge=0, le=0.9)] = 0.3
    """In the traffic model, people are slower than `speed_mps` by up to this share of it."""
    people_per_m_s: Annotated[Corners, corners(5)] = (0.91, 1.3, 1.3)
    """People per metre of width and second."""
    width_m: dict[str, Annotated[Corners, corners(100)]] = Field(default_factory=dict)
    """For each class of way, such as footway, where its width is not tagged. 0 shuts the class."""

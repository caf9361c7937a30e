"""The tables of a scenario file. Each key's docstring reaches editors through the JSON Schema."""

from datetime import timedelta
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..errors import SettingError
from .fields import (
    MAX_PEOPLE,
    Corners,
    Data,
    Duration,
    Flag,
    Latitude,
    Longitude,
    NoData,
    Ring,
    Section,
    corners,
    number,
)

Lanes = Annotated[Corners, corners(20)]
Speed = Annotated[float, number(ge=1, le=200)]
Occupancy = Annotated[float, number(ge=0.1, le=100)]
Cell = str | int | float
Direction = Literal["forward", "backward", "both", "none"]
Doubt = Literal[
    "seasonal", "conditional", "ford", "flood_prone", "rough", "narrow", "steep", "barrier"
]


class Point(Section):
    lat: Latitude
    lon: Longitude


class Circle(Point):
    radius_m: Annotated[float, number(ge=1, le=200_000)]


class Box(Section):
    west: Longitude
    south: Latitude
    east: Longitude
    north: Latitude

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.west >= self.east or self.south >= self.north:
            raise ValueError("is empty. West must be less than east, and south less than north.")
        return self


class FromFile(Section):
    file: Data = None
    """A table or a GIS file, relative to the scenario file."""
    crs: str | int | None = None
    """The file's coordinate system, such as "EPSG:28992", where it names none or a wrong one."""
    layer: str | None = None
    """The layer or sheet, where several could be meant."""
    encoding: str | None = None
    """The text encoding, such as "cp1250", where it is not Unicode."""
    lat_column: str | None = None
    """The column of latitudes, or of northings."""
    lon_column: str | None = None
    """The column of longitudes, or of eastings."""
    where: dict[str, Cell | tuple[Cell, ...]] | None = None
    """Use only the rows with these values, as in { zone = ["A", "B"] }."""

    def _require_file_for(self, *keys: str) -> None:
        """Without a file, refuse these keys and those that say how to read one."""
        given = self._given(*FromFile.model_fields, *keys)
        if given and self.file is None:
            raise ValueError(f"has {given[0]} but no file. Add the file, or remove {given[0]}.")


class FromRaster(FromFile):
    nodata: NoData = None
    """For a raster file: a value that means no data, or false if it has no undeclared one."""


class Area(FromRaster):
    circle: Circle | None = None
    polygon: Ring = None
    """Corners, as [[lon, lat], …]."""
    bbox: Box | None = None
    place: str | None = None
    """A name that Nominatim knows a boundary for."""
    threshold: Annotated[float, number()] | None = None
    """For a raster file: the area is where its values are greater than this."""

    def _forms(self) -> tuple[str, ...]:
        """The keys of which exactly one must be given."""
        return "circle", "polygon", "bbox", "place", "file"

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one(*self._forms())
        self._require_file_for("threshold", "nodata")
        return self


class Safe(Area):
    beyond_m: Annotated[float, number(ge=0, le=200_000)] | None = None
    """Everywhere at least this far from the danger area is safe."""
    points: Annotated[tuple[Point, ...], Field(min_length=1)] | None = None
    """Places on the roads that take any number of people."""
    none: Flag = False
    """There is no safe area, only shelters."""
    allow_in_danger: Flag = False
    """Keep places as safe though the danger area or a hazard covers them, such as high ground."""

    def _forms(self) -> tuple[str, ...]:
        return "beyond_m", *super()._forms(), "points", "none"


LAYER_KEYS = (
    *("crs", "layer", "encoding", "where", "join_m", "join_crossings"),
    *("name_column", "class_column", "classes", "lanes_column", "speed_column", "speed_unit"),
    *("direction_column", "directions"),
)
"""The keys of `[network]` that say how to read a town's own layer of roads."""


class NetworkSettings(Section):
    file: Data = None
    """OpenStreetMap data, GraphML, TNTP, a layer of roads, or links from `evacflow roads`."""
    place: str | None = None
    """Download the roads of this place."""
    bbox: Box | None = None
    """Download the roads in this box; or, with a file, keep only those."""
    snap_limit_m: Annotated[float, number(gt=0, le=10_000)] = 500
    """How far a home or a shelter may lie from a road."""
    crs: str | int | None = None
    """The coordinate system of a layer or of TNTP's nodes, where it names none or a wrong one."""
    layer: str | None = None
    """The layer of roads, where several could be meant."""
    encoding: str | None = None
    """The layer's text encoding, such as "cp1250", where it is not Unicode."""
    where: dict[str, Cell | tuple[Cell, ...]] | None = None
    """Use only the layer's rows with these values, as in { status = "built" }."""
    name_column: str | None = None
    class_column: str | None = None
    classes: dict[str, str] = Field(default_factory=dict)
    """The class for each value in that column, as in { A = "primary", rail = "none" }."""
    lanes_column: str | tuple[str, str] | None = None
    """One column for both directions together; or two, for along the line and against it."""
    speed_column: str | None = None
    speed_unit: Literal["kph", "mph"] | None = None
    direction_column: str | None = None
    directions: dict[str, Direction] | Literal["both", "forward"] = Field(default_factory=dict)
    """What each value in that column means, as in { 2 = "backward" }; or one for every line."""
    join_m: Annotated[float, number(gt=0, le=20)] | None = None
    """A line that ends this near another is joined to it. By default 1."""
    join_crossings: Flag | None = None
    """Whether lines that cross with no vertex in common form a junction."""
    time_unit_s: Annotated[float, number(gt=0, le=3600)] | None = None
    """The seconds in a unit of TNTP's free-flow times. By default they are minutes."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.place is not None:
            self._require_one("file", "place", "bbox")
        return self

    @property
    def reading(self) -> dict[str, object]:
        """The keys that say how to read the file, where they differ from their defaults."""
        return self.model_dump(include={*LAYER_KEYS, "time_unit_s"}, exclude_defaults=True)

    @property
    def file_options(self) -> FromFile:
        return FromFile(file=self.file, crs=self.crs, layer=self.layer, encoding=self.encoding)

    def refuse_keys_but(self, *allowed: str, source: str) -> None:
        """A key that the source has no use for must not seem to take effect."""
        if unused := [key for key in self.reading if key not in allowed]:
            raise SettingError(
                f"is {source}, to which network.{unused[0]} does not apply. Remove it.",
                setting=unused[0],
            )


class RoadClass(Section):
    lanes: Lanes | None = None
    """In each direction, where a road has no usable tag."""
    speed_kph: Speed | None = None
    """Where a road has no usable tag."""
    lane_capacity_vph: Annotated[Corners, corners(10_000)] | None = None
    """Vehicles per lane and hour."""
    usable: Flag | None = None
    """Whether evacuees may drive on it."""


class RoadOverride(Section):
    road: str | None = None
    """The name of the road."""
    osm_way: Annotated[int, Field(strict=True)] | None = None
    lanes: Lanes | None = None
    """In each direction that the road runs in."""
    speed_kph: Speed | None = None
    capacity_vph: Annotated[Corners, corners(100_000)] | None = None
    """Vehicles an hour in each direction, whatever the lanes."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one("road", "osm_way")
        if not self._given("lanes", "speed_kph", "capacity_vph"):
            raise ValueError("changes nothing. Give lanes, speed_kph or capacity_vph.")
        return self


class RoadSettings(Section):
    motorway: RoadClass = RoadClass()
    motorway_link: RoadClass = RoadClass()
    trunk: RoadClass = RoadClass()
    trunk_link: RoadClass = RoadClass()
    primary: RoadClass = RoadClass()
    primary_link: RoadClass = RoadClass()
    secondary: RoadClass = RoadClass()
    secondary_link: RoadClass = RoadClass()
    tertiary: RoadClass = RoadClass()
    tertiary_link: RoadClass = RoadClass()
    unclassified: RoadClass = RoadClass()
    road: RoadClass = RoadClass()
    residential: RoadClass = RoadClass()
    living_street: RoadClass = RoadClass()
    service: RoadClass = RoadClass()
    track: RoadClass = RoadClass()
    reserved_lanes: Flag = False
    """Whether evacuees may use bus and taxi lanes."""
    trust: tuple[Doubt, ...] = ()
    """The kinds of doubtful road that are passable on the day, such as ["ford", "seasonal"]."""
    override: tuple[RoadOverride, ...] = ()
    """Values for single roads. A later entry wins."""


class Population(FromRaster):
    total: Annotated[int, Field(strict=True, ge=1, le=MAX_PEOPLE)] | None = None
    """The people in the danger area."""
    unlimited: Flag = False
    """As many people as the roads can carry. It needs a horizon."""
    column: str | None = None
    """The file's column of people."""
    unit: Literal["people", "thousands", "per_km2", "per_ha", "per_mi2"] | None = None
    """What the file's numbers are. By default as their heading says, or else people."""
    spread_over: Literal["buildings", "streets"] | None = None
    """For a total. By default buildings, where enough of them are mapped."""
    spread_m: Annotated[float, number(ge=0, le=5000)] | None = None
    """For a file of points: how far each spreads over the streets. By default, their spacing."""
    per_vehicle: Occupancy = 2.0
    """People in each vehicle."""
    without_car: Annotated[float, number(ge=0, le=1)] = 0
    """The share who have no car and no lift. They walk to a pick-up point, and ride a bus."""

    def _forms(self) -> tuple[str, ...]:
        return "total", "file", "unlimited"

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one(*self._forms())
        self._require_file_for("column", "unit", "nodata", "spread_m")
        if self.spread_over and self.total is None:
            raise ValueError("has spread_over but no total. Remove spread_over.")
        return self


class Paper(Section):
    storage: Literal["shelters", "all"] = "shelters"
    """Where flow may stay: at the shelters, or at every junction as in the paper."""
    bottleneck: Literal["corner", "rank"] = "corner"
    """How a path's bottleneck is taken: corner by corner, or by rank as printed."""


class ZoneFile(FromFile):
    name_column: str | None = None
    """The column of the zones' names. Areas of one name are one zone."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.file is None:
            raise ValueError("has no file. Give a file of areas, or remove the table.")
        return self


MOST_ZONES = 500
"""Of phased orders, whether they are formed or the town's own."""
_SHORTEST_PHASE = timedelta(minutes=1)
_LONGEST_PHASE = timedelta(hours=24)
_KEYS_OF_STYLE: dict[str, dict[str, object]] = {
    "phased": {"phase": timedelta(minutes=15), "max_zones": None, "zones": None},
    "metered": {"routes_per_zone": 1, "capacity_share": 1},
}
"""Each with its default, which is allowed in either style so that a study's variant can undo it."""


class OrderSettings(Section):
    enabled: Flag = True
    style: Literal["phased", "metered"] = "phased"
    """phased: a start, a route and a destination for each of a few zones. metered: a steady rate
    for each small zone, for gates that someone controls. Without a style, `routes_per_zone` or
    `capacity_share` makes them metered."""
    phase: Duration = Field(default="15min", validate_default=True)
    """Phased starts are multiples of this. In whole minutes."""
    max_zones: Annotated[int, Field(strict=True, ge=1, le=MOST_ZONES)] | None = None
    """Of phased orders. By default 30, or in a city one for each 5,000 people."""
    zones: ZoneFile | None = None
    """The town's own zones, for phased orders. By default zones are formed from street blocks."""
    routes_per_zone: Annotated[int, Field(strict=True, ge=1, le=10)] = 1
    """Of metered orders."""
    capacity_share: Annotated[float, number(ge=0.1, le=1)] = 1
    """How much of a road's likely capacity metered orders may use."""

    @property
    def is_metered(self) -> bool:
        # `model_copy` runs no validator, so a copy may have metered values and the default style.
        return self.style == "metered" or bool(self._changed_keys("metered"))

    def _changed_keys(self, style: str) -> list[str]:
        """The keys of one style that differ from their defaults."""
        defaults = _KEYS_OF_STYLE[style]
        return [key for key, default in defaults.items() if getattr(self, key) != default]

    @model_validator(mode="before")
    @classmethod
    def _imply_style(cls, given: object) -> object:
        """The style is stored, as a copy or a dump does not tell which keys were written."""
        if isinstance(given, dict) and not given.keys().isdisjoint(_KEYS_OF_STYLE["metered"]):
            return {"style": "metered"} | given
        return given

    @field_validator("phase")
    @classmethod
    def _check_phase(cls, phase: timedelta) -> timedelta:
        if phase % _SHORTEST_PHASE or phase > _LONGEST_PHASE:
            raise ValueError('must be whole minutes, from "1min" to "24h", such as "15min".')
        return phase

    @model_validator(mode="after")
    def _check(self) -> Self:
        phased = self._changed_keys("phased")
        metered = self._changed_keys("metered")
        if phased and metered:
            raise ValueError(
                f"has {phased[0]}, which is for phased orders, and {metered[0]}, which is for "
                "metered ones. Remove one."
            )
        if phased and self.style == "metered":
            raise ValueError(
                f"has {phased[0]}, which metered orders do not take. "
                'Remove it, or set style = "phased".'
            )
        if metered and self.style == "phased":
            raise ValueError(
                f"has {metered[0]}, which phased orders do not take. "
                'Remove it, or set style = "metered".'
            )
        if self.zones and self.max_zones:
            raise ValueError(
                "has both zones and max_zones, but the town's own zones are never joined. "
                "Remove one."
            )
        return self


class Report(Section):
    tiles: Annotated[str, Field(pattern=r"^https?://.*\{z\}")] | None = None
    """The address of map tiles, with {z}, {x} and {y}. The page loads them only when asked to."""
    tiles_credit: str = ""
    """The credit that their provider asks for."""
    lane_trials: Annotated[int, Field(strict=True, ge=0, le=10)] = 3
    """How many bottlenecks to solve again with one more lane, or a junction with officers. Each
    costs about one case's time."""
    latest_order: Flag = True
    """Ahead of a closure with times: whether to find how late the order may be given."""

"""The tables `[[facilities]]` and `[buses]` of a scenario file."""

from datetime import timedelta
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .fields import Flag, Latitude, Longitude, Moment, Section, number
from .sections import FromFile, Point

MOST_FACILITIES = 1000
MOST_IN_A_FACILITY = 100_000

Kind = Literal["school", "care home", "hospital", "other"]
Seats = Annotated[int, Field(strict=True, ge=1, le=200)]


class FacilityEntry(FromFile):
    """One place, a `file` of places, or those in OpenStreetMap."""

    name: Annotated[str, Field(strict=True, max_length=200)] | None = None
    lat: Latitude | None = None
    lon: Longitude | None = None
    osm: Flag = False
    """Use the schools, care homes and hospitals in OpenStreetMap."""
    people: Annotated[int, Field(strict=True, ge=0, le=MOST_IN_A_FACILITY)] | None = None
    """Those who need a bus. With a file or osm: for each place that has no number of its own."""
    ready: Moment | None = None
    """When they can board, such as "90min". By default at once."""
    kind: Kind | None = None
    """With a file: for each row that has none of its own. With osm: use only this kind."""
    load: Moment | None = None
    """How long a bus stands there. By default buses.load, or more at care homes and hospitals."""
    seats: Seats | None = None
    """How many of its people fill a bus, as with wheelchairs. By default buses.seats."""
    name_column: str | None = None
    people_column: str | None = None
    ready_column: str | None = None
    kind_column: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_file_for("name_column", "people_column", "ready_column", "kind_column")
        sources = self._given("file", "osm")
        if mixed := sources and [*sources, *self._given("name", "lat", "lon")][1:]:
            raise ValueError(
                f"has both {sources[0]} and {mixed[0]}. Give each its own [[facilities]] table."
            )
        missing = [key for key in ("lat", "lon", "people") if getattr(self, key) is None]
        if missing and not sources and self.model_fields_set != {"osm"}:
            raise ValueError(
                f"has no {missing[0]}. Give lat, lon and people, or a file, or osm = true."
            )
        if self.osm and self.kind == "other":
            raise ValueError('has osm, which knows no kind "other". Choose another, or remove it.')
        return self


def _as_list(given: object) -> object:
    """A single `[facilities]` table is a list of one."""
    return [given] if isinstance(given, dict | FacilityEntry) else given


Facilities = Annotated[
    tuple[FacilityEntry, ...],
    Field(max_length=MOST_FACILITIES),
    BeforeValidator(_as_list, json_schema_input_type=FacilityEntry | list[FacilityEntry]),
]


class Buses(Section):
    count: Annotated[int, Field(strict=True, ge=0, le=10_000)] = 0
    """With none, those who need a bus are left behind."""
    seats: Seats = 30
    """The people whom one bus takes. 30 is for adults with luggage."""
    depot: Point | None = None
    """Where the buses start. By default each comes in by the exit that suits it best."""
    ready: Moment = timedelta(minutes=90)
    """When they can leave there, with their drivers."""
    load: Moment = timedelta(minutes=10)
    """How long a bus stands at each place where people board."""
    unload: Moment = timedelta(minutes=5)
    """How long it stands at its destination."""
    walk_m: Annotated[float, number(ge=50, le=3000)] = 500
    """How far people may have to walk to a pick-up point."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.model_fields_set and "count" not in self.model_fields_set:
            raise ValueError(
                "has no count. Give the number of buses, or 0 to learn how many are needed."
            )
        return self

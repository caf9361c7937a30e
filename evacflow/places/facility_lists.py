"""Schools, care homes and hospitals as the scenario, a file or OpenStreetMap lists them."""

import re
from typing import NamedTuple

import numpy as np
import pandas
import shapely

from ..durations import MAX_DURATION_S
from ..errors import InputError, SettingError, listing
from ..geodesy import Bools, Floats, Shape
from ..osm.elements import Tags
from ..run_log import RunLog, Weight
from ..scenario.buses import MOST_IN_A_FACILITY, FacilityEntry, Kind
from ..tables.columns import CAPACITY, NAME, PEOPLE, find_column, matching
from ..tables.numbers import text_of
from ..tables.read import Table, read_table
from ..tables.times import read_times_s, seconds_per_unit
from ..tables.vocabulary import joined, mentions
from .areas import refuse_swapped
from .geography import Geography
from .shelter_columns import counts_no_people, tidy_name
from .shelter_states import is_out_of_use

TOPIC = "Facilities"

_USUAL_PEOPLE = {"school": 300, "care home": 60, "hospital": 200}
_IN_A_KINDERGARTEN = 50
"""These are guesses, for a place that has no number."""

_MAPPED = {
    "amenity": ("school", "kindergarten", "nursing_home", "hospital"),
    "social_facility": ("nursing_home", "assisted_living", "group_home", "hospice"),
    "healthcare": ("hospital",),
}
_NUMBER_TAGS = "capacity:beds", "beds", "capacity:persons", "capacity:pupils", "capacity"

_PEOPLE_HEADINGS = (
    "people persons number_of_people evacuees",
    "occupants residents pupils students enrolment enrollment patients children bewoners "
    "leerlingen bewohner schüler patienten élèves alumnos alunos",
    *PEOPLE,
    "beds bedden betten lits camas leitos " + CAPACITY[0],
)
_READY_HEADINGS = ("ready ready_after ready_at ready_time",)
_KIND_HEADINGS = ("kind type facility_type category soort art typ tipo", "amenity")
_KIND_WORDS: dict[Kind, str] = {
    "hospital": "hospital|hopital|ospedale|krankenhaus|klinik|ziekenhuis|sairaala|病院",
    "school": "school|kindergarten|nursery|daycare|childcare|schule|ecole|escuela|escola|scuola|"
    "koulu|学校",
    "care home": "care|nursing|assisted|hospice|retirement|elderly|pflege|altenheim|verpleeg|"
    "zorg|ehpad|residencia|hoiva|介護",
}
"""Parts of a cell, without case, accents and spaces. The first kind that fits is taken."""


class Listed(NamedTuple):
    """A facility as one source has it."""

    name: str
    """It is empty if the source has none."""
    shape: Shape
    """In metres."""
    kind: Kind
    people: int
    is_guessed: bool
    ready_s: int
    entry: FacilityEntry


def typed_facility(entry: FacilityEntry, geography: Geography) -> Listed:
    point = shapely.Point(entry.lon, entry.lat)
    refuse_swapped([point], np.array([True]), geography.projection.to_degrees(geography.danger))
    return Listed(
        name=tidy_name(entry.name or ""),
        shape=geography.projection.to_metres(point),
        kind=entry.kind or "other",
        people=entry.people or 0,
        is_guessed=False,
        ready_s=_ready_s(entry),
        entry=entry,
    )


def facilities_in_file(entry: FacilityEntry, geography: Geography) -> list[Listed]:
    """Those in the danger area. The other rows are counted, and their cells are not read."""
    log = geography.log
    table = read_table(entry, TOPIC, log, warn_of_unplaced=False)
    if lost := table.unplaced.index.tolist():
        log.warn(
            f"{TOPIC}: the rows {listing(lost)} have no usable position, so no bus is sent for "
            "their people.",
            Weight.PEOPLE,
        )
    shapes = geography.projection.to_metres(table.shapes)
    inside = shapely.intersects(geography.danger, shapes)
    refuse_swapped(table.shapes, ~inside, geography.projection.to_degrees(geography.danger))
    if not inside.any():
        log.warn(
            f"{TOPIC}: none of the file's {len(inside):,} rows lies in the danger area. If some "
            "should, check its positions and its crs.",
            Weight.PEOPLE,
        )
        return []
    if not inside.all():
        log.note(TOPIC, f"{(~inside).sum():,} rows lie outside the danger area, and are left out.")

    cells = table.cells[inside]
    names = _names(cells, entry, log)
    kinds = _kinds(cells, entry, log)
    counts = _people(table, inside, entry, log)
    ready_s = _times_s(cells, entry, log)
    listed = []
    for number, row in enumerate(cells.index):
        people = entry.people if np.isnan(counts[number]) else int(counts[number])
        if people is None and kinds[number] not in _USUAL_PEOPLE:
            raise InputError(
                f"row {row} has no number of people. Fill it in, set people_column to one of "
                f"{listing(cells, 25)}, or give `people` for all such rows."
            )
        facility = Listed(
            name=names[number],
            shape=shapes[inside][number],
            kind=kinds[number],
            people=_USUAL_PEOPLE[kinds[number]] if people is None else people,
            is_guessed=people is None,
            ready_s=_ready_s(entry) if np.isnan(ready_s[number]) else round(ready_s[number]),
            entry=entry,
        )
        listed.append(facility)
    return listed


def _ready_s(entry: FacilityEntry) -> int:
    return int(entry.ready.total_seconds()) if entry.ready else 0


def _names(cells: pandas.DataFrame, entry: FacilityEntry, log: RunLog) -> list[str]:
    if entry.name_column is not None:
        column = find_column(cells, "name_column", entry.name_column, NAME)
    else:
        worded = [each for each in cells if mentions(each, "name")]
        found = matching(cells, None, NAME) or worded
        column = find_column(cells, "name_column", found[0], NAME) if found else None
    _note_column("names", "name_column", column, log)
    return list(map(tidy_name, cells[column])) if column else [""] * len(cells)


def _kinds(cells: pandas.DataFrame, entry: FacilityEntry, log: RunLog) -> list[Kind]:
    column = find_column(cells, "kind_column", entry.kind_column, _KIND_HEADINGS)
    _note_column("kinds", "kind_column", column, log)
    texts = list(map(text_of, cells[column])) if column else [""] * len(cells)
    otherwise = entry.kind or "other"
    kind_of = {text: _kind_in(text) for text in texts}
    if unknown := [text for text, kind in kind_of.items() if text and not kind]:
        log.note(TOPIC, f"The kinds {listing(unknown)} count as {otherwise!r}.")
    return [kind_of[text] or otherwise for text in texts]


def _kind_in(text: str) -> Kind | None:
    fitting = (kind for kind, words in _KIND_WORDS.items() if re.search(words, joined(text)))
    return next(fitting, None)


def _people(table: Table, rows: Bools, entry: FacilityEntry, log: RunLog) -> Floats:
    """NaN where a row has none."""
    column = find_column(table.cells, "people_column", entry.people_column, _PEOPLE_HEADINGS)
    _note_column("people", "people_column", column, log)
    if column is None:
        return np.full(rows.sum(), np.nan)
    if counts_no_people(column):
        raise SettingError(
            f"the column {column!r} counts an area, households or thousands, and not people. "
            "Set people_column to a column of people, or rename it if it is one.",
            setting="people_column",
        )
    people = table.numbers(column, rows, whole=True)
    for number in np.flatnonzero((people % 1 > 0) | (people > MOST_IN_A_FACILITY)):
        raise InputError(
            f"row {table.cells.index[rows][number]}, {column}: is {people[number]:g}. Give a whole "
            f"number of people up to {MOST_IN_A_FACILITY:,}, with no mark for thousands."
        )
    return people


def _times_s(cells: pandas.DataFrame, entry: FacilityEntry, log: RunLog) -> Floats:
    """NaN where a row has none."""
    column = find_column(cells, "ready_column", entry.ready_column, _READY_HEADINGS)
    _note_column("times at which they are ready", "ready_column", column, log)
    if column is None:
        return np.full(len(cells), np.nan)
    unit_s = seconds_per_unit(column, None)
    for row, text in cells[column].map(text_of).items():
        if unit_s is None and re.fullmatch(r"[\d.,]+", text) and text.strip("0.,"):
            raise InputError(
                f'row {row}, {column}: {text} has no unit. Write it as "{text}min", or call the '
                f'column "{column} (min)".'
            )
    times_s = read_times_s(cells[column], unit_s)
    for row in cells.index[times_s > MAX_DURATION_S]:
        raise InputError(f"row {row}, {column}: is more than 30 days. Check its unit.")
    return times_s


def _note_column(what: str, key: str, column: str | None, log: RunLog) -> None:
    if column is None:
        log.note(TOPIC, f"No column of {what} was found; {key} can name one.")
    else:
        log.note(TOPIC, f"The {what} are in the column {column!r}.")


def mapped_facilities(entry: FacilityEntry, geography: Geography) -> list[Listed]:
    """Those in use that touch the danger area, with the largest grounds first."""
    found = geography.features.within(
        geography.danger, "schools, care homes and hospitals", _MAPPED
    )
    listed = []
    for tags, shape in zip(found.tags, found.shapes, strict=True):
        kind = _mapped_kind(tags)
        if is_out_of_use(tags) or entry.kind not in (None, kind):
            continue
        mapped = _mapped_people(tags)
        usual = _IN_A_KINDERGARTEN if tags.get("amenity") == "kindergarten" else _USUAL_PEOPLE[kind]
        facility = Listed(
            name=tidy_name(tags.get("name", "")),
            shape=shape,
            kind=kind,
            people=mapped or (usual if entry.people is None else entry.people),
            is_guessed=not mapped,
            ready_s=_ready_s(entry),
            entry=entry,
        )
        listed.append(facility)
    if not listed:
        geography.log.warn(
            f"{TOPIC}: OpenStreetMap shows no {entry.kind or 'school, care home or hospital'} in "
            "the danger area. If there is one, list it in [[facilities]]."
        )
    return sorted(listed, key=lambda each: -each.shape.area)


def _mapped_kind(tags: Tags) -> Kind:
    if "hospital" in (tags.get("amenity"), tags.get("healthcare")):
        return "hospital"
    return "school" if tags.get("amenity") in ("school", "kindergarten") else "care home"


def _mapped_people(tags: Tags) -> int:
    """0 unless a tag holds a plain number."""
    texts = (tags.get(key, "").strip() for key in _NUMBER_TAGS)
    return next((int(text) for text in texts if re.fullmatch("[1-9][0-9]{0,3}", text)), 0)

"""Which shelters a list or OpenStreetMap shows to be closed, gone or not yet built."""

import datetime
import re

import pandas

from ..errors import listing
from ..osm.elements import Tags
from ..run_log import RunLog, Weight
from ..scenario.shelters import Shelters
from ..tables.columns import NAME, matching
from ..tables.numbers import text_of
from ..tables.vocabulary import means, mentions, words_of
from .shelter_columns import TOPIC, unique_headings

_IN_BRACKETS = re.compile(r"[(\[（【]([^)\]）】]*)")
_LIFECYCLE = (
    "proposed",
    "planned",
    "construction",
    "disused",
    "abandoned",
    "ruins",
    "collapsed",
    "demolished",
    "destroyed",
    "razed",
    "removed",
    "closed",
    "was",
)
"""OpenStreetMap's words for what is not in use. Each may be a key, a prefix or a value."""


def is_out_of_use(tags: Tags) -> bool:
    """Whether a mapped place is historical, disused or still being built."""
    name = tags.get("name", "")
    # A former school may well be a working hall, so that mark counts only against a school.
    is_former_school = tags.get("amenity") == "school" and means(name, "former")
    return (
        is_former_school
        or any(means(remark, "gone") or _is_closing(remark) for remark in _remarks(name))
        or any(_is_in_stage(tags, stage) for stage in _LIFECYCLE)
        or _is_out_of_date(tags)
        or tags.get("opening_hours") in ("closed", "off")
        or means(tags.get("operational_status", ""), "closed")
    )


def _is_in_stage(tags: Tags, stage: str) -> bool:
    """As in `disused=yes`, `building=ruins`, or `disused:amenity=school` on `amenity=school`."""
    return (
        tags.get(stage, "no") not in ("no", "minor")
        or stage in (tags.get("building"), tags.get("historic"), tags.get("landuse"))
        or any(tags.get(f"{stage}:{key}", "") == tags.get(key) for key in ("amenity", "leisure"))
        or (f"{stage}:building" in tags and "building" not in tags)
    )


def _is_out_of_date(tags: Tags) -> bool:
    """Whether it has ended, or is yet to open. Dates such as 2019 and 2019-07 sort as text."""
    today = datetime.date.today().isoformat()
    ended = re.match(r"\d{4}[-\d]*", tags.get("end_date", ""))
    opens = re.match(r"\d{4}[-\d]*", tags.get("opening_date", ""))
    return bool(ended and ended[0] < today) or bool(opens and opens[0] > today)


def closed_rows(
    cells: pandas.DataFrame, names: list[str], shelters: Shelters, log: RunLog
) -> list[str]:
    """For each row, the heading under which it is called closed; or "" if it is open.

    A column that `where` names is left alone, as the planner has chosen among its values.
    """
    chosen = [column for key in shelters.where or {} for column in matching(cells, key, ())]
    closed_by = ["name" if any(map(_is_closing, _remarks(name))) else "" for name in names]
    if set(chosen) & {*matching(cells, shelters.name_column, NAME)}:
        closed_by = [""] * len(names)
    for column in unique_headings(cells):
        if column in chosen or not _tells_state(column):
            continue
        texts = list(map(text_of, cells[column]))
        states = {text: _is_open(column, text) for text in texts if text}
        if all(state is None for state in states.values()):
            continue  # Such as a column "State" that holds "Texas".
        log.note(TOPIC, f"The column {column!r} says which are open.")
        for number, text in enumerate(texts):
            if states.get(text) is False:
                closed_by[number] = column
        if unknown := [text for text, state in states.items() if state is None]:
            log.warn(
                f"{TOPIC}: {sum(text in unknown for text in texts):,} count as open, though their "
                f"{column!r} is {listing(unknown)}. Choose among them with `where`.",
                Weight.PEOPLE,
            )
    return closed_by


def _remarks(name: str) -> list[str]:
    """As in "Mill School (historical)" and "Town Hall - closed"."""
    return [*_IN_BRACKETS.findall(name), *re.split(" [-–—] ", name)[1:]]


def _is_closing(remark: str) -> bool:
    """Such as "closed 2019" and "permanently closed", but not "closed on Sundays"."""
    words = [word for word in words_of(remark) if not word.isdigit()]
    return bool(words) and (means("".join(words), "closed") or means(words[-1], "closed"))


def _tells_state(heading: str) -> bool:
    if mentions(heading, "equipment"):
        return False
    return mentions(heading, "status") or _flag_of(heading) is not None


def _flag_of(heading: str) -> bool | None:
    """Whether a yes under this heading means open. None if it is no such heading."""
    bare = "".join(word for word in words_of(heading) if word not in ("is", "shelter"))
    if means(bare, "open"):
        return True
    return False if means(bare, "closed") else None


def _is_open(heading: str, text: str) -> bool | None:
    """None where the cell says neither."""
    if means(text, "yes") or means(text, "no") or text in ("○", "〇", "×"):
        yes_is_open = _flag_of(heading)
        is_yes = means(text, "yes") or text in ("○", "〇")
        return None if yes_is_open is None else is_yes == yes_is_open
    if means(text, "closed"):
        return False
    first_part = re.split("[,;(（]| [-–—] ", text)[0]
    if means(first_part, "open"):  # Such as "Open, but closed at night".
        return True
    if mentions(text, "closed"):
        return False
    return True if means(text, "open") or means(text, "waiting") else None

"""The names and capacities in a list of shelters, whatever its headings."""

import re
import unicodedata

import numpy as np
import pandas

from ..errors import InputError, SettingError, listing
from ..geodesy import Bools, Floats
from ..run_log import RunLog
from ..scenario.shelters import Shelters
from ..tables.columns import CAPACITY, LATITUDE, LONGITUDE, NAME, find_column, matching
from ..tables.numbers import text_of
from ..tables.read import Table
from ..tables.vocabulary import joined, means, mentions

TOPIC = "Shelters"

_FEWEST_PEOPLE = 10
"""A capacity below this is more likely thousands, or a flag, than people. A guess."""
_STARTS_WITH_NUMBER = re.compile(r"(?:\D{1,8} |[約约~])?\d[\d.,' ]*\D{0,12}")
"""Such as "120", "about 100" and "2,054人", but no date and no telephone number."""
_POSTCODE = re.compile(r"\d{5}")
_AREA_FOR_EACH = re.compile(r"\d ?(m2|sq|平)")
"""As in "Capacity at 3.5 m2 each", which does count people."""


def read_names(cells: pandas.DataFrame, shelters: Shelters, log: RunLog) -> list[str]:
    """One for each row, which is empty where it has none."""
    column = name_column(cells, shelters)
    if column is None:
        choices = listing(cells, 25)
        log.note(TOPIC, f"No column of names was found. Set name_column to one of {choices}.")
        return [""] * len(cells)
    log.note(TOPIC, f"The names are in the column {column!r}.")
    return list(map(tidy_name, cells[column]))


def tidy_name(cell: object) -> str:
    return " ".join(text_of(cell).split())


def name_column(cells: pandas.DataFrame, shelters: Shelters) -> str | None:
    if shelters.name_column is not None:
        return find_column(cells, "name_column", shelters.name_column, NAME)
    worded = [
        column
        for column in unique_headings(cells)
        if not mentions(column, "not_name") and _holds_words(cells[column])
    ]
    usual = matching(cells, None, NAME[:-1])
    if len(set(usual)) == 1:  # The same heading twice is refused.
        return find_column(usual, "name_column", None, NAME)
    named = [column for column in worded if mentions(column, "name")]
    of_shelters = [column for column in worded if mentions(column, "shelter")]
    for found in (
        [column for column in usual if column in worded],
        [column for column in named if column in of_shelters],
        matching(worded, None, NAME[-1:]),
        named,
        of_shelters,
    ):
        if found:  # Names differ from row to row, as kinds and districts do not.
            return max(found, key=lambda column: cells[column].map(text_of).nunique())
    return None


def capacity_column(cells: pandas.DataFrame, shelters: Shelters, log: RunLog) -> str | None:
    """The one that is given, or has a usual heading, or else has a word for capacity in it."""
    given = shelters.capacity_column
    of_people = [heading for heading, column in cells.items() if _may_be_room(heading, column)]
    column = find_column(cells if given else of_people, "capacity_column", given, CAPACITY)
    if column is None:
        column = _capacity_by_words(cells, log)
    elif counts_no_people(column):
        raise SettingError(
            f"the column {column!r} counts an area, households or thousands, and not people. "
            "Set capacity_column to a column of people, or rename it if it is one.",
            setting="capacity_column",
        )
    if column is None:
        choices = listing(cells, 25)
        log.note(
            TOPIC, f"No column of capacities was found. Set capacity_column to one of {choices}."
        )
    else:
        log.note(TOPIC, f"The capacities are in the column {column!r}.")
    return column


def _capacity_by_words(cells: pandas.DataFrame, log: RunLog) -> str | None:
    possible = [
        column
        for column in unique_headings(cells)
        if not mentions(column, "not_capacity")
        and _may_be_room(column, cells[column])
        and _holds_numbers(cells[column])
    ]
    found = [column for column in possible if mentions(column, "capacity")]
    is_doubtful = not found
    # A bare count of people may as well be of those who are there now.
    found = found or [column for column in possible if mentions(column, "persons")]
    if not found:
        return None
    first = cells[found[0]].map(text_of)
    others = [column for column in found if not cells[column].map(text_of).equals(first)]
    if others or is_doubtful:
        rivals = f", and not {listing(others)}" if others else ""
        log.warn(
            f"{TOPIC}: the column {found[0]!r} was taken for the capacities{rivals}. "
            "Set capacity_column to settle it."
        )
    return found[0]


def _may_be_room(heading: str, column: pandas.Series) -> bool:
    """Not so "Capacity (pets)" and "Capacity (%)", nor "CAP" where it is Italy's postcode."""
    if counts_no_people(heading) or mentions(heading, "equipment") or "%" in heading:
        return False
    texts = filter(None, map(text_of, column))
    return joined(heading) != "cap" or not all(map(_POSTCODE.fullmatch, texts))


def counts_no_people(heading: str) -> bool:
    """Whether it says that its numbers are an area, households or thousands."""
    states_a_rate = _AREA_FOR_EACH.search(unicodedata.normalize("NFKC", heading).casefold())
    return mentions(heading, "groups") or (mentions(heading, "area") and not states_a_rate)


def read_capacities(table: Table, column: str, rows: Bools, log: RunLog) -> Floats:
    """Whole people; NaN where a row has none.

    A spreadsheet or JSON stores "1.200", with a point for thousands, as the number 1.2.
    """
    people = table.numbers(column, rows, whole=True)
    cells = table.cells[column][rows]
    has_fraction = people % 1 > 0
    could_be_thousands = (people >= 1) & (people < 1000) & (people.round(3) == people)
    if (has_fraction & ~could_be_thousands).any():
        log.note(TOPIC, "Capacities with fractions were rounded down.")
        return np.floor(people)

    is_tiny = could_be_thousands & (people < _FEWEST_PEOPLE)
    for number in np.flatnonzero(is_tiny & has_fraction):
        raise InputError(
            f"row {cells.index[number]}, {column}: {people[number]:g} is no whole number of "
            f"people. If its point marks thousands, write {people[number] * 1000:.0f}."
        )
    is_text = np.array([isinstance(cell, str) for cell in cells], bool)
    doubtful = has_fraction | (is_tiny & ~is_text)
    if doubtful.any():
        log.warn(
            f"{TOPIC}: the capacities {listing(people[doubtful].tolist())} in the rows "
            f"{listing(cells.index[doubtful].tolist())} count as so many whole people. "
            "If a point in them marks thousands, write them without it."
        )
    return np.floor(people)


def unused_numbers(cells: pandas.DataFrame, taken: list[str | None]) -> tuple[str, ...]:
    """The columns that could have been meant as these rows' capacities, the likeliest first."""
    positions = [
        column for group in (*LATITUDE, *LONGITUDE) for column in matching(cells, None, [group])
    ]
    unused = [
        column
        for column in unique_headings(cells)
        if column not in (*taken, *positions) and _holds_numbers(cells[column])
    ]
    likely = [column for column in unused if mentions(column, "capacity")]
    others = [
        column
        for column in unused
        if not mentions(column, "identifier")
        and not means(column, "serial_number")
        and any(len(text_of(cell)) > 1 for cell in cells[column])  # Single digits are flags.
    ]
    return tuple(dict.fromkeys(likely + others))


def unique_headings(cells: pandas.DataFrame) -> list[str]:
    return list(cells.columns[~cells.columns.duplicated(keep=False)])


def _holds_numbers(column: pandas.Series) -> bool:
    """Whether at least half of the cells that hold anything start with a number."""
    texts = [text for text in map(text_of, column) if text]
    numbers = sum(bool(_STARTS_WITH_NUMBER.fullmatch(text)) for text in texts)
    return numbers > 0 and numbers >= len(texts) / 2


def _holds_words(column: pandas.Series) -> bool:
    """Whether any cell holds more than a number, a yes or a no."""
    return any(
        any(map(str.isalpha, text)) and not means(text, "yes") and not means(text, "no")
        for text in map(text_of, column)
    )

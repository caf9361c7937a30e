"""Schools, care homes and hospitals, which only buses can empty."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import shapely

from ..errors import counted, error_at, listing
from ..geodesy import Floats
from ..run_log import RunLog, Weight
from ..scenario import Scenario
from ..scenario.blame import about_table
from ..scenario.buses import MOST_FACILITIES, Buses, Kind
from ..tables.vocabulary import joined
from .facility_lists import TOPIC, Listed, facilities_in_file, mapped_facilities, typed_facility
from .geography import Geography
from .sites import SAME_NAME_M, SAME_PLACE_M

_FRAIL_BOARDING_S = 60
"""For each patient or resident who can walk, from section 2.4 of KLD's study for Berkeley."""


@dataclass(frozen=True)
class Facility:
    name: str
    kind: Kind
    point: Floats
    """In metres."""
    people: int
    is_guessed: bool
    """Whether the number of its people is."""
    ready_s: int
    load_s: int
    seats: int
    """So many of its people fill a bus."""


def find_facilities(scenario: Scenario, geography: Geography) -> tuple[Facility, ...]:
    """Those in the danger area that have people."""
    typed, in_files, mapped = [], [], []
    for number, entry in enumerate(scenario.facilities, 1):
        with about_table(f"facilities[{number}]", entry):
            if entry.osm:
                mapped += mapped_facilities(entry, geography)
            elif entry.file is not None:
                in_files += facilities_in_file(entry, geography)
            elif entry.lat is not None:
                typed.append(typed_facility(entry, geography))
    if (count := len(typed) + len(in_files) + len(mapped)) > MOST_FACILITIES:
        raise error_at(
            "facilities",
            f"there are {count:,}, and the limit is {MOST_FACILITIES:,}. "
            "Choose among them with `where` or `kind`, or use a smaller area.",
        )
    listed = _without_repeats(typed + in_files, geography.log)
    listed = _in_danger(_joined_by_mapped(listed, mapped, geography.log), geography)
    listed = [each for each in listed if each.people]
    facilities = tuple(
        _facility(each, name, scenario.buses, geography)
        for each, name in zip(listed, _distinct_names(listed), strict=True)
    )
    _report(facilities, geography.log)
    return facilities


def _without_repeats(listed: list[Listed], log: RunLog) -> list[Listed]:
    """One name in one place counts once. The scenario's own entry beats a file's row.

    Two entries of one source that differ may be parts of one place, such as the residents who
    walk and those in wheelchairs, so both stay.
    """

    def is_repeat(later: Listed, earlier: Listed) -> bool:
        if joined(later.name) != joined(earlier.name):
            return False
        is_overridden = later.entry is not earlier.entry and later.entry.file is not None
        is_alike = (later.people, later.entry.seats) == (earlier.people, earlier.entry.seats)
        within_m = SAME_PLACE_M if later.name else 0
        return (is_overridden or is_alike) and later.shape.distance(earlier.shape) <= within_m

    kept: list[Listed] = []
    repeats = []
    for each in listed:
        if any(is_repeat(each, earlier) for earlier in kept):
            repeats.append(_name(each))
        else:
            kept.append(each)
    if repeats:
        log.warn(
            f"{TOPIC}: those listed more than once in the same place count once: "
            f"{listing(repeats)}. If they are different, give them different names."
        )
    return kept


def _joined_by_mapped(listed: list[Listed], mapped: list[Listed], log: RunLog) -> list[Listed]:
    """A listed place stands for one mapped place at most, so that no neighbour is lost."""
    distinct: list[Listed] = []
    for each in mapped:
        near = _near(each, distinct)
        if same := [number for number in near if _is_mapped_twice(each, distinct[number])]:
            distinct[same[0]] = _completed(distinct[same[0]], each)
        else:
            distinct.append(each)

    kept = list(listed)
    repeats = []
    for is_same in _is_namesake, _is_neighbour:
        for place, own in enumerate(listed):
            same = [number for number in _near(own, distinct) if is_same(own, distinct[number])]
            if same and kept[place] is own:
                repeats.append(distinct.pop(same[0]))
                kept[place] = _completed(own, repeats[-1])
    if repeats:
        log.note(
            TOPIC,
            f"Of OpenStreetMap's, {len(repeats):,} are listed already, and count once: "
            f"{listing(map(_name, repeats))}.",
        )
    return kept + distinct


def _near(place: Listed, others: list[Listed]) -> list[int]:
    """Those that could be the same place, the nearest first."""
    apart_m = shapely.distance([other.shape for other in others], place.shape)
    return [n for n in np.argsort(apart_m, kind="stable").tolist() if apart_m[n] <= SAME_NAME_M]


def _is_mapped_twice(one: Listed, other: Listed) -> bool:
    """Two schools with names of their own may share their grounds."""
    if one.name and other.name:
        return joined(one.name) == joined(other.name)
    return one.kind == other.kind and bool(one.shape.intersects(other.shape))


def _is_namesake(own: Listed, mapped: Listed) -> bool:
    shorter, longer = sorted([joined(own.name), joined(mapped.name)], key=len)
    is_alike = own.kind in (mapped.kind, "other")
    return bool(shorter) and (shorter in longer if is_alike else shorter == longer)


def _is_neighbour(own: Listed, mapped: Listed) -> bool:
    """A list often spells a name otherwise than the map does, so the position is enough."""
    is_alike = own.kind in (mapped.kind, "other")
    return is_alike and bool(own.shape.distance(mapped.shape) <= SAME_PLACE_M)


def _completed(place: Listed, twin: Listed) -> Listed:
    """With what only its twin knows."""
    known = twin if place.is_guessed and not twin.is_guessed else place
    return place._replace(
        name=place.name or twin.name,
        kind=twin.kind if place.kind == "other" else place.kind,
        people=known.people,
        is_guessed=known.is_guessed,
    )


def _in_danger(listed: list[Listed], geography: Geography) -> list[Listed]:
    outside = [each for each in listed if not geography.danger.intersects(each.shape)]
    if names := [_name(each) for each in outside if each.people]:
        geography.log.warn(
            f"{TOPIC}: those outside the danger area are left out: {listing(names)}. If their "
            "people must leave, check their positions or widen the area.",
            Weight.PEOPLE,
        )
    return [each for each in listed if geography.danger.intersects(each.shape)]


def _name(listed: Listed) -> str:
    return listed.name or f"Unnamed {'facility' if listed.kind == 'other' else listed.kind}"


def _distinct_names(listed: list[Listed]) -> list[str]:
    """Namesakes are numbered."""
    names = list(map(_name, listed))
    total = Counter(names)
    so_far: Counter[str] = Counter()
    distinct = []
    for name in names:
        so_far[name] += 1
        distinct.append(f"{name} ({so_far[name]})" if total[name] > 1 else name)
    return distinct


def _facility(listed: Listed, name: str, buses: Buses, geography: Geography) -> Facility:
    entry = listed.entry
    seats = entry.seats or buses.seats
    load_s = int((buses.load if entry.load is None else entry.load).total_seconds())
    if entry.load is None and listed.kind in ("care home", "hospital"):
        load_s = max(load_s, _FRAIL_BOARDING_S * min(seats, listed.people))
    in_danger = listed.shape.intersection(geography.danger)
    return Facility(
        name=name,
        kind=listed.kind,
        point=shapely.get_coordinates(in_danger.point_on_surface())[0],
        people=listed.people,
        is_guessed=listed.is_guessed,
        ready_s=listed.ready_s,
        load_s=load_s,
        seats=seats,
    )


def _report(facilities: tuple[Facility, ...], log: RunLog) -> None:
    if facilities:
        people = sum(each.people for each in facilities)
        log.note(
            TOPIC,
            f"{people:,} people are at {counted(len(facilities), 'place')} in the danger area. "
            "They count on top of the population.",
        )
    if guessed := [each for each in facilities if each.is_guessed]:
        log.warn(
            f"{TOPIC}: the {sum(each.people for each in guessed):,} people of "
            f"{listing((each.name for each in guessed), 3)} are a guess. Ask each place for its "
            "number, and list it in [[facilities]].",
            Weight.PEOPLE,
        )

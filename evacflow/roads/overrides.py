"""The scenario's values for single roads, and its weather."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

from evacflow_solver.cases import LIKELY

from ..errors import SettingError, suggestion
from ..run_log import RunLog
from ..scenario.blame import about_table
from ..scenario.levers import Conditions
from ..scenario.sections import Doubt, RoadOverride
from .classes import ClassValues, capacity_vph, carriageway, multiply
from .names import folded, split_names
from .segments import Segments
from .streets import Passage, Street

_NARROWEST_LANES = 0.1
"""It keeps a road that is said to have no lanes from being widened without end."""


def apply_overrides(
    segments: Segments,
    overrides: Sequence[RoadOverride],
    classes: Mapping[str, ClassValues],
    log: RunLog,
) -> Segments:
    streets = list(segments.streets)
    for number, override in enumerate(overrides, 1):
        key = f"roads.override[{number}]"
        with about_table(key, override):
            chosen = select_streets(streets, override.road, override.osm_way)
        ways = {streets[index].osm_way or -index for index in chosen}
        log.note("Roads", f"{key} changes {len(ways):,} ways.")
        for index in chosen:
            values = classes.get(streets[index].highway, classes["road"])
            change = partial(_overridden, override=override, values=values)
            streets[index] = streets[index].in_each_direction(change)
    return replace(segments, streets=streets)


def apply_trust(segments: Segments, trusted: Collection[Doubt]) -> Segments:
    """Lift these doubts from every road."""

    def trusting(passage: Passage) -> Passage:
        doubts = tuple(doubt for doubt in passage.doubts if doubt not in trusted)
        return passage._replace(doubts=doubts)

    if not trusted:
        return segments
    streets = [street.in_each_direction(trusting) for street in segments.streets]
    return replace(segments, streets=streets)


def apply_conditions(segments: Segments, conditions: Conditions) -> Segments:
    def slowed(passage: Passage) -> Passage:
        return passage._replace(
            capacity_vph=multiply(passage.capacity_vph, conditions.capacity_factor),
            speed_kph=passage.speed_kph * conditions.speed_factor,
        )

    if conditions == Conditions():
        return segments
    streets = [street.in_each_direction(slowed) for street in segments.streets]
    return replace(segments, streets=streets)


def with_one_more_lane(segments: Segments, street: int) -> Segments:
    """In each direction, on all that an override with this street's name, or else way, selects."""
    streets = list(segments.streets)
    name = streets[street].name
    osm_way = streets[street].osm_way
    chosen = select_streets(streets, name or None, osm_way) if name or osm_way else [street]
    for index in chosen:
        streets[index] = streets[index].in_each_direction(_widened)
    return replace(segments, streets=streets)


def select_streets(streets: Sequence[Street], road: str | None, osm_way: int | None) -> list[int]:
    """The indices of the streets with this name or number or, without one, with this way id."""
    if road is None:
        chosen = [index for index, street in enumerate(streets) if street.osm_way == osm_way]
        if not chosen or osm_way == 0:  # 0 marks a street whose way is not known.
            raise SettingError(
                f"no usable road is the way {osm_way}. `evacflow roads` lists the ways.",
                setting="osm_way",
            )
        return chosen

    name = folded(road)
    chosen = [index for index, street in enumerate(streets) if _is_named(street, name)]
    if not chosen or not name:
        names = sorted({known for street in streets for known in _names_of(street)} - {""})
        raise SettingError(f"no road is named {road!r}. {suggestion(road, names)}", setting="road")
    return chosen


def _is_named(street: Street, folded_name: str) -> bool:
    return folded_name in map(folded, _names_of(street))


def _names_of(street: Street) -> set[str]:
    """A street with several names, such as "A1;E45" or "High St / Low St", answers to each."""
    return {street.name, *split_names([street.name]), *street.other_names}


def _overridden(passage: Passage, override: RoadOverride, values: ClassValues) -> Passage:
    """Whoever says what a road carries also says that it is passable."""
    if override.lanes or override.capacity_vph:
        passage = passage._replace(doubts=())
    if override.speed_kph:
        passage = _at_speed(passage, override.speed_kph)
    if override.lanes:
        passage = passage._replace(
            lanes=override.lanes[LIKELY],
            capacity_vph=capacity_vph(override.lanes, passage.speed_kph, values),
            lanes_guessed=False,
            carriageway=carriageway(override.lanes, passage.speed_kph, values),
        )
    if override.capacity_vph:
        passage = passage._replace(
            capacity_vph=override.capacity_vph, lanes_guessed=False, carriageway=None
        )
    return passage


def _at_speed(passage: Passage, speed_kph: float) -> Passage:
    """The capacity follows, unless it was given."""
    passage = passage._replace(speed_kph=speed_kph, speed_guessed=False)
    if passage.carriageway is None:
        return passage
    changed = passage.carriageway._replace(speed_kph=speed_kph)
    return passage._replace(capacity_vph=changed.capacity_vph, carriageway=changed)


def _widened(passage: Passage) -> Passage:
    """The capacity grows by a factor, so that it keeps what the weather did to it."""
    lanes = passage.lanes + 1
    factor = lanes / max(passage.lanes, _NARROWEST_LANES)
    wider = None
    if passage.carriageway and passage.carriageway.lanes[LIKELY]:
        wider = passage.carriageway._replace(lanes=(lanes, lanes, lanes))
        factor = wider.capacity_vph[LIKELY] / passage.carriageway.capacity_vph[LIKELY]
    capacity = multiply(passage.capacity_vph, (factor, factor, factor))
    return passage._replace(lanes=lanes, capacity_vph=capacity, carriageway=wider)

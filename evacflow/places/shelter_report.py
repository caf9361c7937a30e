"""Says which shelters are not used or closed, and whose room is a default."""

from collections import defaultdict
from collections.abc import Collection

import shapely

from evacflow_solver.cases import LIKELY

from ..errors import listing
from ..geodesy import Shape
from ..run_log import RunLog, Weight
from ..scenario.shelters import Shelters
from .shelter import IN_DANGER, IN_HAZARD, Candidate, whole_capacity
from .shelter_columns import TOPIC, counts_no_people
from .sites import CLOSED, MOST_MARKED, Site
from .snapping import describe_distances


def report_shelters(
    candidates: list[Candidate],
    kept: list[Candidate],
    serving: Collection[str],
    settings: Shelters,
    hazard: Shape,
    log: RunLog,
) -> None:
    """`kept` are those of the candidates that stay in the results, under their final names.

    `serving` are the remarks of those among them that take anyone.
    """
    _report_unused(candidates, serving, log)
    _report_closed(kept, log)
    _report_capacities([each for each in kept if each.shelter.remark in serving], settings, log)
    _report_kept_in_hazard(kept, hazard, log)


def _report_unused(candidates: list[Candidate], serving: Collection[str], log: RunLog) -> None:
    """One line for each reason: a warning for the planner's own, a note for OpenStreetMap's."""
    unused = defaultdict(list)
    for site, shelter in candidates:
        if shelter.remark:
            is_listed = site.key is not None
            unused[is_listed, shelter.remark].append(site)
    for (is_listed, remark), sites in unused.items():
        names = [site.name for site in sites]
        where = f"{len(names):,} {'is' if len(names) == 1 else 'are'} {remark}"
        text = f"{where}, and not used"
        if is_listed and remark in serving:
            whom = "for those who need a shelter or come by bus"
            log.note(TOPIC, f"{where}, as room {whom}: {listing(names)}.")
        elif is_listed:
            may_be_kept = remark in (IN_DANGER, IN_HAZARD)
            remedy = " Set allow_in_danger to keep them." if may_be_kept else ""
            log.warn(f"{TOPIC}: {text}: {listing(names)}.{remedy}", where=_marks(sites))
        else:
            log.note(TOPIC, f"Of OpenStreetMap's, {text}.")


def _marks(sites: list[Site]) -> list[tuple[float, float]]:
    return [site.lonlat for site in sites[:MOST_MARKED]]


def _report_closed(kept: list[Candidate], log: RunLog) -> None:
    closed = [candidate for candidate in kept if candidate.shelter.capacity == CLOSED]
    if not closed:
        return
    names = listing(shelter.name for _, shelter in closed)
    if columns := dict.fromkeys(site.closed_by for site, _ in closed if site.closed_by):
        text = (
            f"{len(closed):,} count as closed, by their {listing(columns)} or a capacity of 0: "
            f"{names}. To use them all the same, choose the rows by that column with `where`."
        )
    else:
        text = f"those with the capacity 0 count as closed: {names}."
    log.warn(f"{TOPIC}: {text}", where=_marks([site for site, _ in closed]))


def _report_default_capacity(used: list[Candidate], settings: Shelters, log: RunLog) -> None:
    # OpenStreetMap's never have a capacity, which is no news to a planner who set a default.
    is_news = settings.m2_per_person or not settings.default_capacity
    unsized = [
        Candidate(site, shelter)
        for site, shelter in used
        if not site.capacity and (site.key or is_news)
    ]
    if not unsized:
        return
    sites = [site for site, _ in unsized]
    lacking = "no capacity and no building" if settings.m2_per_person else "no capacity"
    log.warn(
        f"{TOPIC}: those with {lacking} ({len(unsized):,}) get the default_capacity of "
        f"{whole_capacity(None, settings)[LIKELY]:,}: "
        f"{listing(shelter.name for _, shelter in unsized)}.{_capacity_remedy(sites)}",
        where=_marks(sites),
    )


def _capacity_remedy(unsized: list[Site]) -> str:
    """Name the columns of numbers that the list has beside the missing capacities."""
    if not any(site.key and not site.is_typed for site in unsized):
        return ""
    columns = dict.fromkeys(column for site in unsized for column in site.unused_columns)
    text = ""
    if possible := [column for column in columns if not counts_no_people(column)]:
        text += f" The numbers under {listing(possible)} go unused."
    if others := [column for column in columns if counts_no_people(column)]:
        text += (
            f" The numbers under {listing(others)} go unused, as they count an area, households "
            "or thousands. A floor area is read with m2_per_person and area_column."
        )
    return f"{text} If a column counts the people who fit, set capacity_column to it."


def _report_capacities(used: list[Candidate], settings: Shelters, log: RunLog) -> None:
    _report_default_capacity(used, settings, log)
    if used:
        room = sum(whole_capacity(site.capacity, settings)[LIKELY] for site, _ in used)
        text = f"{len(used):,} {'could be opened' if settings.open else 'are used'}"
        snaps_m = [each.shelter.snap_m for each in used if each.is_used]
        where = f" They lie {describe_distances(snaps_m)}." if snaps_m else ""
        log.note(TOPIC, f"{text}, with room for {room:,}.{where}")
    elif settings.osm or settings.places or settings.file is not None:
        log.warn(f"{TOPIC}: none can be used. `evacflow check` shows why.")


def _report_kept_in_hazard(kept: list[Candidate], hazard: Shape, log: RunLog) -> None:
    used = [candidate.shelter for candidate in kept if candidate.is_used]
    if reached := [each.name for each in used if shapely.intersects_xy(hazard, *each.point)]:
        log.warn(
            f"A closed area covers the shelters {listing(reached)}. Those who arrive before it "
            "closes count as sheltered, so remove any that would not be safe.",
            Weight.PEOPLE,
        )

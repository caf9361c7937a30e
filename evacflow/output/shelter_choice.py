"""The choice of shelters in the results. docs/shelters.md describes each field."""

from collections import Counter
from typing import Any

import geopandas
import numpy as np
import shapely

from evacflow_solver.cases import LIKELY

from ..durations import spell_gain
from ..places.places import Places
from ..results import Result
from ..results.shelter_choice import Outcome, ShelterChoice
from .counts import per_zone
from .finding import Finding, Summary
from .names import zone_names

_MOST_NAMED = 4
_MOST_PLACES = 5
_NEARBY_M = 200


def shelter_choice_fields(result: Result) -> dict[str, Any]:
    """Its fields of summary.json."""
    choice = result.shelter_choice
    if choice is None:
        return {"shelter_choice": None}
    chosen = choice.with_chosen
    people = int(result.places.origins.people.sum())
    fields = {
        "candidates": choice.candidates,
        "opened": choice.opened,
        "people": people,
        "need": choice.need,
        "in_order": _in_order(choice),
        "with_none": _figures(choice.with_none, choice.need),
        "with_chosen": _figures(chosen, choice.need) | _gain(choice.with_none, chosen, choice.need),
        "with_all": _figures(choice.with_all, choice.need)
        | _gain(chosen, choice.with_all, choice.need),
        "full": _full(result),
        "lost_for_room": choice.saved_with_more_room - chosen.saved,
        "lost_otherwise": max(people - choice.saved_with_more_room, 0),
        "lost_from": _lost_from(result),
        "is_the_plans": _is_the_plans(result, chosen),
        "sets_tried": choice.sets_tried,
        "tried_every_set": choice.tried_every_set,
        "search_step_s": choice.search_step_s,
    }
    return {"shelter_choice": fields}


def _in_order(choice: ShelterChoice) -> list[dict[str, Any]]:
    rows = []
    before: Outcome | None = choice.with_none
    for number, (name, room, outcome) in enumerate(choice.openings):
        own = {"name": name, "is_opened": number < choice.opened, "capacity": room}
        rows.append(own | _figures(outcome, choice.need) | _gain(before, outcome, choice.need))
        before = outcome
    return rows


def _figures(outcome: Outcome | None, need: int) -> dict[str, int | None]:
    if outcome is None:
        return dict.fromkeys((*Outcome._fields, "without_place"))
    return outcome._asdict() | {"without_place": max(need - outcome.room, 0)}


def _gain(before: Outcome | None, after: Outcome | None, need: int) -> dict[str, int | None]:
    """Times are compared only where they are for as many people, and no places are lacking."""
    gain: dict[str, int | None] = dict.fromkeys(("adds_people", "saves_t90_s", "saves_s"))
    if before is None or after is None:
        return gain
    gain["adds_people"] = after.saved - before.saved
    if before.room >= need and before.ever_saved == after.ever_saved:
        gain["saves_t90_s"] = _difference(before.t90_s, after.t90_s)
        gain["saves_s"] = _difference(before.last_s, after.last_s)
    return gain


def _difference(longer_s: int | None, shorter_s: int | None) -> int | None:
    return None if longer_s is None or shorter_s is None else longer_s - shorter_s


def _full(result: Result) -> list[str]:
    """The opened shelters that the plan fills. Rounding to whole people may leave one place."""
    loads = result.cases.likely.movement.loads
    return [
        shelter.name
        for number, shelter in result.places.numbered_shelters
        if loads[number] and loads[number] + 1 >= (shelter.room(LIKELY) or 0)
    ]


def _lost_from(result: Result) -> list[dict[str, Any]]:
    """Where the plan leaves most people, by the main street of each zone."""
    places = result.places
    left = per_zone(places, places.origins.people)
    for route in result.cases.likely.movement.routes:
        left[route.zone] -= route.people
    by_name: Counter[str] = Counter()
    for name, people in zip(_streets_of_zones(places), left, strict=True):
        by_name[name] += int(people)
    return [
        {"name": name, "people": people} for name, people in (+by_name).most_common(_MOST_PLACES)
    ]


def _streets_of_zones(places: Places) -> list[str]:
    """A zone with no named street takes one nearby, or else keeps its number."""
    links = places.links
    named = np.flatnonzero([bool(street.name) for street in links.street])
    zones, nearest = shapely.STRtree(links.line[named]).query_nearest(
        shapely.centroid(places.zones.shape), max_distance=_NEARBY_M, all_matches=False
    )
    nearby = {
        zone: links.street[link].name for zone, link in zip(zones, named[nearest], strict=True)
    }
    return [
        places.zones.name[zone] or nearby.get(zone, numbered)
        for zone, numbered in enumerate(zone_names(places))
    ]


def _is_the_plans(result: Result, chosen: Outcome) -> bool:
    """Contraflow and the room for those who come by bus are settled after the choice."""
    likely = result.cases.likely
    is_as_quick = likely.best_times.clearance_s == chosen.clearance_s
    return is_as_quick and abs(float(likely.best[-1]) - chosen.ever_saved) < 1


def shelter_choice_layers(result: Result) -> dict[str, geopandas.GeoDataFrame]:
    """It has none: the layer `shelters` tells the opened from the others."""
    return {}


def shelter_choice_findings(summary: Summary) -> list[Finding]:
    """What the first screen and the terminal say of it."""
    choice = summary.get("shelter_choice")
    if choice is None:
        return []
    findings = [_which(choice), _without_place(choice), _lost_for_room(choice)]
    if not choice["is_the_plans"]:
        caveat = "These figures were found before the lanes and the buses' room were settled."
        findings[0] = _which(choice)._replace(detail=f"{_which(choice).detail} {caveat}".lstrip())
    return [finding for finding in findings if finding]


def _which(choice: Summary) -> Finding:
    opened = choice["opened"]
    candidates = choice["candidates"]
    gain = _in_words(choice["with_chosen"])
    worth = f"At best, and against opening none, that would {gain}." if gain else ""
    if not choice["with_none"]["saved"]:
        worth = (
            f"At best, that would save {choice['with_chosen']['saved']:,} of {choice['people']:,}."
        )
    if not gain and not choice["need"]:
        worth = "The best possible plan does about as well with none."
    if opened == candidates:
        return Finding(f"Open all {candidates:,}." if opened > 1 else "Open the only one.", worth)

    lead = f"Open {_named([row['name'] for row in choice['in_order'][:opened]])}."
    gap = _in_words(choice["with_all"])
    if not gap:
        gap = "" if choice["with_chosen"]["without_place"] else "gain nothing more"
        return Finding(lead, f"{worth} Opening all {candidates:,} would {gap}." if gap else worth)
    following = choice["in_order"][opened]
    if candidates == opened + 1:
        return Finding(lead, f"{worth} Adding {following['name']} would {gap}.".lstrip())
    if next_gain := _in_words(following):
        worth += f" Adding {following['name']} would {next_gain}."
    return Finding(lead, f"{worth} Opening all {candidates:,} would {gap}.".lstrip())


def _in_words(gain: Summary) -> str:
    """People come first. It is empty for a gain of less than a minute."""
    if (people := gain["adds_people"] or 0) > 0:
        return f"save {people:,} more {'person' if people == 1 else 'people'}"
    last = "all" if gain["clearance_s"] else "the last who are saved"
    for key, who in ("saves_s", last), ("saves_t90_s", "90%"):
        if (gain[key] or 0) >= 60:
            return f"take {spell_gain(gain[key])} off the time for {who}"
    return ""


def _without_place(choice: Summary) -> Finding | None:
    if not (people := choice["with_chosen"]["without_place"]):
        return None
    lead = f"There is no place for {people:,} of the {choice['need']:,} who need a shelter."
    still = choice["with_all"]["without_place"]
    if choice["opened"] == choice["candidates"]:
        return Finding(lead, "Find more shelters.")
    every = f"All {choice['candidates']:,} together"
    return Finding(lead, f"{every} still lack {still:,}." if still else f"{every} have the room.")


def _lost_for_room(choice: Summary) -> Finding | None:
    if not (people := choice["lost_for_room"]):
        return None
    full = choice["full"]
    detail = f"{_named(full)} {'fills' if len(full) == 1 else 'fill'}." if full else ""
    if len(full) == choice["opened"] > 1:
        detail = "All of them fill."
    return Finding(f"With more room in the opened ones, another {people:,} could be saved.", detail)


def _named(names: list[str]) -> str:
    """Such as "A, B and C". Semicolons part names that hold a comma."""
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1:,} more"]
    comma = "; " if any("," in name for name in names) else ", "
    return " and ".join(filter(None, [comma.join(names[:-1]), names[-1]]))

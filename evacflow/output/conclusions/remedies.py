"""The one change that helps most."""

from typing import NamedTuple

from ...durations import spell_duration, spell_gain
from ..finding import Finding, Summary
from .gains import lives_saved, most_lost, risk_of_orders, saved_by_orders
from .noise import clear_gain, in_a_row, matters
from .obstacles import Limit, could_mostly_be_saved

_FAR_BEHIND = 1.25
"""So many times as long as with enough buses. It is a guess."""


class _Change(NamedTuple):
    gain_s: int
    finding: Finding


def tell_remedy(summary: Summary, limit: Limit | None) -> Finding | None:
    if limit is None:
        return None
    if more_buses := _more_buses(summary):
        return more_buses
    if summary["orders"] and (saved := saved_by_orders(summary)) > most_lost(summary):
        detail = f"They {lives_saved(saved)}."
        return Finding(_issue_orders(summary), in_a_row(detail, risk_of_orders(summary)))
    if limit in ("hazard", "room"):
        return _for_those_never_safe(summary, limit)
    if limit != "roads":
        lead = "Get people ready sooner." if limit == "departures" else "Find nearer refuge."
        return Finding(lead, _most_from_roads(summary))

    changes = [*_ordering(summary), *_trials(summary), *_reversing(summary)]
    if changes:
        return max(changes, key=lambda change: change.gain_s).finding
    savings_s = [place["lane_saves_s"] for place in summary["bottlenecks"]]
    savings_s += [place["police_saves_s"] for place in summary["bottlenecks"]]
    if summary["orders"] is None and all(each is None for each in savings_s):
        return None  # Nothing was tried.
    return Finding("No change that was tried is a clear gain.", _headroom(summary))


def _more_buses(summary: Summary) -> Finding | None:
    """If they would save more than are lost in cars; or none are, and the buses are far behind."""
    buses = summary.get("buses")
    if not buses or not buses["needed"]:
        return None
    needed = buses["needed"]
    lead = "Find more buses." if buses["count"] else "Find buses."
    lost_in_cars = summary["expected"]["likely"]["left_behind"]
    if (saved := needed["most_people"] - buses["people"]) > lost_in_cars:
        return Finding(lead, f"They could save {saved:,} more.")
    with_enough_s = max(needed["soonest_s"], needed["cars_s"] or 0)
    if lost_in_cars or (buses["clearance_s"] or 0) < _FAR_BEHIND * with_enough_s:
        return None
    gain = clear_gain(buses["clearance_s"], with_enough_s)
    return Finding(lead, f"Everyone could be safe {gain} sooner.") if gain else None


def _for_those_never_safe(summary: Summary, limit: Limit) -> Finding:
    lead = "Warn people sooner, or find nearer refuge."
    if limit == "room":
        lead = "Find more room, or another way out."
    lost = summary["not_safe"]["at_best"]["likely"]
    if lost is None:
        return Finding(lead, "That was not tried.")
    if could_mostly_be_saved(summary):
        outcome = f"loses only {lost:,}" if lost else "saves everyone"
        return Finding("Manage the traffic.", f"The best possible plan {outcome}.")
    return Finding(lead, f"That was not tried. As it is, the best plan loses {lost:,}.")


def _most_from_roads(summary: Summary) -> str:
    gap_s = summary["expected"]["likely"]["t90_s"] - summary["on_empty_roads"]["t90_s"]
    most = f"at most {spell_duration(60 * -(-gap_s // 60))}" if gap_s > 0 else "nothing"
    return f"Wider roads could take {most} off the time for 90% with no plan."


def _headroom(summary: Summary) -> str:
    gain = clear_gain(summary["expected"]["likely"]["t90_s"], summary["cases"]["likely"]["t90_s"])
    return gain and f"The best possible plan gets 90% out {gain} sooner than simply leaving."


def _issue_orders(summary: Summary) -> str:
    posts = summary["orders"]["posts"]
    if not posts:
        return "Issue the orders."
    where = posts[0]["name"] if len(posts) == 1 else f"{len(posts)} junctions"
    return f"Issue the orders, with officers at {where}."


def _ordering(summary: Summary) -> list[_Change]:
    """Orders that cost lives in any case, or are slower for 90%, are no remedy."""
    if summary["orders"] is None or saved_by_orders(summary) or risk_of_orders(summary):
        return []
    unplanned = summary["expected"]["likely"]
    ordered = summary["orders"]["on_likely_roads"]
    if clear_gain(ordered["t90_s"], unplanned["t90_s"]):
        return []
    gains = []
    most_s = 0
    for key, who in ("t90_s", "90%"), ("clearance_s", "all"):
        if gain := clear_gain(unplanned[key], ordered[key]):
            gains.append(f"{gain} off the time for {who}")
            most_s = max(most_s, unplanned[key] - ordered[key])
    detail = f"Against simply leaving, they take {', and '.join(gains)}."
    return [_Change(most_s, Finding(_issue_orders(summary), detail))] if gains else []


def _trials(summary: Summary) -> list[_Change]:
    widening = "a lane" if summary["mode"] == "drive" else "a metre of width"
    changes = []
    for rank, place in enumerate(summary["bottlenecks"], 1):
        for gain_s, lead in (
            (place["police_saves_s"], f"Post officers at {place['name']} (B{rank})."),
            (place["lane_saves_s"], f"Add {widening} to {place['road']} (B{rank})."),
        ):
            if matters(gain_s, summary["cases"]["likely"]["clearance_s"]):
                changes.append(_Change(gain_s, Finding(lead, f"That {_off_the_best(gain_s)}")))
    return changes


def _reversing(summary: Summary) -> list[_Change]:
    contraflow = summary["contraflow"]
    if contraflow is None or not matters(contraflow["saved_s"], contraflow["clearance_without_s"]):
        return []
    if (summary.get("buses") or {}).get("unreachable"):  # The lanes may be what keeps buses out.
        return []
    names = "; ".join(dict.fromkeys(corridor["name"] for corridor in contraflow["corridors"]))
    detail = f"All times here count on it. It {_off_the_best(contraflow['saved_s'])}"
    return [_Change(contraflow["saved_s"], Finding(f"Reverse the lanes of {names}.", detail))]


def _off_the_best(gain_s: int) -> str:
    return (
        f"takes {spell_gain(gain_s)} off the best possible time for all. "
        "The estimates may gain more or less."
    )

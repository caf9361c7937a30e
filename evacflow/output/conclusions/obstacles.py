"""What holds people back."""

from typing import Literal

from ...durations import spell_estimate
from ..finding import Finding, Summary
from .noise import in_a_row, matters

_NEARLY = 0.9
"""Roads do not set a time if empty ones would still take this share of it."""


Limit = Literal["hazard", "room", "departures", "distance", "roads"]


def find_limit(summary: Summary) -> Limit | None:
    empty = summary["on_empty_roads"]
    if empty is None:
        return None
    unplanned = summary["expected"]["likely"]
    if unplanned["t90_s"] is None:
        return "hazard" if 2 * unplanned["caught"] > unplanned["left_behind"] else "room"
    if empty["t90_s"] < _NEARLY * unplanned["t90_s"]:
        return "roads"
    return "departures" if 2 * empty["ready_t90_s"] >= empty["t90_s"] else "distance"


def tell_obstacle(summary: Summary, limit: Limit | None) -> Finding | None:
    if limit is None:
        narrowest = _first_bottleneck(summary)
        return Finding("The roads' capacity.", narrowest) if narrowest else None
    queue = _worst_queue(summary)
    if limit == "hazard":
        too_late = summary["on_empty_roads"]["ready_too_late"]
        unready = f"It reaches {too_late:,} at home before they are ready." if too_late else ""
        if queue and could_mostly_be_saved(summary):
            return Finding("Queues hold people until the hazard comes.", queue)
        return Finding("The hazard comes too soon.", in_a_row(unready, queue))
    if limit == "room":
        return Finding("Shelters fill, or the roads out close, before all are safe.", queue)
    return _what_sets_the_time(summary, limit, queue)


def _what_sets_the_time(summary: Summary, limit: Limit, queue: str) -> Finding:
    empty = summary["on_empty_roads"]
    do_fill = summary["expected"]["likely"]["filled"] and summary["shelters"]
    unhindered = (
        f"On empty roads{', and if no shelter filled,' if do_fill else ''} "
        f"90% would be safe after {spell_estimate(empty['t90_s'])}."
    )
    ready = f"90% are ready to leave only after {spell_estimate(empty['ready_t90_s'])}."
    unplanned = summary["expected"]["likely"]
    if limit == "roads":
        cause = "roads and full shelters" if do_fill else "the roads"
        detail = in_a_row(unhindered, queue or _first_bottleneck(summary))
        if 2 * empty["ready_t90_s"] >= unplanned["t90_s"]:
            lead = f"Departures take most of the time, and {cause} add to it."
            return Finding(lead, f"{ready} {detail}")
        return Finding(f"{cause.capitalize()} set the time.", detail)
    if queue and empty["clearance_s"] < _NEARLY * (unplanned["clearance_s"] or 0):
        unhindered += f" Only the last are held up. {queue}"
    elif queue and matters(summary["expected"]["queues"][0]["delay_s"], unplanned["t90_s"]):
        unhindered += f" Queues do form before then. {queue}"
    if limit == "distance":
        return Finding("The length of the way sets the time, and not the queues.", unhindered)
    return Finding("Departures set the time, and not the roads.", f"{ready} {unhindered}")


def _worst_queue(summary: Summary) -> str:
    if not summary["expected"]["queues"]:
        return ""
    queue = summary["expected"]["queues"][0]
    place = f"at {queue['junction']}" if queue["junction"] else f"on {queue['name']}"
    wait = spell_estimate(queue["delay_s"])
    return f"With no plan the worst queue is {place} (Q1), with a mean wait of {wait}."


def _first_bottleneck(summary: Summary) -> str:
    if not summary["bottlenecks"]:
        return ""
    first = summary["bottlenecks"][0]
    return f"The best plan is held back most by a {first['kind']}: {first['name']} (B1)."


def could_mostly_be_saved(summary: Summary) -> bool:
    """Whether the best plan saves at least half of those who are lost with no plan."""
    lost = summary["not_safe"]["at_best"]["likely"]
    return lost is not None and 2 * lost <= summary["expected"]["likely"]["left_behind"]

"""What a run comes to, in the words that the report, the terminal and a study's page share.

All follows from the summary, and is about the likely case unless it says otherwise.
docs/outputs.md states the rules.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from evacflow_solver.cases import CASE_NAMES, HIGH, LIKELY, LOW

from ..durations import grain_s, spell_difference, spell_duration, spell_estimate, spell_gain
from ..errors import counted
from .alarms import gridlock_sentences, no_bus_sentence
from .answers import Answer, answers_of, count_range, estimates_of
from .buses import bus_findings
from .clock import StartTime
from .finding import Finding, Summary
from .latest_order import latest_order_findings
from .shelter_choice import shelter_choice_findings
from .shelter_need import shelter_need_findings
from .without_riders import without_riders

_LEAST_GAIN = 0.05
"""A smaller share of a time, or of the people lost, is taken for the models' noise. A guess."""
_NEARLY = 0.9
"""Roads do not set a time if empty ones would still take this share of it."""
_MOST_PLACES = 3
_ONLY_ADVICE = (
    "None were found that do better, so all zones start at once and the routes are advice."
)

Limit = Literal["hazard", "room", "departures", "distance", "roads"]


@dataclass(frozen=True)
class Conclusions:
    """In the order in which they are told."""

    no_bus: str
    """Who needs a bus and gets none. It may be empty."""
    gridlocks: list[str]
    answers: list[Answer]
    orders: Finding | None
    """What they gain over no plan."""
    not_safe: list[Finding]
    """Empty if everyone is safe in every case."""
    limit: Limit | None
    """What sets the time with no plan. None if the run has no such time."""
    obstacle: Finding | None
    remedy: Finding | None
    others: dict[str, list[Finding]]
    """By their heading: what only some scenarios ask."""


class _Change(NamedTuple):
    gain_s: int
    finding: Finding


def conclude(summary: Summary, start: StartTime = None) -> Conclusions:
    summary = without_riders(summary)
    limit = _limit(summary)
    others = {
        "The latest time to order": latest_order_findings(summary),
        "Buses": bus_findings(summary),
        "Shelters": [*shelter_choice_findings(summary), *shelter_need_findings(summary)],
    }
    return Conclusions(
        no_bus=no_bus_sentence(summary),
        gridlocks=gridlock_sentences(summary),
        answers=answers_of(summary, start),
        orders=_orders_verdict(summary),
        not_safe=_not_safe(summary),
        limit=limit,
        obstacle=_obstacle(summary, limit),
        remedy=_remedy(summary, limit),
        others={heading: findings for heading, findings in others.items() if findings},
    )


def _matters(gain_s: int | None, of_s: int | None) -> bool:
    """Whether a gain is more than noise, and is sure to show between the two rounded times."""
    if gain_s is None or of_s is None:
        return False
    return gain_s >= max(_LEAST_GAIN * of_s, grain_s(of_s))


# What the orders gain


def _orders_verdict(summary: Summary) -> Finding | None:
    orders = summary["orders"]
    if orders is None:
        return None
    if orders["routes_are_advice"]:
        return Finding(
            "Orders gain nothing here over simply leaving.",
            _joined(_ONLY_ADVICE, _if_followed(summary)),
        )
    detail = _joined(_overstated(summary), _risk(summary) or _on_low_roads(summary), _posts(orders))
    return Finding(_against_no_plan(summary), detail)


def _if_followed(summary: Summary) -> str:
    """Only if it would matter that nobody turned off."""
    unplanned = summary["expected"]["likely"]
    followed = summary["orders"]["if_followed"]
    for time, who in ("t90_s", "90%"), ("clearance_s", "the last"):
        if loss := _gain(followed[time], unplanned[time]):
            return f"If everyone kept to them, {who} would be out {loss} later."
    return ""


def _against_no_plan(summary: Summary) -> str:
    """Lives come first, then the times for 90%, for all and for half."""
    unplanned = summary["expected"]["likely"]
    ordered = summary["orders"]["on_likely_roads"]
    if saved := _saved_by_orders(summary):
        return f"The orders {_lives(saved)}."
    if change := _change(unplanned["t90_s"], ordered["t90_s"]):
        later = _gain(ordered["clearance_s"], unplanned["clearance_s"])
        but = f", but the last {later} later" if later and change.endswith("sooner") else ""
        return f"The orders get 90% out {change} than simply leaving{but}."
    if change := _change(unplanned["clearance_s"], ordered["clearance_s"]):
        return f"The orders change little for 90%. They get the last out {change}."
    gain = _gain(unplanned["t50_s"], ordered["t50_s"])
    # It must also be more than what was just called nothing for 90%.
    if gain and _matters(unplanned["t50_s"] - ordered["t50_s"], unplanned["t90_s"]):
        return f"The orders change little for 90% or for all. They get half out {gain} sooner."
    return "Orders gain nothing that matters here over simply leaving."


def _lives(saved: int) -> str:
    people = "person" if abs(saved) == 1 else "people"
    return f"{'save' if saved > 0 else 'lose'} {abs(saved):,} more {people} than simply leaving"


def _change(before_s: int | None, after_s: int | None) -> str:
    if gain := _gain(before_s, after_s):
        return f"{gain} sooner"
    loss = _gain(after_s, before_s)
    return loss and f"{loss} later"


def _overstated(summary: Summary) -> str:
    """Two times that are nearly the same may be rounded apart."""
    gaps = []
    for key, who in ("t90_s", "90%"), ("clearance_s", "all"):
        times_s = [cases[LIKELY][key] for cases in estimates_of(summary).values()]
        if None in times_s or _change(*times_s):
            continue
        if spell_estimate(min(times_s)) != spell_estimate(max(times_s)):
            unplanned_s, ordered_s = times_s
            way = "sooner" if ordered_s < unplanned_s else "later"
            gaps.append(f"{spell_gain(abs(unplanned_s - ordered_s))} {way} for {who}")
    return f"Before rounding, they are {' and '.join(gaps)}." if gaps else ""


def _risk(summary: Summary) -> str:
    """Orders are made for the likely roads. On others they may cost lives."""
    estimates = estimates_of(summary)
    for case, roads in (LOW, "less"), (HIGH, "more"):
        lost = estimates["orders"][case]["left_behind"] - estimates["expected"][case]["left_behind"]
        if lost > 0:
            return f"If roads carry {roads}, they {_lives(-lost)}."
    return ""


def _most_lost(summary: Summary) -> int:
    """By the orders, against no plan, in any case. It is 0 if they lose no more in any."""
    estimates = estimates_of(summary)
    pairs = zip(estimates["orders"], estimates["expected"], strict=True)
    return max(0, *(int(own["left_behind"] - other["left_behind"]) for own, other in pairs))


def _on_low_roads(summary: Summary) -> str:
    """Only if 90% fare otherwise there than on the likely roads."""
    estimates = estimates_of(summary).values()
    low, likely = (_change(*(each[case]["t90_s"] for each in estimates)) for case in (LOW, LIKELY))
    is_alike = bool(likely) and low.endswith("sooner") == likely.endswith("sooner")
    return f"If roads carry less, they get 90% out {low}." if low and not is_alike else ""


def _saved_by_orders(summary: Summary) -> int:
    """Any loss counts, but not a gain that is noise."""
    lost: int = summary["expected"]["likely"]["left_behind"]
    saved: int = lost - summary["orders"]["on_likely_roads"]["left_behind"]
    return 0 if 0 < saved < _LEAST_GAIN * lost else saved


def _gain(before_s: int | None, after_s: int | None) -> str:
    """It is empty unless it matters."""
    if before_s is None or after_s is None or not _matters(before_s - after_s, before_s):
        return ""
    return spell_difference(before_s, after_s)


def _posts(orders: Summary) -> str:
    if not orders["posts"]:
        return ""
    without = orders["without_posts"]
    t90, clearance = (
        f"after {spell_estimate(without[key])}" if without[key] else "never"
        for key in ("t90_s", "clearance_s")
    )
    return (
        f"They count on officers at {counted(len(orders['posts']), 'junction')}. "
        f"With none, 90% are safe {t90}, and all {clearance}."
    )


# Who is not safe


def _not_safe(summary: Summary) -> list[Finding]:
    if summary["not_safe"] is None:
        return []
    findings = [
        _without_a_bus(summary),
        _unreachable(summary),
        *(_never_safe(summary, *each) for each in estimates_of(summary).items()),
        _in_the_shadow(summary),
        _at_the_horizon(summary),
    ]
    return [finding for finding in findings if finding]


def _without_a_bus(summary: Summary) -> Finding | None:
    if not (buses := summary.get("buses")):
        return None
    counts = [buses["need"] - case["people"] for case in buses["cases"].values()]
    if not any(counts):
        return None
    lost = _how_many(counts, "is left behind", "are left behind")
    return Finding(f"Of those who need a bus, {lost}.")


def _unreachable(summary: Summary) -> Finding | None:
    counts = [case["unreachable"] for case in summary["cases"].values()]
    if not any(counts):
        return None
    where = _where(summary["not_safe"]["unreachable"], counts)
    lead = _how_many(counts, "has no road to safety", "have no road to safety")
    return Finding(f"{lead}.", f"{where} The times leave them out.".lstrip())


def _never_safe(summary: Summary, answer: str, cases: list[Summary]) -> Finding | None:
    counts = [case["left_behind"] for case in cases]
    if not any(counts) or (answer == "orders" and summary["orders"]["routes_are_advice"]):
        return None
    is_hazard = all(case["caught"] == case["left_behind"] for case in cases)
    fate = "caught by the hazard" if is_hazard else "never safe"
    when = "With no plan" if answer == "expected" else "With the orders"
    detail = _where(summary["not_safe"][answer], counts)
    if not is_hazard and (caught := cases[LIKELY]["caught"]):
        detail = f"The hazard catches {caught:,} of them. {detail}"
    return Finding(f"{when}, {_how_many(counts, f'is {fate}', f'are {fate}')}.", detail)


def _in_the_shadow(summary: Summary) -> Finding | None:
    if summary["shadow"] is None:
        return None
    counts = [summary["shadow"]["expected"][case]["left_behind"] for case in CASE_NAMES]
    if not any(counts):
        return None
    lost = _how_many(counts, "is never safe with no plan", "are never safe with no plan")
    return Finding(f"Of those who leave from around the danger area, {lost}.")


def _at_the_horizon(summary: Summary) -> Finding | None:
    """Only where the scenario's own horizon ends the best plan early."""
    left_behind = summary["cases"]["likely"]["left_behind"]
    if not left_behind or left_behind <= summary["not_safe"]["at_best"]["likely"]:
        return None
    horizon = spell_duration(summary["horizon_s"])
    groups = (summary.get("groups") or {}).values()
    if len({group["per_vehicle"] for group in groups} - {None}) > 1:
        plan = "the plan on the map, which counts cars,"
    elif summary.get("buses"):
        plan = "the best plan, with these buses,"
    else:
        plan = "even the best plan"
    return Finding(f"At the horizon, after {horizon}, {plan} leaves {left_behind:,}.")


def _how_many(counts: list[int], singular: str, plural: str) -> str:
    """Such as "12 are caught (3 to 49 if roads carry more or less)"."""
    if not counts[LIKELY]:
        roads = "less" if counts[0] == max(counts) else "more"
        return f"{max(counts):,} {singular if max(counts) == 1 else plural} if roads carry {roads}"
    text = f"{counts[LIKELY]:,} {singular if counts[LIKELY] == 1 else plural}"
    spread = count_range(counts)
    return f"{text} ({spread} if roads carry more or less)" if spread else text


def _where(places: list[Summary], counts: list[int]) -> str:
    people = counts[LIKELY] or max(counts)
    named = places[:_MOST_PLACES]
    if not named:
        return ""
    first, *others = named
    if not others and first["people"] >= people:
        return f"{'That person is' if people == 1 else 'All are'} from {first['name']}."
    parts = [f"{first['people']:,} {'is' if first['people'] == 1 else 'are'} from {first['name']}"]
    parts += [f"{place['people']:,} from {place['name']}" for place in others]
    if len(places) > len(named):
        parts.append("others from elsewhere")
    return f"Of them, {'; '.join(parts)}."


# What holds the rest back


def _limit(summary: Summary) -> Limit | None:
    empty = summary["on_empty_roads"]
    if empty is None:
        return None
    unplanned = summary["expected"]["likely"]
    if unplanned["t90_s"] is None:
        return "hazard" if 2 * unplanned["caught"] > unplanned["left_behind"] else "room"
    if empty["t90_s"] < _NEARLY * unplanned["t90_s"]:
        return "roads"
    return "departures" if 2 * empty["ready_t90_s"] >= empty["t90_s"] else "distance"


def _obstacle(summary: Summary, limit: Limit | None) -> Finding | None:
    if limit is None:
        narrowest = _first_bottleneck(summary)
        return Finding("The roads' capacity.", narrowest) if narrowest else None
    queue = _worst_queue(summary)
    if limit == "hazard":
        too_late = summary["on_empty_roads"]["ready_too_late"]
        unready = f"It reaches {too_late:,} at home before they are ready." if too_late else ""
        if queue and _could_mostly_be_saved(summary):
            return Finding("Queues hold people until the hazard comes.", queue)
        return Finding("The hazard comes too soon.", _joined(unready, queue))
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
        detail = _joined(unhindered, queue or _first_bottleneck(summary))
        if 2 * empty["ready_t90_s"] >= unplanned["t90_s"]:
            lead = f"Departures take most of the time, and {cause} add to it."
            return Finding(lead, f"{ready} {detail}")
        return Finding(f"{cause.capitalize()} set the time.", detail)
    if queue and empty["clearance_s"] < _NEARLY * (unplanned["clearance_s"] or 0):
        unhindered += f" Only the last are held up. {queue}"
    elif queue and _matters(summary["expected"]["queues"][0]["delay_s"], unplanned["t90_s"]):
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


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


# The one change that helps most


def _remedy(summary: Summary, limit: Limit | None) -> Finding | None:
    if limit is None:
        return None
    if more_buses := _more_buses(summary):
        return more_buses
    if summary["orders"] and (saved := _saved_by_orders(summary)) > _most_lost(summary):
        detail = f"They {_lives(saved)}."
        return Finding(_issue_orders(summary), _joined(detail, _risk(summary)))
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
    """If they would save more than anything could among those in cars."""
    buses = summary.get("buses")
    if not buses or not buses["needed"]:
        return None
    saved = buses["needed"]["most_people"] - buses["people"]
    if saved <= summary["expected"]["likely"]["left_behind"]:
        return None
    lead = "Find more buses." if buses["count"] else "Find buses."
    return Finding(lead, f"They could save {saved:,} more.")


def _for_those_never_safe(summary: Summary, limit: Limit) -> Finding:
    lead = "Warn people sooner, or find nearer refuge."
    if limit == "room":
        lead = "Find more room, or another way out."
    lost = summary["not_safe"]["at_best"]["likely"]
    if lost is None:
        return Finding(lead, "That was not tried.")
    if _could_mostly_be_saved(summary):
        outcome = f"loses only {lost:,}" if lost else "saves everyone"
        return Finding("Manage the traffic.", f"The best possible plan {outcome}.")
    return Finding(lead, f"That was not tried. As it is, the best plan loses {lost:,}.")


def _could_mostly_be_saved(summary: Summary) -> bool:
    """Whether the best plan saves at least half of those who are lost with no plan."""
    lost = summary["not_safe"]["at_best"]["likely"]
    return lost is not None and 2 * lost <= summary["expected"]["likely"]["left_behind"]


def _most_from_roads(summary: Summary) -> str:
    gap_s = summary["expected"]["likely"]["t90_s"] - summary["on_empty_roads"]["t90_s"]
    most = f"at most {spell_duration(60 * -(-gap_s // 60))}" if gap_s > 0 else "nothing"
    return f"Wider roads could take {most} off the time for 90% with no plan."


def _headroom(summary: Summary) -> str:
    gain = _gain(summary["expected"]["likely"]["t90_s"], summary["cases"]["likely"]["t90_s"])
    return gain and f"The best possible plan gets 90% out {gain} sooner than simply leaving."


def _issue_orders(summary: Summary) -> str:
    posts = summary["orders"]["posts"]
    if not posts:
        return "Issue the orders."
    where = posts[0]["name"] if len(posts) == 1 else f"{len(posts)} junctions"
    return f"Issue the orders, with officers at {where}."


def _ordering(summary: Summary) -> list[_Change]:
    """Orders that cost lives in any case, or are slower for 90%, are no remedy."""
    if summary["orders"] is None or _saved_by_orders(summary) or _risk(summary):
        return []
    unplanned = summary["expected"]["likely"]
    ordered = summary["orders"]["on_likely_roads"]
    if _gain(ordered["t90_s"], unplanned["t90_s"]):
        return []
    gains = []
    most_s = 0
    for key, who in ("t90_s", "90%"), ("clearance_s", "all"):
        if gain := _gain(unplanned[key], ordered[key]):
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
            if _matters(gain_s, summary["cases"]["likely"]["clearance_s"]):
                changes.append(_Change(gain_s, Finding(lead, f"That {_off_the_best(gain_s)}")))
    return changes


def _reversing(summary: Summary) -> list[_Change]:
    contraflow = summary["contraflow"]
    if contraflow is None or not _matters(contraflow["saved_s"], contraflow["clearance_without_s"]):
        return []
    names = "; ".join(dict.fromkeys(corridor["name"] for corridor in contraflow["corridors"]))
    detail = f"All times here count on it. It {_off_the_best(contraflow['saved_s'])}"
    return [_Change(contraflow["saved_s"], Finding(f"Reverse the lanes of {names}.", detail))]


def _off_the_best(gain_s: int) -> str:
    return (
        f"takes {spell_gain(gain_s)} off the best possible time for all. "
        "The estimates may gain more or less."
    )

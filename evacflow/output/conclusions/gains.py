"""What the orders gain over simply leaving."""

from evacflow_solver.cases import HIGH, LIKELY, LOW

from ...durations import spell_estimate, spell_gain
from ...errors import counted
from ..answers import estimates_of
from ..finding import Finding, Summary
from .noise import LEAST_GAIN, clear_gain, in_a_row, matters

_ONLY_ADVICE = (
    "None were found that do better, so all zones start at once and the routes are advice."
)


def tell_gain(summary: Summary) -> Finding | None:
    orders = summary["orders"]
    if orders is None:
        return None
    if orders["routes_are_advice"]:
        return Finding(
            "Orders gain nothing here over simply leaving.",
            in_a_row(_ONLY_ADVICE, _if_followed(summary)),
        )
    detail = in_a_row(
        _overstated(summary), risk_of_orders(summary) or _on_low_roads(summary), _posts(orders)
    )
    return Finding(_against_no_plan(summary), detail)


def _if_followed(summary: Summary) -> str:
    """Only if it would matter that nobody turned off."""
    unplanned = summary["expected"]["likely"]
    followed = summary["orders"]["if_followed"]
    for time, who in ("t90_s", "90%"), ("clearance_s", "the last"):
        if loss := clear_gain(followed[time], unplanned[time]):
            return f"If everyone kept to them, {who} would be out {loss} later."
    return ""


def _against_no_plan(summary: Summary) -> str:
    """Lives come first, then the times for 90%, for all and for half."""
    unplanned = summary["expected"]["likely"]
    ordered = summary["orders"]["on_likely_roads"]
    if saved := saved_by_orders(summary):
        return f"The orders {lives_saved(saved)}."
    if change := _change(unplanned["t90_s"], ordered["t90_s"]):
        later = clear_gain(ordered["clearance_s"], unplanned["clearance_s"])
        but = f", but the last {later} later" if later and change.endswith("sooner") else ""
        return f"The orders get 90% out {change} than simply leaving{but}."
    if change := _change(unplanned["clearance_s"], ordered["clearance_s"]):
        return f"The orders change little for 90%. They get the last out {change}."
    gain = clear_gain(unplanned["t50_s"], ordered["t50_s"])
    # It must also be more than what was just called nothing for 90%.
    if gain and matters(unplanned["t50_s"] - ordered["t50_s"], unplanned["t90_s"]):
        return f"The orders change little for 90% or for all. They get half out {gain} sooner."
    return "Orders gain nothing that matters here over simply leaving."


def lives_saved(saved: int) -> str:
    people = "person" if abs(saved) == 1 else "people"
    return f"{'save' if saved > 0 else 'lose'} {abs(saved):,} more {people} than simply leaving"


def _change(before_s: int | None, after_s: int | None) -> str:
    if gain := clear_gain(before_s, after_s):
        return f"{gain} sooner"
    loss = clear_gain(after_s, before_s)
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


def risk_of_orders(summary: Summary) -> str:
    """Orders are made for the likely roads. On others they may cost lives."""
    estimates = estimates_of(summary)
    for case, roads in (LOW, "less"), (HIGH, "more"):
        lost = estimates["orders"][case]["left_behind"] - estimates["expected"][case]["left_behind"]
        if lost > 0:
            return f"If roads carry {roads}, they {lives_saved(-lost)}."
    return ""


def most_lost(summary: Summary) -> int:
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


def saved_by_orders(summary: Summary) -> int:
    """Any loss counts, but not a gain that is noise."""
    lost: int = summary["expected"]["likely"]["left_behind"]
    saved: int = lost - summary["orders"]["on_likely_roads"]["left_behind"]
    return 0 if 0 < saved < LEAST_GAIN * lost else saved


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

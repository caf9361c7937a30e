"""The three answers of a run as they are shown: rounded, and each with its range."""

from collections.abc import Sequence
from typing import NamedTuple

from evacflow_solver.cases import CASE_NAMES, LIKELY

from ..durations import round_estimate, spell_duration, spell_estimate, spell_range
from .clock import StartTime, short_clock
from .finding import Summary

_TIMES = {"t50_s": "Half safe", "t90_s": "90% safe", "clearance_s": "All safe"}
_BY_CAR = {
    "Half safe": "Half by car",
    "90% safe": "90% by car",
    "All safe": "All by car",
    "Never safe": "Lost, by car",
}


class Figure(NamedTuple):
    key: str
    label: str
    likely: str
    range: str
    """Over the three cases. It is empty if they all come to the same."""
    clock: str
    """The time of day. It is empty for a count, and if the scenario has no start time."""
    cases: Sequence[int | None]
    """Low, likely and high, before they are rounded."""


class Answer(NamedTuple):
    key: str
    title: str
    worth: str
    figures: list[Figure]
    """Those that say most: where some are never safe, their number stands for the time for all."""
    times: dict[str, Figure]
    """Both "t90_s" and "clearance_s", or neither if there is no limit on people."""

    def time(self, key: str) -> str:
        return self.times[key].likely if self.times else "–"


def answers_of(summary: Summary, start: StartTime = None) -> list[Answer]:
    """With no plan, with the orders and at best, as far as the run has them. Then by bus.

    The summary is one `without_riders`.
    """
    answers = _by_themselves(summary, start)
    if not (buses := summary.get("buses")):
        return answers
    by_car = [
        answer._replace(
            figures=[
                each._replace(label=_BY_CAR.get(each.label, each.label)) for each in answer.figures
            ]
        )
        for answer in answers
    ]
    return [*by_car, _by_bus(buses, start)]


def _by_bus(buses: Summary, start: StartTime) -> Answer:
    cases = [
        case | {"left_behind": case["left_behind"] + buses["unreachable"]}
        for case in buses["cases"].values()
    ]
    figures = []
    if buses["people"]:
        figures.append(_time(cases, "clearance_s", start)._replace(label="Last safe"))
    if any(case["left_behind"] for case in cases):
        figures.append(_count(cases, "left_behind", "Never safe"))
    worth = f"an estimate for {buses['need']:,}, in a fleet of {buses['count']:,}"
    return Answer(
        "buses", "By bus", worth if buses["count"] else "with no fleet", figures, times={}
    )


def _by_themselves(summary: Summary, start: StartTime) -> list[Answer]:
    answers = []
    estimates = estimates_of(summary)
    if cases := estimates.get("expected"):
        worth = "an estimate, if people are only told to leave"
        answers.append(_answer("expected", "With no plan", worth, cases, start))
    if cases := estimates.get("orders"):
        worth = "an estimate, if each zone keeps to its order"
        if summary["orders"]["routes_are_advice"]:
            worth = "the same estimate, as the routes are advice"
        answers.append(_answer("orders", "With these orders", worth, cases, start))
    if summary["cases"]["likely"]["left_behind"] is None:
        return [*answers, _delivered(summary)]
    worth = "proved: nothing is faster on these roads" if summary["verified"] else "not verified"
    lost = "Never safe, with the shadow" if summary["shadow"] else "Never safe"
    return [*answers, _answer("best", "At best", worth, _bounds(summary), start, lost)]


def estimates_of(summary: Summary) -> dict[str, list[Summary]]:
    """The low, the likely and the high case of "expected" and "orders", where the run has them."""
    estimates = {}
    if expected := summary["expected"]:
        estimates["expected"] = [expected[case] for case in CASE_NAMES]
    if orders := summary["orders"]:
        estimates["orders"] = [orders[f"on_{case}_roads"] for case in CASE_NAMES]
    return estimates


def count_range(counts: Sequence[int]) -> str:
    """Such as "3 to 49". It is empty if they are all the same."""
    return f"{min(counts):,} to {max(counts):,}" if len(set(counts)) > 1 else ""


def _bounds(summary: Summary) -> list[Summary]:
    """The best possible in each case.

    It is found in whole steps, so an estimate may be one step sooner. It then takes the estimate's
    time, or else rounding could make minutes of those seconds.
    """
    estimates = estimates_of(summary).values()
    bounds = []
    for number, case in enumerate(CASE_NAMES):
        bound = {"left_behind": summary["not_safe"]["at_best"][case]}
        for key in "t90_s", "clearance_s":
            best_s = summary["cases"][case][key]
            times_s = [cases[number][key] for cases in estimates if cases[number][key]]
            near_s = [each for each in times_s if best_s and each >= best_s - summary["step_s"]]
            bound[key] = min([best_s, *near_s])
        bounds.append(bound)
    return bounds


def _answer(
    key: str,
    title: str,
    worth: str,
    cases: list[Summary],
    start: StartTime,
    lost: str = "Never safe",
) -> Answer:
    """The time for half stands only where 90% are never safe."""
    likely = cases[LIKELY]
    times = {name: _time(cases, name, start) for name in ("t90_s", "clearance_s")}
    figures = list(times.values())
    if likely["left_behind"]:
        figures[-1] = _count(cases, "left_behind", lost)
    if likely.get("t50_s") and not likely["t90_s"]:
        figures.insert(0, _time(cases, "t50_s", start))
    return Answer(key, title, worth, figures, times)


def _delivered(summary: Summary) -> Answer:
    """With no limit on people there is no time at which all are safe."""
    cases = list(summary["cases"].values())
    figures = [_count(cases, "safe_area", "To the safe area")]
    if any(case["sheltered"] for case in cases):
        figures.append(_count(cases, "sheltered", "To shelters"))
    title = f"What the roads can deliver in {spell_duration(summary['horizon_s'])}"
    return Answer("best", title, "a best case, with no limit on people", figures, times={})


def _time(cases: list[Summary], key: str, start: StartTime) -> Figure:
    times_s = [case[key] for case in cases]
    likely_s = times_s[LIKELY]
    likely = spell_estimate(likely_s)
    spread = spell_range(times_s)
    has_clock = start is not None and likely_s is not None
    return Figure(
        key=key,
        label=_TIMES[key],
        likely=likely,
        range="" if spread == likely else spread,
        clock=short_clock(round_estimate(likely_s), start) if has_clock else "",
        cases=times_s,
    )


def _count(cases: list[Summary], key: str, label: str) -> Figure:
    counts = [case[key] for case in cases]
    return Figure(key, label, f"{counts[LIKELY]:,}", count_range(counts), clock="", cases=counts)

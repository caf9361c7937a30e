"""A run's summary, for the terminal."""

from collections.abc import Iterator
from typing import Any

from ..durations import spell_duration
from .terminal import plain, print_table

_MOST_SHELTERS = 15

_Summary = dict[str, Any]
_Rows = Iterator[list[str]]


def print_summary(summary: _Summary) -> None:
    people = f"{summary['population']:,} people" if summary["population"] else "no limit on people"
    print(f"{plain(summary['name'])}: {people}, steps of {spell_duration(summary['step_s'])}\n")
    header = ["Road capacity", *summary["cases"]]
    print_table([header, *_times(summary), *_counts(summary), *_shelters(summary)])
    _print_contraflow(summary["contraflow"])
    lanes = summary["guessed"]["lanes"]
    speeds = summary["guessed"]["speeds"]
    print(f"\n{plain(summary['verdict'])}")
    print(f"Of the roads in use, {lanes:.0%} has guessed lanes and {speeds:.0%} guessed speeds.")
    print("These are best cases for a managed evacuation.")


def spell_time(seconds: int | None) -> str:
    return spell_duration(seconds) if seconds else "never"


def _heading(text: str) -> list[str]:
    return [text, "", "", ""]


def _times(summary: _Summary) -> _Rows:
    cases = summary["cases"]
    if cases["likely"]["left_behind"] is not None:
        yield from _best_and_planned("90% can be safe after", "t90_s", "plan_t90_s", cases)
        yield from _best_and_planned(
            "All can be safe after", "clearance_s", "plan_last_arrival_s", cases
        )
    for key, label in ("orders", "  by orders for each zone"), ("nearest_exit", "  with no plan"):
        if summary[key]:
            yield [label, "", spell_time(summary[key]["clearance_s"]), ""]


def _best_and_planned(label: str, best: str, planned: str, cases: _Summary) -> _Rows:
    """The second row stands only where the plan on the map is slower than the best possible."""
    yield [label, *(spell_time(case[best]) for case in cases.values())]
    if any(case[planned] not in (None, case[best]) for case in cases.values()):
        times = [spell_duration(case[planned]) if case[planned] else "–" for case in cases.values()]
        yield ["  in the plan on the map", *times]


def _counts(summary: _Summary) -> _Rows:
    cases = summary["cases"]
    yield _heading(f"After {spell_duration(summary['horizon_s'])}:")
    for key in "safe_area", "sheltered", "left_behind", "unreachable":
        if cases["likely"][key] is not None:
            yield [f"  {key.replace('_', ' ')}", *(f"{case[key]:,}" for case in cases.values())]
    if shadow := summary["shadow"]:
        safe = [case["safe_area"] + case["sheltered"] for case in shadow["cases"].values()]
        label = f"  safe, of {shadow['people']:,} more in the shadow"
        yield [label, *(f"{people:,}" for people in safe)]


def _shelters(summary: _Summary) -> _Rows:
    used = [shelter for shelter in summary["shelters"] if any(shelter["load"].values())]
    if used:
        yield _heading(f"Shelters in use ({len(used):,} of {len(summary['shelters']):,}):")
    for shelter in used[:_MOST_SHELTERS]:
        row = [f"  {shelter['priority']}. {shelter['name']}"]
        for case, load in shelter["load"].items():
            room = shelter["capacity"][case]
            row.append(f"{load:,}" if room is None else f"{load:,} of {room:,}")
        yield row
    if len(used) > _MOST_SHELTERS:
        yield _heading(f"  and {len(used) - _MOST_SHELTERS:,} more")


def _print_contraflow(contraflow: _Summary | None) -> None:
    if contraflow is None or contraflow["saved_s"] is None:
        return
    names = "; ".join(corridor["name"] for corridor in contraflow["corridors"])
    without = spell_time(contraflow["clearance_without_s"])
    bound = spell_time(contraflow["clearance_bound_s"])
    print(f"\nContraflow: {plain(names) or 'nowhere'}.")
    print(f"The likely case takes {without} without it, and {bound} at the very best.")

"""A run's summary, for the terminal."""

from typing import Any

from ..durations import spell_duration
from .terminal import plain, print_table

_MOST_SHELTERS = 15


def print_summary(summary: dict[str, Any]) -> None:
    cases, horizon = summary["cases"].values(), spell_duration(summary["horizon_s"])
    people = f"{summary['population']:,} people" if summary["population"] else "no limit on people"
    print(f"{plain(summary['name'])}: {people}, steps of {spell_duration(summary['step_s'])}\n")
    rows = [["Road capacity", *summary["cases"]]]
    if summary["cases"]["likely"]["left_behind"] is not None:
        for key, label in ("t90_s", "90% are safe after"), ("clearance_s", "All are safe after"):
            rows.append([label, *(spell_time(case[key]) for case in cases)])
    for key, label in ("orders", "  by orders for each zone"), ("nearest_exit", "  with no plan"):
        if summary[key]:
            rows.append([label, "", spell_time(summary[key]["clearance_s"]), ""])
    rows.append([f"After {horizon}:", "", "", ""])
    for key in ("safe_area", "sheltered", "left_behind", "unreachable"):
        if summary["cases"]["likely"][key] is not None:
            rows.append([f"  {key.replace('_', ' ')}", *(f"{case[key]:,}" for case in cases)])
    if shadow := summary["shadow"]:
        safe = (f"{case['safe_area'] + case['sheltered']:,}" for case in shadow["cases"].values())
        rows.append([f"  safe, of {shadow['people']:,} more in the shadow", *safe])
    used = [shelter for shelter in summary["shelters"] if any(shelter["load"].values())]
    if used:
        rows.append(
            [f"Shelters in use ({len(used):,} of {len(summary['shelters']):,}):", "", "", ""]
        )
    for shelter in used[:_MOST_SHELTERS]:
        loads = zip(shelter["load"].values(), shelter["capacity"].values(), strict=True)
        cells = (f"{load:,}" + ("" if room is None else f" of {room:,}") for load, room in loads)
        rows.append([f"  {shelter['priority']}. {shelter['name']}", *cells])
    if len(used) > _MOST_SHELTERS:
        rows.append([f"  and {len(used) - _MOST_SHELTERS:,} more", "", "", ""])
    print_table(rows)
    if (reversal := summary["contraflow"]) and reversal["saved_s"] is not None:
        names = (
            plain("; ".join(corridor["name"] for corridor in reversal["corridors"])) or "nowhere"
        )
        without, bound = (
            spell_duration(reversal[f"clearance_{key}_s"]) for key in ("without", "bound")
        )
        print(
            f"\nContraflow: {names}.\n"
            f"The likely case takes {without} without it, and {bound} at the very best."
        )
    lanes, speeds = summary["guessed"].values()
    print(f"\n{plain(summary['verdict'])}")
    print(f"Of the roads in use, {lanes:.0%} has guessed lanes and {speeds:.0%} guessed speeds.")
    print("These are best cases for a managed evacuation.")


def spell_time(seconds: int | None) -> str:
    return spell_duration(seconds) if seconds else "never"

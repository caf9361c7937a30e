"""study.csv and study.html."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from evacflow_solver.cases import CASE_NAMES

from ..output.charts import Axes
from ..output.saving import replacing, write_text
from ..output.spreadsheets import write_csv
from ..output.templates import render
from .file import shown
from .runner import Row

_PER_CASE = ("clearance_s", "t90_s", "safe_area", "sheltered", "left_behind", "unreachable")
_PLAIN = ("population", "horizon_s", "step_s", "verified")
_MOST_SHELTERS = 12


def write_comparison(name: str, rows: Sequence[Row], out: Path) -> None:
    varied = list(dict.fromkeys(key for row in rows for key in row.variant.changes))
    results = [
        *(f"{key}_{case}" for key in _PER_CASE for case in CASE_NAMES),
        *_PLAIN,
        "orders_clearance_s",
    ]
    # A whole table may be varied, and one of them shares its name with a result.
    header = [
        "variant",
        *(f"{key}.*" if key in results else key for key in varied),
        *results,
        "error",
        "report",
    ]
    with replacing(out) as draft:
        write_csv(draft / "study.csv", header, (_cells(row, varied) for row in rows))
        write_text(draft / "study.html", _page(name, rows))


def _cells(row: Row, varied: Sequence[str]) -> list[object]:
    cells: list[object] = [row.variant.name, *(_setting(row, key) for key in varied)]
    if (summary := row.summary) is None:
        return [
            *cells,
            *[""] * (3 * len(_PER_CASE) + len(_PLAIN) + 1),
            row.failure and row.failure.error,
            "",
        ]
    cells += [summary["cases"][case][key] for key in _PER_CASE for case in CASE_NAMES]
    return [
        *cells,
        *(summary[key] for key in _PLAIN),
        summary["orders"] and summary["orders"]["clearance_s"],
        "",
        f"{row.folder}/report.html",
    ]


def _setting(row: Row, dotted: str) -> object:
    """What a variant has for a key, be it its own value or the base's."""
    value: Any = row.variant.keys
    for key in dotted.split("."):
        value = value.get(key, "") if isinstance(value, dict) else ""
    value = row.variant.changes.get(dotted, value)
    return value if type(value) in (int, float) else shown(value)


def _page(name: str, rows: Sequence[Row]) -> str:
    done = [(row.summary, row.curve) for row in rows if row.summary]
    times = [case["clearance_s"] or 0 for summary, _ in done for case in summary["cases"].values()]
    end_s = max((len(curve) * summary["step_s"] for summary, curve in done), default=1)
    most_in: dict[tuple[str, float, float], int] = {}
    loads = []
    for row in rows:
        own: dict[tuple[str, float, float], list[int]] = {}
        for shelter in row.summary["shelters"] if row.summary else ():
            pair = own.setdefault(key := (shelter["name"], shelter["lat"], shelter["lon"]), [0, 0])
            pair[0] += shelter["load"]["likely"]
            pair[1] += shelter["capacity"]["likely"] or 0
            most_in[key] = max(most_in.get(key, 0), pair[0])
        loads.append(own)
    used = sorted(filter(most_in.get, most_in), key=lambda key: -most_in[key])
    return render(
        "study/page.html",
        name=name,
        rows=rows,
        longest_s=max([*times, 1]),
        axes=Axes(end_s, max((curve[-1] for _, curve in done), default=1)),
        shelters=used[:_MOST_SHELTERS],
        more_shelters=len(used[_MOST_SHELTERS:]),
        loads=loads,
    )

"""study.csv and study.html, which compare the variants."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from evacflow_solver.cases import CASE_NAMES, CASES

from ..output.answers import estimates_of
from ..output.charts import Axes
from ..output.conclusions import Conclusions, conclude
from ..output.saving import Tell, replacing, write_text
from ..output.spreadsheets import write_csv
from ..output.templates import render
from .file import Variant, spell_value
from .runner import VariantResult

COMPARISON_FILES = ("study.csv", "study.html")

_PER_CASE = ("clearance_s", "t90_s", "safe_area", "sheltered", "left_behind", "unreachable")
_ESTIMATED = ("t90_s", "clearance_s", "left_behind", "caught")
_PER_RUN = ("population", "horizon_s", "step_s", "verified")
_OPTIONAL = {
    "buses": ("need", "people", "trips", "clearance_s", "bound_s"),
    "latest_order_s": (*CASE_NAMES, "expected"),
}
"""Fields of the summary that not every scenario has, and those of their keys that get a column."""
_RESULT_COLUMNS = (
    *(f"{key}_{case}" for key in _PER_CASE for case in CASE_NAMES),
    *_PER_RUN,
    "orders_clearance_s",
    *(f"expected_{key}_{case}" for key in _ESTIMATED for case in CASE_NAMES),
    *(f"orders_{key}_{case}" for key in _ESTIMATED for case in CASE_NAMES),
    *(f"{field}_{key}" for field, keys in _OPTIONAL.items() for key in keys),
)
_MOST_SHELTERS = 12


class _ShelterId(NamedTuple):
    """What makes a shelter the same one in two variants."""

    name: str
    lat: float
    lon: float


class _ShelterLoad(NamedTuple):
    people: int = 0
    capacity: int = 0


def write_comparison(name: str, results: Sequence[VariantResult], out: Path, tell: Tell) -> None:
    varied = list(dict.fromkeys(key for result in results for key in result.variant.changes))
    # A whole table may be varied, and the table `population` has the name of a result.
    varied_columns = [f"{key}.*" if key in _RESULT_COLUMNS else key for key in varied]
    header = ["variant", *varied_columns, *_RESULT_COLUMNS, "error", "report"]
    with replacing(out, tell) as draft:
        write_csv(draft / "study.csv", header, (_csv_row(result, varied) for result in results))
        write_text(draft / "study.html", _page(name, results))


def _csv_row(result: VariantResult, varied: Sequence[str]) -> list[object]:
    settings = [_setting(result.variant, key) for key in varied]
    error = result.failure.error if result.failure else ""
    report = f"{result.folder}/report.html" if result.summary else ""
    return [result.variant.name, *settings, *_result_cells(result.summary), error, report]


def _result_cells(summary: dict[str, Any] | None) -> list[object]:
    if summary is None:
        return [""] * len(_RESULT_COLUMNS)
    estimates = estimates_of(summary)
    return [
        *(summary["cases"][case][key] for key in _PER_CASE for case in CASE_NAMES),
        *(summary[key] for key in _PER_RUN),
        summary["orders"]["clearance_s"] if summary["orders"] else None,
        *(
            estimates[answer][case][key] if answer in estimates else None
            for answer in ("expected", "orders")
            for key in _ESTIMATED
            for case in CASES
        ),
        *((summary.get(field) or {}).get(key) for field, keys in _OPTIONAL.items() for key in keys),
    ]


def _setting(variant: Variant, dotted: str) -> object:
    """What a variant has for a key, be it its own value or the base's."""
    value: Any = variant.keys
    for key in dotted.split("."):
        if isinstance(value, list):
            value = {str(number): item for number, item in enumerate(value, 1)}
        value = value.get(key, "") if isinstance(value, dict) else ""
    value = variant.changes.get(dotted, value)
    return value if type(value) in (int, float) else spell_value(value)


def _page(name: str, results: Sequence[VariantResult]) -> str:
    loads = [_shelter_loads(result) for result in results]
    shelters = _fullest_first(loads)
    conclusions = [conclude(result.summary) if result.summary else None for result in results]
    return render(
        "study/page.html",
        name=name,
        rows=results,
        conclusions=conclusions,
        longest_s=_longest_t90_s(conclusions),
        axes=_axes(results),
        shelters=shelters[:_MOST_SHELTERS],
        more_shelters=len(shelters[_MOST_SHELTERS:]),
        loads=loads,
    )


def _longest_t90_s(conclusions: Sequence[Conclusions | None]) -> int:
    """In any answer and case of any variant. It is at least 1, as the page divides by it."""
    longest_s = 1
    for told in filter(None, conclusions):
        for answer in told.answers:
            if answer.times:
                longest_s = max(longest_s, *(each or 0 for each in answer.times["t90_s"].cases))
    return longest_s


def _axes(results: Sequence[VariantResult]) -> Axes:
    """Axes on which the curves of all variants fit."""
    ends_s = [len(result.curve) * result.summary["step_s"] for result in results if result.summary]
    people = [result.curve[-1] for result in results if result.summary]
    return Axes(max(ends_s, default=1), max(people, default=1))


def _shelter_loads(result: VariantResult) -> dict[_ShelterId, _ShelterLoad]:
    """In the likely case. Shelters with the same name and place count as one."""
    if not result.summary:
        return {}
    loads: dict[_ShelterId, _ShelterLoad] = {}
    for shelter in result.summary["shelters"]:
        key = _ShelterId(shelter["name"], shelter["lat"], shelter["lon"])
        so_far = loads.get(key, _ShelterLoad())
        loads[key] = _ShelterLoad(
            people=so_far.people + shelter["load"]["likely"],
            capacity=so_far.capacity + (shelter["capacity"]["likely"] or 0),
        )
    return loads


def _fullest_first(loads: Sequence[dict[_ShelterId, _ShelterLoad]]) -> list[_ShelterId]:
    """The shelters that any variant uses, by the most people that one puts in them."""
    peak: Counter[_ShelterId] = Counter()
    for variant_loads in loads:
        for shelter, load in variant_loads.items():
            peak[shelter] = max(peak[shelter], load.people)
    return [shelter for shelter, people in peak.most_common() if people]

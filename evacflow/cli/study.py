"""`evacflow study`."""

import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ..durations import spell_estimate
from ..errors import InputError
from ..output.conclusions import conclude
from ..studies.comparison import COMPARISON_FILES, write_comparison
from ..studies.dask_pool import dask_pool
from ..studies.file import load_study
from ..studies.local_pool import local_pool
from ..studies.runner import Pool, VariantResult, run_study
from .jobs import Job
from .terminal import print_table

_ANSWERS = ("expected", "orders", "best")
_HEADER = (
    ("", "90% safe:", "", "", "all safe:", "", "", "not safe:", ""),
    ("Variant", *("no plan", "orders", "at best") * 2, "no plan", "no road"),
)
_FOOTNOTE = "For the likely road capacity. Times with no plan and with orders are estimates."


def run_study_file(job: Job, out: Path | None, workers: int | None, scheduler: str | None) -> int:
    """Returns the exit code: 2 if variants failed only for bad input, and 1 for any other cause."""
    study = load_study(job.path)
    folder = job.folder(out, COMPARISON_FILES)
    downloader = job.downloader()
    results = run_study(study, folder, _choose_pool(workers, scheduler), downloader)

    failures = [(result.variant.name, result.failure) for result in results if result.failure]
    messages = [f"{job.path}: {name}: {failure.error}" for name, failure in failures]
    is_bad_input = all(failure.is_bad_input for _, failure in failures)
    if len(failures) < len(results):
        write_comparison(study.name, results, folder, downloader.log.say)
        _print_comparison(results)
        print(f"Open {folder / 'study.html'}")
    elif is_bad_input:  # All failed, so the fault is probably in the base, and is told once.
        raise InputError(messages[0])
    for message in messages:
        downloader.log.say(f"Error: {message}")
    if not failures:
        return 0
    return 2 if is_bad_input else 1


def _choose_pool(workers: int | None, scheduler: str | None) -> Pool:
    if scheduler:
        return partial(dask_pool, scheduler)
    return partial(local_pool, workers or os.cpu_count() or 1)


def _print_comparison(results: Sequence[VariantResult]) -> None:
    table = [*_HEADER, *map(_table_row, results)]
    buses = [(result.summary or {}).get("buses") for result in results]
    if any(buses):
        last_bus = [spell_estimate(each["clearance_s"]) if each else "–" for each in buses]
        table = [
            [*row, cell]
            for row, cell in zip(table, ["by bus:", "last safe", *last_bus], strict=True)
        ]
    print_table(table)
    print(f"\n{_FOOTNOTE}")
    if any(buses):
        print(
            "The times for 90% and for all are those by car. The counts include the buses' people."
        )


def _table_row(result: VariantResult) -> list[str]:
    summary = result.summary
    if summary is None:
        return [result.variant.name, "failed", *[""] * (len(_HEADER[0]) - 2)]
    told = conclude(summary)
    answers = {answer.key: answer for answer in told.answers}
    times = [
        answers[name].time(key) if name in answers else "–"
        for key in ("t90_s", "clearance_s")
        for name in _ANSWERS
    ]
    never_safe = f"{summary['expected']['likely']['left_behind']:,}" if summary["expected"] else "–"
    unreachable = summary["cases"]["likely"]["unreachable"] or 0
    name = result.variant.name + (" (gridlock)" if told.gridlocks else "")
    return [name, *times, never_safe, f"{unreachable:,}"]

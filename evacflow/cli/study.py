"""`evacflow study`."""

import os
from functools import partial
from pathlib import Path

from ..durations import spell_duration
from ..errors import InputError
from ..studies.comparison import write_comparison
from ..studies.file import load_study
from ..studies.pools import Pool, dask_pool, local_pool
from ..studies.runner import Row, run_study
from .jobs import Job
from .terminal import print_table


def run_study_file(job: Job, out: Path | None, workers: int | None, scheduler: str | None) -> int:
    """Returns the exit code: 2 if variants failed only for bad input, and 1 if for more."""
    study, folder, downloader = load_study(job.path), job.folder(out), job.downloader()
    pool: Pool = (
        partial(dask_pool, scheduler)
        if scheduler
        else partial(local_pool, workers or os.cpu_count() or 1)
    )
    rows = run_study(study, folder, pool, downloader)
    failures = [(row.variant.name, row.failure) for row in rows if row.failure]
    messages = [f"{job.path}: {name}: {failure.error}" for name, failure in failures]
    is_bad_input = all(failure.is_bad_input for _, failure in failures)
    if len(failures) == len(rows) and is_bad_input:
        raise InputError(messages[0])
    if len(failures) < len(rows):
        write_comparison(study.name, rows, folder)
        print_table(
            [["All are safe after", "low", "likely", "high", "unreachable"], *map(_times, rows)]
        )
        print(f"\nThese are best cases for a managed evacuation.\nOpen {folder / 'study.html'}")
    for message in messages:
        downloader.log.say(f"Error: {message}")
    return 0 if not failures else 2 if is_bad_input else 1


def _times(row: Row) -> list[str]:
    if row.summary is None:
        return [row.variant.name, "", "failed", "", ""]
    times = (case["clearance_s"] for case in row.summary["cases"].values())
    spelled = (spell_duration(seconds) if seconds else "–" for seconds in times)
    return [row.variant.name, *spelled, f"{row.summary['cases']['likely']['unreachable'] or 0:,}"]

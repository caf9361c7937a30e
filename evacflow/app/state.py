"""All that the page shows but its maps, as JSON."""

import math
import os
import time
from typing import Any

from ..files import MAX_FILE_MB
from ..scenario.file import parse_keys
from .problems import Problem
from .workers import CANCELLED, Job
from .workspace import Run, Workspace

_Json = dict[str, Any]


def state_of(workspace: Workspace) -> _Json:
    copy = workspace.copy
    reading = workspace.reading
    latest = workspace.latest_run
    saving = workspace.saving
    is_saving_shown = saving and (saving.is_busy or workspace.has_saved_results)

    def job(job: Job | None) -> _Json | None:
        return _job(job, workspace) if job else None

    return {
        "revision": workspace.revision,
        "fingerprint": reading.fingerprint,
        "folder": str(workspace.reach.folder),
        "file": copy.path.name,
        "files": [file.name for file in workspace.scenario_files()],
        "keys": _plain(parse_keys(copy.text)),
        "isSaved": copy.is_saved,
        "canUndo": copy.can_undo,
        "hasChangedOnDisk": copy.has_changed_on_disk,
        "problem": problem_json(reading.problem, workspace),
        "roads": job(workspace.roads),
        "check": job(workspace.check),
        "run": job(latest.job if latest else None),
        "runs": [_run(run) for run in workspace.runs],
        "saving": job(saving) if is_saving_shown else None,
        "savedFiles": saving.value if saving and is_saving_shown else None,
        "resultsFolder": str(workspace.results_folder),
        "offline": workspace.offline,
        "uploadLimitMb": MAX_FILE_MB,
    }


def problem_json(problem: Problem | None, workspace: Workspace) -> _Json | None:
    """Files are named as in the scenario, without their folder."""
    if problem is None:
        return None
    text = problem.text.replace(f"{workspace.reach.folder}{os.sep}", "")
    return {"text": text, "key": problem.key, "isMissing": problem.is_missing}


def _job(job: Job, workspace: Workspace) -> _Json:
    is_busy = job.is_busy  # It may end on another thread at any moment.
    problem = None if is_busy else job.problem
    return {
        "number": job.number,
        "subject": job.subject,
        "isBusy": is_busy,
        "isDone": not is_busy and problem is None,
        "isCancelled": problem is CANCELLED,
        "seconds": round(time.monotonic() - job.asked_at) if is_busy else None,
        "stages": list(job.stages.items()),
        "messages": [text for text in job.messages if not text.startswith("Warning: ")],
        "answers": list(job.answers),
        "problem": None if problem is CANCELLED else problem_json(problem, workspace),
    }


def _run(run: Run) -> _Json:
    return {
        "number": run.number,
        "job": run.job.number,
        "fingerprint": run.job.subject,
        "keys": _plain(run.keys),
        "told": run.job.value["told"],
    }


def _plain(value: object) -> object:
    """TOML also has times, and numbers that are not finite."""
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    is_number = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
    return value if is_number else str(value)

"""Runs one variant, wherever that may be, and hands back its files."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from evacflow_solver.threads import MOST_THREADS

from .. import cache
from ..errors import InputError
from ..osm.download import Downloader
from ..output.ownership import MANIFEST
from ..pipeline import plan_evacuation
from ..plan import Plan
from ..run_log import RunLog
from ..scenario import Scenario
from .bundle import JobBundle
from .file import Variant

RECORD = "variant.json"
"""The file that holds a finished variant's fingerprint, and its curve for the study's chart."""


@dataclass(frozen=True)
class Task:
    variant: Variant
    fingerprint: str


@dataclass(frozen=True)
class Failure:
    error: str
    is_bad_input: bool = False

    @classmethod
    def unexpected(cls, error: Exception) -> Self:
        return cls(f"{type(error).__name__}: {error}")


WORKER_DIED = Failure("Its worker died each time, perhaps for want of memory. Use fewer workers.")

Output = dict[str, bytes] | Failure
"""The files of a variant's run by name, or why there are none."""


def run_variant(task: Task, bundle: JobBundle) -> Output:
    """It raises nothing: one variant's failure must not stop the others."""
    MOST_THREADS.set(1)  # The other cores have workers of their own.
    originals: dict[str, str] = {}
    try:
        with tempfile.TemporaryDirectory() as scratch, cache.held_in(bundle.entries, disk=False):
            keys, originals = bundle.unpack(task.variant, Path(scratch))
            out = Path(scratch, "out")
            result = plan_evacuation(Scenario(**keys), Downloader(RunLog(quiet=True), offline=True))
            Plan(result).save(out)
            record = {
                "fingerprint": task.fingerprint,
                "curve": result.cases.likely.curve.round(1).tolist(),
            }
            files = {
                path.name: path.read_bytes() for path in out.iterdir() if path.name != MANIFEST
            }
            return files | {RECORD: json.dumps(record).encode()}
    except InputError as error:
        message = str(error)
        for copy, original in originals.items():  # The user knows the files by their own paths.
            message = message.replace(copy, original)
        return Failure(message, is_bad_input=True)
    except Exception as error:
        return Failure.unexpected(error)

"""Runs one variant, wherever that may be, and hands back its files."""

import json
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from evacflow_solver.threads import MOST_THREADS

from .. import cache
from ..errors import InputError
from ..osm.download import Downloader
from ..pipeline import plan_evacuation
from ..plan import Plan
from ..run_log import RunLog
from ..scenario import Scenario
from .file import Variant
from .parcel import Parcel

RECORD = "variant.json"


@dataclass(frozen=True)
class Answer:
    files: dict[str, bytes] = field(default_factory=dict)
    error: str = ""
    is_bad_input: bool = False


def run_variant(variant: Variant, fingerprint: str, parcel: Parcel) -> Answer:
    """It raises nothing: one variant's failure must not stop the others."""
    MOST_THREADS.set(1)
    meant: dict[str, str] = {}
    try:
        with tempfile.TemporaryDirectory() as scratch, cache.held_in(parcel.entries, disk=False):
            keys, meant = parcel.unpack(variant, Path(scratch))
            out = Path(scratch, "out")
            result = plan_evacuation(Scenario(**keys), Downloader(RunLog(quiet=True), offline=True))
            Plan(result).save(out)
            record = {
                "fingerprint": fingerprint,
                "curve": result.cases.likely.curve.round(1).tolist(),
            }
            files = {path.name: path.read_bytes() for path in out.iterdir()}
            return Answer(files | {RECORD: json.dumps(record).encode()})
    except InputError as error:
        message = str(error)
        for copy, original in meant.items():
            message = message.replace(copy, original)
        return Answer(error=message, is_bad_input=True)
    except Exception as error:
        return Answer(error=f"{type(error).__name__}: {error}")

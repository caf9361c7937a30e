"""Runs the variants that a folder does not already hold, and keeps each as it ends."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..osm.download import Downloader
from ..output.saving import OPTIONAL_FILES, replacing
from ..run_log import RunLog
from .file import Study, Variant
from .parcel import Parcel
from .pools import Pool
from .worker import RECORD, Answer


@dataclass(frozen=True)
class Row:
    variant: Variant
    folder: str
    """Relative to the study's."""
    summary: dict[str, Any] | None = None
    curve: Sequence[float] = ()
    failure: Answer | None = None


def run_study(study: Study, out: Path, pool: Pool, downloader: Downloader) -> list[Row]:
    parcel, log = Parcel(), downloader.log
    bad = {
        name: Answer(error=str(e), is_bad_input=True)
        for name, e in parcel.add(study.variants, downloader).items()
    }
    rows = _run(study.variants, bad, parcel, out, pool, log)
    if study.close_bottlenecks and (summary := rows[0].summary):
        closing = [
            _closing(study, rank, road) for rank, road in enumerate(summary["bottlenecks"], 1)
        ]
        closed = _run(closing[: study.close_bottlenecks], {}, parcel, out, pool, log)
        rows[1:1] = sorted(closed, key=_harm, reverse=True)
        if not closed:
            log.warn("The base scenario has no bottleneck to close.")
    return rows


def _closing(study: Study, rank: int, road: dict[str, Any]) -> Variant:
    closure = {"osm_way": road["osm_way"]} if road["osm_way"] else {"road": road["name"]}
    closures = [*study.base.get("closures", ()), closure]
    return study.variant(f"B{rank}, {road['name']}, closed", {"closures": closures})


def _harm(row: Row) -> tuple[float, int]:
    """A closure that strands people may shorten the time for the rest, so they count too."""
    likely = row.summary["cases"]["likely"] if row.summary else {}
    stranded = (likely.get("unreachable") or 0) / ((row.summary or {}).get("population") or 1)
    return round(stranded, 1), likely.get("clearance_s", 0) or 10**9


def _run(
    variants: Sequence[Variant],
    bad: dict[str, Answer],
    parcel: Parcel,
    out: Path,
    pool: Pool,
    log: RunLog,
) -> list[Row]:
    rows, prints = {}, {v.name: parcel.fingerprint(v) for v in variants if v.name not in bad}
    for variant in variants:
        if variant.name in bad:
            rows[variant.name] = Row(variant, _folder(variant), failure=bad[variant.name])
        elif row := _stored(variant, prints[variant.name], out):
            rows[variant.name] = row
    if kept := len(rows) - len(bad):
        log.say(f"{kept:,} of {len(variants):,} variants are already done.")
    tasks = [(variant, prints[variant.name]) for variant in variants if variant.name not in rows]
    with log.progress(f"Running {len(tasks):,} variants") as progress:
        for variant, answer in pool(tasks, parcel) if tasks else ():
            if not answer.error:
                with replacing(out / _folder(variant), outdated=OPTIONAL_FILES) as draft:
                    for name, data in answer.files.items():
                        (draft / Path(name).name).write_bytes(data)
            stored = _stored(variant, prints[variant.name], out)
            rows[variant.name] = stored or Row(variant, _folder(variant), failure=answer)
            end = "done" if stored else "failed"
            log.say(f"{len(rows):,} of {len(variants):,} {end}: {variant.name}")
            progress(len(rows) / len(variants))
    return [rows[variant.name] for variant in variants]


def _stored(variant: Variant, fingerprint: str, out: Path) -> Row | None:
    """The record is the last file to be put in place, so it vouches for the others."""
    folder = _folder(variant)
    try:
        record, summary = (
            json.loads((out / folder / n).read_bytes()) for n in (RECORD, "summary.json")
        )
        is_current = (
            record["fingerprint"] == fingerprint and (out / folder / "report.html").is_file()
        )
    except (OSError, ValueError, KeyError):
        return None
    return Row(variant, folder, summary, record["curve"]) if is_current else None


def _folder(variant: Variant) -> str:
    words = "-".join(re.findall("[a-z0-9]+", variant.name.lower()))[:50]
    return f"variants/{words or 'variant'}-{hashlib.sha256(variant.name.encode()).hexdigest()[:8]}"

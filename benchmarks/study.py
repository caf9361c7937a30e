"""A study of Kampen in 24 variants, on one worker and on two."""

import tempfile
from pathlib import Path

from .measuring import DATA, in_process, same

STUDY = """base = '{}'
[vary]
"population.total" = [9000, 13000, 18000, 22000]
"population.per_vehicle" = [1.5, 2, 2.5]
"conditions.capacity_factor" = [0.85, 1]
"""


def evacflow(*arguments) -> float:
    """Run a command, and return its wall time."""
    _, seconds, _ = in_process("-m", "evacflow", *arguments)
    return seconds


def rows():
    yield "workers", "time", "against one"
    base = DATA / "scenarios/kampen.toml"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        study = folder / "study.toml"
        study.write_text(STUDY.format(base), "utf-8")
        evacflow("run", base, "--out", folder / "first")  # Compiles, and fills the cache.
        seconds = {}
        for workers in ("1", "2"):
            out = folder / workers
            seconds[workers] = evacflow("study", study, "--out", out, "--workers", workers)
            speedup = seconds["1"] / seconds[workers]
            yield workers, f"{seconds[workers]:.0f} s", f"{speedup:.2f} times as fast"
        same(*((folder / workers / "study.csv").read_bytes() for workers in seconds))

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


def rows():
    yield "workers", "time", "against one"
    with tempfile.TemporaryDirectory() as scratch:
        folder, base = Path(scratch), DATA / "scenarios/kampen.toml"
        (folder / "study.toml").write_text(STUDY.format(base), "utf-8")
        in_process("-m", "evacflow", "run", base, "--out", folder / "first")
        times = []
        for workers in "12":
            times.append(
                in_process(
                    "-m",
                    "evacflow",
                    "study",
                    folder / "study.toml",
                    "--out",
                    folder / workers,
                    "--workers",
                    workers,
                )[1]
            )
            yield workers, f"{times[-1]:.0f} s", f"{times[0] / times[-1]:.2f} times as fast"
        same(*((folder / workers / "study.csv").read_bytes() for workers in "12"))

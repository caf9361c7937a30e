"""`python -m benchmarks [PART ...]` prints the tables of docs/benchmarks.md and validation.md.

EVACFLOW_DATA names a folder with the instances/, scenarios/ and data/ that are measured.
"""

import os
import platform
import sys
from importlib import import_module

from .measuring import print_table

PARTS = (
    *("solver", "whole_run", "growth", "methods", "steps", "orders", "study"),
    *("everyone", "buses", "shelters", "ways_out", "app", "validation"),
)


def main(parts: list[str]) -> None:
    if not os.environ.get("EVACFLOW_DATA") or set(parts) - set(PARTS):
        sys.exit(f"Set EVACFLOW_DATA, and name any of {', '.join(PARTS)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in parts or PARTS:
        module = import_module(f"benchmarks.{part}")
        tables = module.tables() if hasattr(module, "tables") else {part: module.rows()}
        for title, rows in tables.items():
            print_table(title, rows)


if __name__ == "__main__":
    main(sys.argv[1:])

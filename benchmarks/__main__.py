"""`python -m benchmarks [PART ...]` prints the tables of docs/benchmarks.md.

EVACFLOW_DATA names a folder with the instances/, scenarios/ and data/ that are measured.
"""

import os
import platform
import sys
from importlib import import_module

PARTS = ("solver", "whole_run", "growth", "methods", "steps", "orders", "study")


def main(parts: list[str]) -> None:
    if not os.environ.get("EVACFLOW_DATA") or set(parts) - set(PARTS):
        sys.exit(f"Set EVACFLOW_DATA, and name any of {', '.join(PARTS)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in parts or PARTS:
        print(f"\n## {part}\n")
        for number, row in enumerate(import_module(f"benchmarks.{part}").rows()):
            print(f"| {' | '.join(map(str, row))} |", flush=True)
            if number == 0:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    main(sys.argv[1:])
